// Package symmetry finds permutations of the columns that map a linear problem with integers to itself,
// and follows the group that they generate down a tree, for orbital branching (Ostrowski, Linderoth, Rossi and Smriglio).
package symmetry

import (
	"cmp"
	"slices"
)

// Group is a list of generators. It is never changed, so nodes and threads share it.
type Group []permutation

// permutation lists the columns that move, in order.
type permutation []move

type move struct{ from, to int32 }

func (p permutation) of(j int32) int32 {
	if k, ok := slices.BinarySearchFunc(p, j, func(m move, j int32) int { return cmp.Compare(m.from, j) }); ok {
		return p[k].to
	}
	return j
}

func byOrigin(a, b move) int { return cmp.Compare(a.from, b.from) }

func (p permutation) inverse() permutation {
	q := make(permutation, len(p))
	for k, m := range p {
		q[k] = move{m.to, m.from}
	}
	slices.SortFunc(q, byOrigin)
	return q
}

// then returns p followed by q.
func (p permutation) then(q permutation) (r permutation) {
	for _, m := range slices.Concat(p, q) {
		if to := q.of(p.of(m.from)); to != m.from {
			r = append(r, move{m.from, to})
		}
	}
	slices.SortFunc(r, byOrigin)
	return slices.Compact(r)
}

// Size returns the number of moves in all generators.
func (g Group) Size() (size int) {
	for _, p := range g {
		size += len(p)
	}
	return size
}

// Orbit returns the columns, of n, to which the group can move column j. That is the first.
func (g Group) Orbit(j int32, n int) []int32 {
	orbit := []int32{j}
	if !slices.ContainsFunc(g, func(p permutation) bool { return p.of(j) != j }) {
		return orbit
	}
	sets := newForest(n)
	for _, p := range g {
		sets.join(p)
	}
	for k := range int32(n) {
		if k != j && sets.root(k) == sets.root(j) {
			orbit = append(orbit, k)
		}
	}
	return orbit
}

// Fixing returns a subgroup that leaves column j in place: the generators that do, and
// those of Schreier's products of the others with the first of them that do.
func (g Group) Fixing(j int32) (fixing Group) {
	const mostProducts = 20
	var first, back permutation
	products := 0
	for _, p := range g {
		switch {
		case p.of(j) == j:
			fixing = append(fixing, p)
		case first == nil:
			first, back = p, p.inverse()
		case products == mostProducts:
		case p.of(j) == first.of(j):
			fixing, products = append(fixing, p.then(back)), products+1
		case p.of(first.of(j)) == first.of(j):
			fixing, products = append(fixing, first.then(p).then(back)), products+1
		}
	}
	return fixing
}

// forest is a union-find structure. It holds each element's parent plus 1, or 0 at a root.
type forest []int32

func newForest(n int) forest { return make(forest, n) }

func (f forest) root(j int32) int32 {
	for f[j] != 0 {
		if above := f[f[j]-1]; above != 0 {
			f[j] = above
		}
		j = f[j] - 1
	}
	return j
}

func (f forest) join(p permutation) {
	for _, m := range p {
		if a, b := f.root(m.from), f.root(m.to); a != b {
			f[max(a, b)] = min(a, b) + 1
		}
	}
}
