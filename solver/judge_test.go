package solver_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/xmps/xmps/internal/testkit/modeltest"
	"github.com/xmps/xmps/internal/testkit/oracle"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

func saying(s model.Solution) solver.Solver {
	return solverFunc(func(context.Context, *model.Model) model.Solution { return s })
}

func TestNoLieAboutALinearModelGetsThrough(t *testing.T) {
	for seed := range 300 {
		c := oracle.Draw(seed)
		if c.Model.Discrete() || len(c.Model.Quadratic) > 0 {
			continue
		}
		flat := c.Model.Clone() // its optimum is feasible, and seldom optimal
		for j := range flat.Variables {
			flat.Variables[j].Cost = 0
		}
		x, columns, rows := oracle.Solve(flat).X, make([]float64, len(flat.Variables)), make([]float64, len(flat.Rows))
		for _, lie := range []model.Solution{
			{Status: model.Optimal, Global: true, X: x, Duals: rows},
			{Status: model.Optimal, Global: true, X: x},
			{Status: model.Infeasible, Global: true},
			{Status: model.Infeasible, Global: true, Farkas: rows},
			{Status: model.Unbounded, Global: true, X: x, Ray: columns},
			{Status: model.Failed},
		} {
			s, err := solver.Run(t.Context(), saying(lie), c.Model, solver.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if grade, why := c.Grade(s); grade != oracle.Right {
				t.Errorf("after %q: %s", lie.Status, why)
			}
		}
	}
}

func TestAStartRefutesASearch(t *testing.T) {
	start := solver.Options{Start: &model.Solution{X: []float64{1}}}
	for _, lie := range []model.Solution{
		{Status: model.Optimal, Global: true, X: []float64{0}},
		{Status: model.Infeasible, Global: true},
		{Status: model.Acceptable, Global: true, X: []float64{0}, Bound: 1.9, HasBound: true},
	} {
		s, err := solver.Run(t.Context(), saying(lie), smallModel(t), start)
		if err != nil || s.Global || s.HasBound || s.Objective != 2 || !strings.Contains(s.Message, "refutes") {
			t.Errorf("after %+v: %+v, %v", lie, s, err)
		}
	}
}

func TestAConvexOptimumIsGlobalOnlyByItsDuals(t *testing.T) {
	for _, unit := range []float64{1, 1e-12, 1e9} {
		b := model.NewBuilder("")
		x := b.Var("x", 0, 100)
		b.Constrain("", x.AtMost(3))
		b.Minimize(model.Exp(x.Neg()).Times(unit))
		m := modeltest.Build(t, b)
		for _, c := range []struct {
			x, dual float64
			want    bool
		}{{3, -math.Exp(-3), true}, {2, 0, false}, {2, -math.Exp(-2), false}} {
			claim := model.Solution{Status: model.Optimal, Global: !c.want, X: []float64{c.x}, Duals: []float64{c.dual * unit}}
			if s, err := solver.Run(t.Context(), saying(claim), m, solver.Options{}); err != nil || s.Global != c.want {
				t.Errorf("in units of %g, %+v: %+v, %v", unit, c, s, err)
			}
		}
	}
}

func TestTheJudgeKeepsTheSignsOfAMaximumsDuals(t *testing.T) {
	b := model.NewBuilder("")
	x := b.Vars("x", 11, 0, math.Inf(1))
	for j := range x {
		b.Constrain("", x[j].AtMost(1))
	}
	b.Maximize(model.Sum(x...))
	m, ones := modeltest.Build(t, b), slices.Repeat([]float64{1}, len(x))
	for _, claim := range []model.Solution{{Status: model.Failed}, {Status: model.Optimal, X: ones, Duals: slices.Clone(ones)}} {
		s, err := solver.Run(t.Context(), saying(claim), m, solver.Options{})
		if err != nil || !s.Global || !slices.Equal(s.Duals, ones) {
			t.Errorf("after %q: %+v, %v", claim.Status, s, err)
		}
		if solvedAgain := s.Basis != nil; solvedAgain != (claim.X == nil) {
			t.Errorf("after %q: solved again is %v", claim.Status, solvedAgain)
		}
	}
}

func TestASolverIsNotTrustedForItsName(t *testing.T) {
	b := model.NewBuilder("")
	b.Minimize(b.Var("x", -1, 1).Sqr().Neg())
	saddle := saying(model.Solution{Status: model.Optimal, Solver: "builtin", X: []float64{0}})
	if s, err := solver.Run(t.Context(), saddle, modeltest.Build(t, b), solver.Options{}); err != nil || s.Status != model.Failed || !(s.Objective < 0) {
		t.Errorf("got %+v and %v", s, err)
	}
}
