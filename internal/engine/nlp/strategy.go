package nlp

import (
	"context"
	"slices"

	"github.com/xmps/xmps/internal/engine/pieces"
	"github.com/xmps/xmps/internal/engine/probe"
	"github.com/xmps/xmps/model"
)

// strategy is a way to run the method.
type strategy struct {
	adaptive   bool    // choose μ in each iteration
	guarded    bool    // but never above the mean gap·z
	warm       bool    // use the start's duals
	centered   bool    // the bounds' multipliers start at μ/gap
	tinyStarts bool    // take a tiny start for its variable's unit
	unscaled   bool    // leave the rows as they are
	weight     float64 // if positive, the objective starts with this multiple of its starting slope, whatever its units
	mu         float64 // at the start
	push       float64 // the start's relative distance from its bounds
	relax      float64 // relative widening of the bounds
	penalty    float64 // if positive, rows may be violated at this price
	shake      float64 // relative size of a random move of the start
	seed       uint64
	timid      bool      // no step is longer than the point is large
	point      []float64 // if not nil, replaces the start's
	resumes    bool      // begin at the best point so far
	patience   int       // iterations before the next strategy gets its turn
}

// firstPenalty suits an objective and rows whose slopes are scaled to steepestSlope at most.
const firstPenalty = 10

// From manyVariables on, solves and factorizations are worth saving, and the attempts that tend to be short go first.
const manyVariables = 200

func (j *job) usualStrategy() strategy {
	// Bolder steps are faster, but on a nonconvex model they end at a worse optimum more often.
	s := strategy{adaptive: j.hasBarrier() && j.isConvex(), mu: firstMu, push: 1e-2, relax: 1e-9, patience: 20_000}
	if j.isNarrow {
		s.relax = narrowest
	}
	if j.equations() > j.n { // the rows' gradients are dependent everywhere
		s.penalty = firstPenalty
	}
	return s
}

// strategies lists what to try, in order. Each differs from the usual one where that tends to fail.
func (j *job) strategies(start *model.Solution) []strategy {
	usual := j.usualStrategy()
	if !j.quick && j.isPushedTooFar(start.X, usual.push) {
		usual.push *= offsetShare
	}
	like := func(change func(s *strategy)) strategy {
		s := usual
		s.adaptive, s.relax, s.patience = false, 1e-8, 3000
		change(&s)
		return s
	}
	var list []strategy
	if start.Duals != nil {
		list = append(list, like(func(s *strategy) {
			s.warm, s.mu, s.push, s.relax, s.patience = true, warmMu, warmPush, usual.relax, 100
			if !j.quick {
				s.adaptive, s.guarded, s.mu, s.push = true, true, nearbyMu, nearbyPush
			}
		}))
	}
	if !j.quick && j.hasTinyUnits(start.X, usual.push) {
		list = append(list, like(func(s *strategy) { s.tinyStarts, s.centered, s.mu, s.patience = true, true, warmMu, 500 }))
	}
	if !j.quick && j.isDetermined() && !j.isConvex() {
		bold := usual
		bold.adaptive, bold.guarded, bold.patience, usual.patience = true, true, 500, 3000
		list = append(list, bold)
	}
	list = append(list, usual)
	if j.quick {
		return list
	}
	// Where the bounds cut every step short, a start deep inside them gives room, and so do cheap elastic rows.
	var roomy []strategy
	if j.m > 0 {
		roomy = []strategy{
			like(func(s *strategy) { s.adaptive, s.centered, s.mu, s.push, s.patience = true, true, 100, 0.3, 500 }),
			like(func(s *strategy) { s.penalty, s.weight, s.push, s.patience = 1, 1e-2, 0.1, 500 }),
		}
	}
	if j.n >= manyVariables && j.mostBounds() > 0 {
		list, roomy = append(list, roomy...), nil
	}
	elastic := firstPenalty - usual.penalty
	list = append(list, like(func(s *strategy) {
		s.penalty, s.timid, s.adaptive = elastic, true, j.m == 0 && j.hasBarrier() && !usual.adaptive
	}))
	if j.m > 0 && !j.aimless { // a light objective lets the rows come first, and a heavy one outweighs the barrier
		list = append(list, like(func(s *strategy) { s.weight = 1e-2 }))
		if j.slope == steepestSlope && !j.isConvex() {
			list = append(list, like(func(s *strategy) { s.weight, s.relax = 1, usual.relax }))
		}
	}
	list = append(list, like(func(s *strategy) { s.shake, s.seed = 0.1, 1 }))
	// A random start gives each variable a sign of its own, and so can join parts of
	// mirrored solutions, between which the violation has a local minimum. A level one cannot.
	for _, level := range []float64{1, 0} {
		if slices.ContainsFunc(j.vars, func(k int32) bool { return start.X[k] != level }) {
			list = append(list, like(func(s *strategy) { s.point = slices.Repeat([]float64{level}, len(start.X)) }))
		}
	}
	return append(append(list, roomy...),
		like(func(s *strategy) { s.adaptive, s.shake, s.seed = true, 1e-3, 2 }),
		like(func(s *strategy) { s.unscaled, s.timid, s.mu, s.push = true, true, 10, 0.1 }),
		like(func(s *strategy) { s.penalty, s.shake, s.seed = 100*firstPenalty, 1, 3 }),
		like(func(s *strategy) { s.shake, s.seed = 10, 4 }),
		like(func(s *strategy) { s.shake, s.seed = -10, 4 }),
		like(func(s *strategy) { s.resumes, s.centered, s.mu, s.push = true, true, warmMu, warmPush }),
		like(func(s *strategy) {
			s.resumes, s.centered, s.mu, s.push, s.penalty = true, true, warmMu*warmMu, warmPush*warmPush, 1e3*firstPenalty
		}),
	)
}

