package solvertest

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// series tests what takes several solves: the best solutions, several objectives and a partial start.
func series(t *testing.T, s solver.Solver) {
	m, nan := Knapsack(t), math.NaN()
	r := Solve(t, s, m, solver.Options{Solutions: 3, Start: &model.Solution{X: []float64{1, nan, nan, nan}}})
	var worth []float64
	for _, ranked := range r.Solutions {
		worth = append(worth, ranked.Objective)
	}
	if !slices.Equal(worth, []float64{21, 19, 18}) || !r.Global || strings.Count(strings.Join(r.Notes, " "), "completed to a solution of 19") != 1 {
		t.Errorf("the best solutions are %v: %s %v", worth, r.Status, r.Notes)
	}
	// The weight of 14 is reached by the optimum alone.
	r = Solve(t, s, m, solver.Options{Objectives: []string{"max:room", "min:obj"}})
	if r.Status != model.Optimal || !r.Global || math.Abs(r.Objective-21) > 1e-6 {
		t.Errorf("the least worth of a full knapsack is %v: %s %s", r.Objective, r.Status, r.Message)
	}
}
