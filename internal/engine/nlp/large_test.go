package nlp_test

import (
	"math"
	"testing"

	"github.com/xmps/xmps/model"
)

// steered returns a builder with a process of nonlinear equations and bounded controls, and its cost, which is 0 at the start.
func steered(steps int) (*model.Builder, model.Expr) {
	b := model.NewBuilder("steered")
	state, costs := model.Const(0), []model.Expr(nil)
	for range steps {
		control, next := b.AddVariable(model.Variable{Lower: -1, Upper: 1}), b.AddVariable(model.Variable{Lower: math.Inf(-1), Upper: math.Inf(1)})
		b.Constrain("", next.Sub(model.Sin(state).Times(0.5)).Sub(control).Equals(0))
		state, costs = next, append(costs, next.Sqr(), control.Sqr())
	}
	return b, model.Sum(costs...)
}

func TestATrapIsLeftInALargeModel(t *testing.T) {
	for name, trap := range map[string]func(x, y model.Expr) model.Expr{
		"inflection": func(x, y model.Expr) model.Expr { return x.Pow(3).Add(y.Sqr()) },
		"maximum":    func(x, y model.Expr) model.Expr { return x.Sub(y).Sqr().Sub(x.Pow(4)) },
	} {
		b, cost := steered(2000)
		x, y, linear := b.Var("x", -1, 1), b.Var("y", -1, 1), b.Var("linear", -5, 5)
		b.Constrain("", linear.Sub(x).Equals(0))
		b.Minimize(cost.Add(trap(x, y)))
		m, err := b.Build()
		if err != nil {
			t.Fatal(err)
		}
		if s := solve(t, m); s.Status != model.Optimal || math.Abs(s.Objective+1) > 1e-5 {
			t.Errorf("%s: %s at %g, want -1", name, s.Status, s.Objective)
		}
	}
}
