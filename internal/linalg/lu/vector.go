package lu

import (
	"math"
	"slices"
)

// Negligible is the size up to which an entry of a computed vector is rounding noise.
const Negligible = 1e-14

// Entry is an element of a sparse vector.
type Entry struct {
	Index int32
	Value float64
}

// Vector is dense, with a list of its nonzero places. Before a solve the list may have repeats.
type Vector struct {
	Value []float64
	Index []int32
	// density is the running mean of the share of nonzeros after a solve, which predicts the next one's.
	density float64
}

// Resize makes v a vector of n zeros. An empty one also forgets how dense its solves were.
func (v *Vector) Resize(n int) {
	v.Value, v.Index = Zeroed(v.Value, n), slices.Grow(v.Index[:0], n+1)
	if n == 0 {
		v.density = 0
	}
}

// Reset sets v to zero.
func (v *Vector) Reset() {
	if 4*len(v.Index) > len(v.Value) {
		clear(v.Value)
	} else {
		for _, i := range v.Index {
			v.Value[i] = 0
		}
	}
	v.Index = v.Index[:0]
}

// Add adds x to entry i.
func (v *Vector) Add(i int32, x float64) {
	if v.Value[i] == 0 {
		v.Index = append(v.Index, i)
	}
	v.Value[i] += x
}

// Zeroed returns n zeros, in the memory of s if they fit.
func Zeroed[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+min(n/8, 256))
	}
	s = s[:n]
	clear(s)
	return s
}

// Subtract subtracts a multiple of a sparse vector from x.
func Subtract(x []float64, factor float64, entries []Entry) {
	for _, e := range entries {
		x[e.Index] -= factor * e.Value
	}
}

// Dot returns the product of a sparse vector with x.
func Dot(x []float64, entries []Entry) (sum float64) {
	for _, e := range entries {
		sum += e.Value * x[e.Index]
	}
	return sum
}

func significant(x float64) bool {
	return math.Float64bits(x)<<1 > math.Float64bits(Negligible)<<1
}

// significance is significant as 1 or 0.
func significance(x float64) uint64 {
	return (math.Float64bits(Negligible) - math.Float64bits(x)&^(1<<63)) >> 63
}

// bitset marks the places where a vector may be nonzero.
type bitset []uint64

func (b bitset) set(i int32) { b[i>>6] |= 1 << (i & 63) }

// subtract is [Subtract] that marks what it touches.
func (b bitset) subtract(x []float64, factor float64, entries []Entry) {
	for _, e := range entries {
		x[e.Index] -= factor * e.Value
		b[e.Index>>6] |= 1 << (e.Index & 63)
	}
}

// lists holds sparse vectors in one block. Each may have room to grow, and moves to the end when that runs out.
type lists struct {
	spans   []span
	entries []Entry
}

type span struct{ from, to, limit int32 }

func (l *lists) at(k int) []Entry { s := l.spans[k]; return l.entries[s.from:s.to] }

func (l *lists) reset() { l.spans, l.entries = l.spans[:0], l.entries[:0] }

// finish makes a list of the entries from the given one on.
func (l *lists) finish(from int) {
	end := int32(len(l.entries))
	l.spans = append(l.spans, span{int32(from), end, end})
}

// layOut turns the counts in the spans' limits into empty lists with that much room and some more.
func (l *lists) layOut(spare int32) {
	var from int32
	for k := range l.spans {
		limit := from + l.spans[k].limit + spare
		l.spans[k], from = span{from, from, limit}, limit
	}
	l.entries = slices.Grow(l.entries[:0], int(from))[:from]
}

// put appends to a list that has room.
func (l *lists) put(k int32, e Entry) {
	s := &l.spans[k]
	l.entries[s.to] = e
	s.to++
}

// reserve makes room for more entries in list k.
func (l *lists) reserve(k, more int32) {
	if s := &l.spans[k]; s.to+more > s.limit {
		from, length := int32(len(l.entries)), s.to-s.from
		room := 2*length + more + 2
		l.entries = slices.Grow(l.entries, int(room))[:from+room]
		copy(l.entries[from:], l.entries[s.from:s.to])
		*s = span{from, from + length, from + room}
	}
}

// take removes the entry with an index from list k, and returns its value.
func (l *lists) take(k, index int32) float64 {
	s := &l.spans[k]
	entries := l.entries[s.from:s.to]
	for p, e := range entries {
		if e.Index == index {
			entries[p] = entries[len(entries)-1]
			s.to--
			return e.Value
		}
	}
	return 0
}

// transpose stores in l the lists that run across those of t, which form a square.
func (l *lists) transpose(t *lists, spare int32) {
	l.spans = Zeroed(l.spans, len(t.spans))
	for _, e := range t.entries {
		l.spans[e.Index].limit++
	}
	l.layOut(spare)
	for k := range t.spans {
		for _, e := range t.at(k) {
			l.put(e.Index, Entry{int32(k), e.Value})
		}
	}
}
