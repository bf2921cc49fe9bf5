package nlp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/engine/certificate"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/expr/convex"
	"github.com/xmps/xmps/model"
)

// expand turns a point of the reduced problem into a solution of the model.
func (in *Instance) expand(j *job, point *candidate) *model.Solution {
	j.moveTo(j.withinBounds(point))
	// Errors here concern parts that were left out, and show as NaN where they matter.
	result := eval.Result{Constraints: j.full.Constraints, Gradient: j.full.Gradient, Jacobian: j.full.Jacobian}
	_ = j.evaluator.Evaluate(&result, j.x, 0, nil)
	s := &model.Solution{
		Objective: result.Objective + in.constant, X: j.x, Activities: result.Constraints, Iterations: j.iterations,
		Duals: make([]float64, len(j.lambda)), ReducedCosts: result.Gradient,
	}
	pattern := in.program.JacobianPattern()
	for k, i := range j.rows {
		s.Duals[i] = point.duals[k]
		for place := pattern.Start[i]; place < pattern.Start[i+1]; place++ {
			s.ReducedCosts[pattern.Index[place]] -= s.Duals[i] * result.Jacobian[place]
		}
	}
	for k, variable := range j.vars {
		s.ReducedCosts[variable] = point.reducedCosts[k]
	}
	j.restoreDuals(&in.byRow, j.sense, s.Duals, s.ReducedCosts)
	return s
}

// passedOver tells of a feasible iterate that was much better than the optimum, as a later strategy's can be.
func (j *job) passedOver(optimum *candidate) []string {
	const much = 0.1
	if j.best == nil || j.best.violation > j.feasibility || j.best.objective > optimum.objective-much*max(j.unit, min(math.Abs(optimum.objective), math.Abs(optimum.objective+j.sense.Sign()*j.constant))) {
		return nil
	}
	return []string{fmt.Sprintf("a feasible point on the way had the objective %.6g, but no optimum was found near it", j.sense.Sign()*j.best.objective+j.constant)}
}

// isBalanced checks the duals of an optimum on the variables that occur only linearly.
func (in *Instance) isBalanced(request Request, s *model.Solution) bool {
	vars, rows, _ := in.complete(request)
	return certificate.LinearPartBalanced(in.model, s, convex.Nonlinear(in.model), slices.Concat(vars.lower, rows.lower), slices.Concat(vars.upper, rows.upper))
}

// withinBounds returns the point moved back from the widened bounds to the
// true ones, unless that would cost it its feasibility or its derivatives.
func (j *job) withinBounds(point *candidate) []float64 {
	moved := iterate{w: make([]float64, j.n)}
	for k, variable := range j.vars {
		moved.w[k] = max(j.varBounds.lower[variable], min(j.varBounds.upper[variable], point.x[k]))
	}
	if slices.Equal(moved.w, point.x) {
		return point.x
	}
	moved.c, moved.grad, moved.jac = make([]float64, j.m), make([]float64, j.n), make([]float64, len(j.jacCol))
	if j.values(&moved) && j.violation(&moved) <= max(point.violation, j.feasibility/2) && j.firstDerivatives(&moved) {
		return moved.w
	}
	return point.x
}

func (j *job) describe(ctx context.Context, result outcome) (model.Status, string) {
	switch {
	case result == converged:
		return model.Optimal, ""
	case result == nearlyConverged:
		return model.Acceptable, "the optimality conditions hold only to looser tolerances"
	case result == unbounded:
		return model.Unbounded, "the objective keeps improving at feasible points far from the start"
	case result == infeasible && j.best.violation > j.feasibility:
		return model.Infeasible, "the search ended at a local minimum of the violation"
	case j.fatal != nil:
		return model.Failed, j.fatal.Error()
	case ctx.Err() != nil || result == stopped || result == exhausted:
		return model.Limit, control.Reason(ctx)
	case j.failure != nil:
		return model.Failed, "no further progress was possible; the last step that left a domain: " + j.failure.Error()
	}
	return model.Failed, "no further progress was possible"
}
