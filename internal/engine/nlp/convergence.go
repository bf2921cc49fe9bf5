package nlp

import (
	"math"

	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

// The scaled optimality error is relative to the steepest slope at the start, which can hide two
// things: that the objective is much flatter here, and that some variables weigh much less in it than
// others. So errors are also compared with each variable's stake, |∂f|·s + |∂²L|·s² for its size s:
// what moving it by its own size does to the objective. That has the objective's units, so none of
// the tests depends on them.
const (
	// The tests against the largest stake, and against each variable's own, are looser than the tolerance by these factors.
	largestStakeFactor = 100
	ownStakeFactor     = 1000
	freeSlopeFactor    = 10 // the latter, for a variable that slides freely
	// An acceptable point meets tolerances this many times looser. So many in a row end the run.
	acceptableFactor = 100
	acceptableRun    = 15
	// Polishing ends after so many iterations that gain nothing, or so many in all.
	polishIdle, polishLength = 6, 300
	// The objective is scaled anew when its largest scaled stake is below this.
	fadedStake = 1e-3
	// Rounding in a slope is this share of its terms.
	slopeNoise = 10 * epsilon
	// A bound holds its variable when the barrier's curvature is this many times the Hessian's.
	holdingCurvature = 1e3
	leastMu          = 1e-40
	// A stake below this part of the objective is lost in rounding.
	leastStake  = 1e-20
	offsetShare = 1e-4
)

// stakes describes the scale of the objective around an iterate.
type stakes struct {
	least, most float64   // among the variables on which the objective depends
	own         []float64 // by variable of the form: the sum of the terms of its slope, and its stake over its size
	noise       []float64 // the rounding in that slope
	curvature   []float64 // its second derivative, with the barrier's
	reach       []float64 // by x: its value, or its size if a bound holds it
}

// sizeOf is how far variable k can be expected to move. A large value may be a mere offset, so it counts for little.
func (m *method) sizeOf(k int) float64 { return m.extent(k, offsetShare*m.now.w[k]) }

// rangeOf is how far variable k might move.
func (m *method) rangeOf(k int) float64 { return m.extent(k, m.now.w[k]) }

func (m *method) extent(k int, value float64) float64 {
	if k >= m.n {
		return max(1, math.Abs(value))
	}
	return min(max(m.units[k], math.Abs(value)), m.varBounds.upper[m.vars[k]]-m.varBounds.lower[m.vars[k]])
}

func (m *method) measureStakes() {
	it, s := m.now, &m.stakes
	if s.own == nil {
		s.curvature = make([]float64, m.size())
		s.own, s.noise, s.reach = make([]float64, m.size()), make([]float64, m.size()), make([]float64, m.n)
	}
	clear(s.own)
	clear(s.noise)
	clear(s.curvature)
	for k, b := range m.bounds {
		s.curvature[b.index] += it.z[k] / it.gap[k]
	}
	for k, h := range it.hess {
		if j := m.hessRow[k]; j == m.hessCol[k] {
			s.own[j] = math.Abs(h)
		}
	}
	for j, x := range it.w[:m.n] {
		size, held := m.sizeOf(j), s.curvature[j] > holdingCurvature*s.own[j]
		s.curvature[j] += s.own[j]
		if s.reach[j] = min(size, math.Abs(x)); held {
			s.reach[j] = size
		}
		s.noise[j] = s.own[j] * math.Abs(x)
		s.own[j] = s.own[j]*size + math.Abs(it.grad[j])
	}
	for k, h := range it.hess {
		if i, j := m.hessRow[k], m.hessCol[k]; i != j {
			h = math.Abs(h)
			s.own[i], s.own[j] = s.own[i]+h*s.reach[j], s.own[j]+h*s.reach[i]
			s.noise[i], s.noise[j] = s.noise[i]+h*math.Abs(it.w[j]), s.noise[j]+h*math.Abs(it.w[i])
		}
	}
	s.least, s.most = math.Inf(1), 0
	for j, g := range it.grad {
		stake := s.own[j] * m.sizeOf(j)
		if s.most = max(s.most, stake); g != 0 {
			s.least = min(s.least, stake)
		}
		s.noise[j] += math.Abs(g)
	}
	for i, y := range it.y {
		for k := m.jacStart[i]; k < m.jacStart[i+1]; k++ {
			s.noise[m.jacCol[k]] += math.Abs(y * it.jac[k])
		}
	}
	for k, added := range m.added {
		s.noise[m.n+k] = math.Abs(it.y[added.row])
	}
	for k, b := range m.bounds {
		s.noise[b.index] += it.z[k]
	}
	for _, k := range m.cones {
		noise := k.of(m.conic(s.noise))
		for i := range noise {
			noise[i] += it.v[k.from]
		}
	}
}

// worth is the size of the scaled objective, with or without its constant, whichever is less.
func (a *attempt) worth() float64 {
	m := a.method
	return min(math.Abs(m.now.f), math.Abs(m.now.f+m.objScale*a.constant))
}

// scaledError is the optimality error at the scale of the start.
func (a *attempt) scaledError() float64 {
	r := a.method.residuals
	r.dualScale, r.zScale = r.dualScale*max(1, a.zoom), r.zScale*max(1, a.zoom)
	return r.at(0)
}

// excess returns the factors by which the iterate misses the tolerances for an optimum, and
// those for a polished one. It lowers the least μ to what they need.
func (a *attempt) excess() (coarse, fine float64) {
	m := a.method
	if coarse = a.scaledError() / a.tolerance; coarse > acceptableFactor*acceptableFactor && !m.byStakes {
		return coarse, math.Inf(1)
	}
	if a.lightness < 1 { // the tests must not depend on the weight that led here
		a.rescale(1 / a.lightness)
		a.lightness, coarse = 1, a.scaledError()/a.tolerance
	}
	m.measureStakes()
	if most := m.stakes.most; most < fadedStake && most > leastMu*a.unit*math.Abs(m.objScale) && m.watch.left == 0 {
		a.rescale(1 / most)
		m.measureStakes()
	}
	s, r, slope := &m.stakes, m.residuals, m.steepest(m.now.grad)
	// Where the objective levels off, as 1/x does, every stake fades with the error.
	unit, allowed := max(s.most, a.unit*math.Abs(m.objScale)), a.tolerance*largestStakeFactor
	// Whatever the stakes, an objective near 0 is also polished to within the tolerance in its own units.
	sure := max(a.worth(), a.unit*math.Abs(m.objScale), min(s.most, slope))
	whole := max(a.worth(), min(sure, unit/largestStakeFactor, math.Abs(m.objScale)))
	least, steepest := max(min(s.least, whole), leastStake*whole), max(dense.MaxAbs(m.now.grad), math.Abs(m.objScale))
	gain := 0.0 // the most that one variable can still make
	for k, signed := range m.dualResidual(m.now) {
		if slope := math.Abs(signed) - slopeNoise*s.noise[k]; slope > 0 {
			own := max(s.own[k], s.noise[k], least/m.sizeOf(k))
			if m.slidesFreely(k, -signed) {
				coarse = max(coarse, slope/own/(a.tolerance*freeSlopeFactor))
			}
			fine = max(fine, slope/own/(a.tolerance*ownStakeFactor), slope/steepest/allowed)
			gain = max(gain, slope*min(m.rangeOf(k), slope/s.curvature[k]))
		}
	}
	gap := max(0, r.mean-2*r.floor)*float64(m.pairs()) + gain
	// Multipliers that explode inflate the stakes, so the objective's own slopes limit what those allow.
	coarse = max(coarse, r.dual/max(min(unit, a.slope*a.zoom), slope)/allowed, gap/sure/allowed)
	for i, y := range m.now.y { // what the rows' residuals are worth
		gap += math.Abs(y) * max(0, math.Abs(m.now.residual[i])-tolerance.Rounding*math.Abs(m.now.c[i]))
	}
	fine = max(fine, coarse, gap/whole/allowed, (r.most-4*r.floor)/least/(a.tolerance*ownStakeFactor), m.coneSkew(least)/allowed)
	if a.isNarrow { // near its apex, a quadratic cone has a dual only on the central path
		fine = max(fine, m.coneSkew(0)/(a.tolerance*ownStakeFactor))
	}

	damped := max(1, damping*dense.MaxAbs(m.now.w[:m.n])) // the barrier's linear term outweighs its logarithm this far out
	m.smallestMu = max(leastMu, r.floor, min(a.tolerance*max(1, a.zoom)/11, min(allowed*whole/float64(1+m.pairs()), a.tolerance*ownStakeFactor*least)/10/damped))
	return coarse, fine
}

// slidesFreely reports whether variable k has a cost, and neither curvature nor a bound to stop it in a direction.
// The faintest slope may then lead without end.
func (m *method) slidesFreely(k int, direction float64) bool {
	return k < m.n && m.now.grad[k] != 0 && m.stakes.own[k] == math.Abs(m.now.grad[k]) && m.isOpen(k, direction)
}

// polish is the state of the iterations after the first optimum, which settle the variables of small stakes.
type polish struct {
	optimum         *candidate // the latest
	length, idle    int
	fine, objective float64 // records
	gain            float64 // the least that makes a new one for the objective
}

// keepsPolishing reports whether to go on from an iterate that is not yet polished.
func (a *attempt) keepsPolishing(fine float64) bool {
	m, p := a.method, &a.polish
	objective, least := m.now.f/math.Abs(m.objScale), m.stakes.least/math.Abs(m.objScale)
	if p.length++; p.length == 1 {
		p.fine, p.objective, p.gain = fine, objective, 1e-4*least
	}
	p.idle++
	if fine < p.fine/2 {
		p.fine, p.idle = fine, 0
	}
	if objective < p.objective-max(p.gain, 1e3*epsilon*math.Abs(objective)) {
		p.objective, p.idle = objective, 0
	}
	m.byStakes = true
	return p.idle <= polishIdle && p.length <= polishLength
}
