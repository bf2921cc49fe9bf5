package linear

import (
	"context"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// AddRanges gives the optimum s of m, from any solver, its ranges, or a note that says why it has none. Ranges
// belong to an optimal basis. If s has none, it is moved to one, and the result is true: s must be judged again.
func AddRanges(ctx context.Context, m *model.Model, s *model.Solution, feasibility float64) (moved bool) {
	flat, linear := m, analysis.Of(ctx, m).Class() == "LP"
	if linear {
		flat = poly.Extract(m)
	}
	if !linear || flat.Objective.Expr != 0 || slices.ContainsFunc(flat.Rows, func(r model.Row) bool { return r.Expr != 0 && r.Kind != model.Free }) {
		s.Notes = append(s.Notes, "there are no ranges: only a linear model without integers has them")
		return false
	}
	lp := simplex.New(simplex.FromModel(flat))
	var given []model.BasisStatus
	if s.Basis.Fits(m) {
		given = slices.Concat(s.Basis.Variables, s.Basis.Rows)
		lp.SetBasis(given)
	} else if len(s.Duals) == len(m.Rows) {
		y := make([]float64, len(s.Duals))
		dense.Scale(y, s.Duals, m.Objective.Sense.Sign())
		lp.Crossover(ctx, s.X, y)
	}
	status := lp.Solve(ctx)
	if status == simplex.Optimal {
		status = lp.Refine(ctx, feasibility)
	}
	if status != simplex.Optimal || !setRanges(ctx, m, flat, lp, s) {
		reason := "rounding errors hide the optimal basis"
		if ctx.Err() != nil {
			reason = "the solve was stopped before they were computed"
		}
		s.Notes = append(s.Notes, "there are no ranges: "+reason)
		return false
	}
	if moved = given == nil || lp.Iterations > 0; moved {
		s.X, s.Iterations = make([]float64, len(m.Variables)), s.Iterations+lp.Iterations
		lp.X(s.X)
		describeVertex(flat, lp, s)
	}
	return moved
}

// setRanges takes the ranges from lp, which holds flat: m with its expressions multiplied out.
func setRanges(ctx context.Context, m, flat *model.Model, lp *simplex.Solver, s *model.Solution) bool {
	costs, bounds, err := lp.Ranges(ctx)
	if err != nil {
		return false
	}
	if m.Objective.Sense == model.Maximize {
		for j, r := range costs {
			costs[j] = model.Range{Low: 0 - r.High, High: 0 - r.Low}
		}
	}
	for i, row := range m.Rows { // a constant in a row's expression has moved into its bounds
		for _, constant := range [...]float64{row.Lower - flat.Rows[i].Lower, row.Upper - flat.Rows[i].Upper} {
			if scalar.Finite(constant) {
				bounds[i] = model.Range{Low: bounds[i].Low + constant, High: bounds[i].High + constant}
				break
			}
		}
	}
	s.CostRanges, s.BoundRanges = costs, bounds
	return true
}

// TidyActivities takes the rounding out of the activities of a vertex: one that its terms cannot tell from a bound, or from zero, becomes that.
func TidyActivities(m *model.Model, s *model.Solution) {
	if s.Basis == nil || len(s.Activities) != len(m.Rows) {
		return
	}
	sizes := make([]float64, len(m.Rows))
	for j, x := range s.X {
		if x != 0 {
			rows, values := m.Linear.Vector(j)
			for k, i := range rows {
				sizes[i] += math.Abs(values[k] * x)
			}
		}
	}
	for i, size := range sizes {
		for _, exact := range [...]float64{m.Rows[i].Lower, m.Rows[i].Upper, 0} {
			if math.Abs(s.Activities[i]-exact) <= tolerance.Cancellation*size {
				s.Activities[i] = exact + 0
				break
			}
		}
	}
}
