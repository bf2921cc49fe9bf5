package simplex

import (
	"cmp"
	"math"
	"slices"
)

// crash replaces activities of equations, which must leave the basis anyway, by variables
// that keep it triangular. It takes only variables without a cost, which leaves the duals at zero.
func (s *Solver) crash() {
	var order []int32
	for j := range s.n {
		if s.cost[j] == 0 && s.lower[j] < s.upper[j] {
			order = append(order, int32(j))
		}
	}
	bounds := func(j int32) (count int) {
		if s.lower[j] > -inf {
			count++
		}
		if s.upper[j] < inf {
			count++
		}
		return count
	}
	slices.SortFunc(order, func(a, b int32) int {
		return cmp.Or(bounds(a)-bounds(b), len(s.cols[a])-len(s.cols[b]), int(a-b))
	})
	touched := make([]bool, s.m)
	for _, j := range order {
		row, pivot, largest := -1, 0.0, 0.0
		for _, e := range s.cols[j] {
			size, k := math.Abs(e.Value), s.n+int(e.Index)
			if largest = max(largest, size); !touched[e.Index] && s.lower[k] == s.upper[k] && size > pivot {
				row, pivot = k, size
			}
		}
		if row < 0 || pivot < 0.5*largest {
			continue
		}
		for _, e := range s.cols[j] {
			touched[e.Index] = true
		}
		s.state[j], s.state[row], s.factored, s.priced = Basic, AtLower, false, false
	}
}

// phaseOne finds a dual feasible basis, if there is one, by solving with all bounds at
// 0 and the missing ones at ±1. The objective is then the negated sum of the dual infeasibilities.
func (s *Solver) phaseOne() Status {
	const freeWeight = 1000 // free variables are to enter first
	lower, upper, cutoff := s.lower, s.upper, s.cutoff
	s.lower, s.upper, s.cutoff = make([]float64, len(lower)), make([]float64, len(upper)), inf
	for k := range lower {
		switch {
		case lower[k] == -inf && upper[k] == inf:
			s.lower[k], s.upper[k] = -freeWeight, freeWeight
		case lower[k] == -inf:
			s.lower[k] = -1
		case upper[k] == inf:
			s.upper[k] = 1
		}
	}
	status := s.dual()
	s.lower, s.upper, s.cutoff = lower, upper, cutoff
	s.wake()
	s.unshift()
	if status == Stopped {
		s.locate()
		return Stopped
	}
	return again
}
