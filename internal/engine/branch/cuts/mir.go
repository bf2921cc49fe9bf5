package cuts

import (
	"math"
	"slices"

	"github.com/xmps/xmps/internal/platform/tolerance"
)

// rounding is the mixed-integer rounding of a knapsack divided by delta.
type rounding struct{ delta, limit, fraction float64 }

func (k *knapsack) rounding(delta float64) (rounding, bool) {
	limit := math.Floor(k.limit / delta)
	fraction := k.limit/delta - limit
	return rounding{delta, limit, fraction}, fraction > 0.001 && fraction < 0.999 && math.Abs(limit) < 1e7
}

func (r rounding) coef(a float64) float64 {
	// Measured from the whole number above, a tiny negative coefficient keeps its digits.
	up := math.Ceil(a / r.delta)
	if drop := (up - a/r.delta) / (1 - r.fraction); drop < 1 {
		return up - drop
	}
	return up - 1
}

// factor multiplies the coefficients of the continuous items.
func (r rounding) factor() float64 { return 1 / (r.delta * (1 - r.fraction)) }

func (s *Separator) roundOnce() float64 { return s.round(1) }

// round derives the rounding cut for a divisor.
func (s *Separator) round(delta float64) float64 {
	k := &s.knapsack
	r, ok := k.rounding(delta)
	if !ok {
		return 0
	}
	k.items, k.factor, k.bound = append(k.items[:0], k.integers...), r.factor(), r.limit
	for i := range k.items {
		k.items[i].coef = r.coef(k.items[i].coef)
	}
	s.Work += len(k.items)
	return k.efficacy()
}

// depth is the efficacy that round would give.
func (s *Separator) depth(delta float64) float64 {
	k := &s.knapsack
	r, ok := k.rounding(delta)
	if !ok {
		return 0
	}
	s.Work += k.active + 2
	breach, norm := r.factor()*k.flow-r.limit, r.factor()*r.factor()*k.flowNorm+1e-12
	for i := range k.integers[:k.active] {
		a := r.coef(k.integers[i].coef)
		breach, norm = breach+a*k.integers[i].value, norm+a*a
	}
	return breach / math.Sqrt(norm)
}

// roundBest searches for the divisor and the complemented items that give the deepest cut.
func (s *Separator) roundBest() float64 {
	const mostDivisors, mostComplemented = 8, 16
	k := &s.knapsack
	deltas, largest := make([]float64, 0, mostDivisors+2), 0.0
	for i := range k.integers[:k.active] {
		size := math.Abs(k.integers[i].coef)
		if largest = max(largest, size); size > 1e-6 && len(deltas) < mostDivisors && !slices.Contains(deltas, size) {
			deltas = append(deltas, size)
		}
	}
	delta, best := 0.0, leastEfficacy
	try := func(d float64) bool {
		e := s.depth(d)
		better := e > best*(1+1e-9)
		if better {
			delta, best = d, e
		}
		return better
	}
	for _, d := range append(deltas, 1, largest+1) {
		try(d)
	}
	if delta == 0 {
		return 0
	}
	for _, d := range [...]float64{delta / 2, delta / 4, delta / 8} {
		try(d)
	}
	for i := range min(k.active, mostComplemented) {
		if it := &k.integers[i]; it.width < 1e6 {
			before, limit := *it, k.limit
			if k.limit -= it.complement(); try(delta) {
				k.noise += tolerance.Data * math.Abs(it.coef*it.width)
			} else {
				*it, k.limit = before, limit
			}
		}
	}
	return s.round(delta)
}
