package solvertest

import (
	"testing"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// Announced solves m, checks that the solutions in its reports of progress are feasible, get better
// each time and end at the result, and returns them.
func Announced(t *testing.T, s solver.Solver, m *model.Model, options solver.Options) (heard []*model.Solution) {
	t.Helper()
	options.Progress = func(p solver.Progress) {
		if p.Solution != nil {
			heard = append(heard, p.Solution)
		}
	}
	result, sign, last := Solve(t, s, m, options), m.Objective.Sense.Sign(), inf
	for k, found := range heard {
		if len(found.X) != len(m.Variables) {
			t.Fatalf("solution %d has %d values for %d variables", k, len(found.X), len(m.Variables))
		}
		objective, rows, _ := eval.Values(m, found.X)
		if violation := m.Violation(found.X, rows); objective != found.Objective || violation > 1e-6 || sign*objective >= last {
			t.Errorf("solution %d is said to give %v after %v, and gives %v with the violation %v", k, found.Objective, sign*last, objective, violation)
		}
		last = sign * objective
	}
	if miss := last - sign*result.Objective; !(-1e-6 <= miss && miss <= 1e-6) {
		t.Errorf("the last of %d solutions gives %v, and the result %v", len(heard), sign*last, result.Objective)
	}
	return heard
}
