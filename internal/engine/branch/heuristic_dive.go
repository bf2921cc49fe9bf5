package branch

import (
	"cmp"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/simplex"
)

// diving follows one path down from the current node, by another rule each time.
type diving struct{ effort }

// failedDive is how far a dive got that found no solution.
type failedDive struct {
	steps []domain.Change
	x     []float64
}

func (h *diving) run(t *tree, at occasion) {
	switch {
	case t.linear == nil:
	case at == atNode && h.due(t, h.share(t)/2):
		h.dive(t)
		h.next = t.processed + 10
	case at == beforeCuts && !t.inner && t.restarts == 0 && t.objective-t.current.bound > 0.2*math.Abs(t.current.bound):
		h.dive(t)
	case at == afterCuts && t.undecided():
		if h.dive(t); !t.inner && t.restarts == 0 {
			if h.next = 10; t.best == nil && t.undecided() {
				h.dive(t)
			}
		}
	}
}

// dive rounds one integer after another from the current node, and turns back at most one step.
// If its work would run out at that pace, it rounds several between two solves.
func (h *diving) dive(t *tree) {
	l, x, before := t.linear, slices.Clone(t.x), t.objective
	mark, began := t.domain.Mark(), t.now
	budget := 20*millisecond + l.firstSolve + (began-t.madeAt-h.work)/8
	l.lp.Save(&l.checkpoint)
	solvable := func() bool {
		status, objective := l.guess(1000 + l.lp.Rows())
		return status == simplex.Optimal && objective < t.cutoff()
	}
	var taken []domain.Change
	for solves, most := 0, len(x); t.now-began < 2*budget && !t.halted(); solves++ {
		affordable := float64(max(budget-(t.now-began), budget/4)) / float64(t.now-began+1) * float64(solves)
		steps := t.nextRoundings(x, h.calls, affordable, most)
		if len(steps) == 0 {
			if t.offer(x); l.objective < t.cutoff() {
				t.complete(x, t.domain.Lower, t.domain.Upper, false)
			}
			break
		}
		last := t.domain.Mark()
		if !t.round(steps) || !solvable() {
			if t.domain.Undo(last); len(steps) > 1 {
				most = len(steps) / 4
				continue
			}
			if !t.apply(steps[0].sides[1].changes...) || !solvable() {
				break
			}
			steps[0].sides[0] = steps[0].sides[1]
		}
		for _, b := range steps {
			taken = append(taken, b.sides[0].changes...)
		}
		most += most/2 + 1
		l.lp.X(x)
		t.roundByLocks(x)
	}
	t.domain.Undo(mark)
	if l.lp.Restore(&l.checkpoint); t.objective == before && len(taken) > 0 {
		t.dived = &failedDive{taken, x}
	}
	h.record(t.now-began, t.objective < before)
}

// round takes the first side of each step that propagation allows, and reports whether the very first was one.
func (t *tree) round(steps []branching) bool {
	for k, b := range steps {
		if mark := t.domain.Mark(); !t.apply(b.sides[0].changes...) {
			if t.domain.Undo(mark); k == 0 {
				return false
			}
		}
	}
	return true
}

// nextRoundings picks what a dive fixes next, so as to be done in a number of solves. The rule changes from dive to dive.
func (t *tree) nextRoundings(x []float64, dives int, solves float64, most int) (steps []branching) {
	columns := t.fractional(x)
	if len(columns) == 0 {
		if b, violated := t.violatedChoice(x); violated {
			return []branching{b}
		}
		return nil
	}
	type choice struct {
		column     int32
		up         bool
		reluctance float64
	}
	choices := make([]choice, len(columns))
	for k, j := range columns {
		up, reluctance := t.diveDirection(j, x[j], dives)
		if reluctance *= 1 + 0.1*t.rng.Float64(); min(t.locks[j][0], t.locks[j][1]) == 0 {
			reluctance += 1e6 // it can always be rounded at the end
		}
		choices[k] = choice{j, up, reluctance}
	}
	order := func(a, b choice) int { return cmp.Compare(a.reluctance, b.reluctance) }
	count := 1
	if solves > 0 {
		count = max(1, min(int(float64(len(columns))/max(solves, 4)), most))
	}
	if t.now += work(3*len(x) + 30*len(columns)); count == 1 {
		choices[0] = slices.MinFunc(choices, order)
	} else {
		slices.SortStableFunc(choices, order)
	}
	for _, c := range choices[:count] {
		from := math.Floor(x[c.column])
		steps = append(steps, apart(c.column, from, from+1, c.up))
	}
	return steps
}

// diveDirection returns the direction for integer j from v, and a number that is smaller for a better choice.
func (t *tree) diveDirection(j int32, v float64, dives int) (up bool, reluctance float64) {
	fraction := v - math.Floor(v)
	distance := func(up bool) float64 {
		if up {
			return 1 - fraction
		}
		return fraction
	}
	best, guided := t.bestAt(j)
	switch rule := dives % 6; {
	case rule == 0: // the largest fraction goes up
		return true, 1 - fraction
	case rule == 1: // the direction that fewer rows mind
		locks := t.locks[j]
		up = locks[1] < locks[0] || (locks[1] == locks[0] && fraction > 0.5)
		return up, float64(min(locks[0], locks[1])) + distance(up)
	case rule == 2: // the direction that is much the cheaper
		down, above := t.costs.gains(j, v, t.problem.Cost[j])
		up = fraction > 0.7 || (fraction > 0.3 && above < down)
		if up {
			return up, (above + 1e-6) / (down + 1e-6)
		}
		return up, (down + 1e-6) / (above + 1e-6)
	case rule == 5: // the least rise of the objective for each row that it may settle (vector length)
		cost := t.problem.Cost[j]
		up = cost > 0 || cost == 0 && fraction > 0.3
		return up, (math.Abs(cost)*distance(up) + 1e-6) / float64(1+t.locks[j][0]+t.locks[j][1])
	case rule == 3 && guided: // towards the best solution
		up = best > v
	default:
		up = fraction > 0.5
	}
	return up, distance(up)
}
