package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Builder writes a [Model] from expressions. It remembers the first misuse and
// reports it from [Builder.Build], so that the calls before need no checks.
type Builder struct {
	model     Model  // all but the coefficients and expressions
	draft     Graph  // every expression made so far, used or not
	sums      Sparse // the terms of the draft's linear sums, indexed by the nodes of their variables
	objective Node
	bodies    []Node
	args      []Node
	err       error
}

// opLinear is a draft's sum of multiples of variables. Its first word is the number of its vector in the builder's sums.
const opLinear = Op(math.MaxUint8)

// A builder starts with room for a small model, which would otherwise spend its time growing.
const firstRows, firstNodes, mostFirstTerms = 24, 128, 1024

// NewBuilder returns a builder of an empty model.
func NewBuilder(name string) *Builder {
	return &Builder{model: Model{Name: name, Rows: make([]Row, 0, firstRows)}, draft: Graph{nodes: make([]node, 0, firstNodes)}, bodies: make([]Node, 0, firstRows)}
}

// Var adds a continuous variable. Use math.Inf for a missing bound.
func (b *Builder) Var(name string, lower, upper float64) Expr {
	return b.AddVariable(Variable{Name: name, Lower: lower, Upper: upper})
}

// Free adds a continuous variable without bounds.
func (b *Builder) Free(name string) Expr { return b.Var(name, math.Inf(-1), math.Inf(1)) }

// Integer adds an integer variable.
func (b *Builder) Integer(name string, lower, upper float64) Expr {
	return b.AddVariable(Variable{Name: name, Lower: lower, Upper: upper, Integer: true})
}

// Vars adds n continuous variables, called name[0] to name[n-1].
func (b *Builder) Vars(name string, n int, lower, upper float64) []Expr {
	vars := make([]Expr, max(n, 0))
	b.model.Variables = slices.Grow(b.model.Variables, len(vars))
	var names strings.Builder // one allocation for all
	var digits [20]byte
	names.Grow(len(vars) * (len(name) + len(strconv.AppendInt(digits[:0], int64(n), 10)) + 2))
	for k := range vars {
		from := names.Len()
		names.WriteString(name)
		names.WriteByte('[')
		names.Write(strconv.AppendInt(digits[:0], int64(k), 10))
		names.WriteByte(']')
		vars[k] = b.Var(names.String()[from:], lower, upper)
	}
	return vars
}

// AddVariable adds a variable of any kind.
func (b *Builder) AddVariable(v Variable) Expr {
	b.model.Variables = append(b.model.Variables, v)
	return Expr{builder: b, node: b.draft.Var(len(b.model.Variables) - 1)}
}

// Start sets a variable's starting value.
func (b *Builder) Start(variable Expr, value float64) {
	if j := b.index(variable); j >= 0 {
		b.model.Variables[j].Start, b.model.Variables[j].HasStart = value, true
	}
}

// Minimize sets the objective.
func (b *Builder) Minimize(e Expr) { b.model.Objective.Sense, b.objective = Minimize, b.node(e) }

// Maximize sets the objective.
func (b *Builder) Maximize(e Expr) { b.model.Objective.Sense, b.objective = Maximize, b.node(e) }

// Constrain adds a row and returns its index. A constant term moves to the row's bounds.
func (b *Builder) Constrain(name string, c Constraint) int {
	b.model.Rows = append(b.model.Rows, Row{Name: name, Lower: c.lower, Upper: c.upper})
	b.bodies = append(b.bodies, b.node(c.body))
	return len(b.bodies) - 1
}

// ConstrainIf adds a row that holds only while a binary variable is 1 (when is true) or 0.
func (b *Builder) ConstrainIf(name string, binary Expr, when bool, c Constraint) int {
	row := b.Constrain(name, c)
	b.model.Indicators = append(b.model.Indicators, Indicator{int32(row), int32(b.index(binary)), when})
	return row
}

