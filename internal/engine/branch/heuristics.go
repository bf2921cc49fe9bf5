package branch

// heuristic looks for solutions, and offers them. It leaves the tree's domain and relaxation as they were.
type heuristic interface {
	// run is called on each occasion, and decides for itself whether it is worth its work.
	run(t *tree, at occasion)
}

// occasion is a moment at which heuristics may run.
type occasion uint8

const (
	beforeRoot occasion = iota // when there is no relaxed solution yet
	beforeCuts                 // at the root
	afterCuts                  // at the root
	atNode
)

// newHeuristics returns a tree's primal heuristics, the cheapest first.
func newHeuristics() ([]heuristic, *neighbourhoodSearch) {
	neighbourhoods := new(neighbourhoodSearch)
	return []heuristic{rounding{}, new(feasibilityJump), new(diving), feasibilityPump{}, neighbourhoods}, neighbourhoods
}

func (t *tree) runHeuristics(at occasion) {
	for _, h := range t.heuristics {
		h.run(t, at)
	}
}

// onlyIntegers reports whether the problem has linear rows and integers, and nothing else.
func (t *tree) onlyIntegers() bool { return t.embedding != nil }

// undecided reports whether the current node is still open, and has integers to round.
func (t *tree) undecided() bool {
	return t.current.bound < t.cutoff() && !t.halted() && len(t.fractional(t.x)) > 0
}

// effort is a heuristic's record, by which it earns its share of the tree's work.
type effort struct {
	calls, successes int
	work             work
	next             int // the number of nodes before which it does not run again
}

func (e *effort) record(spent work, success bool) {
	if e.calls, e.work = e.calls+1, e.work+spent; success {
		e.successes++
	}
}

// share is more for a heuristic that succeeds, and while there is no solution.
func (e *effort) share(t *tree) float64 {
	share := 0.02 + 0.4*float64(e.successes+1)/float64(e.calls+2)
	switch {
	case t.best == nil:
		return 0.35
	case t.hasty:
		return min(2*share, 0.5)
	case t.raced:
		return share / 3
	}
	return share
}

func (e *effort) due(t *tree, share float64) bool {
	return t.processed >= e.next && float64(e.work) <= share*float64(t.now-t.madeAt)
}
