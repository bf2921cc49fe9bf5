package model

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func mustBuild(t *testing.T, b *Builder) *Model {
	t.Helper()
	m, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestBuilderSeparatesLinearTerms(t *testing.T) {
	b := NewBuilder("split")
	x, y := b.Var("x", 0, 1), b.Free("y")
	b.Maximize(Sum(x.Times(3), Sin(y), Const(7), y.Div(Const(4)).Neg()))
	b.Constrain("twice", x.Add(y).Sub(x.Times(5)).Plus(1).Times(2).Between(0, 10))
	m := mustBuild(t, b)

	if got := [3]float64{m.Variables[0].Cost, m.Variables[1].Cost, m.Objective.Constant}; got != [3]float64{3, -0.25, 7} {
		t.Errorf("costs and constant are %v", got)
	}
	if m.Objective.Sense != Maximize || m.Graph.Op(m.Objective.Expr) != OpSin || m.Graph.Len() != 2 {
		t.Errorf("the objective is %+v, in a graph of %d nodes", m.Objective, m.Graph.Len())
	}
	if diff := cmp.Diff(Sparse{[]int{0, 1, 2}, []int32{0, 0}, []float64{-8, 2}}, m.Linear); diff != "" {
		t.Error(diff)
	}
	if diff := cmp.Diff([]Row{{Name: "twice", Lower: -2, Upper: 8}}, m.Rows); diff != "" {
		t.Error(diff)
	}
}

func TestBuilderKeepsSharingAndTakesAnyDepth(t *testing.T) {
	b := NewBuilder("deep")
	const depth = 200_000
	e := b.Free("x")
	for range depth {
		e = e.Add(e)
	}
	b.Minimize(e)
	if m := mustBuild(t, b); m.Graph.Len() > depth+3 {
		t.Errorf("%d doublings took %d nodes", depth, m.Graph.Len())
	}
}

func TestBuilderReportsMisuse(t *testing.T) {
	for want, misuse := range map[string]func(b *Builder, x Expr){
		"another builder":             func(b *Builder, x Expr) { b.Minimize(x.Add(NewBuilder("").Free("y"))) },
		"where a variable is due":     func(b *Builder, x Expr) { b.Start(x.Sqr(), 1) },
		"sin cannot be applied to 2":  func(b *Builder, x Expr) { b.Minimize(Apply(OpSin, x, x).Plus(1)) },
		"log has no value at the con": func(b *Builder, x Expr) { b.Minimize(x.Mul(Log(Const(-1)))) },
		"bound that is not a number":  func(b *Builder, x Expr) { b.Constrain("c", x.AtMost(math.NaN())) },
	} {
		b := NewBuilder("bad")
		misuse(b, b.Free("x"))
		if _, err := b.Build(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestValidateFindsFaults(t *testing.T) {
	for want, spoil := range map[string]func(m *Model){
		"two coefficients":       func(m *Model) { m.Linear = Sparse{[]int{0, 2}, []int32{0, 0}, []float64{1, 1}} },
		"in row 4 of 1":          func(m *Model) { m.Linear.Index[0] = 4 },
		"an offset for each":     func(m *Model) { m.Linear.Start = []int{0} },
		"not an earlier node":    func(m *Model) { m.Graph.Apply(OpSin, 9) },
		"takes 2 arguments":      func(m *Model) { m.Graph.Apply(OpPow, m.Graph.Var(0)) },
		"no variable 3":          func(m *Model) { m.Graph.Var(3) },
		"not an operation":       func(m *Model) { m.Graph.Apply(OpVar) },
		"result 0 of function 0": func(m *Model) { m.Graph.Call(0, 0) },
		"refers to node 5":       func(m *Model) { m.Rows[0].Expr = 5 },
		"quadratic term 0":       func(m *Model) { m.Quadratic = []QuadTerm{{Row: -2}} },
		"indicator 0":            func(m *Model) { m.Indicators = []Indicator{{Row: 1}} },
		`variable "x" twice`:     func(m *Model) { m.Sets = []Set{{Type: 1, Members: []int32{0, 0}, Weights: []float64{1, 2}}} },
		"1 members and 0":        func(m *Model) { m.Sets = []Set{{Type: 1, Members: []int32{0}}} },
	} {
		b := NewBuilder("")
		b.Constrain("c", b.Free("x").AtMost(1))
		m := mustBuild(t, b)
		spoil(m)
		if err := m.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestViolation(t *testing.T) {
	b := NewBuilder("")
	x := b.Vars("x", 3, 0, 100)
	on := b.Integer("on", 0, 1)
	b.AddVariable(Variable{Lower: 5, Upper: 9, Semi: true})
	b.SOS("s", 2, x...)
	b.ConstrainIf("c", on, true, x[0].AtMost(4))
	m := mustBuild(t, b)
	for _, c := range []struct {
		name string
		x    []float64
		want float64
	}{
		{"row switched off", []float64{8, 1, 0, 0, 0}, 0},
		{"row switched on", []float64{6, 1, 0, 1, 7}, 2},
		{"bound", []float64{0, 0, 110, 0, 0}, 10},
		{"fraction", []float64{0, 0, 0, 0.25, 0}, 0.25},
		{"semi-continuous gap", []float64{0, 0, 0, 0, 0.125}, 0.125},
		{"set", []float64{0.5, 0, 3, 0, 0}, 0.5},
		{"no value", []float64{0, math.NaN(), 0, 0, 0}, math.Inf(1)},
	} {
		if got := m.Violation(c.x, c.x[:1]); got != c.want && !(math.Abs(got-c.want) < 1e-9) {
			t.Errorf("%s: violation %v, want %v", c.name, got, c.want)
		}
	}
}

func TestABigMLoosensNoRow(t *testing.T) {
	b := NewBuilder("")
	x, z, y := b.Var("x", 0, 1e16), b.Var("z", 0, 1e16), b.Integer("y", 0, 1)
	b.Constrain("off", x.Sub(y.Times(1e9)).AtMost(0))
	b.Constrain("before", x.Add(y.Times(1e17)).AtMost(1e17))
	b.Constrain("curved", x.Sqr().Add(y.Sqr().Times(1e9)).AtMost(1e9))
	b.Constrain("large", z.Equals(1e15))
	m := mustBuild(t, b)
	for _, c := range []struct{ x, want []float64 }{
		{[]float64{50, 1e15 + 1, 1e-7}, []float64{50, 0, 0, 0}},
		{[]float64{3, 1e15 + 1e4, 1}, []float64{0, 3, 9, 9000}},
	} {
		x, z, y := c.x[0], c.x[1], c.x[2]
		for i, got := range m.RowViolations(c.x, []float64{x - 1e9*y, x + 1e17*y, x*x + 1e9*y*y, z}) {
			if math.Abs(got-c.want[i]) > 1e-6 {
				t.Errorf("at %v, %s is broken by %v, want %v", c.x, m.RowName(i), got, c.want[i])
			}
		}
	}
}

func TestALinearSumIsCoefficientsInOneRowAndAnExpressionWhenShared(t *testing.T) {
	b := NewBuilder("")
	x := b.Vars("x", 11, 0, 1)
	twice, shared := x[0].Times(2), Sum(x[1].Times(3), x[10], x[1])
	b.Constrain("plain", Sum(twice, x[10], twice).Times(5).AtMost(1))
	b.Constrain("first", shared.AtMost(1))
	b.Constrain("second", Exp(shared).Add(twice).AtMost(1))
	m := mustBuild(t, b)
	if diff := cmp.Diff(Sparse{[]int{0, 2, 2, 3}, []int32{0, 10, 0}, []float64{20, 5, 2}}, m.LinearByRow()); diff != "" {
		t.Error(diff)
	}
	point := []float64{1: 0.5, 10: 0.25}
	if values := m.sizedNodes(point); values[m.Rows[1].Expr].value != 2.25 || m.Graph.Args(m.Rows[2].Expr)[0] != m.Rows[1].Expr {
		t.Errorf("rows %+v have the nodes %v", m.Rows, values)
	}
	if twice.Index() != -1 || m.Variables[9].Name != "x[9]" || m.Variables[10].Name != "x[10]" {
		t.Errorf("a multiple has the index %d, among the variables %+v", twice.Index(), m.Variables)
	}
	b.Minimize(Sum(twice, NewBuilder("").Free("y").Times(2)))
	if _, err := b.Build(); !errors.Is(err, errForeign) {
		t.Errorf("got %v for another builder's term", err)
	}
}
