package linear

import (
	"context"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/barrier"
	"github.com/xmps/xmps/internal/engine/certificate"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/model"
)

// finish solves the model as given from the basis of lp, and checks the proof if there is no optimum.
func (r *run) finish(ctx context.Context, lp *simplex.Solver) (*model.Solution, error) {
	before := lp.Iterations
	lp.Monitor = r.reporter(lp, r.model.Objective.Sense.Sign()*r.model.Objective.Constant, r.iterations-before)
	status := lp.SolveWithin(ctx, max(r.pivots-r.iterations, 0), math.Inf(1))
	if status == simplex.Optimal || status == simplex.Unbounded {
		status = lp.Refine(ctx, r.Tolerance)
	}
	s := &model.Solution{X: make([]float64, len(r.model.Variables)), Global: true}
	if lp.X(s.X); status == simplex.Optimal {
		status = r.nearerVertex(ctx, lp, s.X)
		lp.X(s.X)
	}
	r.iterations += lp.Iterations - before
	s.Objective, s.Iterations = r.objective(s.X), r.iterations
	switch status {
	case simplex.Optimal:
		s.Status = model.Optimal
		describeVertex(r.model, lp, s)
		return s, nil
	case simplex.Stopped:
		s.Status, s.Global, s.Message = model.Limit, false, control.Reason(ctx)
		return s, nil
	case simplex.Infeasible:
		s.Status, s.Farkas, s.Message = model.Infeasible, lp.Farkas(), barrier.NoPoint
		if r.conflict != nil {
			s.Message = r.conflict.Describe(r.model)
		}
		if certificate.Infeasible(ctx, r.original(), s.Farkas) {
			normalize(s.Farkas)
			return s, nil
		}
	case simplex.Unbounded:
		s.Status, s.Ray, s.Message = model.Unbounded, lp.Ray(), barrier.NoEnd
		if certificate.Descends(ctx, r.original(), s.Ray) {
			normalize(s.Ray)
			return s, nil
		}
	}
	return r.byBarrierAlone(ctx)
}

// normalize brings the largest entry of a certificate between 1 and 2, without rounding.
func normalize(v []float64) {
	exponent := math.Ilogb(dense.MaxAbs(v))
	for k := range v {
		v[k] = math.Ldexp(v[k], -exponent) + 0 // and not -0
	}
}

// describeVertex gives s the duals and the basis of an optimal lp, with the signs of m.
func describeVertex(m *model.Model, lp *simplex.Solver, s *model.Solution) {
	n, sign := len(m.Variables), m.Objective.Sense.Sign()
	statuses := slices.Clone(lp.Basis())
	multipliers := make([]float64, len(statuses))
	describe := func(k int, fixed bool) {
		d := lp.ReducedCost(k)
		if multipliers[k] = sign*d + 0; fixed && d < 0 {
			statuses[k] = model.AtUpper
		} else if fixed {
			statuses[k] = model.AtLower
		}
	}
	for j := range m.Variables {
		if v := &m.Variables[j]; statuses[j] != model.Basic {
			describe(j, v.Lower == v.Upper)
		}
	}
	for i := range m.Rows {
		if row := &m.Rows[i]; statuses[n+i] != model.Basic {
			describe(n+i, row.Lower == row.Upper)
		}
	}
	s.ReducedCosts, s.Duals = multipliers[:n:n], multipliers[n:]
	s.Basis = &model.Basis{Variables: statuses[:n:n], Rows: statuses[n:]}
}

// reportEvery is the work of the simplex method between two progress reports, which is some hundredths of a second.
const reportEvery = 3e7

// reporter returns a monitor that reports progress and never stops the solve, or nil if nobody listens.
func (r *run) reporter(lp *simplex.Solver, constant float64, earlier int) func() bool {
	if r.Progress == nil {
		return nil
	}
	next := lp.Work()
	return func() bool {
		if lp.Work() >= next {
			next = lp.Work() + reportEvery
			objective, infeasibility := lp.Standing()
			r.Progress(control.Progress{
				Phase: "simplex", Iteration: earlier + lp.Iterations, Objective: r.model.Objective.Sense.Sign() * (objective + constant),
				Bound: math.NaN(), Infeasibility: infeasibility, Stationarity: math.NaN(),
			})
		}
		return true
	}
}