// SOS adds a special ordered set of type 1 or 2 whose members are in the order given.
func (b *Builder) SOS(name string, setType int, members ...Expr) {
	set := Set{Name: name, Type: setType}
	for k, member := range members {
		set.Members = append(set.Members, int32(b.index(member)))
		set.Weights = append(set.Weights, float64(k+1))
	}
	b.model.Sets = append(b.model.Sets, set)
}

// Call returns result number result, counted from 0, of a function defined
// outside the model. Functions of the same name are one function.
func (b *Builder) Call(f Function, result int, args ...Expr) Expr {
	k := slices.IndexFunc(b.model.Functions, func(known Function) bool { return known.Name == f.Name })
	if k < 0 {
		k = len(b.model.Functions)
		b.model.Functions = append(b.model.Functions, f)
	}
	return Expr{builder: b, node: b.draft.Call(k, result, b.nodes(args)...)}
}

// Build returns the validated model. The builder may go on being used, and the
// model does not change with it.
func (b *Builder) Build() (*Model, error) {
	if b.err != nil {
		return nil, fmt.Errorf("building model %q: %w", b.model.Name, b.err)
	}
	m := b.model.Clone()
	if len(m.Rows) == 0 {
		m.Rows = nil
	}
	splitRows(m, b)
	if err := m.Validate(); err != nil {
		return nil, err
	}
	return m, nil
}

var errForeign = errors.New("an expression belongs to another builder")

func (b *Builder) fail(err error) { b.err = cmp.Or(b.err, err) }

func (b *Builder) node(e Expr) Node {
	switch {
	case e.builder == b && e.node < 0:
		return b.draft.Apply(OpMul, b.draft.Const(e.value), -e.node)
	case e.builder == b:
		return e.node
	case e.builder != nil:
		b.fail(errForeign)
	case e.invalid != nil:
		b.fail(*e.invalid)
	}
	return b.draft.Const(e.value)
}

// allMultiples reports whether each term is one of b's variables, or a multiple of one.
func (b *Builder) allMultiples(terms []Expr) bool {
	for _, e := range terms {
		if e.builder != b || e.node > 0 && !e.isVariable() {
			return false
		}
	}
	return true
}

// linearSum stores such terms as a sparse vector, in a third of the room that nodes would take.
func (b *Builder) linearSum(terms []Expr) Expr {
	s, room := &b.sums, len(terms)
	if s.Start == nil {
		s.Start, room = make([]int, 1, firstRows+1), max(room, min(firstRows*room, mostFirstTerms))
	}
	grow(&s.Index, room)
	grow(&s.Value, room)
	from := len(s.Index)
	s.Index, s.Value, s.Start = s.Index[:from+len(terms)], s.Value[:from+len(terms)], append(s.Start, from+len(terms))
	index, value := s.Index[from:], s.Value[from:]
	for k, e := range terms {
		if index[k], value[k] = int32(-e.node), e.value; e.node > 0 {
			index[k], value[k] = int32(e.node), 1
		}
	}
	return Expr{builder: b, node: b.draft.add(opLinear, 0, Node(len(s.Start)-2), 0)}
}

// terms returns the variables' nodes and the coefficients of an [opLinear] node.
func (b *Builder) terms(n Node) ([]int32, []float64) {
	return b.sums.Vector(int(b.draft.nodes[n-1].words[0]))
}

// nodes returns a list that holds until the next call.
func (b *Builder) nodes(exprs []Expr) []Node {
	b.args = slices.Grow(b.args[:0], len(exprs))[:len(exprs)]
	for k := range exprs {
		b.args[k] = b.node(exprs[k])
	}
	return b.args
}

// index returns the index of a variable, or -1 after noting that it is none of b's.
func (b *Builder) index(variable Expr) int {
	switch j := variable.Index(); {
	case j < 0:
		b.fail(errors.New("an expression stands where a variable is due"))
	case variable.builder != b:
		b.fail(errForeign)
	default:
		return j
	}
	return -1
}
