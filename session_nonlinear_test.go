package xmps_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/xmps/xmps"
	"github.com/xmps/xmps/model"
)

// chain is a strictly convex model whose first rows are linear, and whose last may be curved.
func chain(t *testing.T, n int, curved bool) *model.Model {
	t.Helper()
	b := model.NewBuilder("chain")
	x, sum := make([]model.Expr, n), model.Const(7)
	var squares model.Expr
	for j := range x {
		x[j] = b.AddVariable(model.Variable{Lower: -1, Upper: 1, Cost: math.Sin(float64(j))})
		sum, squares = sum.Add(x[j].Plus(-2*math.Cos(float64(j))).Sqr()), squares.Add(x[j].Sqr())
	}
	for j := 0; j+1 < n; j += 2 {
		b.Constrain("", x[j].Add(x[j+1]).AtMost(0.5))
	}
	if b.Minimize(sum); curved {
		b.Constrain("", squares.AtMost(float64(n)/3))
	}
	m, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestNonlinearSessionAgreesWithColdSolves(t *testing.T) {
	const n, steps = 20, 24
	for _, curved := range []bool{false, true} {
		m, options, random := chain(t, n, curved), xmps.Options{Solver: "builtin"}, rand.New(rand.NewPCG(1, 2))
		session, err := xmps.NewSession(m, options)
		if err != nil {
			t.Fatal(err)
		}
		var warmIterations, coldIterations int
		for step := range steps {
			j, shift := random.IntN(n), 0.1*random.NormFloat64()
			err := errors.Join(session.SetCost(j, math.Sin(float64(j))+shift), session.SetRowBounds(j/2, math.Inf(-1), 0.5+shift))
			switch step {
			case 5:
				err = errors.Join(err, session.SetBounds(0, 0.25, 0.25))
			case 10:
				_, added := session.AddRow(model.Row{Lower: 1, Upper: 1}, []int{2, 5}, []float64{1, 1})
				err = errors.Join(err, added)
			case 15:
				err = errors.Join(err, session.SetBounds(1, 0.9, 1)) // infeasible with the first row
			case 16:
				err = errors.Join(err, session.SetBounds(0, -1, 1), session.SetBounds(1, -1, 1))
			}
			warm, warmErr := session.Solve(t.Context())
			changed := session.Model()
			changed.StartReducedCosts, changed.StartBasis = nil, nil
			for j := range changed.Variables {
				changed.Variables[j].Start = 0
			}
			for i := range changed.Rows {
				changed.Rows[i].StartDual = 0
			}
			cold, coldErr := xmps.Solve(t.Context(), changed, options)
			if err := errors.Join(err, warmErr, coldErr); err != nil {
				t.Fatal(err)
			}
			if warm.Status != cold.Status || warm.Global != cold.Global || (step == 15) == warm.Status.Solved() ||
				warm.Status.Solved() && math.Abs(warm.Objective-cold.Objective) > 1e-6*cold.Objective {
				t.Fatalf("curved %v, step %d: %v (global %v) at %v, but cold %v (%v) at %v",
					curved, step, warm.Status, warm.Global, warm.Objective, cold.Status, cold.Global, cold.Objective)
			}
			if step > 0 && step != 15 {
				warmIterations, coldIterations = warmIterations+warm.Iterations, coldIterations+cold.Iterations
			}
		}
		if warmIterations > coldIterations*2/3 {
			t.Errorf("curved %v: %d iterations in the session, and %d cold", curved, warmIterations, coldIterations)
		}
	}
}
