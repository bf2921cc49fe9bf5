package series_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xmps/xmps/internal/testkit/solvertest"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
	"github.com/xmps/xmps/solver/builtin"
)

// tiring is the built-in solver, but for one solve, which ends with another status.
type tiring struct {
	calls  *int
	at     int
	status model.Status
}

func (tiring) Name() string { return "builtin" }

func (s tiring) Solve(ctx context.Context, m *model.Model, options solver.Options) (*model.Solution, error) {
	if *s.calls++; *s.calls == s.at || s.at < 0 && *s.calls >= -s.at {
		return &model.Solution{Status: s.status}, nil
	}
	return builtin.Solver{}.Solve(ctx, m, options)
}

func TestABrokenRankingClaimsOnlyWhatIsProven(t *testing.T) {
	proven := 0
	for seed := range *seeds {
		m, status := draw(t, seed), []model.Status{model.Limit, model.Failed}[seed%2]
		broken := tiring{new(int), 2 + seed%5, status}
		s := solvertest.Solve(t, broken, m, solver.Options{Solutions: 8, Threads: 1})
		if checkList(t, m, s, 8, enumerate(m)); *broken.calls < broken.at {
			continue
		}
		if s.Global || s.Status == model.Optimal || s.Message == "" || !s.Solutions[0].Proven || len(s.Solutions) == 8 && s.Solutions[7].Proven {
			t.Errorf("%s: %s (%s), global %v, with %+v", m.Name, s.Status, s.Message, s.Global, s.Solutions)
		}
		if len(s.Solutions) > 1 && s.Solutions[1].Proven {
			proven++
		}
	}
	if proven == 0 {
		t.Error("no list kept a proof beyond its first solution")
	}
}

func TestALimitListsTheSolutionsOnTheWay(t *testing.T) {
	s := solve(t, solvertest.MarketSplit(t), solver.Options{Solutions: 2, Params: map[string]string{"max_nodes": "200"}})
	if s.Status != model.Limit || len(s.Solutions) != 2 || s.Solutions[0].Proven || s.Solutions[0].Objective != s.Objective || !s.HasBound {
		t.Errorf("%s at %v with %+v", s.Status, s.Objective, s.Solutions)
	}
	s = solve(t, solvertest.OffsetSplit(t), solver.Options{Solutions: 3, Gap: 0.5})
	if s.Status != model.Acceptable || !s.Global || len(s.Solutions) != 3 || s.Solutions[0].Proven {
		t.Errorf("within a gap: %s, global %v, with %+v", s.Status, s.Global, s.Solutions)
	}
}

func TestATieNeedsNoSecondProof(t *testing.T) {
	m := solvertest.MarketSplit(t)
	for j := range m.Variables {
		m.Variables[j].Cost = 0
	}
	s := solvertest.Solve(t, dawdling{new(int)}, m, solver.Options{Solutions: 3, Threads: 1, TimeLimit: time.Minute})
	if s.Status != model.Optimal || len(s.Solutions) != 3 || !s.Solutions[2].Proven {
		t.Errorf("%s (%s) with %d solutions", s.Status, s.Message, len(s.Solutions))
	}
}

// dawdling is the built-in solver, which after its first solve never ends until it is told to.
type dawdling struct{ calls *int }

func (dawdling) Name() string { return "builtin" }

func (d dawdling) Solve(ctx context.Context, m *model.Model, options solver.Options) (*model.Solution, error) {
	s, err := builtin.Solver{}.Solve(ctx, m, options)
	if *d.calls++; *d.calls == 1 {
		return s, err
	}
	<-ctx.Done()
	return &model.Solution{Status: model.Limit}, nil
}

func TestRankingOfOtherModels(t *testing.T) {
	for name, c := range map[string]struct {
		want  []float64
		write func(b *model.Builder)
	}{
		"integers without bounds": {[]float64{0.05, 0.65, 0.85, 1.25}, func(b *model.Builder) {
			x, y := b.Integer("x", -inf, inf), b.Integer("y", -inf, inf)
			b.Minimize(x.Sub(model.Const(7.2)).Sqr().Add(y.Add(model.Const(3.1)).Sqr()))
		}},
		"an indicator": {[]float64{7, 10}, func(b *model.Builder) {
			on, x := b.Integer("on", 0, 1), b.Var("x", 0, inf)
			b.ConstrainIf("off", on, false, x.AtLeast(10))
			b.Minimize(x.Add(on.Times(7)))
		}},
		"a complemented integer": {[]float64{0, 2}, func(b *model.Builder) {
			n := b.Integer("n", 0, 5) // is 0 or 2
			b.Complement("pair", n.Sub(model.Const(2)).Sqr(), n)
			b.Minimize(n)
		}},
		"no integers": {[]float64{2}, func(b *model.Builder) { b.Minimize(b.Var("x", 2, 3)) }},
		"no solution": {nil, func(b *model.Builder) { b.Constrain("", b.Integer("n", 0, 9).Times(2).Equals(3)) }},
		"no limit":    {nil, func(b *model.Builder) { b.Minimize(b.Integer("n", -inf, 9)) }},
	} {
		b := model.NewBuilder(name)
		c.write(b)
		s := solve(t, solvertest.Build(t, b), solver.Options{Solutions: 4})
		if !slices.EqualFunc(s.Solutions, c.want, func(r model.Ranked, want float64) bool { return near(r.Objective, want) }) || s.Status.Solved() != (c.want != nil) {
			t.Errorf("%s: %s with %+v, want %v", name, s.Status, s.Solutions, c.want)
		}
	}
}

