// Package poly finds the linear and quadratic functions among a model's
// expressions and turns them into coefficients.
//
// Coefficients are worked out in twice the precision and rounded once, so they
// do not depend on the order or grouping in which an expression is written.
package poly

import (
	"math"

	"github.com/xmps/xmps/internal/platform/hugepage"
	"github.com/xmps/xmps/model"
)

// General is the degree of whatever is not a polynomial of degree 2 or less.
const General = 3

// Degrees holds the degree of each node of a graph as it is written: x*y - y*x has degree 2.
type Degrees struct {
	degree []uint8
	value  []float64
	edges  int
}

// Analyze finds the degrees in one pass. A constant expression without a finite value is General.
func Analyze(g *model.Graph) *Degrees {
	d := &Degrees{degree: make([]uint8, g.Len()+1), value: hugepage.Make[float64](g.Len() + 1)}
	for n := model.Node(1); int(n) <= g.Len(); n++ {
		d.edges += len(g.Args(n))
		d.degree[n] = d.derive(g, n)
	}
	return d
}

// Of returns 0, 1, 2 or [General]. The zero Node is the constant 0.
func (d *Degrees) Of(n model.Node) int { return int(d.degree[n]) }

// Value returns the value of a node of degree 0.
func (d *Degrees) Value(n model.Node) float64 { return d.value[n] }

func (d *Degrees) derive(g *model.Graph, n model.Node) uint8 {
	op, args := g.Op(n), g.Args(n)
	var highest uint8
	for _, arg := range args {
		highest = max(highest, d.degree[arg])
	}
	switch {
	case op == model.OpVar:
		return 1
	case op == model.OpCall || highest == General:
		return General
	case highest == 0:
		return d.constant(n, d.fold(g, n))
	}
	switch op {
	case model.OpNone, model.OpAdd, model.OpSub, model.OpNeg, model.OpSum:
		return highest
	case model.OpMul:
		return min(d.degree[args[0]]+d.degree[args[1]], General)
	case model.OpSqr:
		return min(2*highest, General)
	case model.OpDiv:
		if d.degree[args[1]] == 0 && d.value[args[1]] != 0 {
			return highest
		}
	case model.OpPow:
		switch exponent := d.value[args[1]]; {
		case d.degree[args[1]] != 0:
		case exponent == 0:
			return d.constant(n, 1)
		case exponent == 1 || exponent == 2:
			return min(uint8(exponent)*highest, General)
		}
	}
	return General
}

func (d *Degrees) constant(n model.Node, value float64) uint8 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return General
	}
	d.value[n] = value
	return 0
}

// fold evaluates a node whose arguments are all constant.
func (d *Degrees) fold(g *model.Graph, n model.Node) float64 {
	op, args := g.Op(n), g.Args(n)
	switch {
	case op == model.OpConst:
		return g.Value(n)
	case op == model.OpIf && d.value[args[0]] != 0:
		return d.value[args[1]]
	case op == model.OpIf:
		return d.value[args[2]]
	case op.Arity() == 1:
		return op.Value(d.value[args[0]], 0)
	}
	value := d.value[args[0]]
	for _, arg := range args[1:] {
		value = op.Value(value, d.value[arg])
	}
	return value
}

// Class returns LP, QP, QCP or NLP, looking through expressions and past free
// rows. A model with integers, sets or indicators is MILP, MIQP, MIQCP or MINLP.
// Any model with complementarity conditions is MPEC.
func Class(m *model.Model) string {
	if len(m.Complements) > 0 {
		return "MPEC"
	}
	d := Analyze(&m.Graph)
	objective, rows := d.Of(m.Objective.Expr), 0
	for i := range m.Rows {
		if m.Rows[i].Kind != model.Free {
			rows = max(rows, d.Of(m.Rows[i].Expr))
		}
	}
	for _, t := range m.Quadratic {
		switch {
		case t.Coef == 0:
		case t.Row == model.ObjectiveRow:
			objective = max(objective, 2)
		case m.Rows[t.Row].Kind != model.Free:
			rows = max(rows, 2)
		}
	}
	class := "LP"
	switch {
	case max(objective, rows) == General:
		class = "NLP"
	case rows == 2:
		class = "QCP"
	case objective == 2:
		class = "QP"
	}
	if m.Discrete() {
		return "MI" + class
	}
	return class
}