// isDetermined reports whether the model is large, and nonlinear equations settle most of its variables, as in a
// network or a discretized process. There are then few optima to choose from, and many bounds whose
// barrier outweighs the objective, so a μ that falls slowly costs much and gains nothing.
func (j *job) isDetermined() bool {
	equations := j.equations()
	return j.n >= manyVariables && !j.constantJacobian && 2*equations >= j.n && equations <= j.n && j.mostBounds() > 0
}

func (j *job) hasBarrier() bool { return j.m > 0 || len(j.cones) > 0 || j.mostBounds() > 0 }

func (j *job) equations() int {
	count := 0
	for _, i := range j.rows {
		if j.rowBounds.fixed(int(i)) {
			count++
		}
	}
	return count
}

// attempt runs a strategy. If that ends short of an optimum with scales that are outdated, it goes on with fresh ones.
func (j *job) attempt(ctx context.Context, s strategy, start *model.Solution) (*attempt, outcome, *candidate) {
	const mostRenewals = 3
	if s.resumes {
		j.moveTo(j.best.x)
		s.point = slices.Clone(j.x)
	}
	a := &attempt{job: j, strategy: s}
	result, point := a.run(ctx, start)
	if s.resumes && result == nearlyConverged { // with its small μ, that is no sign of an optimum
		return a, stalled, point
	}
	for range mostRenewals {
		if result == converged || result == unbounded || result == stopped || j.quick || j.best == nil || !a.isOutdated() {
			break
		}
		from := *j.best
		j.moveTo(from.x)
		s.warm, s.shake, s.point, s.push = false, 0, slices.Clone(j.x), min(s.push, warmPush)
		next := &attempt{job: j, strategy: s}
		if nextResult, nextPoint := next.run(ctx, start); result != nearlyConverged || nextResult == converged {
			a, result, point = next, nextResult, nextPoint
		}
		if !from.worseThan(j.best.objective, j.best.violation, j.feasibility) {
			break
		}
	}
	return a, result, point
}

func (j *job) isKinked(point *candidate) bool {
	if point == nil {
		return false
	}
	j.moveTo(point.x)
	return probe.Kinked(j.bare, j.x)
}

// walkStart returns the point from which to walk across kinks after a failed attempt, or nil.
func (j *job) walkStart(s strategy, end *candidate) *candidate {
	switch {
	case j.quick || j.isPiece || s.warm || s.guarded || !pieces.Has(j.bare):
		return nil
	case j.isKinked(end):
		return end
	case j.n < manyVariables || j.isKinked(j.best):
		return j.best
	}
	return nil
}

// solve tries each strategy until one succeeds.
func (j *job) solve(ctx context.Context, start *model.Solution) (outcome, *candidate) {
	verdict := stalled
	walks := 0
	for _, s := range j.strategies(start) {
		a, result, point := j.attempt(ctx, s, start)
		switch {
		case (result == converged || result == nearlyConverged) && !j.quick && !j.isConvex():
			if result, point = a.escape(ctx, result, point); result != stalled {
				return j.revisitBest(ctx, result, point)
			}
		case result == converged && !j.quick && j.isConvex() && a.gainsFromWidening(point):
			return j.narrow(ctx, start, s, point)
		case result == converged || result == nearlyConverged || result == unbounded:
			return result, point
		case result == stopped || j.best == nil:
			return result, j.best
		case result == infeasible && j.best.violation > j.feasibility:
			verdict = infeasible
			if j.isConvex() { // then no other start can do better
				return verdict, point
			}
		}
		if point = j.walkStart(s, point); point != nil && walks < mostWalks {
			walks++
			if result, point = j.acrossKinks(ctx, point); result != stalled {
				return result, point
			}
		}
	}
	if j.isFarOut(j.best) || j.best.violation <= j.feasibility && j.isAbysmal(j.best.objective) {
		verdict = unbounded
	}
	return verdict, j.best
}
