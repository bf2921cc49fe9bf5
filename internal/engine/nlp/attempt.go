package nlp

import (
	"context"
	"math"

	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/model"
)

// A feasible point this far out, or this low, is taken as a sign that the model is unbounded.
const divergence = 1e20

// attempt is one run of the method on a problem, with one strategy.
type attempt struct {
	*job
	strategy
	polish
	zoom        float64 // the objective's scale, over the one that gives it the starting slope
	lightness   float64 // the part of that zoom, below 1, that is undone near an optimum
	method      *method
	restoration *method
	anchorTheta float64 // at restoration's center
	recentered  int     // the iteration at which the elastic variables were last reset
	began       int     // the job's iteration count at the start
	stall       stall
	plunges     int // new depths of an abysmal objective
	depth       float64
	nearRun     int
	near        *candidate // the most accurate acceptable point
}

func (a *attempt) run(ctx context.Context, start *model.Solution) (outcome, *candidate) {
	a.began, a.recentered, a.stall = a.iterations, -2, newStall()
	if !a.begin(ctx, start) {
		return stalled, nil
	}
	m := a.method
	m.check = func() outcome { return a.check(ctx) }
	m.recover = func() outcome {
		switch {
		case a.near != nil || a.optimum != nil || m.residuals.primal <= a.tolerance/100:
			return stalled
		case m.penalty > 0:
			return a.recenter(m)
		}
		return a.restore(ctx)
	}
	result := m.run(ctx)
	if m.bent && !a.hasBarrier() {
		a.refuteConvexity()
	}
	if a.escapes > mostEscapes {
		return unbounded, a.best
	}
	if result != converged && result != unbounded && a.optimum != nil {
		return converged, a.optimum
	}
	if result != converged && result != unbounded && a.near != nil {
		return nearlyConverged, a.near
	}
	if result == infeasible && m.penalty == 0 {
		m = a.restoration
	}
	return result, a.capture(nil, m.now, a.violation(m.now))
}

// check decides whether the main method is done.
func (a *attempt) check(ctx context.Context) outcome {
	m := a.method
	if slope := m.steepest(m.now.grad); min(slope, math.Abs(m.now.f)) > outgrownSlope && m.watch.left == 0 {
		a.rescale(a.slope / slope)
	}
	violation := a.violation(m.now)
	excess, fine := a.excess()
	feasible := violation <= a.feasibility
	result := running
	switch reach := a.runaway(); {
	case feasible && reach > farthestRunaway && m.now.f < farOut*farOut*math.Abs(m.objScale): // else it is still on its way down from a bad start
		return unbounded
	case reach > 0:
		a.optimum = nil
	case feasible && a.aimless && min(violation, m.residuals.primal) <= a.tolerance:
		clear(m.now.y) // with a constant objective every feasible point is optimal, at no price
		clear(m.now.z)
		result = converged
	case feasible && (fine <= 1 || a.quick && excess <= 1):
		result = converged
	case feasible && excess <= 1 || a.optimum != nil:
		if feasible && excess <= 1 && (a.optimum == nil || fine < a.optimum.excess || m.now.f/math.Abs(m.objScale) < a.optimum.objective-a.gain) {
			a.optimum = a.capture(a.optimum, m.now, violation)
			a.optimum.excess = fine
		}
		if !a.keepsPolishing(fine) {
			return stalled
		}
	case feasible && excess <= acceptableFactor:
		result = a.noteAcceptable(violation, excess)
	default:
		result = a.checkFarFromOptimum(feasible)
	}
	if result == converged {
		a.report(m, violation)
	}
	if result != running {
		return result
	}
	if a.stall.isStuck(m.now.f/math.Abs(m.objScale), m.now.theta, excess, feasible) || a.optimum == nil && a.isDegenerate() {
		return stalled
	}
	return a.count(ctx, m, violation)
}

