package linear

import (
	"context"
	"math"

	"github.com/xmps/xmps/internal/engine/simplex"
)

// cancelling is the ratio of the objective's terms to their sum from which rounding reaches its seventh digit.
const cancelling = 1e9

// nearerVertex follows an optimum at x. If its objective cancels because variables rest at far bounds to no
// purpose, it pulls those towards zero for one solve, and then solves with the true costs from where that ended.
func (r *run) nearerVertex(ctx context.Context, lp *simplex.Solver, x []float64) simplex.Status {
	const pull, far = 1e-3, 1e4 // a share of a cost, and the size of a bound
	m, size := r.model, 0.0
	for j, v := range x {
		size += math.Abs(m.Variables[j].Cost * v)
	}
	if size <= cancelling*max(1, math.Abs(r.objective(x))) {
		return simplex.Optimal
	}
	var idle []int
	for j, state := range lp.Basis()[:len(x)] {
		if v := &m.Variables[j]; state != simplex.Basic && math.Abs(x[j]) >= far && v.Lower < v.Upper && lp.ReducedCost(j) == 0 {
			idle = append(idle, j)
		}
	}
	if len(idle) == 0 {
		return simplex.Optimal
	}
	status := simplex.Optimal
	for _, share := range [...]float64{pull, 0} {
		for _, j := range idle {
			cost := m.Objective.Sense.Sign() * m.Variables[j].Cost
			lp.SetCost(j, cost+math.Copysign(share*max(1, math.Abs(cost)), x[j]))
		}
		status = lp.Solve(ctx)
	}
	if status == simplex.Optimal || status == simplex.Unbounded {
		return lp.Refine(ctx, r.Tolerance)
	}
	return status
}
