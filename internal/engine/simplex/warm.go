package simplex

import (
	"context"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/linalg/lu"
)

// Estimate is a quick [Solver.SolveWithin] for dives and strong branching, after a solve since which only bounds
// have changed. It carries that solve's point along, and checks nothing at the end, so its result proves nothing.
func (s *Solver) Estimate(ctx context.Context, iterations int, cutoff float64) Status {
	if s.wakeIfNeeded(); !s.warm || !s.factored {
		return s.SolveWithin(ctx, iterations, cutoff)
	}
	s.limit(ctx, iterations, cutoff)
	if slices.ContainsFunc(s.moved, func(k int32) bool { return s.crossed(int(k)) }) {
		return Infeasible
	}
	const brief = 100 // pivots, after which the bounds will be taken back
	if iterations > brief {
		s.sleepIfDue()
	}
	s.follow()
	status := s.iterate(false)
	s.warm = status != Failed
	if s.shifted && status != CutOff {
		s.objective = dot(s.trueCost, s.x)
	}
	return status
}

// follow is restart for the variables whose bounds have moved.
func (s *Solver) follow() {
	s.spare.Reset()
	basics := false
	for _, j := range s.moved {
		k, state, old := int(j), s.state[j], s.x[j]
		if state == Basic {
			basics = true
			continue
		}
		if s.placeByCost(k); s.x[k] != old {
			s.addColumn(&s.spare, k, s.x[k]-old)
		}
	}
	if basics {
		for p, k := range s.basic {
			if k >= 0 && (s.slots[p].lower != s.lower[k]-s.tolerance[k] || s.slots[p].upper != s.upper[k]+s.tolerance[k]) {
				s.loadSlot(int32(p))
			}
		}
	}
	if len(s.spare.Index) > 0 {
		s.lu.Solve(&s.spare, false)
		s.shiftBasics(&s.spare, 1)
		s.store()
	}
	s.lu.Work += 10*len(s.moved) + s.n + 6*s.m
	s.moved, s.objective = s.moved[:0], s.value()
	if math.IsNaN(s.objective) {
		s.restart()
	}
}

// Checkpoint is a basis with its factors and its solution.
type Checkpoint struct {
	state                 []State
	move                  []int8
	vectors               [6][]float64
	basic, moved          []int32
	lu                    lu.Factors
	warm, priced, shifted bool
	factored              bool
}

func (s *Solver) changing() [6][]float64 {
	return [...][]float64{s.x, s.d, s.weight, s.cost, s.lower, s.upper}
}

// Save stores the present basis in dst.
func (s *Solver) Save(dst *Checkpoint) {
	const mostUpdates = 15 // that each solve from here would have to go through
	if s.warm && s.factored && (s.lu.Updates > mostUpdates || !s.priced) {
		s.refresh()
	}
	s.wakeIfNeeded()
	s.sleepIfDue()
	dst.state, dst.move = append(dst.state[:0], s.state...), append(dst.move[:0], s.move...)
	dst.basic, dst.moved = append(dst.basic[:0], s.basic...), append(dst.moved[:0], s.moved...)
	for k, v := range s.changing() {
		dst.vectors[k] = append(dst.vectors[k][:0], v...)
	}
	dst.warm, dst.priced, dst.shifted, dst.factored = s.warm, s.priced, s.shifted, s.factored
	dst.lu.Copy(&s.lu)
}

// Restore returns to a checkpoint, but for the bounds. Since then nothing else may have changed.
func (s *Solver) Restore(c *Checkpoint) {
	copy(s.state, c.state)
	copy(s.move, c.move)
	s.basic, s.moved = append(s.basic[:0], c.basic...), append(s.moved[:0], c.moved...)
	vectors := s.changing()
	for k, v := range vectors[:4] {
		copy(v, c.vectors[k])
	}
	s.warm, s.priced, s.shifted, s.factored = c.warm && c.factored, c.priced, c.shifted, c.factored
	s.lu.Copy(&c.lu)
	s.lu.Work += 3*s.n + 12*s.m
	if !s.warm {
		return
	}
	lower, upper := c.vectors[4], c.vectors[5]
	for k := range lower {
		if lower[k] != s.lower[k] || upper[k] != s.upper[k] {
			s.moved = append(s.moved, int32(k))
		}
	}
	s.load()
}
