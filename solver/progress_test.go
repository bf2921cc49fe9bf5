package solver_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/xmps/xmps/internal/testkit/solvertest"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
	"github.com/xmps/xmps/solver/builtin"
)

// showing reports its points but the last, which it returns.
type showing [][]float64

func (showing) Name() string { return "showing" }

func (s showing) Solve(_ context.Context, _ *model.Model, options solver.Options) (*model.Solution, error) {
	for _, x := range s[:len(s)-1] {
		options.Progress(solver.Progress{Solution: &model.Solution{X: x}})
	}
	return &model.Solution{Status: model.Limit, X: s[len(s)-1]}, nil
}

func TestOnlyBetterSolutionsAreAnnounced(t *testing.T) {
	points := showing{
		{1, 1, 1, 1},    // too heavy
		{0, 0, 1},       // too short
		{0, 0, 0, 1, 7}, // 4, with a variable of the solver's own
		{0, 0, 0, 1},    // no better
		{1, 1e-9, 0, 0}, // 8
		{0, 0, 1, 0},    // worse
		{math.NaN(), 1, 0, 0},
		{0, 1, 1, 1},
	}
	var got [][]float64
	for _, s := range solvertest.Announced(t, points, solvertest.Knapsack(t), solver.Options{}) {
		got = append(got, s.X)
	}
	if want := [][]float64{{0, 0, 0, 1}, {1, 0, 0, 0}, {0, 1, 1, 1}}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTheSearchAnnouncesAsItGoes(t *testing.T) {
	m := solvertest.MarketSplit(t)
	for j := range m.Variables {
		m.Variables[j].Cost *= 1e-6 // which the solver magnifies
	}
	if heard := solvertest.Announced(t, builtin.Solver{}, m, solver.Options{Params: map[string]string{"max_nodes": "200"}}); len(heard) < 2 {
		t.Errorf("%d solutions were announced", len(heard))
	}
}
