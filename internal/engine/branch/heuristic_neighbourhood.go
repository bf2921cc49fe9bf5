package branch

import (
	"cmp"
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/branch/lifted"
)

// neighbourhoodSearch fixes many integers, and searches what is left with a tree of its own. It gives
// more of its work to the kinds of neighbourhood that succeed, and fits the size of each to what a short search can finish.
type neighbourhoodSearch struct {
	effort
	records [neighbourhoodKinds]neighbourhoodRecord
	scratch *domain.Domain
	served  *lifted.Problem // by scratch
}

type neighbourhoodRecord struct {
	effort
	// freedom is the share of the integers that stay free, or 0 before the first try.
	freedom float64
}

func (h *neighbourhoodSearch) run(t *tree, at occasion) {
	switch {
	case t.linear == nil || t.inner:
	case at == atNode && h.due(t, h.share(t)):
		h.searchWhile(t, func() bool { return h.due(t, h.share(t)) })
		h.next = t.processed + 5
	case at == afterCuts && (t.restarts == 0 || h.due(t, h.share(t))):
		if t.undecided() {
			h.search(t, byRoundings)
		}
		for again := true; again && t.best != nil && t.undecided() && !t.restartPays(); {
			again = h.search(t, byRelaxation) && h.due(t, 2*h.share(t))
		}
		h.searchWhile(t, func() bool { return h.due(t, h.share(t)/2) && !t.restartPays() })
		h.next = t.processed + 3
	}
}

func (h *neighbourhoodSearch) searchWhile(t *tree, due func() bool) {
	for t.undecided() && due() {
		h.search(t, h.choose(t))
	}
}

// choose returns the kind that has had the least work for its successes.
func (h *neighbourhoodSearch) choose(t *tree) (best int) {
	least := inf
	for kind, r := range h.records {
		usable := [...]bool{byRoundings: true, byDive: t.dived != nil, byRelaxation: t.best != nil, byRows: t.best != nil, byCrossover: t.previous != nil}
		if cost := float64(r.work) / (0.5 + float64(r.successes)); cost < least && usable[kind] {
			best, least = kind, cost
		}
	}
	return best
}

// search tries one neighbourhood, and reports whether it held a better solution.
func (h *neighbourhoodSearch) search(t *tree, kind int) bool {
	const mostFreedom = 0.9
	r, before, began := &h.records[kind], t.objective, t.now
	lower, upper, freedom := h.confine(t, kind)
	exhausted := lower == nil || t.searchWithin(lower, upper)
	switch r.freedom = cmp.Or(r.freedom, freedom); {
	case exhausted && t.linear != nil && t.now-began < t.innerBudget()/8:
		r.freedom = min(2*r.freedom+0.01, (r.freedom+1)/2, mostFreedom)
	case exhausted:
		r.freedom = min(1.25*r.freedom+0.005, mostFreedom)
	case t.objective == before:
		r.freedom = max(min(r.freedom, freedom)/1.4, 0.001)
	}
	r.record(t.now-began, t.objective < before)
	h.record(t.now-began, t.objective < before)
	return t.objective < before
}

// confine makes a neighbourhood's changes in their order, but for those that leave no solution, until few enough
// integers are free. It returns the box, or nil if it is empty, and the share that is free.
func (h *neighbourhoodSearch) confine(t *tree, kind int) (lower, upper []float64, freedom float64) {
	const firstFreedom, mostFailures = 0.5, 20
	if h.served != t.problem {
		h.scratch, h.served = domain.New(t.problem), t.problem
	}
	d := h.scratch
	defer func() { t.now, d.Work = t.now+work(rowPrice*d.Work+100*len(t.x)), 0 }()
	for _, j := range t.problem.Declared {
		if (t.rootLower[j] > d.Lower[j] || t.rootUpper[j] < d.Upper[j]) && !d.Apply(domain.Change{Column: j, Lower: t.rootLower[j], Upper: t.rootUpper[j]}) {
			return nil, nil, 1
		}
	}
	if !d.Apply() {
		return nil, nil, 1
	}
	defer d.Undo(d.Mark())
	integers := slices.DeleteFunc(slices.Clone(t.problem.Declared), d.Fixed)
	t.rng.Shuffle(len(integers), func(a, b int) { integers[a], integers[b] = integers[b], integers[a] })
	free, wanted, failures := len(integers), h.records[kind].freedom, 0
	changes, natural := neighbourhoods[kind](t, integers, cmp.Or(wanted, 0.3))
	for k, c := range changes {
		if share := float64(free) / float64(len(integers)); share <= wanted || wanted == 0 && k >= natural && share <= firstFreedom || failures > mostFailures {
			break
		}
		mark := d.Mark()
		if c.Lower > d.Upper[c.Column] || c.Upper < d.Lower[c.Column] {
			continue
		}
		if !d.Apply(c) {
			d.Undo(mark)
			failures++
		}
		for _, old := range d.Since(mark) {
			if t.problem.Integer[old.Column] && d.Fixed(old.Column) && old.Upper-old.Lower > 0 {
				free--
			}
		}
	}
	lower, upper = slices.Clone(t.rootLower), slices.Clone(t.rootUpper)
	for _, j := range integers {
		lower[j], upper[j] = d.Lower[j], d.Upper[j]
	}
	return lower, upper, max(float64(free), 1) / float64(len(integers)+1)
}

// searchWithin runs a short search of its own within bounds, and reports whether it got to the end.
func (t *tree) searchWithin(lower, upper []float64) bool {
	t.now += work(subproblemPricePerSize*(len(lower)+len(t.problem.Rows)) + buildPrice*t.domain.Size()/2)
	p, feasible := t.presolve(t.subproblem(lower, upper), false)
	if !feasible {
		return true
	}
	if t.linear == nil {
		inner := t.newSmoothTree(p.Problem, t.jitter(t.best))
		inner.inner = true
		inner.run(func() bool { return inner.processed >= 60 || t.nearDeadline() })
		return inner.finished()
	}
	if 4*p.size() > 3*t.domain.Size() && t.linear.firstSolve > t.innerBudget()/2 { // it could hardly solve its root
		return false
	}
	inner := t.newLinearTree(p)
	inner.inner, inner.derived = true, true
	inner.costs.inherit(t.costs, t.embedding, p.embedding)
	budget := t.innerBudget()
	inner.run(func() bool { return inner.processed >= 1000 || t.now > max(inner.madeAt, t.improved)+budget })
	return inner.finished()
}

// innerBudget is how long a search of a neighbourhood goes on without a better solution.
func (t *tree) innerBudget() work {
	return 20*millisecond + t.linear.firstSolve/2 + (t.now-t.madeAt)/10
}
