package cuts

import (
	"math"

	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

// item is a variable measured from a bound: y = direction·(x - bound) ≥ 0.
type item struct {
	variable     int32
	integer      int32 // the bound is constant + slope·x[integer]
	constant     float64
	slope        float64
	direction    float64
	coef         float64 // of y
	value, width float64
}

// knapsack is the inequality Σ coef·y ≤ limit. Its continuous items have negative coefficients.
type knapsack struct {
	integers, continuous []item
	active               int     // the integers before this one are not 0
	limit, noise         float64 // noise is the most that rounding has changed the inequality by
	// The continuous items add up to flow, and the squared coefficients of those that are not 0 to flowNorm.
	flow, flowNorm float64
	// The inequality that a method derived: Σ coef·y over items, plus factor times the continuous part, is at most bound.
	items         []item
	factor, bound float64
}

// substitute turns sign times the sum into a knapsack. It fails on a free variable, or if all integers are whole.
func (s *Separator) substitute(sign float64, variableBounds bool) bool {
	k := &s.knapsack
	k.integers, k.continuous, k.limit, k.flow, k.flowNorm = k.integers[:0], k.continuous[:0], -sign*s.base.constant, 0, 0
	s.cut.reset()
	s.Work += 2 * len(s.base.index)
	size := s.base.size
	for _, j := range s.base.index {
		a := sign * s.base.value[j]
		switch {
		case a == 0:
		case s.lower[j] == s.upper[j]:
			k.limit -= a * s.lower[j]
		case s.integer[j] && (int(j) < s.n || !variableBounds):
			s.cut.add(j, a)
		default:
			it, ok := s.nearest(j, a, variableBounds)
			if !ok {
				return false
			}
			k.limit, size = k.limit-a*it.constant, size+math.Abs(a*it.constant)
			if it.slope != 0 {
				size += math.Abs(a*it.slope) * s.reach[it.integer]
				s.cut.add(it.integer, a*it.slope)
			}
			k.addContinuous(it)
		}
	}
	fractional := false
	k.active = 0
	for _, j := range s.cut.index {
		if a := s.cut.value[j]; a != 0 {
			it, ok := s.nearest(j, a, false)
			if !ok {
				return false
			}
			k.limit, size = k.limit-a*it.constant, size+math.Abs(a*it.constant)
			if k.integers = append(k.integers, it); it.value > 1e-6 {
				k.integers[len(k.integers)-1], k.integers[k.active] = k.integers[k.active], it
				k.active++
				fractional = fractional || math.Abs(it.value-math.Round(it.value)) > 1e-4
			}
		}
	}
	k.noise = tolerance.Cancellation * size
	return fractional
}

// addContinuous leaves out an item with a positive coefficient, which only relaxes the inequality.
func (k *knapsack) addContinuous(it item) {
	if it.coef >= 0 {
		return
	}
	if k.continuous = append(k.continuous, it); it.value > touching {
		k.flow, k.flowNorm = k.flow+it.coef*it.value, k.flowNorm+it.coef*it.coef
	}
}

// nearest measures variable j, of coefficient a, from its nearest bound.
func (s *Separator) nearest(j int32, a float64, variableBounds bool) (item, bool) {
	below, above := variableBound{constant: s.lower[j], slack: s.x[j] - s.lower[j]}, variableBound{constant: s.upper[j], slack: s.upper[j] - s.x[j]}
	if variableBounds && int(j) < s.n {
		if b := &s.variable[j][0]; b.coef != 0 && b.slack <= below.slack+touching {
			below = *b
		}
		if b := &s.variable[j][1]; b.coef != 0 && b.slack <= above.slack+touching {
			above = *b
		}
	}
	direction := 1.0
	// On a tie, the side from which the variable drops out of the knapsack is the better one.
	if gap := above.slack - below.slack; gap < -touching || (gap <= touching && a < 0) {
		direction, below = -1, above
	}
	return item{j, below.integer, below.constant, below.coef, direction, direction * a, max(below.slack, 0), s.upper[j] - s.lower[j]}, math.Abs(below.constant) < 1e9
}

// complement measures an integer item from its other bound, and returns what that takes from the limit.
func (it *item) complement() (shift float64) {
	shift = it.coef * it.width
	it.constant += it.direction * it.width
	it.direction, it.coef, it.value = -it.direction, -it.coef, it.width-it.value
	return shift
}

// efficacy returns the depth of the derived inequality, in the items that are not 0.
func (k *knapsack) efficacy() float64 {
	breach, norm := k.factor*k.flow-k.bound, k.factor*k.factor*k.flowNorm+1e-12
	for i := range k.items {
		it := &k.items[i]
		if breach += it.coef * it.value; it.value > 1e-6 && it.value < it.width-1e-6 {
			norm += it.coef * it.coef
		}
	}
	return breach / math.Sqrt(norm)
}

// emit restates the derived inequality in the columns, and keeps it if it cuts.
func (s *Separator) emit() {
	k := &s.knapsack
	s.cut.reset()
	limit, size := k.bound, 0.0
	put := func(it *item, coef float64) {
		if coef *= it.direction; coef == 0 {
			return
		}
		limit, size = limit+coef*it.constant, size+math.Abs(coef)*(s.reach[it.variable]+math.Abs(it.constant))
		if it.slope != 0 {
			size += math.Abs(coef*it.slope) * s.reach[it.integer]
			s.cut.add(it.integer, -coef*it.slope)
		}
		if i := int(it.variable) - s.n; i >= 0 {
			s.cut.addRow(&s.Rows[i], coef)
			s.Work += len(s.Rows[i].Index)
		} else {
			s.cut.add(it.variable, coef)
		}
	}
	for i := range k.items {
		put(&k.items[i], k.items[i].coef)
	}
	for i := range k.continuous {
		put(&k.continuous[i], k.factor*k.continuous[i].coef)
	}
	s.Work += 3 * (len(k.items) + len(k.continuous))
	row := simplex.Row{Index: s.cut.index, Value: make([]float64, len(s.cut.index)), Lower: -inf, Upper: limit + k.factor*k.noise + tolerance.Data*size}
	for p, j := range row.Index {
		row.Value[p] = s.cut.value[j]
	}
	if row, ok := Clean(row, s.Lower, s.Upper, 1e-6); ok && len(row.Index) <= 500+s.n/10 {
		s.tighten(&row)
		s.keep(row)
	}
}
