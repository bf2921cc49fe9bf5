package nlp

import (
	"math"
	"slices"

	"github.com/xmps/xmps/internal/platform/hugepage"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

// damping weighs the linear term that keeps a variable with one bound from
// being driven to infinity by its barrier.
const damping = 1e-5

// form is a problem with only equations and bounds. Its variables w are the
// problem's x, then a slack for each inequality, then any elastic variables:
//
//	minimize    sigma·f(x) + penalty·Σ elastic + √μ/2·Σ weight·(x - center)²
//	subject to  c(x) + Σ coef·(slack or elastic) - target = 0
//
// Each added variable stands in one row, so the Newton system can leave it out.
type form struct {
	*problem
	target []float64
	added  []addedVariable
	bounds []bound

	sigma        float64
	penalty      float64
	firstElastic int // in w
	center       []float64
	weight       []float64
}

type addedVariable struct {
	row  int32
	coef float64
}

// bound is the constraint gap = sign·(w[index] - value) ≥ 0.
type bound struct {
	index   int32
	damping float32 // 0 if the variable has both bounds
	sign    float64
	value   float64
}

// newForm widens each bound by relax, relatively, so that the feasible set has an interior, but by no
// more than a part of the feasibility tolerance, or of what rounding explains.
// The bounds of fragile variables stay, since the barrier must guard their functions' domains.
func newForm(p *problem, relax, feasibility float64) *form {
	f := &form{problem: p, sigma: 1, target: make([]float64, p.m), bounds: make([]bound, 0, p.mostBounds())}
	widening := func(side, unit, rounding float64) float64 {
		if side != 0 { // a tiny side tells of tiny units
			unit = min(unit, 1e3*math.Abs(side))
		}
		return min(relax*max(unit, math.Abs(side)), (feasibility+rounding*math.Abs(side))/10)
	}
	for k, j := range p.vars {
		lower, upper := p.varBounds.lower[j], p.varBounds.upper[j]
		if unit := p.units[k]; !p.fragile[j] {
			lower, upper = lower-widening(lower, unit, tolerance.Rounding), upper+widening(upper, unit, tolerance.Rounding)
		}
		f.addBounds(k, lower, upper)
	}
	for k, i := range p.rows {
		lower, upper, scale := p.rowBounds.lower[i], p.rowBounds.upper[i], p.rowScale[k]
		if p.rowBounds.fixed(int(i)) {
			f.target[k] = scale * lower
			continue
		}
		unit := min(1, 1/scale)
		f.addBounds(f.size(), scale*(lower-widening(lower, unit, tolerance.Data)), scale*(upper+widening(upper, unit, tolerance.Data))) // a side may be a big M
		f.added = append(f.added, addedVariable{int32(k), -1})
	}
	f.firstElastic = f.size()
	return f
}

// mostBounds allows two bounds for each variable and inequality that has one.
func (p *problem) mostBounds() (count int) {
	add := func(b box, kept []int32) {
		for _, k := range kept {
			if !b.fixed(int(k)) && !b.free(int(k)) {
				count += 2
			}
		}
	}
	add(p.varBounds, p.vars)
	add(p.rowBounds, p.rows)
	return count
}

func (f *form) addBounds(index int, lower, upper float64) {
	var damp float32
	if math.IsInf(lower, 0) || math.IsInf(upper, 0) {
		damp = damping
	}
	if !math.IsInf(lower, 0) {
		f.bounds = append(f.bounds, bound{int32(index), damp, 1, lower})
	}
	if !math.IsInf(upper, 0) {
		f.bounds = append(f.bounds, bound{int32(index), damp, -1, upper})
	}
}

// elastic returns f with a surplus and a shortfall for each row, in that order.
// The variables and bounds of f keep their places.
func (f *form) elastic(sigma, penalty float64) *form {
	e := *f
	e.sigma, e.penalty = sigma, penalty
	e.added, e.bounds = slices.Grow(slices.Clip(f.added), 2*f.m), slices.Grow(slices.Clip(f.bounds), 2*f.m)
	for i := range f.m {
		for _, coef := range [2]float64{-1, 1} {
			e.bounds = append(e.bounds, bound{index: int32(e.size()), sign: 1})
			e.added = append(e.added, addedVariable{int32(i), coef})
		}
	}
	return &e
}

func (f *form) size() int { return f.n + len(f.added) }

// pairs counts the products that μ stands for: one for each bound and cone.
func (f *form) pairs() int { return len(f.bounds) + len(f.cones) }

// iterate is a primal-dual point with all that has been evaluated there.
type iterate struct {
	w, y, z []float64 // variables, multipliers of the rows and of the bounds
	gap     []float64
	v       []float64 // multipliers of the cones

	f        float64
	c        []float64
	residual []float64 // g(w)
	theta    float64
	barrier  float64 // -Σ ln gap + Σ damping·gap

	grad, jac, hess []float64
	differentiated  bool      // they have been set, at some point
	lagrangian      []float64 // the form's gradient plus the rows' times y
}

func (f *form) newIterate() *iterate {
	vector := hugepage.Make[float64]
	return &iterate{
		w: vector(f.size()), y: vector(f.m), z: vector(len(f.bounds)), gap: vector(len(f.bounds)), v: vector(f.inCones),
		c: vector(f.m), residual: vector(f.m),
		grad: vector(f.n), jac: vector(len(f.jacCol)), hess: vector(len(f.hessCol)), lagrangian: vector(f.size()),
	}
}

func (f *form) setGaps(it *iterate) {
	for k, b := range f.bounds {
		it.gap[k] = b.sign * (it.w[b.index] - b.value)
	}
}

// measure derives the residual and the barrier from it.c and it.gap.
func (f *form) measure(it *iterate) {
	for i, c := range it.c {
		it.residual[i] = c - f.target[i]
	}
	for k, a := range f.added {
		it.residual[a.row] += a.coef * it.w[f.n+k]
	}
	it.theta = sumAbs(it.residual)

	// One logarithm serves as many gaps as their product can take without overflow.
	sum, product := 0.0, 1.0
	for k, gap := range it.gap {
		sum += float64(f.bounds[k].damping) * gap
		if product *= gap; product < 1e-150 || product > 1e150 {
			sum, product = sum-math.Log(product), 1
		}
	}
	it.barrier = sum - math.Log(product) + f.coneBarrier(it.w)
}

// objective returns the form's objective, without the barrier.
func (f *form) objective(it *iterate, mu float64) float64 {
	distance := 0.0
	for j, center := range f.center {
		d := it.w[j] - center
		distance += f.weight[j] * d * d
	}
	return f.sigma*it.f + f.penalty*sumAbs(it.w[f.firstElastic:]) + math.Sqrt(mu)/2*distance
}

func (f *form) phi(it *iterate, mu float64) float64 { return f.objective(it, mu) + mu*it.barrier }

// gradient stores the gradient of the form's objective in dst.
func (f *form) gradient(dst []float64, it *iterate, mu float64) {
	for j, g := range it.grad {
		dst[j] = f.sigma * g
	}
	pull := math.Sqrt(mu)
	for j, center := range f.center {
		dst[j] += pull * f.weight[j] * (it.w[j] - center)
	}
	clear(dst[f.n:f.firstElastic])
	for j := f.firstElastic; j < len(dst); j++ {
		dst[j] = f.penalty
	}
}

func (f *form) setLagrangian(it *iterate, mu float64) {
	f.gradient(it.lagrangian, it, mu)
	f.addTransposed(it.lagrangian, it.jac, it.y)
	for k, a := range f.added {
		it.lagrangian[f.n+k] += a.coef * it.y[a.row]
	}
}

// centerElastics sets the elastic variables and their multipliers to the values
// that minimize the barrier problem with all else fixed. The rows then hold.
func (f *form) centerElastics(it *iterate, mu float64) {
	clear(it.w[f.firstElastic:])
	f.measure(it)
	firstBound := len(f.bounds) - 2*f.m
	for i, g := range it.residual {
		// The smaller of the two, in a form that does not cancel.
		t := mu / f.penalty
		smaller := (t + t*t/(math.Hypot(t, g)+math.Abs(g))) / 2
		for side, excess := range [2]float64{max(g, 0), max(-g, 0)} {
			value := smaller + excess
			it.w[f.firstElastic+2*i+side] = value
			it.gap[firstBound+2*i+side], it.z[firstBound+2*i+side] = value, mu/value
		}
	}
	f.measure(it)
}
