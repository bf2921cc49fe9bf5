// Package ldl factors sparse symmetric matrices, definite or not, as L·D·Lᵀ by
// the multifrontal method. D has blocks of order one and two, chosen by threshold
// pivoting, and gives the inertia. Results do not depend on the number of threads.
package ldl

import (
	"context"
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/xmps/xmps/internal/platform/hugepage"
)

// ErrNotFinite reports a matrix with an entry that is infinite or NaN, or whose factors overflow.
var ErrNotFinite = errors.New("the matrix or its factors are not finite")

// ErrTooLarge reports a matrix whose factors no ordinary machine could hold.
var ErrTooLarge = errors.New("the factors of the matrix would not fit in memory")

// thresholds are the steps of Tighten. No entry of L exceeds the threshold's reciprocal.
var thresholds = [...]float64{1e-13, 1e-9, 1e-6, 1e-4, strictThreshold, 0.3}

// usualTightness is the first step for a matrix that is not quasidefinite.
const usualTightness = 2

// strictThreshold keeps rounding errors too small to pass for a zero eigenvalue.
const strictThreshold = 1e-2

// Options steer a [Solver]. The zero value gives the defaults.
type Options struct {
	// Threads is the most threads to use; 0 means one.
	Threads int
	// Quasidefinite promises a positive definite block and a negative definite one,
	// so that any order has pivots. Pivoting then starts out nearly static, and small
	// pivots are not checked for being rounding error.
	Quasidefinite bool
}

// Inertia counts the eigenvalues of a matrix by sign.
type Inertia struct{ Positive, Negative, Zero int }

// Solver factors matrices of one pattern. It is not safe for concurrent use.
type Solver struct {
	matrix    *matrix // nil if it is too large
	threads   int
	tightness int // index into thresholds
	// expected is the argument of ExpectNegative, or none.
	expected      int
	seenSingular  bool
	quasidefinite bool

	tree    *tree // nil before the first analysis
	factors factors
	review  review
	// Scratch vectors, in the matrix's own order.
	rhs, solution, residual, work []float64
}

// New returns a solver for the n×n symmetric matrices with entries at (rows[k],
// cols[k]). An entry may be in either triangle, and repeats add up. All indices
// must be below n. The slices are not kept.
func New(n int, rows, cols []int32, options Options) *Solver {
	if n+len(rows) > math.MaxInt32 { // the places of entries have 32 bits
		return &Solver{}
	}
	s := &Solver{
		quasidefinite: options.Quasidefinite,
		matrix:        newMatrix(n, rows, cols),
		threads:       max(options.Threads, 1),
		expected:      none,
		rhs:           hugepage.Make[float64](n),
		solution:      hugepage.Make[float64](n),
		residual:      hugepage.Make[float64](n),
		work:          hugepage.Make[float64](n),
	}
	if !s.quasidefinite {
		s.tightness = usualTightness
	}
	return s
}

// ExpectNegative declares that the last count rows form a diagonal block with no
// positive entry, as the constraints of a KKT matrix do, and that only factors
// with count negative eigenvalues are of use. Factor then gives up as soon as it
// is certain of more: it reports count+1 of them, and leaves nothing to solve
// with. A negative count withdraws the declaration.
func (s *Solver) ExpectNegative(count int) { s.expected = max(count, none) }

// Factor factors the matrix with the given values, one for each entry given to
// [New]. The first call chooses the order of elimination, so its values should be
// typical. A singular matrix is not an error: it has Zero > 0.
func (s *Solver) Factor(ctx context.Context, values []float64) (Inertia, error) {
	if s.matrix == nil {
		return Inertia{}, ErrTooLarge
	}
	if len(values) != len(s.matrix.slot) {
		return Inertia{}, fmt.Errorf("%d values for a matrix of %d entries", len(values), len(s.matrix.slot))
	}
	if !s.matrix.load(values) {
		return Inertia{}, ErrNotFinite
	}
	s.matrix.equilibrate()
	if s.tree == nil || s.review.due() {
		if err := s.analyse(ctx); err != nil {
			return Inertia{}, err
		}
	}
	in, err := s.factorAt(ctx, thresholds[s.tightness])
	if errors.Is(err, errSwollen) {
		if err := s.analyse(ctx); err != nil {
			return Inertia{}, err
		}
		in, err = s.factorAt(ctx, thresholds[s.tightness])
	}
	if err == nil && in.Zero > s.factors.zeroColumns() && !s.seenSingular && thresholds[s.tightness] < strictThreshold {
		return s.confirmSingular(ctx)
	}
	return in, err
}

func (s *Solver) factorAt(ctx context.Context, threshold float64) (Inertia, error) {
	err := s.factorTree(ctx, threshold, false)
	if errors.Is(err, errCrowded) {
		err = s.factorTree(ctx, threshold, true)
	}
	switch {
	case errors.Is(err, errTooManyNegative):
		return Inertia{Positive: s.matrix.n - s.expected - 1, Negative: s.expected + 1}, nil
	case err != nil:
		return Inertia{}, err
	}
	s.review.record(s.factors.cost())
	return s.inertia(), nil
}

// confirmSingular factors again, strictly, since loose pivoting can drown a small
// true pivot in rounding error. Once it has agreed it is not asked again.
func (s *Solver) confirmSingular(ctx context.Context) (Inertia, error) {
	review := s.review
	in, err := s.factorAt(ctx, strictThreshold)
	s.review = review
	switch {
	case errors.Is(err, errSwollen):
		s.seenSingular, s.review.fresh = true, true // these values have been factored at this threshold
		return s.factorAt(ctx, thresholds[s.tightness])
	case in.Zero > 0:
		s.seenSingular = true
	case err == nil:
		s.Tighten()
	}
	return in, err
}

// Tighten makes pivoting stricter, and so slower and more accurate, from the next
// Factor on. It returns false if pivoting is already at its strictest.
func (s *Solver) Tighten() bool {
	if s.tightness == len(thresholds)-1 {
		return false
	}
	s.tightness++
	return true
}

// SolvesPerFactor estimates how many calls of Solve take as long as the last Factor did.
func (s *Solver) SolvesPerFactor() float64 {
	return s.review.latest / float64(entries(s.factors.parts)+10*s.matrix.n+1)
}

const none = -1

// inverse returns the place of each index in a permutation.
func inverse(permutation []int32) []int32 {
	place := make([]int32, len(permutation))
	for k, i := range permutation {
		place[i] = int32(k)
	}
	return place
}

// resized returns a slice of length n with any contents, in s's memory if that suffices.
func resized[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return make([]T, n, withRoom(n))
}

// aligned is resized for values that start a cache line.
func aligned(s []float64, n int) []float64 {
	if n <= cap(s) {
		return s[:n]
	}
	s = make([]float64, withRoom(n)+8)
	return s[-uintptr(unsafe.Pointer(&s[0]))/8%8:][:n]
}

// withRoom returns a capacity for n values that leaves few further steps of growth.
func withRoom(n int) int { return n + max(n/4, min(n, 1<<20)) }
