// Package osil reads and writes OSiL, the XML format of Optimization Services
// for linear, quadratic and nonlinear programs.
//
// Cones, matrix variables, simulations and the like are refused with an error
// that wraps [errors.ErrUnsupported].
package osil

import (
	"io"
	"math"
	"slices"
	"strings"

	"github.com/xmps/xmps/internal/text/names"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/internal/text/xmlio"
	"github.com/xmps/xmps/model"
)

// ReadOptions adjust [Read]. The zero value is ready.
type ReadOptions struct {
	// File names the input in messages.
	File string
	// Warn, if set, hears of whatever the model does not keep.
	Warn func(error)
	// MaxEntries limits the variables, rows and entries that mult attributes add.
	// 0 means ten million, and 16 more for each byte of the file.
	MaxEntries int
}

type reader struct {
	*xmlio.Scanner
	m     *model.Model
	arena names.Arena
	// Objectives after the first become free rows, after the constraints.
	constraints, objectives int
	further                 []model.Row
	furtherCosts            model.Sparse

	leaves    []model.Node // by variable
	frames    []frame
	operands  []model.Node
	functions functions
}

// sections are the children of <instanceData> that are read. Each refers only to those of a lower rank.
var sections = map[string]struct {
	rank int
	read func(*reader)
}{
	"variables":                    {0, (*reader).variables},
	"objectives":                   {1, (*reader).objectiveList},
	"constraints":                  {1, (*reader).constraintList},
	"linearconstraintcoefficients": {2, (*reader).matrix},
	"quadraticcoefficients":        {2, (*reader).quadratic},
	"nonlinearexpressions":         {2, (*reader).expressions},
	"specialorderedsets":           {2, (*reader).sets},
	"userfunctions":                {2, (*reader).userFunctions},
}

var refusedSections = map[string]string{
	"cones": "cones", "matrices": "matrices and cones", "matrixprogramming": "matrix variables",
	"tensors": "tensors", "tensorprogramming": "tensors", "complexprogramming": "complex variables",
	"disjunctiveprogramming": "disjunctions", "externalfunctions": "external functions", "simulations": "simulations",
	"realtimedata": "real-time data", "realtimedataprogramming": "real-time data", "xmldata": "embedded XML data",
	"distributions": "random variables", "timedomain": "stages", "multilevelandstochasticprogramming": "stages and scenarios",
}

// Read reads a model. Objectives after the first become free rows.
func Read(in io.Reader, options ReadOptions) (*model.Model, error) {
	r := reader{Scanner: xmlio.Open(in, "osil", xmlio.Options(options)), m: &model.Model{}}
	hasData := false
	for r.Child() {
		switch name := string(r.Name()); {
		case name == "instanceheader":
			r.header()
		case name == "instancedata" && !hasData:
			hasData = true
			r.data()
		case name == "modifications":
			r.unsupported("modifications of another instance")
		default:
			r.Unexpected("instanceHeader", "instanceData")
		}
	}
	if !hasData {
		r.Failf("<instanceData> is missing")
	}
	if err := r.Close(); err != nil {
		return nil, err
	}
	return r.m, nil
}

func (r *reader) unsupported(what string) { r.Fail(source.Unsupportedf("%s are not supported", what)) }

func (r *reader) header() {
	for r.Child() {
		if string(r.Name()) == "name" {
			r.m.Name = string(r.Text())
		} else {
			r.Skip()
		}
	}
}

func (r *reader) data() {
	seen, rank := make(map[string]bool), 0
	for r.Child() {
		name := string(r.Name())
		section, ok := sections[name]
		if what, refused := refusedSections[name]; refused {
			r.Fail(source.Unsupportedf("%s are not supported (%s)", what, r.Tag()))
			return
		} else if !ok {
			r.Unexpected("variables", "objectives", "constraints", "linearConstraintCoefficients", "quadraticCoefficients", "nonlinearExpressions", "specialOrderedSets")
			return
		} else if seen[name] || section.rank < rank {
			r.Failf("%s is repeated or too late: variables come first, then objectives and constraints, then the rest", r.Tag())
			return
		}
		if seen[name], rank = true, section.rank; rank == 2 {
			r.addFurtherRows()
		}
		section.read(r)
	}
	r.addFurtherRows()
	r.addFurtherCosts()
	r.link()
}

