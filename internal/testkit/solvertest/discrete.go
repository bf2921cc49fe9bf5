package solvertest

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// Knapsack returns an integer program whose optimum is 21.
func Knapsack(t *testing.T) *model.Model {
	b := model.NewBuilder("knapsack")
	var weight, worth model.Expr
	for _, item := range [][2]float64{{5, 8}, {7, 11}, {4, 6}, {3, 4}} {
		x := b.Integer("", 0, 1)
		weight, worth = weight.Add(x.Times(item[0])), worth.Add(x.Times(item[1]))
	}
	b.Constrain("room", weight.AtMost(14))
	b.Maximize(worth)
	return Build(t, b)
}

// MarketSplit returns a program that is easy to satisfy and takes hours to prove.
func MarketSplit(t *testing.T) *model.Model {
	random := rand.New(rand.NewPCG(1, 2))
	b := model.NewBuilder("market split")
	x := make([]model.Expr, 60)
	for j := range x {
		x[j] = b.Integer("", 0, 1)
	}
	var misses model.Expr
	for range 7 {
		over, under := b.Var("", 0, inf), b.Var("", 0, inf)
		row, total := under.Sub(over), 0
		for j := range x {
			share := random.IntN(100)
			row, total = row.Add(x[j].Times(float64(share))), total+share
		}
		b.Constrain("", row.Equals(float64(total/2)))
		misses = model.Sum(misses, over, under)
	}
	b.Minimize(misses)
	return Build(t, b)
}

// OffsetSplit returns [MarketSplit] with a constant that makes any good solution's relative gap small.
func OffsetSplit(t *testing.T) *model.Model {
	m := MarketSplit(t)
	m.Objective.Constant = 1000
	return m
}

// Switches returns a model with a semi-continuous variable, an indicator and sets
// of types 1 and 2, whose variables have the given upper bound. Its optimum is 17.5.
func Switches(t *testing.T, upper float64) *model.Model {
	b := model.NewBuilder("switches")
	batch := b.AddVariable(model.Variable{Name: "batch", Lower: 4, Upper: upper, Semi: true})
	b.Constrain("some", batch.AtLeast(1)) // costs 4

	on, flow := b.Integer("on", 0, 1), b.Var("flow", 0, upper)
	b.ConstrainIf("shut", on, false, flow.AtMost(0))
	b.Constrain("demand", flow.AtLeast(2)) // costs 2 + 5

	p := b.Vars("p", 2, 0, upper)
	b.SOS("one", 1, p...)
	b.Constrain("p1", p[0].Add(p[1].Times(3)).AtLeast(3))
	b.Constrain("p2", p[0].Times(4).Add(p[1]).AtLeast(4)) // costs 3

	q := b.Vars("q", 3, 0, upper)
	b.SOS("two", 2, q...)
	b.Constrain("q1", q[0].Add(q[1].Times(0.5)).AtLeast(1))
	b.Constrain("q2", q[2].Add(q[1].Times(0.25)).AtLeast(1)) // costs 2·1.5 + 0.5

	b.Minimize(model.Sum(batch, on.Times(5), flow, p[0], p[1], q[0], q[1].Times(1.5), q[2]))
	return Build(t, b)
}

// Discrete tests a solver of integer linear programs.
func Discrete(t *testing.T, s solver.Solver) {
	t.Run("knapsack", func(t *testing.T) {
		m := Knapsack(t)
		m.Objective.Constant = 100
		m.Variables[0].Start, m.Variables[0].HasStart = 1, true
		if r := Optimum(t, s, m, 121); !r.Global || !r.HasBound || r.Bound < 121-1e-6 || r.Bound > 122 {
			t.Errorf("got %+v", r)
		}
	})
	t.Run("big M", func(t *testing.T) { bigM(t, s) })
	t.Run("relative gap", func(t *testing.T) { relativeGap(t, s) })
	t.Run("switches", func(t *testing.T) { Optimum(t, s, Switches(t, 50), 17.5) })
	t.Run("unbounded or infeasible", func(t *testing.T) {
		for right, want := range map[float64]model.Status{2: model.Unbounded, 1: model.Infeasible} {
			b := model.NewBuilder("ray")
			b.Constrain("even", b.Integer("x", 0, 9).Times(2).Equals(right))
			b.Minimize(b.Free("y"))
			if r := Solve(t, s, Build(t, b), solver.Options{}); r.Status != want || !r.Global {
				t.Errorf("status %s (%s), want %s", r.Status, r.Message, want)
			}
		}
	})
	t.Run("a semi-continuous variable whose bounds hold no number is 0", func(t *testing.T) {
		for _, bounds := range [][2]float64{{5, 3}, {-1, -3}} {
			b := model.NewBuilder("only zero")
			x := b.AddVariable(model.Variable{Lower: bounds[0], Upper: bounds[1], Semi: true})
			b.Maximize(x.Times(math.Copysign(1, bounds[0])).Add(b.Integer("n", 0, 2)))
			Optimum(t, s, Build(t, b), 2)
		}
	})
	t.Run("time limit", func(t *testing.T) {
		if r := Solve(t, s, MarketSplit(t), solver.Options{TimeLimit: 300 * time.Millisecond}); r.Status != model.Limit || r.Global {
			t.Errorf("status %s: %s", r.Status, r.Message)
		}
	})
	t.Run("better solutions are announced", func(t *testing.T) { Announced(t, s, Switches(t, 10), solver.Options{}) })
	t.Run("several solves", func(t *testing.T) { series(t, s) })
	t.Run("an interrupt keeps the best solution", func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		best := inf
		r, err := solver.Run(ctx, s, MarketSplit(t), solver.Options{Progress: func(p solver.Progress) {
			if p.Objective < best {
				best = p.Objective
				cancel()
			}
		}})
		if err != nil || r.Status != model.Limit || !(r.Violation <= 1e-6) || !(best < inf) || r.Objective > best+1e-6 {
			t.Errorf("got %+v and %v after a solution of %v", r, err, best)
		}
	})
}

