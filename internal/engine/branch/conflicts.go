package branch

import (
	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/precise"
	"github.com/xmps/xmps/internal/engine/simplex"
)

// apply makes changes to the domain, and learns from it if they leave no solution.
func (t *tree) apply(changes ...domain.Change) bool {
	if t.domain.Apply(changes...) {
		return true
	}
	t.domain.Learn()
	return false
}

// learn follows a verified solve that has closed the box. The nogood stands on the same certificate, checked again in the wider box.
func (l *linear) learn(status simplex.Status) {
	t := l.tree
	if !t.onlyIntegers() || l.redone || status != simplex.Infeasible && l.objective < t.cutoff() {
		return
	}
	p, needed := l.program(), t.cutoff()-t.problem.Offset
	if status == simplex.Infeasible {
		needed = l.proven.Strict / 1000
	}
	if !(l.proven.Strict > needed) {
		return
	}
	t.domain.LearnFromRates(l.Reduced, l.proven.Strict-needed, func(lower, upper []float64) bool {
		p.Lower, p.Upper = lower, upper
		t.now += work(checkPrice * t.domain.Size())
		proven := l.check(l.lp, &p, status)
		return proven.Strict > needed || proven.Lenient > needed && !precise.Small(&p)
	})
}
