package nlp

import (
	"context"
	"math"
	"slices"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/engine/pieces"
	"github.com/xmps/xmps/internal/engine/probe"
	"github.com/xmps/xmps/model"
)

const (
	// So many pieces are solved at most, and so many borders of one are crossed singly.
	mostPieces, mostCrossings = 400, 12
	// So many failed attempts are followed by a walk.
	mostWalks = 3
	// A neighbouring piece must lower the objective by this part of it.
	pieceGain = 1e-8
)

// walk is a descent through the smooth pieces of a model.
type walk struct {
	*job
	ctx    context.Context
	whole  *model.Model
	piece  *pieces.Piece
	at     *model.Solution // the optimum of the piece, with the objective and the violation of the whole
	solved int
}

// acrossKinks goes from piece to piece, beginning where Newton's method stalled, until no neighbour
// is better and the probe finds nothing. It is stalled if it gets to no such point.
func (j *job) acrossKinks(ctx context.Context, from *candidate) (outcome, *candidate) {
	w := &walk{job: j, ctx: ctx, whole: j.bounded()}
	j.moveTo(from.x)
	x := slices.Clone(j.x)
	for w.begin(x) {
		for w.cross() {
		}
		if w.at.Status == model.Unbounded {
			return unbounded, w.candidate()
		}
		if w.at.Violation > j.feasibility || w.isSpent() {
			break
		}
		better := probe.Better(ctx, w.whole, w.at.X, w.at.Duals[:len(w.whole.Rows)], probe.Options{Program: j.program})
		if better == nil || better.Gain <= negligibleGain*max(j.unit, math.Abs(w.at.Objective)) {
			j.onKink = true
			return converged, w.candidate()
		}
		x = better.X
	}
	if w.at != nil {
		if point := w.candidate(); j.best.worseThan(point.objective, point.violation, j.feasibility) {
			j.best = point
		}
	}
	return stalled, nil
}

// revisitBest walks from the best point so far, if Newton's method has stepped over a kink or a jump to a much worse optimum.
func (j *job) revisitBest(ctx context.Context, result outcome, optimum *candidate) (outcome, *candidate) {
	if result == unbounded || j.isPiece || j.passedOver(optimum) == nil {
		return result, optimum
	}
	if j.isKinked(j.best) {
		if walked, point := j.acrossKinks(ctx, j.best); walked != stalled {
			return walked, point
		}
	}
	return result, optimum
}

func (w *walk) isSpent() bool {
	return w.solved >= mostPieces || w.iterations >= w.mostIterations || w.ctx.Err() != nil
}

// begin enters a piece at x. If that has no smooth optimum, the cause may be a cusp some way off.
func (w *walk) begin(x []float64) bool {
	piece := pieces.At(w.whole, x)
	if w.enter(piece, x) {
		return true
	}
	piece = piece.AtNextCusp(x)
	return piece != nil && w.enter(piece, x)
}

// cross moves to a better neighbour, and reports whether there is one. Where the kinks are independent,
// crossing all at once finds any descent. At a jump it may not.
func (w *walk) cross() bool {
	x, pressed := w.at.X, w.piece.Pressed(w.at)
	if len(pressed) == 0 || w.at.Status == model.Unbounded {
		return false
	}
	if w.enter(w.piece.Across(x, pressed...), x) {
		return true
	}
	return len(pressed) > 1 && len(pressed) <= mostCrossings &&
		slices.ContainsFunc(pressed, func(border pieces.Border) bool { return w.enter(w.piece.Across(x, border), x) })
}

// enter solves a piece from x, and moves there if that is better.
func (w *walk) enter(piece *pieces.Piece, x []float64) bool {
	if w.isSpent() {
		return false
	}
	w.solved++
	settings := w.settings
	settings.progress = nil
	in, err := newInstance(w.ctx, piece.Model, settings)
	if err != nil {
		return false
	}
	in.isPiece = true
	s := in.Solve(w.ctx, Request{Start: &model.Solution{X: x}, MaxIterations: min(2*escapePatience, w.mostIterations-w.iterations)})
	w.iterations += s.Iterations
	if s.X == nil || s.Status == model.Failed || s.Status == model.Limit {
		return false
	}
	objective, rows, _ := eval.Values(w.whole, s.X) // what has no value is not better
	s.Objective, s.Violation = w.sense.Sign()*objective, w.whole.Violation(s.X, rows)
	if s.Status == model.Infeasible {
		s.Violation = max(s.Violation, 2*w.feasibility) // it is no optimum, even if only a border is broken
	}
	if math.IsNaN(objective) || w.at != nil && !w.improves(s) {
		return false
	}
	w.piece, w.at = piece, s
	return true
}

func (w *walk) improves(s *model.Solution) bool {
	if w.at.Violation > w.feasibility {
		return s.Violation < (1-1e-4)*w.at.Violation
	}
	return s.Violation <= w.feasibility && s.Objective < w.at.Objective-pieceGain*max(w.unit, math.Abs(w.at.Objective))
}

func (w *walk) candidate() *candidate {
	c := &candidate{
		x: make([]float64, w.n), duals: make([]float64, w.m), reducedCosts: make([]float64, w.n),
		objective: w.at.Objective, violation: w.at.Violation,
	}
	gather(c.x, w.at.X, w.vars, 1)
	gather(c.reducedCosts, w.at.ReducedCosts, w.vars, 1)
	gather(c.duals, w.at.Duals, w.rows, 1)
	return c
}