// list reads the children of a section, each standing for the number that read
// returns, and checks their total against the count that the section declares.
func (r *reader) list(child, count string, read func(room int) int) {
	declared, total, tag := math.MaxInt32, 0, r.Tag()
	text := r.Attr(count)
	if text != nil {
		declared = r.Count(text, count)
	}
	for r.Child() {
		if !strings.EqualFold(string(r.Name()), child) {
			r.Unexpected(child)
			return
		}
		total += read(declared - total)
	}
	// Too many variables, objectives or constraints have failed already: they would shift the indices.
	if text != nil && total < declared {
		r.Failf("%s has %d entries, and its %s is %d", tag, total, count, declared)
	} else if total > declared {
		r.Warnf("%s has %d entries, and its %s is %d: all of them count", tag, total, count, declared)
	}
}

func appendRun[T any](list []T, part T, n, room int) []T {
	if room < n { // past a wrong count
		room = len(list)
	}
	list = xmlio.Room(list, n, len(list)+room)
	for range n {
		list = append(list, part)
	}
	return list
}

func (r *reader) variables() {
	r.list("var", "numberOfVariables", func(room int) int {
		v := model.Variable{Upper: math.Inf(1)}
		var mult, kind []byte
		for _, a := range r.Attrs {
			switch string(a.Name) {
			case "name":
				v.Name = r.arena.String(a.Value)
			case "lb":
				v.Lower = r.Float(a.Value)
			case "ub":
				v.Upper = r.Float(a.Value)
			case "init": // in the first version of the format
				v.Start, v.HasStart = r.Finite(a.Value), true
			case "type":
				kind = a.Value
			case "mult":
				mult = a.Value
			default:
				r.Ignore(a, "name", "lb", "ub", "type", "mult")
			}
		}
		r.setType(&v, kind)
		n := r.Run(mult, room, "numberOfVariables")
		r.m.Variables = appendRun(r.m.Variables, v, n, room)
		r.End()
		return n
	})
	r.leaves = make([]model.Node, len(r.m.Variables))
}

func (r *reader) setType(v *model.Variable, kind []byte) {
	switch string(kind) {
	case "", "C", "c":
	case "I", "i":
		v.Integer = true
	case "B", "b":
		v.Integer, v.Lower, v.Upper = true, max(v.Lower, 0), min(v.Upper, 1)
	case "D", "d":
		v.Semi = true
	case "J", "j":
		v.Semi, v.Integer = true, true
	case "S", "s":
		r.unsupported("string variables")
	default:
		r.Failf("the type is %s, and must be C, B, I, D or J", source.Quote(kind))
	}
}

// constant returns a node for a row's constant, or none for 0.
func (r *reader) constant(value float64) model.Node {
	if value == 0 {
		return 0
	}
	return r.m.Graph.Const(value)
}

func (r *reader) constraintList() {
	r.list("con", "numberOfConstraints", func(room int) int {
		row := model.Row{Lower: math.Inf(-1), Upper: math.Inf(1)}
		var mult []byte
		for _, a := range r.Attrs {
			switch string(a.Name) {
			case "name":
				row.Name = r.arena.String(a.Value)
			case "lb":
				row.Lower = r.Float(a.Value)
			case "ub":
				row.Upper = r.Float(a.Value)
			case "constant":
				row.Expr = r.constant(r.Finite(a.Value))
			case "mult":
				mult = a.Value
			default:
				r.Ignore(a, "name", "lb", "ub", "constant", "mult")
			}
		}
		n := r.Run(mult, room, "numberOfConstraints")
		r.m.Rows = appendRun(r.m.Rows, row, n, room)
		r.End()
		return n
	})
	r.constraints = len(r.m.Rows)
}

