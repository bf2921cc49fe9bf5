package ldl

import (
	"math"

	"github.com/xmps/xmps/internal/linalg/dense"
)

func (f *front) small() dense.Small { return dense.Small{A: f.a, N: len(f.rows), Stride: f.stride} }

// eliminateSmall goes once through the candidates of a small front, and takes each
// by itself or with the candidate of its largest entry. It leaves the harder cases.
func (f *front) eliminateSmall() {
	small, k := f.small(), 0
	for untried := f.candidates; k < untried; {
		for end := small.EliminateSingles(k, untried, f.threshold, negligible); k < end; k++ {
			f.recordSingle(f.rows[k], f.a[k*f.stride+k])
		}
		switch {
		case k == untried:
		case f.eliminateSmallPair(k):
			k += 2
		default:
			untried--
			f.swapStored(k, untried)
		}
	}
	f.done, f.applied = k, k
}

func (f *front) eliminateSmallPair(k int) bool {
	u := f.a[k*f.stride:][:f.candidates]
	r, largest := k, negligible
	for i := k + 1; i < len(u); i++ {
		if size := math.Abs(u[i]); size > largest {
			r, largest = i, size
		}
	}
	a, b, c := u[k], u[r], f.a[r*f.stride+r]
	if r == k || !(math.Abs(a*c-b*b) >= b*b/2) {
		return false
	}
	f.swapStored(k+1, r)
	inverse := invert(f.rows[k], f.rows[k+1], a, b, c)
	if !f.small().EliminatePair(k, inverse.a, inverse.b, inverse.c, 1/f.threshold) {
		return false
	}
	f.recordPair(inverse.i, inverse.j, a, b, c)
	u[k+1] = 0
	return true
}
