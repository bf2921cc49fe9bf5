package partial_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/xmps/xmps/internal/driver/partial"
	"github.com/xmps/xmps/internal/testkit/solvertest"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
	"github.com/xmps/xmps/solver/builtin"
)

var nan = math.NaN()

func TestTheNoteSaysWhatCameOfTheStart(t *testing.T) {
	for _, c := range []struct {
		x    []float64
		note string
	}{
		{[]float64{1, nan, nan, nan}, "the start was completed to a solution of 19, with the values that it gives to 1 integer variable"},
		{[]float64{nan, 0, nan, 1e-9}, "the start was completed to a solution of 14, with the values that it gives to 2 integer variables"},
		{[]float64{1, 1, 1, nan}, "the start cannot be completed: no solution has the values that it gives to 3 integer variables"},
		{[]float64{1, 1, 1, 1}, "the start cannot be completed: no solution has the values that it gives to 4 integer variables"},
		{[]float64{nan, 2, nan, nan}, `the start cannot be completed: it gives "x1" the value 2, outside its bounds 0 and 1`},
		{[]float64{1, 0, 0, 0}, ""},
		{[]float64{0.5, nan, nan, nan}, ""},
	} {
		m := solvertest.Knapsack(t)
		m.Variables[2].HasStart = true // at 0, which the given start overrules
		s := solvertest.Solve(t, builtin.Solver{}, m, solver.Options{Start: &model.Solution{X: c.x}})
		if got := strings.Join(s.Notes, "\n"); got != c.note || s.Status != model.Optimal || s.Objective != 21 {
			t.Errorf("%v: %s at %v with the notes %q, want %q", c.x, s.Status, s.Objective, got, c.note)
		}
	}
}

func TestTheCompletionIsHandedOnAndOutlastsAStop(t *testing.T) {
	b := model.NewBuilder("curved")
	n, k, x := b.Integer("n", 0, 9), b.Integer("k", 0, 9), b.Var("x", 0, 9)
	b.Constrain("", n.Add(k).Add(x).AtLeast(7.5))
	b.Minimize(model.Sum(n.Sqr(), k.Sqr(), x.Sqr()))
	b.Start(n, 1)
	var start []float64
	s, err := partial.Solve(t.Context(), solvertest.Build(t, b), solver.Options{}, func(_ context.Context, m *model.Model, _ solver.Options) (*model.Solution, error) {
		for _, v := range m.Variables {
			start = append(start, v.Start)
		}
		return &model.Solution{Status: model.Limit}, nil
	})
	if err != nil || !slices.Equal(s.X, start) || !slices.EqualFunc(start, []float64{1, 3, 3.5}, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
		t.Errorf("the solver started at %v, and the result is %+v, %v", start, s, err)
	}
}

func TestItsReportsClaimNoBound(t *testing.T) {
	heard := false
	solvertest.Solve(t, builtin.Solver{}, solvertest.Knapsack(t), solver.Options{Start: &model.Solution{X: []float64{1, nan, nan, nan}}, Progress: func(p solver.Progress) {
		if heard = heard || p.Phase == "completing the start" && p.Solution != nil; p.Bound < 21-1e-6 {
			t.Errorf("the optimum is 21, and a report says %+v", p)
		}
	}})
	if !heard {
		t.Error("the completion was not reported")
	}
}

func TestAShortSearchProvesNothing(t *testing.T) {
	m := solvertest.MarketSplit(t)
	for j := range m.Variables {
		if v := &m.Variables[j]; !v.Integer {
			v.Upper = 0
		}
	}
	m.Variables[0].HasStart = true
	s := solvertest.Solve(t, builtin.Solver{}, m, solver.Options{Params: map[string]string{"max_work": "0.01"}})
	if len(s.Notes) != 1 || !strings.HasPrefix(s.Notes[0], "the start was not completed: a short search") {
		t.Errorf("got the notes %q", s.Notes)
	}
}
