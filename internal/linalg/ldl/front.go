package ldl

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/xmps/xmps/internal/linalg/dense"
)

const (
	// negligible is the scaled size below which a whole column counts as zero.
	// It keeps the determinants of pairs from underflowing.
	negligible = 1e-100
	// tiledFrom is the order from which an update repays packing its factors.
	tiledFrom = 40
	tinyFront = 10
	// leastThreshold is how far the threshold gives way in a front that may delay no more.
	leastThreshold = 1e-40
)

// front is a dense symmetric matrix, of which the lower triangle is stored by
// column. Its first rows are candidates: nothing more will be added to them.
//
// Pivots are taken in blocks. Within a block only the columns under test are
// brought up to date; the rest are updated together when the block is full.
type front struct {
	rows       []int32
	a          []float64
	stride     int
	isSmall    bool // it is factored in the vector registers
	candidates int
	done       int // pivots taken
	applied    int // pivots whose update has been applied
	// block holds the columns of L·D from applied to done, then two columns under test.
	block     []float64
	blockSize int

	threshold float64
	updater   dense.Updater
	// The threads are shared among so many busy fronts.
	threads int
	busy    *atomic.Int32

	// Where pivots are recorded.
	part            *part
	reciprocal      []float64
	certainNegative int32
}

// reset makes the front a zero matrix for its rows.
func (f *front) reset(candidates int) {
	n := len(f.rows)
	f.candidates, f.done, f.applied = candidates, 0, 0
	f.blockSize = min(candidates, 32+32*min(n/600, 1))
	f.isSmall = n <= dense.SmallOrder && dense.HasSmall()
	if n < tiledFrom {
		f.stride = (n + 3 + 7) &^ 7
		f.a = aligned(f.a, n*f.stride)
		clear(f.a)
	} else {
		// An odd number of cache lines spreads the columns over the cache's sets.
		f.stride = (n+dense.MarginRows+7)&^7 | 8
		f.a = aligned(f.a, (n+dense.MarginColumns)*f.stride)
		for j := range n {
			clear(f.a[j*f.stride+j : j*f.stride+n+3])
		}
	}
	f.block = aligned(f.block, (f.blockSize+2)*f.stride)
}

// factor takes the acceptable pivots, and updates the rest of the front. If more
// than quota candidates are left, it takes the least bad of them as well.
func (f *front) factor(ctx context.Context, threshold float64, quota int) error {
	f.threshold = threshold
	if f.isSmall {
		f.eliminateSmall()
	} else if len(f.rows) <= tinyFront {
		f.eliminateInPlace()
	}
	if f.done == f.candidates {
		return nil
	}
	err := f.takePivots(ctx, f.candidates)
	for err == nil && f.done < f.candidates-quota {
		f.threshold /= 1e4
		err = f.takePivots(ctx, f.candidates-quota)
	}
	f.applyBlock()
	return err
}

// takePivots goes round the candidates until it has enough pivots or none is acceptable.
func (f *front) takePivots(ctx context.Context, enough int) error {
	for before := -1; before < f.done; {
		before = f.done
		for untried := f.candidates; f.done < min(untried, enough); {
			if f.done-f.applied >= f.blockSize {
				if err := ctx.Err(); err != nil {
					return err
				}
				f.applyBlock()
			}
			if !f.tryPivot() {
				untried--
				f.swap(f.done, untried, 0)
			}
		}
	}
	return nil
}

// eliminateInPlace takes pivots in the given order for as long as they are
// acceptable. On a tiny front these plain loops beat the blocks and their kernels.
func (f *front) eliminateInPlace() {
	n, stride := len(f.rows), f.stride
	for k := range f.candidates {
		diagonal := k*stride + k
		d, column := f.a[diagonal], f.a[diagonal+1:diagonal+n-k]
		limit := math.Abs(d) / f.threshold
		for _, v := range column {
			if math.Abs(v) > limit {
				return
			}
		}
		if !(math.Abs(d) >= negligible) {
			return
		}
		reciprocal := f.recordSingle(f.rows[k], d)
		for j, v := range column {
			diagonal += stride + 1
			if v == 0 {
				continue
			}
			l, rest := v*reciprocal, column[j:]
			target := f.a[diagonal:][:len(rest)]
			for i, u := range rest {
				target[i] -= l * u
			}
			column[j] = l
		}
		f.done, f.applied = k+1, k+1
	}
}

func (f *front) applyBlock() {
	n, k, depth := len(f.rows), f.done, f.done-f.applied
	l := f.a[f.applied*f.stride:]
	switch {
	case depth == 0:
	case n-k >= tiledFrom && depth >= 4:
		f.updater.Update(f.a[k*f.stride+k:], l[k:], f.block[k:], n-k, f.stride, depth, f.threads/int(f.busy.Load()))
	default:
		for j := k; j < n; j++ {
			column := f.a[j*f.stride+j:][:dense.Padded(n-j)]
			dense.SubtractProduct(column, column, l[j:], f.block[j:], f.stride, depth)
		}
	}
	f.applied = k
}

