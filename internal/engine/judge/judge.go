// Package judge is the one place that grants a status, Global or a bound. A method, built in or not,
// hands over a point and its evidence, and the judge decides on the original model what that proves.
//
// For a linear program the evidence is duals, Farkas multipliers or a ray; where it does not hold, the judge
// solves again more carefully. For a convex model it is duals. A search leaves none, so its word stands
// unless a point refutes it.
package judge

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/expr/rescale"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// Elsewhere marks the solver that embeds it as one that passes its work to a solver.Run in another place, as a remote
// client does. It gets the model and options as the caller gave them. The mark adds nothing to a type's public methods.
type Elsewhere struct{}

func (Elsewhere) judgedElsewhere() {}

// IsElsewhere reports whether a solver has that mark.
func IsElsewhere(solver any) bool {
	_, marked := solver.(interface{ judgedElsewhere() })
	return marked
}

// hearing is the judging of one solution.
type hearing struct {
	*analysis.Analysis
	ctx       context.Context
	s         *model.Solution
	tolerance float64
	unit      float64 // the size of objective from which errors count relatively, once it is known
	undefined error   // why a row has no value at the point
}

// Grant recomputes what follows from the point of s, and leaves s with the claims that hold.
// An error means that s does not fit the model.
func Grant(ctx context.Context, a *analysis.Analysis, s *model.Solution, tolerance float64) error {
	if err := checkLengths(a.Model, s); err != nil {
		return err
	}
	h := &hearing{Analysis: a, ctx: ctx, s: s, tolerance: tolerance}
	h.measure()
	switch {
	case s.Status == model.Limit:
	case h.isLinear():
		h.linear()
	default:
		h.point()
		if !a.Model.Discrete() && a.Class() != "MPEC" && !s.HasBound {
			h.convex()
		}
		h.refute()
	}
	h.bound()
	for _, f := range a.Model.Functions {
		if f.Impl != nil && !f.Impl.Exact() {
			s.Notes = append(s.Notes, fmt.Sprintf("the derivatives of %s are central differences, not exact", f.Name))
		}
	}
	return nil
}

// Obvious returns the solution of a model with bounds that no value can meet, which
// outside solvers take for a fault in their input. It returns nil if there are none.
func Obvious(m *model.Model) *model.Solution {
	infeasible := func(kind, name string, lower, upper float64) *model.Solution {
		return &model.Solution{
			Status: model.Infeasible, Global: true, Objective: math.NaN(), Violation: math.NaN(),
			Message: fmt.Sprintf("%s %q has the bounds %v and %v, which no value meets", kind, name, lower, upper),
		}
	}
	for j := range m.Variables {
		if v := &m.Variables[j]; scalar.Empty(v.Lower, v.Upper) && !v.Semi {
			return infeasible("variable", m.VariableName(j), v.Lower, v.Upper)
		}
	}
	for i := range m.Rows {
		if row := &m.Rows[i]; scalar.Empty(row.Lower, row.Upper) && !slices.ContainsFunc(m.Indicators, func(on model.Indicator) bool { return int(on.Row) == i }) {
			return infeasible("row", m.RowName(i), row.Lower, row.Upper)
		}
	}
	return nil
}

func checkLengths(m *model.Model, s *model.Solution) error {
	fits := func(v []float64, n int) bool { return v == nil || len(v) == n }
	n, rows := len(m.Variables), len(m.Rows)
	if !fits(s.X, n) || !fits(s.ReducedCosts, n) || !fits(s.Duals, rows) {
		return fmt.Errorf("it returned %d values, %d reduced costs and %d duals for %d variables and %d rows",
			len(s.X), len(s.ReducedCosts), len(s.Duals), n, rows)
	}
	if !fits(s.Ray, n) || !fits(s.Farkas, rows) || s.Basis != nil && (len(s.Basis.Variables) != n || len(s.Basis.Rows) != rows) {
		return fmt.Errorf("its ray, Farkas multipliers or basis do not fit %d variables and %d rows", n, rows)
	}
	return nil
}

// builtin reports whether the solution is the built-in solver's, whatever name it bears.
func (h *hearing) builtin() bool { return h.Probed.Load() == h.s }

func (h *hearing) hasPoint() bool { return h.s.X != nil || len(h.Model.Variables) == 0 }

func (h *hearing) feasible() bool { return h.s.Violation <= h.tolerance }

// measure recomputes the objective, the activities and the violation.
func (h *hearing) measure() {
	s := h.s
	for _, values := range [][]float64{s.X, s.Duals, s.ReducedCosts} {
		for k := range values {
			values[k] += 0 // turns -0 into 0
		}
	}
	if !h.hasPoint() {
		s.Objective, s.Violation, s.Activities = math.NaN(), math.NaN(), nil
		return
	}
	s.Objective, s.Activities, h.undefined = eval.Values(h.Model, s.X)
	s.Violation = h.Model.Violation(s.X, s.Activities)
}

// point withdraws an optimum that its own point does not bear out.
func (h *hearing) point() {
	s := h.s
	excess := func() string {
		return fmt.Sprintf("the solver's point violates the model by %.2g, above the tolerance of %g", s.Violation, h.tolerance)
	}
	switch {
	case !s.Status.Solved():
	case !h.hasPoint():
		h.withdraw(model.Failed, "the solver reported an optimum but gave no point")
	case h.undefined != nil && !scalar.Finite(s.Objective+s.Violation):
		h.withdraw(model.Failed, "at the solver's point, "+h.undefined.Error())
	case s.Violation > tolerance.Acceptable*h.tolerance:
		h.withdraw(model.Failed, excess())
	case !h.feasible():
		h.withdraw(model.Acceptable, excess())
	}
}

func (h *hearing) withdraw(status model.Status, reason string) {
	h.s.Status, h.s.Global, h.s.Message = status, false, reason
}

// doubt withdraws Global alone.
func (h *hearing) doubt(note string) {
	if h.s.Global = false; !slices.Contains(h.s.Notes, note) {
		h.s.Notes = append(h.s.Notes, note)
	}
}

// gain returns by how much the objective a is better than b, in units of what a proof may miss.
func (h *hearing) gain(a, b float64) float64 {
	if h.unit == 0 {
		h.unit = min(1, cmp.Or(rescale.Magnitude(h.Model), 1))
	}
	return h.Model.Objective.Sense.Sign() * (b - a) / (tolerance.Gap * max(h.unit, math.Abs(a)))
}
