package model

import (
	"math"
	"slices"

	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

// rowTerms is what a row's terms add up to at a point.
type rowTerms struct {
	plain, gross float64    // the sums of the terms and of their magnitudes
	whole        scalar.Sum // their sum with the integers at whole numbers
	size         float64    // the sum of the magnitudes of those that are not exact
}

func (t *rowTerms) add(coef, plain, whole float64, exact bool) {
	t.plain += coef * plain
	t.gross += math.Abs(coef * plain)
	t.whole.AddProduct(coef, whole)
	if !exact {
		t.size += math.Abs(coef * whole)
	}
}

func (m *Model) rowTerms(x []float64) []rowTerms {
	terms, whole := make([]rowTerms, len(m.Rows)), m.wholeIntegers(x)
	for j := range m.Variables {
		if x[j] == 0 { // as most are at a vertex
			continue
		}
		rows, coefs := m.Linear.Vector(j)
		for k, i := range rows {
			terms[i].add(coefs[k], x[j], whole[j], m.Variables[j].Integer)
		}
	}
	for _, q := range m.Quadratic {
		if q.Row != ObjectiveRow {
			terms[q.Row].add(q.Coef, x[q.I]*x[q.J], whole[q.I]*whole[q.J], m.Variables[q.I].Integer && m.Variables[q.J].Integer)
		}
	}
	if !slices.ContainsFunc(m.Rows, func(row Row) bool { return row.Expr != 0 }) {
		return terms
	}
	atWhole := m.sizedNodes(whole)
	atPlain := atWhole
	if !slices.Equal(x, whole) {
		atPlain = m.sizedNodes(x)
	}
	for i := range m.Rows {
		if n := m.Rows[i].Expr; n != 0 {
			terms[i].add(1, atPlain[n].value, atWhole[n].value, true)
			terms[i].gross += atPlain[n].size
			terms[i].size += atWhole[n].size
		}
	}
	return terms
}

func (m *Model) wholeIntegers(x []float64) []float64 {
	if !m.Discrete() {
		return x
	}
	whole := slices.Clone(x)
	for j := range m.Variables {
		if m.Variables[j].Integer && math.Abs(x[j]-math.Round(x[j])) <= tolerance.NearlyWhole {
			whole[j] = math.Round(x[j])
		}
	}
	return whole
}

// sized is a node's value, and the sum of the magnitudes of its inexact terms once it is multiplied out.
type sized struct{ value, size float64 }

func (m *Model) sizedNodes(x []float64) []sized {
	g := &m.Graph
	nodes := make([]sized, g.Len()+1)
	for n := Node(1); int(n) <= g.Len(); n++ {
		switch op, args := g.Op(n), g.Args(n); op {
		case OpConst:
			nodes[n].value = g.Value(n)
		case OpVar:
			j := g.Variable(n)
			if nodes[n].value = x[j]; !m.Variables[j].Integer {
				nodes[n].size = math.Abs(x[j])
			}
		case OpCall:
			nodes[n] = m.sizedCall(n, nodes)
		case OpIf:
			if nodes[n] = nodes[args[1]]; nodes[args[0]].value == 0 {
				nodes[n] = nodes[args[2]]
			}
		default:
			if nodes[n] = nodes[args[0]]; op.Arity() == 1 {
				nodes[n] = nodes[n].apply(op, sized{})
			}
			for _, arg := range args[1:] {
				nodes[n] = nodes[n].apply(op, nodes[arg])
			}
		}
	}
	return nodes
}

func (l sized) apply(op Op, r sized) sized {
	result := sized{value: op.Value(l.value, r.value)}
	switch {
	case op == OpAdd || op == OpSub || op == OpSum || op == OpNeg || op == OpNone:
		result.size = l.size + r.size
	case op == OpMul:
		result.size = max(l.size*math.Abs(r.value), r.size*math.Abs(l.value))
	case op == OpDiv && l.size > 0:
		result.size = l.size / math.Abs(r.value)
	case l.size+r.size > 0:
		result.size = math.Abs(result.value)
	}
	return result
}

func (m *Model) sizedCall(n Node, nodes []sized) sized {
	function, result := m.Graph.Callee(n)
	var args []float64
	for _, arg := range m.Graph.Args(n) {
		args = append(args, nodes[arg].value)
	}
	if impl := m.Functions[function].Impl; impl != nil && !slices.ContainsFunc(args, math.IsNaN) {
		if value, err := impl.Evaluate(args, result, nil, nil); err == nil {
			return sized{value, math.Abs(value)}
		}
	}
	return sized{value: math.NaN()}
}
