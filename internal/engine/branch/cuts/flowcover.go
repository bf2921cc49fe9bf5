package cuts

import (
	"cmp"
	"math"
	"slices"
)

// flowCover derives a lifted cover cut of a knapsack of binaries with a continuous part (Marchand and Wolsey).
// With the variable bounds substituted, those are the flow covers of a node of a fixed-charge network.
func (s *Separator) flowCover() float64 {
	k := &s.knapsack
	if len(k.continuous) == 0 || slices.ContainsFunc(k.integers, func(it item) bool { return it.width != 1 }) {
		return 0
	}
	limit, noise := s.binaries()
	// The cover exceeds the limit by λ.
	items, size, excess := k.items, 0, -limit-noise
	for least := 1e-6 * (1 + math.Abs(limit)); excess <= least; size++ {
		if size == len(items) || items[size].value < 1e-6 {
			return 0
		}
		excess += items[size].coef
	}
	slices.SortFunc(items[:size], func(a, b item) int { return cmp.Compare(b.coef, a.coef) })
	if size == 0 || items[0].coef <= excess {
		return 0
	}
	s.spare = append(s.spare[:0], items[:size]...)
	k.factor, k.bound = 1, -excess
	for i := range items {
		if it := &items[i]; i < size {
			it.coef = min(it.coef, excess)
			k.bound += it.coef
		} else {
			it.coef = liftedByCover(it.coef, s.spare, excess)
		}
	}
	return k.efficacy()
}

// liftedByCover is the superadditive lifting function. It rises by λ just before each sum of the cover's items above λ.
func liftedByCover(weight float64, cover []item, excess float64) float64 {
	lifted, sum := 0.0, 0.0
	for i, it := range cover {
		if sum += it.coef; weight <= sum-excess {
			break
		}
		if lifted += excess; weight <= sum || i+1 == len(cover) || cover[i+1].coef <= excess {
			return lifted + weight - sum
		}
	}
	return lifted
}
