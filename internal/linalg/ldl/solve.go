package ldl

import (
	"math"
	"slices"

	"github.com/xmps/xmps/internal/linalg/dense"
)

const (
	// accurate is the residual at which refinement stops.
	accurate        = 1e-14
	mostRefinements = 10
	// A front of this size with several pivots is gathered for the vector kernels.
	gatheredFrom = 16
	// parallelEntries is the number of entries of L from which threads pay in a solve.
	parallelEntries = 1 << 18
)

// Solve replaces x by the solution of A·y = x, after a successful Factor. Zero
// pivots contribute nothing, which solves a singular system if it is consistent.
func (s *Solver) Solve(x []float64) {
	a, y := s.matrix, s.solution
	for k, i := range a.original {
		y[k] = x[i] * a.scale[k]
	}
	s.factors.solve(y, s.work)
	for k, i := range a.original {
		x[i] = y[k] * a.scale[k]
	}
}

// SolveRefined stores the solution of A·x = b in x, which may be b, refining it
// while that helps. It returns the residual ‖b - A·x‖∞ / ‖|A|·|x| + |b|‖∞, which
// is infinite if x is not finite.
func (s *Solver) SolveRefined(x, b []float64) (residual float64) { return s.SolveWithin(x, b, 0) }

// SolveWithin is [Solver.SolveRefined] for a caller that is content with the given residual.
// If that is infinite, none is computed.
func (s *Solver) SolveWithin(x, b []float64, enough float64) (residual float64) {
	if math.IsInf(enough, 1) {
		copy(x, b)
		s.Solve(x)
		return enough
	}
	a, y, r := s.matrix, s.solution, s.residual
	for k, i := range a.original {
		s.rhs[k], r[k], y[k] = b[i], b[i]*a.scale[k], 0
	}
	for step := range mostRefinements {
		s.factors.solve(r, s.work)
		for k, scale := range a.scale {
			y[k] += r[k] * scale
		}
		next := a.residual(r, y, s.rhs, s.work)
		if step > 0 && next >= residual {
			break
		}
		for k, i := range a.original {
			x[i] = y[k]
		}
		stalled := step > 0 && next > residual/2
		if residual = next; stalled || residual <= max(accurate, enough) {
			break
		}
		for k, scale := range a.scale {
			r[k] *= scale
		}
	}
	return residual
}

func (f *factors) solve(x, work []float64) {
	f.forward(x, work)
	f.divide(x)
	f.backward(x)
}

// columns returns a front's rows and its columns of L.
func (f *factors) columns(record *frontRecord) (rows []int32, l []float64) {
	p := &f.parts[record.part]
	return p.rows[record.rows:][:record.size], p.values[record.values:]
}

func (r *frontRecord) gathered() bool { return r.size >= gatheredFrom && r.pivots > 2 }

func (r *frontRecord) inRegisters() bool {
	return r.size <= dense.SmallOrder && r.pivots > 1 && dense.HasSmall()
}

func gather(dst, x []float64, rows []int32) []float64 {
	dst = dst[:len(rows)]
	for k, i := range rows {
		dst[k] = x[i]
	}
	return dst
}

func scatter(x, values []float64, rows []int32) {
	for k, i := range rows {
		x[i] = values[k]
	}
}

// forward replaces x by L⁻¹x.
func (f *factors) forward(x, work []float64) {
	for k := range f.fronts {
		record := &f.fronts[k]
		rows, l := f.columns(record)
		if record.inRegisters() {
			dense.Forward(x, rows, l, int(record.pivots))
			continue
		}
		if record.gathered() {
			y := gather(work, x, rows)
			for j := range int(record.pivots) {
				dense.AddScaled(y[j+1:], l, -y[j])
				l = l[len(y)-j-1:]
			}
			scatter(x, y, rows)
			continue
		}
		for range record.pivots {
			xj := x[rows[0]]
			rows = rows[1:]
			column := l[:len(rows)]
			for p, i := range rows {
				x[i] -= column[p] * xj
			}
			l = l[len(rows):]
		}
	}
}

// divide replaces x by D⁻¹x.
func (f *factors) divide(x []float64) {
	for k := range f.parts {
		for _, p := range f.parts[k].pairs {
			x[p.i], x[p.j] = p.a*x[p.i]+p.b*x[p.j], p.b*x[p.i]+p.c*x[p.j]
		}
	}
	for i, r := range f.reciprocal {
		x[i] *= r
	}
}

// backward replaces x by L⁻ᵀx. A front changes only its pivots' entries, so the parts of a stage
// can run together. In forward they would add to the same entries, in an order that varies.
func (f *factors) backward(x []float64) {
	for _, stage := range slices.Backward(f.stages) {
		if len(stage) > 1 && entries(stage) >= parallelEntries {
			f.together(stage, func(w *worker, p *part) { f.backwardPart(w, p, x) })
			continue
		}
		for k := range stage {
			f.backwardPart(&f.workers[0], &stage[k], x)
		}
	}
}

func (f *factors) backwardPart(w *worker, p *part, x []float64) {
	for _, k := range slices.Backward(p.nodes) {
		record := &f.fronts[k]
		rows, l := f.columns(record)
		pivots := int(record.pivots)
		if record.inRegisters() {
			dense.Backward(x, rows, l, pivots)
			continue
		}
		at := trapezoid(pivots, len(rows))
		if record.gathered() {
			w.gathered = resized(w.gathered, len(rows))
			y := gather(w.gathered, x, rows)
			for j := pivots - 1; j >= 0; j-- {
				at -= len(y) - j - 1
				y[j] -= dense.Dot(y[j+1:], l[at:])
			}
			scatter(x, y, rows[:pivots])
			continue
		}
		for j := pivots - 1; j >= 0; j-- {
			below := rows[j+1:]
			at -= len(below)
			column, sum := l[at:][:len(below)], x[rows[j]]
			// Upwards, so that the entry just computed is needed last.
			for i := len(below) - 1; i >= 0; i-- {
				sum -= column[i] * x[below[i]]
			}
			x[rows[j]] = sum
		}
	}
}
