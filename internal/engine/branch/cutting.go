package branch

import (
	"math"

	"github.com/xmps/xmps/internal/engine/branch/cuts"
	"github.com/xmps/xmps/internal/engine/simplex"
)

// cutter finds the cuts that follow from integrality. Where there are only integers, it goes on in the tree.
type cutter struct {
	separator cuts.Separator
	pool      *cuts.Pool
	cliques   *cuts.Cliques
	// What finding cuts in the tree has brought, and what taking them from the pool has.
	finding, taking payoff
	branching       payoff // to compare them with
}

// cutRounds adds cuts at the root for as long as they raise the bound. It reports whether the last solve was optimal.
func (t *tree) cutRounds(n *node) bool {
	const leastProgress, mostRounds = 0.01, 200
	l, first, began := t.linear, n.bound, t.now
	budget, patience, rounds := min(100*millisecond+work(t.domain.Size())*millisecond/4, 1500*millisecond)+8*l.firstSolve, 20*millisecond, mostRounds
	patience = min(patience, budget/40)
	switch {
	case t.inner:
		budget, patience, rounds = 2*l.firstSolve+10*millisecond, 0, 5
	case t.hasty:
		budget, patience = budget/8, 0
	case t.restarts > 0:
		budget /= 2
	}
	l.cliques = cuts.NewCliques(t.domain.Lower, t.domain.Upper, t.problem.Integer, l.rows, l.implied)
	for previous, stalls, progressed := -inf, 0, t.now; ; rounds-- {
		status, objective := t.solve(t.x, false)
		if status != simplex.Optimal {
			return false
		}
		n.bound = max(n.bound, objective)
		// A long run of rounds must go on closing more of the gap.
		gap := min(t.cutoff()-objective, math.Abs(objective))
		scale := max(min(objective-first, gap), 0.1*gap*float64(t.now-began)/float64(budget))
		if stalls++; objective-previous > leastProgress*scale+1e-9*math.Abs(objective) {
			previous, stalls, progressed = objective, 0, t.now
		}
		t.report(false)
		wait := patience + (progressed-began)/4
		if objective-first <= 1e-3*gap { // all of many equal optima must go before the bound can move
			wait = 12 * patience
		}
		stalled := stalls >= 10 || stalls >= 3 && t.now-progressed > wait
		if rounds == 0 || stalled || t.now-began > budget || objective >= t.cutoff() || len(t.fractional(t.x)) == 0 || l.redone {
			return true
		}
		if l.price(&t.rootPricing); t.restartPays() {
			return true
		}
		l.separateIntegers(t.domain.Lower, t.domain.Upper, 1)
		l.age()
		if !l.addFromPool(cuts.Limits{Cuts: 200 + len(l.rows)/2, Age: 15}, 1) {
			return true
		}
	}
}

// cutInTree follows a node's first solve, and reports whether it has added cuts.
func (t *tree) cutInTree(n *node) bool {
	const findingShare, takingShare, effort = 0.25, 0.1, 0.3
	l, began := t.linear, t.now
	if !t.onlyIntegers() || t.inner || n.depth == 0 || l.redone {
		return false
	}
	account := &l.taking
	if t.jumped && l.beatsBranching(&l.finding, findingShare) {
		account = &l.finding
		l.separateIntegers(t.rootLower, t.rootUpper, effort)
	} else if !l.beatsBranching(&l.taking, takingShare) {
		return false
	}
	added, gain := l.addFromPool(cuts.Limits{Cuts: 20 + len(l.rows)/20, Age: 50}, idleInTree), 0.0
	if added {
		_, objective := l.estimate(math.MaxInt32, t.cutoff(), (*simplex.Solver).SolveWithin)
		gain = t.closedShare(n.bound, objective)
	}
	account.record(t.now-began, gain)
	return added
}

// beatsBranching reports whether a way of cutting is due. It gets its whole share of the work
// if it closes as much of the gap as a branching does, for no more work than a few nodes take.
func (l *linear) beatsBranching(p *payoff, share float64) bool {
	const nodesWorth = 3
	t := l.tree
	elapsed, ratio := float64(t.now-t.grownFrom), min(p.gain.or(1)/max(l.branching.gain.or(1), 1e-3), 1)
	cheapness := min(nodesWorth*elapsed/float64(t.processed+1)/(float64(p.spent+1)/float64(p.calls+1)), 1)
	return float64(p.spent) <= share*(0.02+ratio*ratio*cheapness)*elapsed
}

// idleInTree is the number of nodes that a slack cut stays in the linear program.
const idleInTree = 10

// separateIntegers puts cuts into the pool that hold within the given bounds.
func (l *linear) separateIntegers(lower, upper []float64, effort float64) {
	t := l.tree
	l.pool.Add(l.separator.Separate(t.ctx, cuts.Relaxation{
		Solver: l.lp, Rows: l.program().Rows, Own: len(l.rows), FromCuts: len(t.problem.Terms) > 0,
		X: t.x, Lower: lower, Upper: upper, Integer: t.problem.Integer, Cliques: l.cliques, Implied: l.implied,
	}, effort))
	t.now, l.separator.Work = t.now+work(cutPrice*l.separator.Work), 0
}

// addFromPool adds cuts that the point violates, in place of those that were idle for too long. All together may about triple the matrix.
func (l *linear) addFromPool(limits cuts.Limits, patience int) bool {
	t := l.tree
	room := 5000 + 2*t.domain.Size()
	limits.Entries = min(room/3, room-l.cutEntries())
	found := l.pool.Select(t.x, t.domain.Lower, t.domain.Upper, limits)
	if t.now, l.pool.Work = t.now+work(cutPrice*l.pool.Work), 0; len(found) == 0 {
		return false
	}
	l.remove(func(k int) bool { return l.idle[k] > patience })
	l.include(found...)
	return true
}

// cutEntries counts the coefficients of the cuts that were tight when last seen.
func (l *linear) cutEntries() (entries int) {
	for k, c := range l.cuts {
		if l.idle[k] == 0 {
			entries += len(c.Index)
		}
	}
	return entries
}
