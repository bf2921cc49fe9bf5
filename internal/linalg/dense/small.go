package dense

import "math/bits"

// SmallOrder is the most rows of which a column fits in four vector registers.
const SmallOrder = 32

// HasSmall reports whether the processor has the masks that [Small], [Forward] and [Backward] need.
// They have no portable twins: without masks, the caller's general loops are as fast.
func HasSmall() bool { return hasAVX512 }

// Small is a symmetric matrix of order N ≤ [SmallOrder], of which the lower triangle counts. Its
// columns are Stride apart, which is at least N rounded up to a multiple of eight.
// Its methods spoil the upper triangle.
type Small struct {
	A         []float64
	N, Stride int
}

func (s Small) first() *float64 { return &s.A[:s.N*s.Stride][0] }

// EliminateSingles takes the pivots from, from+1, … before end, for as long as each is at least least and at least
// threshold times the entries below it, in size. Those entries become L's. It returns the first pivot not taken.
func (s Small) EliminateSingles(from, end int, threshold, least float64) int {
	return eliminateSinglesAVX512(s.first(), s.N, s.Stride, from, end, threshold, least)
}

// EliminatePair takes the pivot in the rows k and k+1, whose inverse is [p q; q r], unless
// the two terms of an entry of L would together exceed limit in size.
func (s Small) EliminatePair(k int, p, q, r, limit float64) bool {
	return eliminatePairAVX512(s.first(), s.N, s.Stride, k, p, q, r, limit) != 0
}

// Pack stores the columns from to end-1 in dst, which has room for them, each from skip rows below the diagonal.
func (s Small) Pack(dst []float64, from, end, skip int) {
	if len(dst) > 0 {
		packColumnsAVX512(&dst[0], &s.A[from*s.Stride], s.N, s.Stride, from+skip, end-from)
	}
}

// AddPacked adds a packed lower triangle in the rows and columns whose bits are set.
func (s Small) AddPacked(packed []float64, rows uint64) {
	if n := bits.OnesCount64(rows); n > 0 {
		addPackedAVX512(s.first(), &packed[:n*(n+1)/2][0], s.N, s.Stride, rows)
	}
}

// Forward solves with the first columns of a unit lower triangle of order 2 to [SmallOrder], which
// l holds packed and without the diagonal. The vector is x at the given rows, which differ.
func Forward(x []float64, rows []int32, l []float64, columns int) {
	forwardAVX512(&x[0], &rows[0], &l[0], len(rows), columns)
}

// Backward is [Forward] for the transpose. It writes only the entries of those columns.
func Backward(x []float64, rows []int32, l []float64, columns int) {
	backwardAVX512(&x[0], &rows[0], &l[0], len(rows), columns, columns*(2*len(rows)-columns-1)/2)
}