// current brings column j up to date in the first or second place for columns
// under test. The result is indexed by row and valid from done on.
func (f *front) current(j, place int) []float64 {
	n, k, depth := len(f.rows), f.done, f.done-f.applied
	column := f.block[(depth+place)*f.stride:][:f.stride]
	source := f.a[j*f.stride:][:f.stride]
	if j > k {
		for i := k; i < j; i++ {
			column[i] = f.a[i*f.stride+j]
		}
		copy(column[j:n+3], source[j:])
		source = column
	}
	dense.SubtractProduct(column[k:k+dense.Padded(n-k)], source[k:], f.a[f.applied*f.stride+k:], f.block[j:], f.stride, depth)
	return column[:n]
}

// largestBesides returns the largest magnitude in a current column below the next pivot's row, outside row r.
func (f *front) largestBesides(column []float64, r int) float64 {
	return larger(dense.MaxAbs(column[f.done+1:r]), dense.MaxAbs(column[r+1:]))
}

// tryPivot eliminates the next candidate, or the candidate of its largest entry,
// or both as a pair, if that keeps the entries of L within the threshold.
func (f *front) tryPivot() bool {
	k := f.done
	u := f.current(k, 0)
	d, largest := math.Abs(u[k]), dense.MaxAbs(u[k+1:])
	if zero := max(d, largest) < negligible || f.threshold < leastThreshold; zero || d >= f.threshold*largest {
		f.eliminateSingle(u, zero)
		return true
	}
	b := dense.MaxAbs(u[k+1 : f.candidates])
	r := k + 1
	for r < f.candidates && math.Abs(u[r]) != b {
		r++
	}
	if b < negligible || r == f.candidates {
		return false
	}
	v := f.current(r, 1)
	restU, restV := f.largestBesides(u, r), f.largestBesides(v, r)
	det := math.Abs(u[k]*v[r] - b*b)
	growth := max(math.Abs(v[r])*restU+b*restV, b*restU+d*restV)
	switch {
	case det >= b*b/2 && det >= f.threshold*growth:
		f.swap(k+1, r, 2)
		f.eliminatePair(u, v)
	case math.Abs(v[r]) >= f.threshold*max(restV, b):
		copy(u[k:], v[k:])
		f.swap(k, r, 1)
		f.eliminateSingle(u, false)
	default:
		return false
	}
	return true
}

// swap exchanges the rows and columns k ≤ j, also in the given number of columns under test.
func (f *front) swap(k, j, tested int) {
	for c := 0; k != j && c < (f.done-f.applied+tested)*f.stride; c += f.stride {
		f.block[c+k], f.block[c+j] = f.block[c+j], f.block[c+k]
	}
	f.swapStored(k, j)
}

func (f *front) swapStored(k, j int) {
	if k == j {
		return
	}
	a, stride, n := f.a, f.stride, len(f.rows)
	f.rows[k], f.rows[j] = f.rows[j], f.rows[k]
	for c := 0; c < k*stride; c += stride {
		a[c+k], a[c+j] = a[c+j], a[c+k]
	}
	first, second := a[k*stride:][:n], a[j*stride:][:n]
	first[k], second[j] = second[j], first[k]
	for i := k + 1; i < j; i++ {
		first[i], a[i*stride+j] = a[i*stride+j], first[i]
	}
	for i := j + 1; i < n; i++ {
		first[i], second[i] = second[i], first[i]
	}
}

func (f *front) eliminateSingle(u []float64, zero bool) {
	k := f.done
	l := f.a[k*f.stride:][k+1 : len(u)]
	if zero {
		clear(l)
		f.reciprocal[f.rows[k]] = 0
		f.part.zero++
	} else {
		dense.Scale(l, u[k+1:], f.recordSingle(f.rows[k], u[k]))
	}
	f.done++
}

func (f *front) eliminatePair(u, v []float64) {
	k := f.done
	inv := f.recordPair(f.rows[k], f.rows[k+1], u[k], u[k+1], v[k+1])
	f.a[k*f.stride+k+1] = 0
	first, second := f.a[k*f.stride:][k+2:len(u)], f.a[(k+1)*f.stride:][k+2:len(u)]
	u, v = u[k+2:], v[k+2:]
	dense.Scale(first, u, inv.a)
	dense.Scale(second, u, inv.b)
	dense.AddScaled(first, v, inv.b)
	dense.AddScaled(second, v, inv.c)
	f.done += 2
}

// appendColumns appends the columns from to end, each from skip rows below the diagonal.
func (f *front) appendColumns(dst []float64, from, end, skip int) []float64 {
	n := len(f.rows)
	needed := len(dst) + trapezoid(end-from, n-from+1-skip)
	if needed > cap(dst) {
		dst = append(make([]float64, 0, withRoom(needed)), dst...)
	}
	if f.isSmall {
		f.small().Pack(dst[len(dst):needed], from, end, skip)
		return dst[:needed]
	}
	for j := from; j < end; j++ {
		dst = append(dst, f.a[j*f.stride+j+skip:j*f.stride+n]...)
	}
	return dst
}
