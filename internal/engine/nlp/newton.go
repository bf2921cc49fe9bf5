package nlp

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/internal/linalg/ldl"
	"github.com/xmps/xmps/internal/platform/hugepage"
)

// The search for the shift δ of the Hessian that gives the right inertia.
const (
	firstShift    = 1e-4
	smallestShift = 1e-20
	largestShift  = 1e40
	shiftDecrease = 1.0 / 3
	shiftIncrease = 8
	firstIncrease = 100
	// Dependent rows are regularized by rowShiftFactor·μ^¼.
	rowShiftFactor = 1e-8
	// After this many iterations in a row have needed it, that is done without asking.
	degenerateAfter = 3
	// After this many have needed a shift, it is shared out unevenly.
	unevenAfter = 20
	// A diagonal entry of fullShare times the largest, or more, then takes the whole shift.
	fullShare, smallestShare = 0.01, 1e-12
	// A solve whose relative residual exceeds this calls for a better factorization.
	largestResidual = 1e-9
	// Short of that, a step is refined to this part of the optimality error.
	residualShare = 1e-8
)

var errNoDirection = errors.New("no shift of the Hessian gave a usable Newton system")

// system is the factored matrix
//
//	[ H + Σ + δ   Jᵀ ]
//	[ J          -D  ]
//
// where Σ = z/gap, and D collects the variables added to each row. Every form
// of a problem has the same pattern, so they share one system and one analysis.
type system struct {
	factors                     *ldl.Solver
	entries                     []float64
	hess, diagonal, jac, blocks []float64 // parts of entries
	rhs, solution               []float64
	factored                    int // how many times
}

func newSystem(p *problem, threads int) *system {
	size := p.n + p.m
	diagonal := indicesWhere(size, func(int) bool { return true })
	coneRows, coneCols := p.conePattern()
	rows := slices.Concat(p.hessRow, diagonal, rowIndices(p.jacStart, p.n), coneRows)
	cols := slices.Concat(p.hessCol, diagonal, p.jacCol, coneCols)
	count, factors := len(rows), ldl.New(size, rows, cols, ldl.Options{Threads: threads})
	hugepage.Recycle(bytesPerEntry * count)
	s := &system{
		factors: factors,
		entries: hugepage.Make[float64](count),
		rhs:     hugepage.Make[float64](size), solution: hugepage.Make[float64](size),
	}
	s.factors.ExpectNegative(p.m)
	s.hess, s.diagonal, s.jac = s.entries[:len(p.hessRow)], s.entries[len(p.hessRow):][:size], s.entries[len(p.hessRow)+size:]
	s.jac, s.blocks = s.jac[:len(p.jacCol)], s.jac[len(p.jacCol):]
	return s
}

// direction is a step in each part of an iterate.
type direction struct {
	w, y, z, gap, v []float64
	// The longest steps, up to 1, that keep the gaps and the z positive by the margin 1 - τ.
	primalStep, dualStep float64
}

func (f *form) newDirection() *direction {
	return &direction{
		w: hugepage.Make[float64](f.size()), y: make([]float64, f.m),
		z: make([]float64, len(f.bounds)), gap: make([]float64, len(f.bounds)), v: make([]float64, f.inCones),
	}
}

// newton computes the Newton directions of one form.
type newton struct {
	*form
	*system
	scaling
	aimedMu   float64   // at which the cones' push aims
	curvature []float64 // Σ, by variable of the form
	enough    float64   // the residual at which a solve needs no refinement

	metric   []float64 // each x's share of the shift
	stakes   stakes
	byStakes bool // the shift is shared out by them
	shifted  int  // iterations in a row that needed one

	shift, rowShift float64
	lastShift       float64 // the latest that was positive
	decreases       int     // iterations in a row whose first positive shift sufficed
	bent            bool    // a clear shift has still left negative curvature
	dependent       int     // iterations in a row that needed rowShift
}

