package solution

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"

	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

// document is the JSON form. A number that the solver does not give is null.
type document struct {
	File        string            `json:"file"`
	Status      model.Status      `json:"status"`
	Global      bool              `json:"global"`
	Objective   *number           `json:"objective"`
	Bound       *number           `json:"bound,omitempty"`
	Solver      string            `json:"solver"`
	Iterations  number            `json:"iterations"`
	Nodes       number            `json:"nodes,omitempty"`
	Seconds     number            `json:"seconds"`
	Violation   *number           `json:"violation"`
	Message     string            `json:"message,omitempty"`
	Notes       []string          `json:"notes,omitempty"`
	Variables   []variableRecord  `json:"variables"`
	Constraints []rowRecord       `json:"constraints"`
	Optima      []optimumRecord   `json:"optima,omitempty"`
	Solutions   []rankedRecord    `json:"solutions,omitempty"`
	Objectives  []objectiveRecord `json:"objectives,omitempty"`
	// X is the form of a bare point, which is only read.
	X []number `json:"x,omitempty"`
}

type variableRecord struct {
	Name        string     `json:"name"`
	Value       *number    `json:"value"`
	ReducedCost *number    `json:"reduced_cost"`
	Basis       string     `json:"basis,omitempty"`
	CostRange   *[2]number `json:"cost_range,omitempty"`
	Ray         *number    `json:"ray,omitempty"`
}

type rowRecord struct {
	Name       string     `json:"name"`
	Activity   *number    `json:"activity"`
	Dual       *number    `json:"dual"`
	Slack      *number    `json:"slack,omitempty"`
	Basis      string     `json:"basis,omitempty"`
	BoundRange *[2]number `json:"bound_range,omitempty"`
	Farkas     *number    `json:"farkas,omitempty"`
}

type optimumRecord struct {
	Objective number   `json:"objective"`
	Count     int      `json:"count"`
	X         []number `json:"x"`
}

type number = source.Number

func formatNumber(x float64) string { return number(x).String() }

func convert[To, From ~float64](from []From) []To {
	to := make([]To, len(from))
	for k, x := range from {
		to[k] = To(x)
	}
	return to
}

// entry returns entry k of a vector that may be absent.
func entry(vector []float64, k int) *number {
	if len(vector) == 0 {
		return nil
	}
	return (*number)(&vector[k])
}

func writeJSON(w *bufio.Writer, m *model.Model, s *model.Solution, options WriteOptions) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(newDocument(options.ModelFile, m, s))
}

func newDocument(file string, m *model.Model, s *model.Solution) *document {
	d := &document{
		File: file, Status: s.Status, Global: s.Global, Objective: (*number)(&s.Objective),
		Solver: s.Solver, Iterations: number(s.Iterations), Nodes: number(s.Nodes), Seconds: number(s.Seconds),
		Violation: (*number)(&s.Violation), Message: s.Message, Notes: s.Notes,
		Variables: make([]variableRecord, len(s.X)), Constraints: []rowRecord{},
	}
	if s.HasBound {
		d.Bound = (*number)(&s.Bound)
	}
	for j := range s.X {
		more := variableDetails(s, j)
		d.Variables[j] = variableRecord{m.VariableName(j), entry(s.X, j), entry(s.ReducedCosts, j), more.basis, more.span, more.proof}
	}
	if hasRows(s) {
		for _, i := range constraints(m) {
			more := rowDetails(s, i)
			d.Constraints = append(d.Constraints, rowRecord{m.RowName(i), entry(s.Activities, i), entry(s.Duals, i), slack(m, s, i), more.basis, more.span, more.proof})
		}
	}
	for _, o := range s.Optima {
		d.Optima = append(d.Optima, optimumRecord{number(o.Objective), o.Count, convert[number](o.X)})
	}
	d.addSeries(s)
	return d
}

func looksLikeJSON(head []byte) bool { return bytes.HasPrefix(head, []byte("{")) }

func readJSON(r io.Reader, m *model.Model, _ ReadOptions) (*model.Solution, error) {
	d, err := decodeJSON(r)
	if err != nil {
		return nil, err
	}
	f := newFilling(m)
	f.Status, f.Global, f.Solver, f.Message = d.Status, d.Global, d.Solver, d.Message
	f.Iterations, f.Nodes, f.Seconds, f.Notes, f.HasBound = int(d.Iterations), int(d.Nodes), float64(d.Seconds), d.Notes, d.Bound != nil
	for to, from := range map[*float64]*number{&f.Objective: d.Objective, &f.Bound: d.Bound, &f.Violation: d.Violation} {
		if from != nil {
			*to = float64(*from)
		}
	}
	for _, v := range d.Variables {
		if err := f.variable(v.Name, (*float64)(v.Value), (*float64)(v.ReducedCost)); err != nil {
			return nil, err
		}
		if err := f.addDetails(&f.variables, v.Name, details{v.Basis, v.CostRange, v.Ray}); err != nil {
			return nil, err
		}
	}
	for _, c := range d.Constraints {
		if err := f.row(c.Name, (*float64)(c.Activity), (*float64)(c.Dual)); err != nil {
			return nil, err
		}
		if err := f.addDetails(&f.rows, c.Name, details{c.Basis, c.BoundRange, c.Farkas}); err != nil {
			return nil, err
		}
	}
	for _, o := range d.Optima {
		if f.inOrder(o.X) {
			f.Optima = append(f.Optima, model.Optimum{Objective: float64(o.Objective), Count: o.Count, X: convert[float64](o.X)})
		}
	}
	f.takeSeries(d)
	if d.X == nil || d.Variables != nil {
		return f.finish(false)
	}
	if len(d.X) != len(m.Variables) {
		return nil, fmt.Errorf(`"x" has %d values, and the model has %d variables`, len(d.X), len(m.Variables))
	}
	f.X = convert[float64](d.X)
	return f.Solution, nil
}

func decodeJSON(r io.Reader) (*document, error) {
	text, err := io.ReadAll(source.Text(r))
	if err != nil {
		return nil, err
	}
	d := new(document)
	return d, source.DecodeJSON(text, "solution", d)
}
