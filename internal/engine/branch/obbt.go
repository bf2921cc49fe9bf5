package branch

import (
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/certificate"
	"github.com/xmps/xmps/internal/engine/simplex"
)

// boundMargin loosens a derived bound by more than its rounding, and keeps a box from getting too thin for the simplex method.
func boundMargin(bound float64) float64 { return 1e-8 * max(1, math.Abs(bound)) }

// loose lists the arguments of the terms whose estimates are only as good as the arguments' bounds.
// With a point, it lists only those of the terms that the point violates.
func (t *tree) loose(x []float64) (columns []int32) {
	l := t.linear
	for k := range t.problem.Terms {
		term := &t.problem.Terms[k]
		loose := term.Under && !l.estimator.Tight(term, true) || term.Over && !l.estimator.Tight(term, false)
		if !loose || l.estimator.TwoValued(term) >= 0 {
			continue
		}
		if x != nil {
			if _, size := l.breach(term, x); size == 0 {
				continue
			}
		}
		columns = append(columns, term.Arguments...)
	}
	slices.Sort(columns)
	return slices.DeleteFunc(slices.Compact(columns), t.domain.Fixed)
}

// optimizeBounds minimizes and maximizes the loose columns over the relaxation, whose solution is
// x (optimization-based bound tightening). Each new bound is proven by the duals.
func (t *tree) optimizeBounds(x []float64, onlyViolated bool) (changes []domain.Change) {
	const worthwhile = 0.01 // share of a range
	l, d := t.linear, t.domain
	columns, budget := t.loose(nil), min(3*l.pivots+2000, 20_000)
	if onlyViolated {
		columns = t.loose(x)
	}
	if len(columns) == 0 {
		return nil
	}
	p := simplex.Problem{Cost: make([]float64, len(x)), Lower: slices.Clone(d.Lower), Upper: slices.Clone(d.Upper), Rows: append(l.allRows(), d.Objective())}
	lp, v := simplex.New(p), verifier{Duals: certificate.Duals{Wary: true}}
	lp.SetBasis(l.lp.Basis())
	defer func() { t.iterations += lp.Iterations }()
	// A bound that some solution nearly reaches cannot be improved much.
	least, most := slices.Clone(x), slices.Clone(x)
	for _, j := range columns {
		for _, sign := range [...]float64{1, -1} {
			step := max(worthwhile*min(p.Upper[j]-p.Lower[j], 1e6), 1e-6)
			if (sign > 0 && least[j] <= p.Lower[j]+step) || (sign < 0 && most[j] >= p.Upper[j]-step) {
				continue
			}
			if t.yield(); t.halted() || lp.Iterations >= budget {
				return changes
			}
			budget, p.Cost[j] = budget-5, sign
			lp.SetCost(int(j), sign)
			before, counted := lp.Iterations, lp.Work()
			status := lp.SolveWithin(t.ctx, budget-before, inf)
			t.now += simplexWork(lp.Work()-counted) + work(solvePricePerSize*(len(x)+lp.Rows()))
			if status == simplex.Infeasible {
				return changes
			}
			if status == simplex.Optimal {
				bound := v.check(lp, &p, status).Lenient
				for k, value := range v.x {
					least[k], most[k] = min(least[k], value), max(most[k], value)
				}
				switch bound = sign * (bound - boundMargin(bound)); {
				case !(math.Abs(bound) < 1e12):
				case sign > 0 && bound > p.Lower[j]+step:
					p.Lower[j], changes = min(bound, p.Upper[j]), append(changes, domain.AtLeast(j, bound))
				case sign < 0 && bound < p.Upper[j]-step:
					p.Upper[j], changes = max(bound, p.Lower[j]), append(changes, domain.AtMost(j, bound))
				}
				lp.SetBounds(int(j), p.Lower[j], p.Upper[j])
			}
			p.Cost[j] = 0
			lp.SetCost(int(j), 0)
		}
	}
	return changes
}