// factor sets up the system at it, with a shift of at least least.
func (s *newton) factor(ctx context.Context, it *iterate, mu, least float64) error {
	copy(s.hess, it.hess)
	copy(s.jac, it.jac)
	s.scaleCones(it, s.blocks)
	clear(s.curvature)
	for k, b := range s.bounds {
		s.curvature[b.index] += it.z[k] / it.gap[k]
	}
	for j, weight := range s.weight {
		s.curvature[j] += math.Sqrt(mu) * weight
	}
	if s.byStakes {
		s.shareByStakes()
	} else if s.shifted >= unevenAfter && s.m == 0 { // with rows, the diagonal reflects y more than the scale of x
		s.fitMetric(it)
	}
	s.rowShift = 0
	if s.dependent >= degenerateAfter {
		s.rowShift = rowShiftAt(mu)
	}
	// No shift is tried only once the shift is seen to be falling: it seldom works before.
	if s.shift > 0 && s.decreases < 1 {
		least = max(least, s.nextShift(0))
	}
	return s.correctInertia(ctx, mu, least)
}

// fitMetric shares the shift out by the Hessian's diagonal. An even shift that
// suits the stiffest variable would freeze all those of a larger scale.
func (s *newton) fitMetric(it *iterate) {
	clear(s.metric)
	for k, h := range it.hess {
		if j := s.hessRow[k]; j == s.hessCol[k] {
			s.metric[j] = math.Abs(h)
		}
	}
	largest := dense.MaxAbs(s.metric)
	for j, h := range s.metric {
		s.metric[j] = 1
		if h > 0 {
			s.metric[j] = max(smallestShare, min(1, h/(fullShare*largest)))
		}
	}
}

// shareByStakes keeps the shift from freezing the variables whose stakes are small.
func (s *newton) shareByStakes() {
	largest := dense.MaxAbs(s.stakes.own[:s.n])
	for j, own := range s.stakes.own[:s.n] {
		if s.metric[j] = 1; own > 0 {
			s.metric[j] = max(leastMu, min(1, own/(fullShare*largest)))
		}
	}
}

func rowShiftAt(mu float64) float64 { return rowShiftFactor * math.Sqrt(math.Sqrt(mu)) }

func (s *newton) nextShift(shift float64) float64 {
	switch {
	case shift == 0 && s.lastShift == 0:
		return firstShift
	case shift == 0:
		return max(smallestShift, shiftDecrease*s.lastShift)
	case s.lastShift == 0 || shift > 1e5*s.lastShift:
		return firstIncrease * shift
	}
	return shiftIncrease * shift
}

// correctInertia raises the shifts until the matrix has n positive and m
// negative eigenvalues: then the step leads downhill along the constraints.
func (s *newton) correctInertia(ctx context.Context, mu, shift float64) error {
	increases := 0
	for s.shift = shift; s.shift <= largestShift; {
		inertia, err := s.factorShifted(ctx)
		deficient := inertia.Zero > 0 || inertia.Negative < s.m
		switch {
		case err != nil:
			return err
		case !deficient && inertia.Negative == s.m:
			s.remember(increases)
			return nil
		case inertia.Negative < s.m && s.rowShift == 0:
			s.rowShift = rowShiftAt(mu)
		case inertia.Negative < s.m && s.shift > 0 && s.factors.Tighten():
		case inertia.Negative < s.m && s.shift > 0 && s.rowShift < 1e-4:
			s.rowShift *= 100 // it was lost in rounding
		default:
			if s.shift > 0 {
				increases++
				s.bent = s.bent || s.shift >= firstShift && inertia.Negative > s.m
			}
			s.shift = s.nextShift(s.shift)
		}
	}
	return errNoDirection
}

func (s *newton) remember(increases int) {
	if s.shift > 0 {
		s.lastShift = s.shift
		s.shifted++
	} else {
		s.shifted = 0
	}
	if s.decreases++; increases > 0 {
		s.decreases = 0
	}
	if s.dependent++; s.rowShift == 0 {
		s.dependent = 0
	}
}

