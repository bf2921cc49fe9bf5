package branch

import (
	"math"
	"time"

	"github.com/xmps/xmps/internal/engine/starts"
)

const (
	// usualPatience is how long a nonconvex search goes on without a better solution, if it has no time limit.
	usualPatience = 10 * second
	// mostIdleStarts ends it sooner, where searches from new starts are quick and find nothing better.
	mostIdleStarts = 100
)

// explorer is the state of the search of a model that is not proven convex.
type explorer struct {
	*search
	enclosing  *tree // over linear relaxations that enclose the model
	local      *tree // over local optima of the model, from one start
	starts     int   // local trees that were finished or given up
	idleStarts int   // of those, the ones since the improvement at the time known
	known      work
	turns      int
	// conclusive is set once a local tree was finished without a failed solve.
	conclusive bool
}

// explore gives turns to three searches that share their best solution. One branches
// on continuous variables too, over relaxations that enclose the model: if it ends, so
// does the whole. One branches as if local optima were bounds, from start after start.
// The third does that around the best solution.
func (s *search) explore(enclosing *tree) outcome {
	e := explorer{search: s, enclosing: enclosing, local: s.newSmoothTree(s.root, nil)}
	s.interleave(enclosing, e.satisfied, func(turn work) bool {
		e.play(turn)
		return e.satisfied()
	})
	switch {
	case enclosing.conclusive():
		return outcome{finished: true, bound: inf}
	case s.halted() || s.withinGap():
		return outcome{bound: -inf}
	case s.best != nil || e.conclusive:
		return outcome{finished: true, bound: inf}
	}
	last := s.newSmoothTree(s.root, nil) // the quick solves have all failed
	last.thorough = true
	last.run(func() bool { return false })
	return last.outcome()
}

// play gives the local searches a turn. Little of it counts against the allowance for completing solutions.
func (e *explorer) play(turn work) {
	spent, began := e.spent, e.now
	if e.improved != e.known {
		e.known, e.idleStarts = e.improved, 0
	}
	if e.turns++; e.turns%3 == 0 {
		e.searchNearby(e.within(turn, e.satisfied))
	}
	e.searchLocally(e.within(turn-(e.now-began), e.satisfied))
	e.spent = spent + (e.now-began)/4
}

func (e *explorer) searchNearby(enough func() bool) {
	for e.best != nil && len(e.root.Declared) > 0 && !enough() && !e.halted() {
		h := e.local.neighbourhoods
		if h.search(e.local, byRows); h.records[byRows].freedom > 0.8 { // that is no different from a new start
			h.records[byRows].freedom = 0.3
			return
		}
	}
}

func (e *explorer) searchLocally(enough func() bool) {
	for !enough() && !e.halted() {
		if e.local.run(enough); !e.local.finished() {
			return
		}
		e.starts, e.idleStarts = e.starts+1, e.idleStarts+1
		e.conclusive = e.conclusive || e.local.lost == 0
		learnt := *e.local.neighbourhoods
		e.local = e.newSmoothTree(e.root, e.newStart())
		*e.local.neighbourhoods = learnt
	}
}

// newStart returns by turns a random point and the enclosing search's latest one.
func (e *explorer) newStart() []float64 {
	n := len(e.model.Variables)
	if e.starts%2 == 0 && e.enclosing.prepared && !e.enclosing.finished() {
		return append([]float64(nil), e.enclosing.x[:n]...)
	}
	narrowed := *e.model.Relaxed()
	for j := range narrowed.Variables {
		narrowed.Variables[j].Lower, narrowed.Variables[j].Upper = e.root.Lower[j], e.root.Upper[j]
	}
	return starts.Point(&narrowed, e.options.Seed, e.starts)
}

// jitter returns a point near x.
func (s *search) jitter(x []float64) []float64 {
	near := make([]float64, len(x))
	for j, v := range x {
		near[j] = v + 0.1*s.rng.NormFloat64()*min(1+math.Abs(v), s.root.Upper[j]-s.root.Lower[j])
	}
	return near
}

// satisfied reports whether a local search has ended and more time is unlikely to pay.
func (e *explorer) satisfied() bool {
	if e.withinGap() {
		return true
	}
	if e.starts == 0 {
		return false
	}
	patience, idle, effort := usualPatience, e.now-e.improved, e.improved
	if deadline, ok := e.ctx.Deadline(); ok { // the time that the user offers is real time
		total := deadline.Sub(e.began)
		patience, idle, effort = min(work(total/3*2), 6*usualPatience), work(time.Since(e.improvedAt)), work(e.improvedAt.Sub(e.began))
	}
	hopeless := e.enclosing.unboundedRoot || e.enclosing.finished() || idle > patience/5
	return e.nearDeadline() || idle > max(patience, 2*effort) || (e.idleStarts >= mostIdleStarts && hopeless)
}

// nearDeadline reports whether the time that is left should go to concluding.
func (s *search) nearDeadline() bool {
	deadline, ok := s.ctx.Deadline()
	return ok && time.Until(deadline) < deadline.Sub(s.began)/20
}
