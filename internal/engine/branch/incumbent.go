package branch

import (
	"math"
	"slices"
	"time"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/engine/branch/lifted"
	"github.com/xmps/xmps/internal/engine/branch/tighten"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// incumbent is the best solution so far, and what follows from it.
type incumbent struct {
	best      []float64
	objective float64     // of best, or ∞
	previous  [][]float64 // the last few that were best
	// limit is the cutoff, and floor the least objective that a search up to there can have missed.
	limit, floor float64
	lattice
	leastCost float64 // in magnitude, or 1 if that is less
	// tight is set while a linear model is held to a gap in which its smallest cost counts.
	tight  bool
	onBest func(x []float64) // if not nil, hears of each better solution
}

// tightPhase is how long the gap stays tight.
const tightPhase = 200 * millisecond

// lattice says that every objective is base plus a whole multiple of step, unless that is 0.
type lattice struct{ base, step float64 }

func objectiveLattice(p *lifted.Problem) lattice {
	base, costs := p.Offset, []float64(nil)
	for j, cost := range p.Cost {
		switch {
		case cost == 0:
		case p.Lower[j] == p.Upper[j]:
			base += cost * p.Lower[j]
		case p.Integer[j]:
			costs = append(costs, cost)
		default:
			return lattice{}
		}
	}
	return lattice{base, tighten.Divisor(costs)}
}

// allowance returns the gain that is not worth a search, at an objective.
func (s *search) allowance(objective float64) float64 {
	const tightest, tightCost = 1e-9, 1e-4 // shares of the objective, and of the smallest cost
	// The constant must not widen the gap, but its rounding counts.
	size := min(math.Abs(objective), math.Abs(objective-s.root.Offset))
	noise := max(tolerance.TightGap*size, tolerance.Cancellation*math.Abs(s.root.Offset), tightest*s.leastCost)
	if s.tight {
		return max(noise, min(tightest*size, tightCost*s.leastCost))
	}
	if s.global { // the rest of the gap is left for polishing
		return max(noise, 0.9*s.gap*size, 0.9*s.absoluteGap)
	}
	return max(noise, min(s.gap, defaultGap)/2*size, min(s.absoluteGap, defaultAbsoluteGap))
}

// cutoff returns the objective from which a node cannot hold a better solution.
func (s *search) cutoff() float64 { return s.limit }

func (s *search) updateCutoff() {
	if s.tight = s.tight && (s.now < tightPhase || s.exact); s.best == nil {
		return
	}
	s.limit = s.objective - s.allowance(s.objective)
	if s.floor = s.limit; s.tight {
		s.floor = s.objective
	}
	if s.step > 0 {
		below := s.base + s.step*math.Floor((s.limit-s.base)/s.step)
		margin := max(1e-3*s.step, tolerance.TightGap*(math.Abs(below)+math.Abs(s.base)))
		if below+margin < s.limit {
			if s.limit, s.floor = below+margin, max(s.floor, below+s.step); s.floor > s.objective-margin {
				s.floor = min(s.floor, s.objective)
			}
		}
	}
}

// offer rounds the integers of x, and keeps it if it is the best solution so far.
// It reports whether it is a solution at all.
func (s *search) offer(x []float64) bool {
	x, objective, ok := s.feasible(x)
	if ok && objective < s.objective && s.continuous.linear() {
		x, objective, ok = s.withoutGain(x, objective)
	}
	if ok && objective < s.objective && !s.continuous.linear() && s.convex() && s.settledExactly(x) {
		return true
	}
	if ok {
		s.keep(x, objective)
	}
	return ok
}

func (s *search) keep(x []float64, objective float64) {
	if objective < s.objective {
		if objective < s.cutoff() {
			s.improved, s.improvedAt = s.now, time.Now()
		}
		if s.best != nil {
			s.previous = append(s.previous[max(0, len(s.previous)-2):], s.best)
		}
		s.best, s.objective = x, objective
		if s.updateCutoff(); s.onBest != nil {
			s.onBest(x)
		}
		s.report(true)
	}
}

// withoutGain replaces a solution of a linear model that gains from the tolerance by the best
// one with the same decisions. Where there is none, it must be close in each row's own scale.
func (s *search) withoutGain(x []float64, objective float64) ([]float64, float64, bool) {
	r := s.fixedAt(x)
	breach := s.continuous.breach(r, x)
	if breach <= tolerance.Rounding {
		return x, objective, true
	}
	switch result := s.solveContinuous(r); result.Status {
	case model.Optimal:
		if exact, value, ok := s.feasible(result.X); ok {
			return exact, value, true
		}
	case model.Infeasible:
		return x, objective, breach <= s.options.Tolerance
	}
	return x, objective, true
}

// settledExactly solves for the decisions of a convex model's solution that uses the tolerance, and reports whether that settled them.
func (s *search) settledExactly(x []float64) bool {
	_, rows, _ := eval.Values(s.original, x)
	if r := s.fixedAt(x); slices.Equal(r.lower, r.upper) || s.original.Violation(x, rows) <= tolerance.Rounding {
		return false
	}
	v, point := s.complete(x, s.root.Lower, s.root.Upper, true)
	return v.settled && (point != nil || s.best != nil)
}

// feasible returns the model's variables from x, with integers rounded, and their objective if they are feasible.
func (s *search) feasible(x []float64) ([]float64, float64, bool) {
	m := s.original
	x = slices.Clone(x[:len(m.Variables)])
	inside := make([]float64, len(x))
	for j, v := range m.Variables {
		if v.Integer {
			x[j] = math.Round(x[j])
		}
		lower, upper := v.Range()
		inside[j] = min(max(x[j], lower), upper) + 0 // adding 0 turns -0 into 0
	}
	// Moving a point onto its bounds can break a row with large coefficients.
	for _, point := range slices.CompactFunc([][]float64{inside, x}, slices.Equal) {
		// A row without a value counts in the violation, unless it is free or switched off.
		objective, rows, _ := eval.Values(m, point)
		if !math.IsNaN(objective) && m.Violation(point, rows) <= s.options.Tolerance {
			return point, m.Objective.Sense.Sign() * objective, true
		}
	}
	return nil, inf, false
}