func TestPrioritiesOfOtherModels(t *testing.T) {
	one := model.Const(1)
	for name, c := range map[string]struct {
		want   []float64
		within float64
		write  func(b *model.Builder, x, y model.Expr) (first, second model.Expr)
	}{
		"a quadratic on a face": {[]float64{4, 2}, 1e-6, func(b *model.Builder, x, y model.Expr) (_, _ model.Expr) {
			b.Constrain("", x.Add(y).AtLeast(4))
			return x.Add(y), x.Sub(one).Sqr().Add(y.Sub(one).Sqr())
		}},
		"a line in a valley": {[]float64{0, -5}, 1e-3, func(_ *model.Builder, x, y model.Expr) (_, _ model.Expr) {
			return x.Add(y).Sub(model.Const(5)).Sqr(), x.Sub(y)
		}},
		"a single optimum": {[]float64{2 - 2*math.Ln2, math.Ln2}, 2e-3, func(_ *model.Builder, x, y model.Expr) (_, _ model.Expr) {
			return model.Exp(x).Sub(x.Times(2)), x.Add(y)
		}},
		"tiny costs": {[]float64{4e-9, -4}, 1e-6, func(b *model.Builder, x, y model.Expr) (_, _ model.Expr) {
			b.Constrain("", x.Add(y).AtLeast(4))
			return x.Add(y).Times(1e-9), x.Neg()
		}},
		"a large constant": {[]float64{1e15, 3.6}, 1e-6, func(b *model.Builder, x, y model.Expr) (_, _ model.Expr) {
			b.Constrain("", x.Add(y).AtLeast(4.4))
			return x.Add(y).Times(0.01).Add(model.Const(1e15)), x.Neg().Add(model.Const(8))
		}},
		"integers and a curve": {[]float64{0.25, -3}, 1e-6, func(b *model.Builder, x, _ model.Expr) (_, _ model.Expr) {
			n := b.Integer("n", 0, 9)
			return n.Sub(model.Const(2.5)).Sqr().Add(x), n.Neg()
		}},
	} {
		b := model.NewBuilder(name)
		first, second := c.write(b, b.Var("x", 0, 10), b.Var("y", 0, 10))
		b.Minimize(first)
		b.FreeRow("second", second)
		s := solve(t, solvertest.Build(t, b), solver.Options{Objectives: []string{"obj", "min:second"}})
		if s.Status != model.Optimal || !s.Global || !near(s.Objectives[0].Value, c.want[0]) || math.Abs(s.Objectives[1].Value-c.want[1]) > c.within {
			t.Errorf("%s: %s (global %v) with %+v, want %v: %s %v", name, s.Status, s.Global, s.Objectives, c.want, s.Message, s.Notes)
		}
	}
}

func threeObjectives(t *testing.T) *model.Model {
	b := model.NewBuilder("three")
	x, y, z := b.Var("x", 1, 2), b.Var("y", 0, inf), b.Integer("z", 0, 3)
	b.Minimize(x)
	b.FreeRow("height", y)
	b.FreeRow("count", z)
	return solvertest.Build(t, b)
}

func TestAStageThatFailsKeepsTheOnesBefore(t *testing.T) {
	for want, s := range map[string]solver.Solver{
		`unbounded [optimal unbounded ] objective "height" improves without end`:                           builtin.Solver{},
		`limit [optimal limit ] a limit was reached during objective "height"`:                             tiring{new(int), -2, model.Limit},
		`failed [optimal failed ] objective "height": the solver lost the optimum of the objective before`: tiring{new(int), -2, model.Infeasible},
	} {
		r := solvertest.Solve(t, s, threeObjectives(t), solver.Options{Objectives: []string{"obj", "max:height", "max:count"}})
		var statuses []model.Status
		for _, a := range r.Objectives {
			statuses = append(statuses, a.Status)
		}
		if got := fmt.Sprintf("%s %s %s", r.Status, statuses, r.Message); got != want || r.Objective != 1 || r.Global != (r.Status == model.Unbounded) {
			t.Errorf("got %s at %v (global %v), want %s", got, r.Objective, r.Global, want)
		}
	}
}

func TestEachObjectiveReportsUnderItsName(t *testing.T) {
	var last *model.Solution
	var names []string
	s := solve(t, threeObjectives(t), solver.Options{Objectives: []string{"min:height", "max:count", "max:obj"}, Progress: func(p solver.Progress) {
		if name, _, _ := strings.Cut(p.Phase, ": "); p.Solution != nil {
			names, last = append(names, name), p.Solution
		}
	}})
	if !slices.Equal(slices.Compact(names), []string{"height", "count", "obj"}) || !slices.Equal(last.X, s.X) || last.Objective != 2 || s.HasBound {
		t.Errorf("solutions came from %v, the last %+v, for the result %+v", names, last, s)
	}
}

func TestWrongObjectivesAreRefused(t *testing.T) {
	for want, options := range map[string]solver.Options{
		"write min:count or max:count": {Objectives: []string{"count"}},
		`did you mean "height"`:        {Objectives: []string{"max:heigth"}},
		"given twice":                  {Objectives: []string{"obj", "max:obj"}},
		"without other objectives":     {Objectives: []string{"obj"}, Solutions: 2},
	} {
		_, err := solver.Run(t.Context(), builtin.Solver{}, threeObjectives(t), options)
		if !errors.As(err, new(source.OptionError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
