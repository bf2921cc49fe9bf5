package simplex

import "slices"

// dormitory leaves fixed nonbasic columns out of the pivot rows, since deep in a search most columns are fixed.
// Their reduced costs go stale until the next pricing.
type dormitory struct {
	asleep, awake []int32
	live          [][]entry // the rows without the sleeping columns, if there are any
	block         []entry
	fixed         []bool
	// rowWork is that of the pivot rows since the last look. A look is due when that would pay for new rows.
	rowWork, liveEntries int
}

func (s *Solver) sleepy(j int32) bool { return s.state[j] != Basic && s.lower[j] >= s.upper[j] }

// wake brings all columns back.
func (s *Solver) wake() {
	if len(s.asleep) > 0 {
		s.asleep, s.warm = s.asleep[:0], s.warm && s.priced
	}
}

// wakeIfNeeded follows a change of bounds or of the basis.
func (s *Solver) wakeIfNeeded() {
	if slices.ContainsFunc(s.asleep, func(j int32) bool { return !s.sleepy(j) }) {
		s.wake()
	}
}

// sleepIfDue sends the fixed columns to sleep, if they are many and the pivot rows have been dear.
func (s *Solver) sleepIfDue() {
	rows, entries := s.live, s.liveEntries
	if len(s.asleep) == 0 {
		rows, entries = s.rows, s.nonzeros
	}
	if !s.Branching || s.rowWork < 3*(entries+s.n) {
		return
	}
	s.rowWork, s.fixed = 0, slices.Grow(s.fixed[:0], s.n)[:s.n]
	kept := 0
	for j := range int32(s.n) {
		if s.fixed[j] = s.sleepy(j); !s.fixed[j] {
			kept += len(s.cols[j])
		}
	}
	if s.lu.Work += 2 * s.n; 4*kept > 3*entries {
		return
	}
	if len(s.asleep) == 0 {
		s.block, s.live = slices.Grow(s.block[:0], kept+1), slices.Grow(s.live[:0], s.m)[:s.m]
	}
	block, count := s.block[:cap(s.block)], 0
	for i, row := range rows {
		from := count
		for _, e := range row {
			if block[count] = e; !s.fixed[e.Index] {
				count++
			}
		}
		s.live[i] = block[from:count]
	}
	s.asleep, s.awake, s.liveEntries = s.asleep[:0], s.awake[:0], count
	for j, fixed := range s.fixed {
		if fixed {
			s.asleep = append(s.asleep, int32(j))
		} else {
			s.awake = append(s.awake, int32(j))
		}
	}
	s.lu.Work += entries
}
