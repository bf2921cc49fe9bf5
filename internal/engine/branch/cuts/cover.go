package cuts

import (
	"cmp"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/platform/tolerance"
)

// binaries makes items of the knapsack's binaries, with positive coefficients, and returns the limit that goes with
// them. Other integers move to the bound that leaves the most room.
func (s *Separator) binaries() (limit, noise float64) {
	k := &s.knapsack
	k.items, limit = k.items[:0], k.limit
	size := 0.0
	for _, it := range k.integers {
		shift := 0.0
		switch {
		case it.width != 1 && it.coef < 0:
			shift = it.coef * it.width
		case it.coef < 0:
			shift = it.complement()
		}
		if limit, size = limit-shift, size+math.Abs(shift); it.width == 1 {
			k.items = append(k.items, it)
		}
	}
	s.Work += 4 * len(k.integers)
	sortByValue(k.items)
	return limit, k.noise + tolerance.Data*size
}

// cover derives a lifted cover cut of a knapsack of binaries, whose other items it moves to their bounds.
func (s *Separator) cover() float64 {
	k := &s.knapsack
	room := 0.0
	for i := range k.continuous {
		it := &k.continuous[i]
		if room -= it.coef * it.width; it.slope != 0 || room == inf {
			return 0
		}
	}
	limit, noise := s.binaries()
	if limit += room; !(limit < inf && limit > 0) {
		return 0
	}
	limit += 1e-7*(1+limit) + noise
	size := minimalCover(k.items, limit)
	if size == 0 {
		return 0
	}
	s.spare = append(s.spare[:0], k.items[:size]...)
	liftCover(k.items, s.spare, limit)
	k.factor, k.bound = 0, float64(size-1)
	return k.efficacy()
}

// minimalCover moves to the front, the heaviest first, items that cannot all be 1, and counts them.
func minimalCover(items []item, limit float64) (size int) {
	total := 0.0
	for ; total <= limit; size++ {
		if size == len(items) || items[size].value < 1e-6 {
			return 0
		}
		total += items[size].coef
	}
	for i := size - 1; i >= 0; i-- {
		if total-items[i].coef > limit {
			total, size = total-items[i].coef, size-1
			items[i], items[size] = items[size], items[i]
		}
	}
	slices.SortStableFunc(items[:size], func(a, b item) int { return cmp.Compare(b.coef, a.coef) })
	return size
}

// liftCover gives each item the number of the cover's items that it stands for. The cover's weights are first
// cut down to the level at which they just fill the knapsack, which lifts more than Balas's rule (Letchford and Souli).
func liftCover(items, cover []item, limit float64) {
	level, light := 0.0, 0.0
	for heavy := len(cover); heavy > 0; heavy-- {
		if level = (limit - light) / float64(heavy); level <= cover[heavy-1].coef {
			break
		}
		light += cover[heavy-1].coef
	}
	for i := range items {
		count := 0
		if i < len(cover) && items[i].coef <= level {
			count = 1
		} else {
			for weight := items[i].coef * (1 - 1e-9); count < len(cover); count++ {
				if weight -= min(cover[count].coef, level); weight <= 0 {
					break
				}
			}
		}
		if i < len(cover) {
			count = max(count, 1)
		}
		items[i].coef = float64(count)
	}
}

// sortByValue puts the items that are not at 0 first, the fullest and then the heaviest at the front.
func sortByValue(items []item) {
	count := 0
	for i := range items {
		if items[i].value >= 1e-6 {
			items[i], items[count] = items[count], items[i]
			count++
		}
	}
	slices.SortFunc(items[:count], func(a, b item) int {
		if a.value != b.value {
			return cmp.Compare(b.value, a.value)
		}
		return cmp.Compare(b.coef, a.coef)
	})
}
