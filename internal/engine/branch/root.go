package branch

import (
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/branch/lifted"
)

// rootState is what a tree with a linear relaxation remembers of its root.
type rootState struct {
	prepared bool
	// derived is set if the problem's rows come from another linear relaxation.
	derived     bool
	restarts    int
	parted      bool // it has looked for components
	shrunk      bool // the root has new bounds
	rootChanges []domain.Change
	grownFrom   work // the clock when the root was done
	rootPricing pricing
	// The bounds that hold in the whole tree.
	rootLower, rootUpper []float64
	dived                *failedDive
	locks                [][2]int32
}

// prepareRoot strengthens the relaxation with cuts, and looks for first solutions.
func (t *tree) prepareRoot(n *node) action {
	l := t.linear
	t.prepared = true
	t.runHeuristics(beforeCuts)
	if !t.convex() && !t.inner && !t.global && !t.narrow(t.optimizeBounds(t.x, false)...) {
		return done
	}
	optimal := t.cutRounds(n)
	if optimal {
		l.price(&t.rootPricing)
		l.retire(0)
	}
	if !t.onlyIntegers() {
		l.rows, l.cuts, l.idle = l.allRows(), nil, nil
	}
	if optimal && !t.restartPays() {
		t.runHeuristics(afterCuts)
	}
	if optimal && t.restartPays() {
		t.seen = inf // so that the fixings are made
		t.open.add(n)
		return done
	}
	if optimal && t.undecided() {
		t.findSymmetry(n)
	}
	t.grownFrom = t.now
	return resolve
}

const mostRestarts = 6

// restartPays reports whether the root's reduced costs fix so many integers that it had better be presolved again at once.
func (t *tree) restartPays() bool {
	if t.inner || t.best == nil || !t.onlyIntegers() || t.restarts == mostRestarts {
		return false
	}
	d, count := t.domain, 0
	for _, c := range t.rootPricing.fixings(d, t.cutoff()) {
		if c.Upper == d.Lower[c.Column] || c.Lower == d.Upper[c.Column] {
			count++
		}
	}
	return 3*count > len(t.problem.Declared)
}

// fixAtRoot narrows the whole tree, by what holds at its root below the cutoff.
func (t *tree) fixAtRoot(find func(d *domain.Domain, cutoff float64) []domain.Change) {
	if !t.prepared || len(t.path) == 0 {
		return
	}
	t.backtrack(1)
	changes := find(t.domain, t.cutoff())
	t.rootChanges = append(t.rootChanges, changes...)
	if !t.domain.Apply(changes...) {
		t.backtrack(0)
		t.open.clear()
		return
	}
	copy(t.rootLower, t.domain.Lower)
	copy(t.rootUpper, t.domain.Upper)
	t.settleRoot()
	t.shrunk = true
}

// settleRoot notes that the domain's bounds hold in the whole tree.
func (t *tree) settleRoot() {
	if t.onlyIntegers() {
		copy(t.rootLower, t.domain.Lower)
		copy(t.rootUpper, t.domain.Upper)
		t.domain.Settle()
		t.shrunk = t.shrunk || t.prepared
	}
}

func openIntegers(p *lifted.Problem, lower, upper []float64) (count int) {
	for _, j := range p.Declared {
		if lower[j] < upper[j] {
			count++
		}
	}
	return count
}

// restartIfShrunk begins again if many integers are fixed in the whole of a young tree,
// since the smaller problem can be tightened and cut anew.
func (t *tree) restartIfShrunk() {
	const young = 1000
	if !t.shrunk {
		return
	}
	t.shrunk = false
	before, now := openIntegers(t.problem, t.problem.Lower, t.problem.Upper), openIntegers(t.problem, t.rootLower, t.rootUpper)
	if t.inner || t.restarts == mostRestarts || t.processed > young || 5*now > 4*before || now == 0 || t.finished() {
		return
	}
	t.restart(t.rootLower, t.rootUpper)
}

// restart searches the whole problem anew, within bounds that keep a best solution.
func (t *tree) restart(lower, upper []float64) {
	p, feasible := t.presolve(t.subproblem(lower, upper), true)
	if !feasible {
		t.open.clear()
		return
	}
	restarts := t.restarts
	costs := newPseudoCosts(len(p.Cost))
	costs.inherit(t.costs, t.embedding, p.embedding)
	t.costs = costs
	t.reset(p.Problem, t.lowest())
	t.embedding, t.derived, t.restarts = p.embedding, true, restarts+1
	t.linear.lp, t.linear.cliques, t.linear.implied, t.linear.carried = nil, nil, p.implied, p.cuts
}

// subproblem returns the problem within other bounds, with its cuts.
func (t *tree) subproblem(lower, upper []float64) presolved {
	p := presolved{Problem: t.problem.Within(lower, upper), embedding: t.embedding}
	if l := t.linear; l != nil {
		p.Rows = slices.Clone(l.rows)
		for k, c := range l.cuts {
			if t.onlyIntegers() && l.idle[k] == 0 {
				p.cuts = append(p.cuts, *c)
			}
		}
	}
	return p
}