func (s *newton) factorShifted(ctx context.Context) (ldl.Inertia, error) {
	for j, c := range s.curvature[:s.n] {
		s.diagonal[j] = c + s.shift*s.metric[j]
	}
	rows := s.diagonal[s.n:]
	for i := range rows {
		rows[i] = -s.rowShift
	}
	for k, a := range s.added {
		rows[a.row] -= 1 / (s.curvature[s.n+k] + s.shift)
	}
	s.factored++
	return s.factors.Factor(ctx, s.entries)
}

// improve refactors after an inaccurate solve: with stricter pivoting while
// that is possible, then as if the matrix were singular.
func (s *newton) improve(ctx context.Context, mu float64) error {
	switch {
	case s.factors.Tighten():
	case s.rowShift == 0 && s.m > 0:
		s.rowShift = rowShiftAt(mu)
	default:
		s.shift = s.nextShift(s.shift)
	}
	return s.correctInertia(ctx, mu, s.shift)
}

// solve finds the direction that takes the rows' residual to zero and each
// product gap·z to its aim, and reports whether it is accurate.
func (s *newton) solve(d *direction, it *iterate, aim, residual []float64, tau float64) bool {
	for j, g := range it.lagrangian {
		d.w[j] = -g
	}
	for k, b := range s.bounds {
		d.w[b.index] += b.sign * aim[k] * (1/it.gap[k] - float64(b.damping))
	}
	for i, g := range residual {
		d.y[i] = -g
	}
	s.pushCones(d, s.aimedMu)
	accurate := s.solveInPlace(d.w, d.y)

	d.primalStep, d.dualStep = 1, 1
	for k, b := range s.bounds {
		gap, z := it.gap[k], it.z[k]
		dgap := b.sign * d.w[b.index]
		dz := (aim[k]-z*dgap)/gap - z
		d.gap[k], d.z[k] = dgap, dz
		if d.primalStep*dgap < -tau*gap {
			d.primalStep = -tau * gap / dgap
		}
		if d.dualStep*dz < -tau*z {
			d.dualStep = -tau * z / dz
		}
	}
	s.followCones(d, it, tau)
	return accurate
}

// solveInPlace replaces the right side (w, y) of the form's whole system by its solution.
func (s *newton) solveInPlace(w, y []float64) bool {
	copy(s.rhs, w[:s.n])
	rows := s.rhs[s.n:]
	copy(rows, y)
	for k, a := range s.added {
		rows[a.row] -= a.coef * w[s.n+k] / (s.curvature[s.n+k] + s.shift)
	}
	residual := s.factors.SolveWithin(s.solution, s.rhs, s.enough)
	copy(w, s.solution[:s.n])
	copy(y, s.solution[s.n:])
	for k, a := range s.added {
		w[s.n+k] = (w[s.n+k] - a.coef*y[a.row]) / (s.curvature[s.n+k] + s.shift)
	}
	return residual <= largestResidual
}

// estimateMultipliers sets it.y to the least-squares solution of the
// stationarity equations, using d as scratch, and reports whether there is one.
func (s *newton) estimateMultipliers(ctx context.Context, it *iterate, d *direction, mu float64) bool {
	clear(s.hess)
	clear(s.blocks)
	clear(s.curvature)
	copy(s.jac, it.jac)
	s.shift, s.rowShift = 1, 0
	inertia, err := s.factorShifted(ctx)
	defer func() { s.shift = 0 }()
	if err != nil || inertia.Zero > 0 || inertia.Negative != s.m {
		return false
	}
	s.gradient(d.w, it, mu)
	for k, b := range s.bounds {
		d.w[b.index] -= b.sign * it.z[k]
	}
	dense.AddScaled(s.conic(d.w), it.v, -1)
	for j := range d.w {
		d.w[j] = -d.w[j]
	}
	clear(it.y)
	return s.solveInPlace(d.w, it.y)
}