func (r *reader) objectiveList() {
	places := make([]int32, len(r.m.Variables))
	r.furtherCosts.Start = []int{0}
	r.list("obj", "numberOfObjectives", func(room int) int {
		o, n := r.objectiveAttributes(room)
		index, value := r.costs(places)
		r.Expand((n - 1) * len(index))
		for k := 0; k < n && r.Err() == nil; k++ {
			r.addObjective(o, index, value)
		}
		return n
	})
}

func (r *reader) objectiveAttributes(room int) (o model.Objective, n int) {
	o.Sense = r.Sense(r.Required("maxOrMin"))
	for _, a := range r.Attrs {
		switch string(a.Name) {
		case "name":
			o.Name = string(a.Value)
		case "constant":
			o.Constant = r.Finite(a.Value)
		case "weight":
			if r.Result(a.Value) != 1 {
				r.Warnf("the weights of objectives are ignored: the first is optimized as it stands")
			}
		case "maxormin", "numberofobjcoef", "mult":
		default:
			r.Ignore(a, "name", "constant", "weight", "numberOfObjCoef", "mult")
		}
	}
	return o, r.Run(r.Attr("mult"), room, "numberOfObjectives")
}

// costs reads an objective's coefficients. It borrows a zero for each variable, to find repeats.
func (r *reader) costs(seen []int32) (index []int32, value []float64) {
	r.list("coef", "numberOfObjCoef", func(int) int {
		j := r.variableIndex("idx")
		cost := r.Finite(r.Text())
		if r.Err() == nil {
			if seen[j]++; seen[j] > 1 {
				r.Failf("variable %s has two coefficients in the objective", source.Quote(r.m.VariableName(j)))
			}
			index, value = append(index, int32(j)), append(value, cost)
		}
		return 1
	})
	for _, j := range index {
		seen[j] = 0
	}
	return index, value
}

func (r *reader) variableIndex(attribute string) int {
	return r.Int(r.Required(attribute), "the index of a variable", 0, len(r.m.Variables)-1)
}

func (r *reader) addObjective(o model.Objective, index []int32, value []float64) {
	if r.objectives++; r.objectives == 1 {
		r.m.Objective = o
		for k, j := range index {
			r.m.Variables[j].Cost = value[k]
		}
		return
	}
	if o.Sense != r.m.Objective.Sense {
		r.Warnf("objective %d is kept as a free row, without its sense (%v): only the first is optimized by default", r.objectives-1, o.Sense)
	}
	r.further = append(r.further, model.Row{Name: o.Name, Lower: math.Inf(-1), Upper: math.Inf(1), Kind: model.Free, Expr: r.constant(o.Constant)})
	a := &r.furtherCosts
	a.Index, a.Value = append(a.Index, index...), append(a.Value, value...)
	a.Start = append(a.Start, len(a.Index))
}

func (r *reader) addFurtherRows() { r.m.Rows, r.further = append(r.m.Rows, r.further...), nil }

func (r *reader) addFurtherCosts() {
	if len(r.furtherCosts.Index) == 0 || r.Err() != nil {
		return
	}
	a, more := r.m.Linear.Transpose(r.constraints), &r.furtherCosts
	for _, end := range more.Start[1:] {
		a.Start = append(a.Start, len(a.Index)+end)
	}
	a.Index, a.Value = slices.Concat(a.Index, more.Index), slices.Concat(a.Value, more.Value)
	r.m.Linear = a.Transpose(len(r.m.Variables))
}

// row returns the row that an element's idx stands for: objectives count down from -1.
func (r *reader) row() int {
	i := r.Int(r.Required("idx"), "idx, the index of a constraint or objective,", -r.objectives, r.constraints-1)
	if i < model.ObjectiveRow {
		return r.constraints - i - 2
	}
	return i
}