func (a *attempt) noteAcceptable(violation, excess float64) outcome {
	const much = 0.1
	if a.near != nil && a.method.now.f/math.Abs(a.objScale) < a.near.objective-much*max(a.unit, math.Abs(a.near.objective)) {
		a.near, a.nearRun = nil, 0 // it was near no optimum
	}
	if a.near == nil || excess < a.near.excess {
		a.near = a.capture(a.near, a.method.now, violation)
		a.near.excess = excess
	}
	if a.nearRun++; a.nearRun >= acceptableRun {
		return nearlyConverged
	}
	return running
}

// checkFarFromOptimum looks for divergence, and for a penalty that must rise.
func (a *attempt) checkFarFromOptimum(feasible bool) outcome {
	m := a.method
	objective := m.now.f / math.Abs(m.objScale)
	switch {
	case feasible && a.isAbysmal(objective) && objective < plungeGain*a.depth:
		if a.depth, a.plunges = objective, a.plunges+1; a.plunges > mostPlunges || objective < -deepest {
			return unbounded
		}
	case dense.MaxAbs(m.now.w[:m.n]) > divergence:
		if feasible && objective < -math.Sqrt(divergence)*a.unit {
			return unbounded
		}
		if m.watch.left == 0 { // else the watchdog will come back
			return stalled
		}
	case m.penalty > 0 && !feasible && a.penaltyIsTooLow():
		if m.penalty < largestPenalty {
			a.raisePenalty()
		} else if a.isAtRest() {
			return infeasible
		}
	default:
		a.nearRun = 0
	}
	return running
}

// count notes an iterate of the main method or of restoration, and applies the limits.
func (a *attempt) count(ctx context.Context, m *method, violation float64) outcome {
	a.report(m, violation)
	if objective := m.now.f / math.Abs(m.objScale); a.best.worseThan(objective, violation, a.feasibility) {
		if a.isFarOut(a.best) && objective < escapeGain*a.best.objective {
			a.escapes++
		}
		a.best = a.capture(a.best, m.now, violation)
	}
	switch {
	case ctx.Err() != nil || a.iterations >= a.mostIterations:
		return stopped
	case a.escapes > mostEscapes:
		return unbounded
	case a.iterations-a.began >= a.patience:
		return exhausted
	}
	a.iterations++
	return running
}

func (a *attempt) report(m *method, violation float64) {
	if a.progress == nil {
		return
	}
	phase := "barrier"
	if m != a.method {
		phase = "restoration"
	}
	a.progress(control.Progress{
		Phase: phase, Iteration: a.iterations, Objective: m.now.f/m.objScale + a.constant, Bound: math.NaN(),
		Infeasibility: violation, Stationarity: m.residuals.dual / m.residuals.dualScale,
	})
}

// candidate is a point of the reduced problem, unscaled, with the model's signs for its multipliers.
type candidate struct {
	x, duals, reducedCosts []float64
	objective              float64 // as a minimization
	violation, excess      float64
}

// capture copies an iterate, into dst if that is not nil.
func (a *attempt) capture(dst *candidate, it *iterate, violation float64) *candidate {
	if dst == nil {
		dst = &candidate{x: make([]float64, a.n), duals: make([]float64, a.m), reducedCosts: make([]float64, a.n)}
	}
	copy(dst.x, it.w)
	dst.objective, dst.violation = it.f/math.Abs(a.objScale), violation
	clear(dst.reducedCosts)
	if it != a.method.now { // restoration's multipliers belong to another objective
		clear(dst.duals)
		return dst
	}
	unscale := 1 / a.objScale
	for i, y := range it.y {
		dst.duals[i] = -y * a.rowScale[i] * unscale
	}
	for k, b := range a.method.bounds {
		if int(b.index) >= a.n {
			break
		}
		dst.reducedCosts[b.index] += b.sign * it.z[k] * unscale
	}
	return dst
}

// worseThan prefers feasible points, by their objective, and others by their violation.
func (c *candidate) worseThan(objective, violation, feasibility float64) bool {
	if c == nil {
		return true
	}
	if violation <= feasibility && c.violation <= feasibility {
		return objective < c.objective
	}
	return violation < c.violation
}
