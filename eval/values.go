package eval

import (
	"fmt"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/model"
)

// Values returns the objective and every row of a valid model at x, in one plain
// pass and without compiling. A row that has no value is NaN, and the error is
// then a [*DomainError] about the first such row.
func Values(m *model.Model, x []float64) (objective float64, rows []float64, err error) {
	if err := checkLength("x", x, len(m.Variables)); err != nil {
		return math.NaN(), nil, err
	}
	totals := polynomialValues(m, x)
	p := newPlain(m, x)
	for n := model.Node(1); int(n) <= m.Graph.Len(); n++ {
		p.compute(n)
	}
	for k := range totals {
		row := k - 1
		totals[k] += p.value[m.Expr(row)]
		if !scalar.Finite(totals[k]) {
			totals[k] = math.NaN()
			if err == nil {
				err = p.missingValue(row)
			}
		}
	}
	return totals[0], totals[1:], err
}

// polynomialValues returns the linear and quadratic parts of the objective, and then of each row.
func polynomialValues(m *model.Model, x []float64) []float64 {
	totals := make([]float64, 1+len(m.Rows))
	var objective scalar.Sum // large costs may cancel, and leave the small ones to decide
	objective.Add(m.Objective.Constant)
	for j := range m.Variables {
		if x[j] == 0 { // as most are at a vertex
			continue
		}
		if cost := m.Variables[j].Cost; cost != 0 {
			objective.AddProduct(cost, x[j])
		}
		rows, coefs := m.Linear.Vector(j)
		for k, i := range rows {
			totals[i+1] += coefs[k] * x[j]
		}
	}
	totals[0] = objective.Value()
	for _, t := range m.Quadratic {
		totals[t.Row+1] += t.Coef * x[t.I] * x[t.J]
	}
	return totals
}

func finiteOrNaN(x float64) float64 {
	if scalar.Finite(x) {
		return x
	}
	return math.NaN()
}

// plain evaluates a graph one node at a time, and explains failures.
type plain struct {
	m      *model.Model
	x      []float64
	value  []float64 // by node; NaN where there is none
	walker model.Walker
}

func newPlain(m *model.Model, x []float64) *plain {
	return &plain{m: m, x: x, value: make([]float64, m.Graph.Len()+1)}
}

// compute sets the value of n from those of its arguments.
func (p *plain) compute(n model.Node) {
	g := &p.m.Graph
	var v float64
	switch op, args := g.Op(n), g.Args(n); op {
	case model.OpConst:
		p.value[n] = g.Value(n) // may be infinite, as in min(x, ∞)
		return
	case model.OpVar:
		v = p.x[g.Variable(n)]
	case model.OpCall:
		v, _ = p.call(n, nil, nil) // missingValue repeats the call for its error
	default:
		v = apply(op, args, p.value)
	}
	p.value[n] = finiteOrNaN(v)
}

// apply computes an operator other than a call or a leaf.
func apply(op model.Op, args []model.Node, value []float64) float64 {
	v := value[args[0]]
	switch {
	case op == model.OpIf:
		if math.IsNaN(v) {
			return v
		}
		return value[branch(args, v)]
	case op.Arity() == 1:
		return op.Value(v, 0)
	}
	for _, arg := range args[1:] {
		v = op.Value(v, value[arg])
	}
	return v
}

// branch returns the argument of an If that the condition selects.
func branch(args []model.Node, condition float64) model.Node {
	if condition != 0 {
		return args[1]
	}
	return args[2]
}

func (p *plain) arguments(n model.Node) []float64 {
	args := p.m.Graph.Args(n)
	values := make([]float64, len(args))
	for k, arg := range args {
		values[k] = p.value[arg]
	}
	return values
}

func (p *plain) call(n model.Node, gradient, hessian []float64) (float64, error) {
	function, result := p.m.Graph.Callee(n)
	impl := p.m.Functions[function].Impl
	if impl == nil {
		return math.NaN(), ErrUnbound
	}
	return invoke(impl, p.arguments(n), result, gradient, hessian)
}

// invoke calls an external function, unless an argument has no value.
func invoke(impl model.Implementation, args []float64, result int, gradient, hessian []float64) (float64, error) {
	if slices.ContainsFunc(args, math.IsNaN) {
		return math.NaN(), nil
	}
	v, err := impl.Evaluate(args, result, gradient, hessian)
	if err != nil {
		return math.NaN(), err
	}
	return v, nil
}

// missingValue explains why a row, whose nodes are computed, has no value.
func (p *plain) missingValue(row int) error {
	g := &p.m.Graph
	n := p.m.Expr(row)
	if !math.IsNaN(p.value[n]) {
		return p.overflow(row, 0)
	}
	for {
		args := g.Args(n)
		if g.Op(n) == model.OpIf && !math.IsNaN(p.value[args[0]]) {
			args = []model.Node{branch(args, p.value[args[0]])}
		}
		k := slices.IndexFunc(args, func(arg model.Node) bool { return math.IsNaN(p.value[arg]) })
		if k < 0 {
			break
		}
		n = args[k]
	}
	e := p.failure(row, 0, n)
	if g.Op(n) == model.OpCall {
		if _, e.Err = p.call(n, nil, nil); e.Err == ErrUnbound { //nolint:errorlint // only our own, never a function's
			return fmt.Errorf("function %q %w", e.function, ErrUnbound)
		}
	}
	return e
}

// overflow is the error for a row in which no single operation fails.
func (p *plain) overflow(row, order int) *DomainError {
	return &DomainError{Row: row, Order: order, Op: model.OpSum, model: p.m}
}

// failure is the error for an operation that fails on its arguments.
func (p *plain) failure(row, order int, n model.Node) *DomainError {
	g := &p.m.Graph
	e := &DomainError{Row: row, Order: order, Op: g.Op(n), Arguments: p.arguments(n), model: p.m}
	if e.Op == model.OpCall {
		function, _ := g.Callee(n)
		e.function = p.m.Functions[function].Name
	} else if e.Op != model.OpVar {
		e.function = e.Op.String()
	}
	for _, below := range p.walker.Walk(g, n) {
		if g.Op(below) != model.OpVar || slices.Contains(e.Variables, g.Variable(below)) {
			continue
		}
		if e.more = len(e.Variables) == listed; e.more {
			break
		}
		j := g.Variable(below)
		e.Variables, e.Values = append(e.Variables, j), append(e.Values, p.x[j])
	}
	return e
}
