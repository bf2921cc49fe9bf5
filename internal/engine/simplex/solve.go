package simplex

import (
	"context"
	"math"

	"github.com/xmps/xmps/internal/linalg/lu"
)

// Status is the outcome of a solve.
type Status uint8

// The outcomes.
const (
	Optimal    Status = iota
	Infeasible        // proven by [Solver.Farkas]
	Unbounded         // feasible, and without a limit on the objective along [Solver.Ray]
	CutOff            // no solution has an objective below the cutoff
	Stopped           // by the context, the iteration limit or the monitor
	Failed            // rounding errors kept the method from any conclusion
	again             // the other method is to go on
)

// String returns the status in words.
func (s Status) String() string {
	return [...]string{"optimal", "infeasible", "unbounded", "cut off", "stopped", "failed", "running"}[s]
}

// workspace is the scratch space of the iterations.
type workspace struct {
	rho, column, tau, spare lu.Vector // by slot
	alpha                   lu.Vector // the pivot row, by variable
	infeasible              ranking   // of the slots, for the dual method
	attractive              ranking   // of the variables, for the primal method
	norm                    float64   // of rho, squared
	byRow                   []float64
	chosen                  []int32
	bounding                []float64 // reduced costs for dualBound
	candidates              []candidate
	devex                   []float64
	keptLower, keptUpper    []float64 // the true bounds, while the primal method moves them
	refinement
	// The blocks that the problem is loaded into, and the space for scaling it.
	values, scales []float64
	entries        []entry
	spreads        []spread

	ctx    context.Context
	last   int // the iteration at which to stop
	cutoff float64
}

// Solve solves the problem from the current basis, to tolerances that hold for the scaled problem. See [Solver.Refine].
func (s *Solver) Solve(ctx context.Context) Status { return s.SolveWithin(ctx, math.MaxInt32, inf) }

// SolveWithin is [Solver.Solve] with a limit on the pivots. It may also stop
// once the objective is proven not to be below cutoff.
func (s *Solver) SolveWithin(ctx context.Context, iterations int, cutoff float64) Status {
	if !s.prepare(ctx, iterations, cutoff) {
		return Infeasible
	}
	status := s.begin()
	if status == again {
		status = s.alternate()
	}
	if status == Stopped && iterations > s.patience() && s.Iterations >= s.last {
		status = Failed
	}
	if status == Stopped {
		s.objective = s.dualBound()
	}
	s.unshift()
	s.warm = status == Optimal
	return status
}

// patience is a number of pivots that no sound run comes near, so it ends any cycle.
func (s *Solver) patience() int { return 100_000 + 100*(s.n+s.m) }

// prepare sets the limits of a solve, and reports whether all bounds leave room.
func (s *Solver) prepare(ctx context.Context, iterations int, cutoff float64) bool {
	s.limit(ctx, iterations, cutoff)
	s.unshift()
	s.wakeIfNeeded()
	s.warm, s.moved = false, s.moved[:0]
	if len(s.alpha.Value) != s.n+s.m || s.alpha.Index == nil {
		s.alpha.Resize(s.n + s.m)
	}
	for k := range s.lower {
		if s.crossed(k) {
			return false
		}
	}
	return true
}

func (s *Solver) limit(ctx context.Context, iterations int, cutoff float64) {
	s.ctx, s.last, s.cutoff = ctx, s.Iterations+min(iterations, s.patience()), cutoff/s.costScale
	s.ray, s.descent, s.objective = s.ray[:0], s.descent[:0], -inf
}

func (s *Solver) crossed(k int) bool {
	return s.lower[k] > s.upper[k]+s.tolerance[k] || s.lower[k] == inf || s.upper[k] == -inf
}

// begin deals with a start that no choice of bounds makes dual feasible. A feasible
// one goes to the primal method, and a cold one to the dual method's first phase.
func (s *Solver) begin() Status {
	cold := s.fresh && s.m >= coldFrom
	if s.fresh = false; cold {
		s.crash()
	}
	if !s.factored {
		s.refactor()
	}
	if s.priced {
		return again
	}
	s.price(s.d, s.cost)
	s.priced = true
	if !s.dualInfeasible() {
		return again
	}
	if cold {
		return s.phaseOne()
	}
	if s.locate(); s.infeasible.best() < 0 {
		if status := s.primal(dualTolerance); status != Optimal {
			return status
		}
	}
	return again
}

// coldFrom is the number of rows from which a first solve pays for a crash and a first phase.
const coldFrom = 50

func (s *Solver) dualInfeasible() bool {
	for k, d := range s.d {
		if d > dualTolerance && s.lower[k] == -inf || d < -dualTolerance && s.upper[k] == inf {
			return true
		}
	}
	return false
}

// alternate runs the dual method on costs shifted to be dual feasible, and then the
// primal method on the true costs, until a solution is feasible in both senses.
func (s *Solver) alternate() Status {
	const rounds = 20
	for round := range rounds {
		if status := s.dual(); status != Optimal {
			return status
		}
		s.unshift()
		if !s.priced {
			s.price(s.d, s.cost)
			s.priced = true
		}
		// Rounding can keep the two methods undoing each other's last digits.
		status := s.primal(dualTolerance * float64(1+round*round/4))
		if status != again {
			if s.objective = s.value(); math.IsNaN(s.objective) {
				return Failed
			}
			return status
		}
	}
	return Failed
}

func (s *Solver) interrupted() bool {
	return s.Iterations >= s.last || s.Iterations%16 == 0 && (s.ctx.Err() != nil || s.Monitor != nil && !s.Monitor())
}

// Outlook returns, for a monitor, the number of basic variables outside their bounds. The dual method has at least about as many pivots to go.
func (s *Solver) Outlook() (infeasible int) {
	for _, score := range s.infeasible.score {
		infeasible += nonzero(score)
	}
	return infeasible
}

// Standing returns, for a monitor, the objective of the present point and the largest scaled breach of a bound.
func (s *Solver) Standing() (objective, breach float64) {
	s.store()
	for _, b := range s.slots {
		breach = max(breach, b.lower-b.x, b.x-b.upper)
	}
	for k, c := range s.trueCost {
		objective += c * s.x[k]
	}
	return objective * s.costScale, breach
}

func (s *Solver) value() float64 { return dot(s.cost, s.x) }

func dot(a, b []float64) (sum float64) {
	for k, v := range a {
		sum += v * b[k]
	}
	return sum
}

// dualBound returns the limit on the true objective that the basis proves.
func (s *Solver) dualBound() (bound float64) {
	s.bounding = lu.Zeroed(s.bounding, len(s.d))
	s.price(s.bounding, s.trueCost)
	for k, d := range s.bounding {
		best := s.lower[k]
		if d < 0 {
			best = s.upper[k]
		}
		if math.IsInf(best, 0) && math.Abs(d) <= dualTolerance {
			best = s.x[k]
		}
		bound += d * best
	}
	if math.IsNaN(bound) {
		return -inf
	}
	return bound
}

// shift changes the cost of the nonbasic variable k so that its reduced cost is d.
func (s *Solver) shift(k int, d float64) {
	s.cost[k] += d - s.d[k]
	s.d[k], s.shifted, s.priced = d, true, false
}

func (s *Solver) unshift() {
	if s.shifted {
		copy(s.cost, s.trueCost)
		s.shifted, s.priced = false, false
	}
}

// random returns a number from 1 to 2.
func (s *Solver) random() float64 { return 1 + float64(s.rng.Uint64()>>11)/(1<<53) }
