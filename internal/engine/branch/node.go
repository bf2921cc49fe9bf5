package branch

import (
	"github.com/xmps/xmps/internal/engine/simplex"
)

// action is what a node needs after a solve.
type action uint8

const (
	done    action = iota // closed, branched on or put back
	resolve               // its relaxation has changed
	pass                  // a branching rule does not apply
)

// process solves the current node until it is closed or split.
func (t *tree) process(n *node) {
	if n.depth == 0 && !t.prepared {
		t.runHeuristics(beforeRoot)
	}
	for round := 0; ; round++ {
		status, objective := t.solve(t.x, n.depth == 0 && round == 0)
		if round == 0 {
			t.costs.observe(n.origin, status, objective)
		}
		if t.linear != nil {
			if t.linear.learn(status); round == 0 && n.origin.distance > 0 {
				t.linear.branching.record(0, t.closedShare(n.origin.parentBound, objective))
			}
		}
		if _, proving := t.relaxation.(*enclosure); proving && (status == simplex.Unbounded || status == simplex.Failed) {
			t.splitBlindly(n)
			return
		}
		switch status {
		case simplex.Optimal:
			n.failures = 0
			if n.bound = max(n.bound, objective); t.linear == nil && !t.convex() {
				n.bound = objective // a local optimum bounds nothing
			}
			if n.bound < t.cutoff() && t.examine(n, round) == resolve {
				continue
			}
		case simplex.Stopped:
			n.bound = max(n.bound, objective)
			t.open.add(n)
		case simplex.Unbounded:
			t.withoutBound(n)
		case simplex.Failed:
			t.withoutSolve(n)
		}
		return
	}
}

// examine acts on the solution of a node's relaxation.
func (t *tree) examine(n *node, round int) action {
	if n.depth == 0 && t.linear != nil && !t.prepared {
		return t.prepareRoot(n)
	}
	if l := t.linear; l != nil && t.best != nil {
		l.price(&l.pricing)
		if changes := l.pricing.fixings(t.domain, t.cutoff()); len(changes) > 0 && !t.narrow(changes...) {
			return done
		}
	}
	if round == 0 && !t.discreteMet(t.x) {
		if t.onlyIntegers() {
			t.linear.age()
		}
		if t.runHeuristics(atNode); n.bound >= t.cutoff() {
			return done
		}
		if t.cutInTree(n) {
			return resolve
		}
	}
	for _, rule := range branchingRules {
		if next := rule(t, n, round); next != pass {
			return next
		}
	}
	return t.settle(n, round)
}

func (t *tree) discreteMet(x []float64) bool {
	if len(t.fractional(x)) > 0 {
		return false
	}
	_, violated := t.violatedChoice(x)
	return !violated
}

// settle deals with a relaxed solution that meets all discrete conditions.
func (t *tree) settle(n *node, round int) action {
	if t.linear != nil && !t.convex() {
		return t.settleEnclosed(n, round)
	}
	feasible := t.offer(t.x)
	if n.bound >= t.cutoff() || (feasible && !t.convex()) {
		return done
	}
	v, point := t.complete(t.x, t.domain.Lower, t.domain.Upper, false)
	b, undecided := t.anyDecision(t.x)
	if !undecided && !v.settled && t.convex() {
		v, point = t.complete(t.x, t.domain.Lower, t.domain.Upper, false)
	}
	if n.bound >= t.cutoff() || (v.settled && !undecided) {
		return done
	}
	if t.linear != nil && len(t.problem.Terms) > 0 {
		patience := 30
		if !undecided { // tangents are all that is left
			patience = 500
		}
		if round < patience && t.linear.refine(t.x, point) {
			return resolve
		}
	}
	if undecided {
		t.split(n, b)
	} else {
		t.abandon(n)
	}
	return done
}

// split opens the children of the current node. The first goes next.
func (t *tree) split(n *node, b branching) {
	warm := t.save()
	n.group = nil
	for side := 1; side >= 0; side-- {
		child := &node{
			parent: n, depth: n.depth + 1, changes: b.sides[side].changes, warm: warm,
			bound: max(n.bound, b.sides[side].bound), origin: b.sides[side].origin, failures: n.failures, group: b.sides[side].group,
		}
		child.origin.parentBound, child.tooDeep = n.bound, child.depth > t.deepest
		t.open.add(child)
	}
}

// abandon gives a node up. Its bound stays in force, so nothing is claimed of it.
func (t *tree) abandon(n *node) {
	t.lost, t.lostBound = t.lost+1, min(t.lostBound, n.bound)
}

// withoutSolve deals with a node whose solve failed: smaller boxes are often easier.
func (t *tree) withoutSolve(n *node) {
	const mostFailures = 6
	b, undecided := t.anyDecision(t.x)
	if n.failures++; undecided && (n.failures <= 2 || (t.convex() && n.failures <= mostFailures)) {
		t.split(n, b)
		return
	}
	if v, _ := t.complete(t.x, t.domain.Lower, t.domain.Upper, false); undecided || !v.settled || !t.convex() {
		t.abandon(n)
	}
}
