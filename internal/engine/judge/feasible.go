package judge

import (
	"math"
	"slices"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/model"
)

// Feasible returns a copy of x, with whole integers, as a solution of m that claims nothing, or nil
// if that is not feasible. Reformulations add their variables last, so x may be longer than m needs.
func Feasible(m *model.Model, x []float64, tolerance float64) *model.Solution {
	if len(x) < len(m.Variables) {
		return nil
	}
	s := &model.Solution{Status: model.Limit, X: slices.Clone(x[:len(m.Variables)])}
	for j, v := range m.Variables {
		if v.Integer {
			s.X[j] = math.Round(s.X[j]) + 0 // adding 0 turns -0 into 0
		}
	}
	s.Objective, s.Activities, _ = eval.Values(m, s.X) // a missing value is NaN
	if s.Violation = m.Violation(s.X, s.Activities); !(s.Violation <= tolerance) || math.IsNaN(s.Objective) {
		return nil
	}
	return s
}
