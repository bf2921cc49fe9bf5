package branch

import (
	"context"
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/lifted"
)

// Searches that run by turns begin with short ones, so that an easy model ends at once.
const firstTurn, longestTurn = 5 * millisecond, 500 * millisecond

// within returns a function that reports whether a turn is over, or else what enough does.
func (s *search) within(turn work, enough func() bool) func() bool {
	end := s.now + turn
	return func() bool { return s.now > end || enough() }
}

// interleave grows a tree with a linear relaxation, and between its solves gives a rival
// equal turns. It ends when the tree is conclusive or the rival says that all is over.
func (s *search) interleave(t *tree, enough func() bool, rival func(turn work) (over bool)) {
	outer := s.ctx
	ctx, stop := context.WithCancel(outer)
	defer func() {
		stop()
		s.ctx, s.betweenSolves = outer, nil
	}()
	turn, due := firstTurn, s.now+firstTurn
	play := func() {
		began := s.now
		if rival(turn) {
			stop()
		}
		// One long solve can overrun a turn, which suggests that the tree makes better use of the time.
		due = s.now + turn + 2*max(0, s.now-began-turn)
		turn = min(turn*3/2, longestTurn)
	}
	s.ctx, s.betweenSolves = ctx, func() {
		if s.now > due && !s.halted() {
			play()
		}
	}
	t.run(enough)
	for !t.conclusive() && !s.halted() && !enough() {
		play()
	}
}

// conclusive reports whether the tree has shown that there is no better solution.
func (t *tree) conclusive() bool { return t.finished() && t.lostBound >= t.cutoff() }

// prove searches a convex model. Tangents are fast unless a term has many variables, or
// they leave the objective unbounded. Then nonlinear solves run too, and the first to end wins.
func (s *search) prove(tangents *tree) outcome {
	const manyArguments = 6
	if s.bound = tangents.lowest; s.options.Threads > 1 && tangents.onlyIntegers() {
		return s.growTogether(tangents, millisecond)
	}
	if !slices.ContainsFunc(s.root.Terms, func(t lifted.Term) bool { return len(t.Arguments) >= manyArguments }) {
		if tangents.run(s.withinGap); s.continuous.linear() || tangents.conclusive() || s.halted() {
			return tangents.outcome()
		}
	}
	direct := s.newSmoothTree(s.root, nil)
	s.bound = func() float64 { return max(tangents.lowest(), direct.lowest()) }
	over := func() bool {
		return tangents.conclusive() || direct.conclusive() || (direct.finished() && (tangents.finished() || tangents.unboundedRoot))
	}
	s.interleave(tangents, s.withinGap, func(turn work) bool {
		direct.run(s.within(turn, s.withinGap))
		return over()
	})
	a, b := tangents.outcome(), direct.outcome()
	return outcome{over(), max(a.bound, b.bound), a.lost + b.lost}
}
