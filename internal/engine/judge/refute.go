package judge

import (
	"fmt"
	"math"
	"slices"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// refute replaces a proof by the model's start, if that is a point which the proof rules out.
func (h *hearing) refute() {
	m, s := h.Model, h.s
	if !s.Global || s.Status == model.Unbounded || !slices.ContainsFunc(m.Variables, func(v model.Variable) bool { return v.HasStart }) {
		return
	}
	x := make([]float64, len(m.Variables))
	for j, v := range m.Variables {
		x[j] = v.Start
	}
	objective, rows, _ := eval.Values(m, x)
	// A point that uses the tolerance may be better than the exact optimum.
	if math.IsNaN(objective) || m.Violation(x, rows) > tolerance.Rounding {
		return
	}
	claim, limit := fmt.Sprintf("called %.10g optimal", s.Objective), s.Objective
	if s.Status == model.Acceptable && s.HasBound {
		claim, limit = fmt.Sprintf("gave the bound %.10g", s.Bound), s.Bound
	}
	if s.Status == model.Infeasible {
		claim = "called the model infeasible"
	} else if !(h.gain(objective, limit) > tolerance.Refuting) {
		return
	}
	h.withdraw(model.Failed, "the solver "+claim+", which the start refutes; this is the start")
	s.X, s.Duals, s.ReducedCosts, s.HasBound = x, nil, nil, false
	h.measure()
}

// bound keeps a bound consistent with the point: not beyond it, and near it if that is called optimal.
func (h *hearing) bound() {
	s := h.s
	if s.HasBound = s.HasBound && !math.IsNaN(s.Bound) && s.Status != model.Unbounded; !s.HasBound || !h.feasible() {
		return
	}
	switch gain := h.gain(s.Objective, s.Bound); {
	case gain > tolerance.Refuting:
		s.HasBound = false
		h.doubt(fmt.Sprintf("the solver's bound of %.10g is refuted by its own point", s.Bound))
	case gain > 0:
		s.Bound = s.Objective
	}
}