// Gap checks that a search which the options let stop at any gap claims no optimum.
func Gap(t *testing.T, s solver.Solver, params map[string]string) {
	if r := Solve(t, s, OffsetSplit(t), solver.Options{Params: params}); r.Status != model.Acceptable || !r.HasBound || !(r.Bound < r.Objective) {
		t.Errorf("%s at %v with the bound %v", r.Status, r.Objective, r.Bound)
	}
}

// relativeGap checks that the gap of every solver counts the objective's constant, in any unit.
func relativeGap(t *testing.T, s solver.Solver) {
	const gap = 0.2
	for _, unit := range []float64{1, 1e-6} {
		m := OffsetSplit(t)
		m.Objective.Constant *= unit
		for j := range m.Variables {
			m.Variables[j].Cost *= unit
		}
		r := Solve(t, s, m, solver.Options{Gap: gap, TimeLimit: time.Minute})
		if left := r.Objective - r.Bound; r.Status != model.Acceptable || !r.Global || !r.HasBound || !(0 < left && left <= gap*r.Objective) {
			t.Errorf("in units of %v: %s at %v with the bound %v", unit, r.Status, r.Objective, r.Bound)
		}
	}
}

// bigM checks models in which a binary of 1e-7 would switch a row.
func bigM(t *testing.T, s solver.Solver) {
	for _, big := range []float64{1e4, 1e7, 1e9} {
		b := model.NewBuilder("two jobs")
		first, second, order := b.Var("first", 3, inf), b.Var("second", 8, inf), b.Integer("order", 0, 1)
		b.Constrain("before", first.Sub(second).Add(order.Times(big)).AtMost(big-8))
		b.Constrain("after", second.Sub(first).Sub(order.Times(big)).AtMost(-16))
		b.Minimize(first.Times(5).Add(second.Times(4)))
		if r := Optimum(t, s, Build(t, b), 59); !r.Global {
			t.Errorf("with M = %v, got %+v", big, r)
		}
	}
}

// TinyCosts checks that the optimum does not depend on the objective's unit.
func TinyCosts(t *testing.T, s solver.Solver) {
	const unit = 1e-12
	m := Knapsack(t)
	for j := range m.Variables {
		m.Variables[j].Cost *= unit
	}
	m.Objective.Constant = 100 * unit
	near := func(got, want float64) bool { return math.Abs(got/unit-want) < 1e-4 }
	if r := Solve(t, s, m, solver.Options{}); r.Status != model.Optimal || !near(r.Objective, 121) || !near(r.Bound, 121) {
		t.Errorf("got %+v, want 121e-12", r)
	}
	// The third item is taken in part, at a worth of 6 for a weight of 4.
	if r := Solve(t, s, m, solver.Options{Relax: true}); !near(r.Objective, 122) || !near(r.Duals[0], 1.5) || !near(r.ReducedCosts[0], 0.5) {
		t.Errorf("relaxed, got %+v, want 122e-12 with the dual 1.5e-12", r)
	}
}

// Vertex checks the solver's own basis, before the judge can supply one.
func Vertex(t *testing.T, s solver.Solver) {
	const basic, lower, upper = model.Basic, model.AtLower, model.AtUpper
	want := &model.Basis{
		Variables: []model.BasisStatus{basic, basic, basic, basic, lower, upper, lower},
		Rows:      []model.BasisStatus{lower, upper, lower, upper, basic},
	}
	for _, m := range []*model.Model{Linear(t), negated(Linear(t))} {
		if r, err := s.Solve(t.Context(), m, solver.Options{Threads: 1}); err != nil || !reflect.DeepEqual(r.Basis, want) {
			t.Errorf("got %+v and %v, want the basis %v", r, err, want)
		}
	}
}
