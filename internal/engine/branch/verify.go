package branch

import (
	"math"

	"github.com/xmps/xmps/internal/engine/certificate"
	"github.com/xmps/xmps/internal/engine/precise"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

// verifier stands between the simplex method and the search, which acts only on what is proven.
type verifier struct {
	certificate.Duals
	// exactPoint asks that an optimum meet the rows but for rounding.
	exactPoint bool
	offset     float64 // the objective's constant
	x, y       []float64
	proven     certificate.Bound // by the last check
	// redone is set if x and the rates are not those of the simplex method's basis.
	redone bool
}

// The precise method may take its allowance, and then its share of the search's work.
const preciseAllowance, preciseShare = 30 * millisecond, 20

// verify returns what is proven of p, which lp has just solved with the given status: a status and a bound.
// Unless p is infeasible, v then has the point, the duals, and reduced costs that belong to the bound.
func (s *search) verify(v *verifier, lp *simplex.Solver, p *simplex.Problem, status simplex.Status, cutoff float64) (simplex.Status, float64) {
	proven, needed := v.check(lp, p, status), 0.0
	switch status {
	case simplex.Stopped:
		return status, proven.Strict
	case simplex.Infeasible:
		needed = math.SmallestNonzeroFloat64
	default:
		needed = min(cutoff, lp.Objective()-s.allowance(lp.Objective()+v.offset)/4)
	}
	accept := func(bound float64) (simplex.Status, float64) {
		if status == simplex.Infeasible {
			return status, inf
		}
		return status, bound
	}
	holds := func(bound float64) bool { return bound > -inf && bound >= needed }
	small, left := precise.Small(p), preciseAllowance+s.now/preciseShare-s.preciseWork
	switch {
	case holds(proven.Strict):
		return accept(proven.Strict)
	case holds(proven.Lenient) && (!small || left <= 0):
		return accept(proven.Lenient)
	case small && (status != simplex.Optimal || v.exactPoint || proven.Lenient < lp.Objective()-tolerance.Gap*math.Abs(lp.Objective())):
		left = second
	case status == simplex.Unbounded && certificate.Descends(s.ctx, certificate.ByColumn(p), lp.Ray()):
		return status, -inf
	}
	if v.exactPoint || status == simplex.Unbounded { // the search cannot go round these
		left += second
	}
	if left > 0 {
		r := precise.Solve(s.ctx, p, lp.Basis(), int(left/precisePrice))
		s.now, s.preciseWork = s.now+work(r.Work)*precisePrice, s.preciseWork+work(r.Work)*precisePrice
		if r.Status != simplex.Stopped {
			return r.Status, v.adopt(r)
		}
	}
	if status == simplex.Optimal {
		return status, proven.Lenient
	}
	return simplex.Failed, -inf
}

// check returns the bound that the duals prove, or after Infeasible the margin of that proof.
func (v *verifier) check(lp *simplex.Solver, p *simplex.Problem, status simplex.Status) (bound certificate.Bound) {
	defer func() { v.proven = bound }()
	v.x, v.y, v.redone = resized(v.x, len(p.Cost)), resized(v.y, len(p.Rows)), false
	switch lp.X(v.x); status {
	case simplex.Infeasible:
		return v.Margin(p, lp.Farkas())
	case simplex.Unbounded, simplex.Failed:
		return certificate.Bound{Strict: -inf, Lenient: -inf}
	}
	for i := range v.y {
		v.y[i] = lp.Dual(i)
	}
	bound = v.Bound(p, v.x, v.y)
	if v.exactPoint {
		breach := certificate.Breach(p, v.x)
		if breach > tolerance.Rounding {
			bound.Strict = -inf
		}
		if breach > tolerance.Feasibility {
			bound.Lenient = -inf
		}
	}
	return bound
}

func (v *verifier) adopt(r precise.Result) (bound float64) {
	copy(v.x, r.X)
	switch v.redone = true; r.Status {
	case simplex.Infeasible:
		return inf
	case simplex.Unbounded:
		return -inf
	}
	v.Reduced, v.y = r.Rates[:len(v.x):len(v.x)], r.Rates[len(v.x):]
	return r.Objective
}

func resized(v []float64, n int) []float64 {
	if cap(v) < n {
		return make([]float64, n, 2*n)
	}
	return v[:n]
}
