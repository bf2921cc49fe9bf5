package cuts

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

// literal is twice a binary column, plus 1 if it stands for the complement.
type literal = int32

// Cliques is the conflict graph of the binaries, as sets of literals of which at most one is true.
type Cliques struct {
	members [][]literal
	of      [][]int32 // by literal
}

// NewCliques finds the cliques that lists of rows state, within bounds that hold throughout the search.
func NewCliques(lower, upper []float64, integer []bool, lists ...[]simplex.Row) *Cliques {
	c := &Cliques{of: make([][]int32, 2*len(lower))}
	type weighted struct {
		literal
		weight float64
	}
	var items []weighted
	extract := func(row *simplex.Row, sign, limit float64) {
		size := math.Abs(limit)
		items = items[:0]
		for k, j := range row.Index {
			a := sign * row.Value[k]
			least := min(a*lower[j], a*upper[j])
			limit, size = limit-least, size+math.Abs(least)
			if integer[j] && lower[j] == 0 && upper[j] == 1 && a > 0 {
				items = append(items, weighted{2 * j, a})
			} else if integer[j] && lower[j] == 0 && upper[j] == 1 {
				items = append(items, weighted{2*j + 1, -a})
			}
		}
		limit += tolerance.Feasibility + tolerance.Rounding*size
		slices.SortStableFunc(items, func(a, b weighted) int { return cmp.Compare(b.weight, a.weight) })
		var members []literal
		for k, it := range items {
			if k > 0 && !(items[k-1].weight+it.weight > limit) {
				break
			}
			members = append(members, it.literal)
		}
		if len(members) > 1 {
			for _, l := range members {
				c.of[l] = append(c.of[l], int32(len(c.members)))
			}
			c.members = append(c.members, members)
		}
	}
	for _, rows := range lists {
		for i := range rows {
			if row := &rows[i]; row.Upper < inf {
				extract(row, 1, row.Upper)
			}
			if row := &rows[i]; row.Lower > -inf {
				extract(row, -1, -row.Lower)
			}
		}
	}
	return c
}

func (s *Separator) truth(l literal) float64 {
	if l&1 == 1 {
		return 1 - s.X[l/2]
	}
	return s.X[l/2]
}

// cliques grows a clique greedily from each fractional literal, and keeps those that weigh more than 1.
func (s *Separator) cliques(ctx context.Context) {
	const mostVertices, leastWeight = 2000, 1.02
	if s.Cliques == nil {
		return
	}
	var vertices []literal
	for l, cliques := range s.Cliques.of {
		if v := s.truth(literal(l)); len(cliques) > 0 && v > 1e-4 && v < 1-1e-4 {
			vertices = append(vertices, literal(l))
		}
	}
	slices.SortStableFunc(vertices, func(a, b literal) int { return cmp.Compare(s.truth(b), s.truth(a)) })
	vertices = vertices[:min(len(vertices), mostVertices)]
	adjacent, used := s.adjacency(vertices), make([]uint8, len(vertices))
	common, counts := newBitset(len(vertices)), make([]int32, len(s.Cliques.of))
	for first := range vertices {
		if used[first] > 1 || s.Work > s.budget || ctx.Err() != nil {
			continue
		}
		copy(common, adjacent[first])
		chosen, weight := []int{first}, s.truth(vertices[first])
		for v := common.first(); v >= 0; v = common.first() {
			chosen, weight = append(chosen, v), weight+s.truth(vertices[v])
			for w := range common {
				common[w] &= adjacent[v][w]
			}
		}
		if weight > leastWeight {
			var clique []literal
			for _, v := range chosen {
				clique, used[v] = append(clique, vertices[v]), min(used[v]+1, 2)
			}
			s.keepClique(s.extend(clique, counts))
		}
	}
}

func (s *Separator) adjacency(vertices []literal) []bitset {
	adjacent, within := make([]bitset, len(vertices)), make([]bitset, len(s.Cliques.members))
	for v, l := range vertices {
		for _, c := range s.Cliques.of[l] {
			if within[c] == nil {
				within[c] = newBitset(len(vertices))
			}
			within[c].flip(v)
		}
	}
	for v, l := range vertices {
		adjacent[v] = newBitset(len(vertices))
		for _, c := range s.Cliques.of[l] {
			for w, word := range within[c] {
				adjacent[v][w] |= word
			}
		}
		s.Work += len(s.Cliques.of[l]) * (1 + len(vertices)/512)
		adjacent[v].flip(v)
	}
	return adjacent
}

// extend adds literals that conflict with the whole clique. It counts in counts, which it leaves zero.
func (s *Separator) extend(clique []literal, counts []int32) []literal {
	const mostWork = 200_000
	var candidates []literal
	limit := s.Work + mostWork
	for k := 0; k < len(clique) && s.Work < limit; k++ {
		for _, c := range s.Cliques.of[clique[k]] {
			s.Work += len(s.Cliques.members[c])
			for _, l := range s.Cliques.members[c] {
				if counts[l] == int32(k) && l != clique[k] {
					if counts[l]++; k == 0 {
						candidates = append(candidates, l)
					}
				}
			}
		}
		if k == len(clique)-1 {
			if next := slices.IndexFunc(candidates, func(l literal) bool { return int(counts[l]) == len(clique) }); next >= 0 {
				clique = append(clique, candidates[next])
			}
		}
	}
	for _, l := range candidates {
		counts[l] = 0
	}
	return clique
}

func (s *Separator) keepClique(clique []literal) {
	s.cut.reset()
	row := simplex.Row{Lower: -inf, Upper: 1}
	for _, l := range clique {
		s.cut.add(l/2, float64(1-2*(l&1)))
		row.Upper -= float64(l & 1)
	}
	for _, j := range s.cut.index {
		if a := s.cut.value[j]; a != 0 {
			row.Index, row.Value = append(row.Index, j), append(row.Value, a)
		}
	}
	s.keep(row)
}

type bitset []uint64

func newBitset(n int) bitset { return make(bitset, (n+63)/64) }

func (b bitset) flip(k int)     { b[k/64] ^= 1 << (k % 64) }
func (b bitset) has(k int) bool { return b[k/64]>>(k%64)&1 == 1 }

// first returns the lowest member, or -1.
func (b bitset) first() int {
	for w, word := range b {
		if word != 0 {
			return 64*w + bits.TrailingZeros64(word)
		}
	}
	return -1
}

func (b bitset) each(visit func(int)) {
	for w, word := range b {
		for ; word != 0; word &= word - 1 {
			visit(64*w + bits.TrailingZeros64(word))
		}
	}
}
