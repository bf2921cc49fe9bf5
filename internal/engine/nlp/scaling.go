package nlp

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/model"
)

const (
	// A row is scaled until its largest slope at the start lies between these.
	gentlestSlope, steepestSlope = 1e-2, 100
	smallestScale                = 1e-8
	// It is also scaled until it starts within this distance of its nearer bound.
	farthestSide = 1e6
	// Slopes are also taken at this relative distance from the start, where they may happen
	// to vanish. They count with the same factor.
	nearby = 0.1
	// With rows, a slope is the sum of the objective's slopes over this, if that is more than the largest.
	termsThatCount = 5
	// A start below this may tell of its variable's unit.
	tinyStart = 1e-4
	// The objective is scaled anew when its scaled slope and value have grown past this.
	outgrownSlope = 1e8
)

// startingSlope returns the largest slope that the scaled objective gets at the start, whatever its units. A curved
// one flattens towards its optimum. A linear one does not, and if steep would outweigh the barrier and the rows throughout.
func startingSlope(m *model.Model) float64 {
	if m.Objective.Expr == 0 && !slices.ContainsFunc(m.Quadratic, func(t model.QuadTerm) bool { return t.Row == model.ObjectiveRow }) {
		return 1
	}
	return steepestSlope
}

// unscale sets every scale to 1, but for the sign of the objective's.
func (p *problem) unscale(sign float64) {
	p.objScale = sign
	fill(p.rowScale, 1)
}

// setUnits gives each variable the unit 1, or the width of its bounds if that is less. With
// tiny starts, one that is given also counts.
func (p *problem) setUnits(x []float64, tinyStarts bool) {
	for k, j := range p.vars {
		if p.units[k] = min(1, p.varBounds.upper[j]-p.varBounds.lower[j]); tinyStarts && p.isTiny(j, x[j]) {
			p.units[k] = math.Abs(x[j])
		}
	}
}

func (p *problem) isTiny(j int32, x float64) bool {
	return x != 0 && math.Abs(x) < tinyStart && x > p.varBounds.lower[j] && x < p.varBounds.upper[j]
}

// hasTinyUnits reports whether a start's tiny values are meant.
func (p *problem) hasTinyUnits(x []float64, push float64) bool {
	return slices.ContainsFunc(p.vars, func(j int32) bool { return p.isTiny(j, x[j]) }) && p.isSpoiled(x, 0, push)
}

// isPushedTooFar reports whether a push is too large for a start near large bounds, which are then mere offsets.
func (p *problem) isPushedTooFar(x []float64, push float64) bool {
	return slices.ContainsFunc(p.vars, func(j int32) bool {
		lower, upper := p.varBounds.lower[j], p.varBounds.upper[j]
		return math.Abs(pushInside(x[j], lower, upper, push, 1)-max(lower, min(upper, x[j]))) > 1
	}) && p.isSpoiled(x, push*offsetShare, push)
}

// isSpoiled reports whether the objective or the rows are far larger after one push of a start than after a gentler one.
func (p *problem) isSpoiled(x []float64, gentle, push float64) bool {
	const far = 1e4
	p.unscale(1)
	it := &iterate{w: make([]float64, p.n), c: make([]float64, p.m)}
	sizes := func(push float64) (objective, rows float64) {
		for k, j := range p.vars {
			it.w[k] = pushInside(x[j], p.varBounds.lower[j], p.varBounds.upper[j], push, 1)
		}
		if !p.values(it) {
			return math.Inf(1), math.Inf(1)
		}
		return math.Abs(it.f), sumAbs(it.c)
	}
	objective, rows := sizes(gentle)
	pushedObjective, pushedRows := sizes(push)
	p.failure = nil
	return objective > 0 && far*objective < pushedObjective || far*max(1, rows) < pushedRows
}

// isOutdated reports whether the attempt has gone far from where its scales were chosen.
func (a *attempt) isOutdated() bool {
	const far = 1e4
	return a.method != nil && (a.zoom > far || a.m > 0 && slices.Min(a.rowScale) <= smallestScale*10)
}

// steepest returns the largest slope, per unit of its variable.
func (p *problem) steepest(gradient []float64) (slope float64) {
	for k, g := range gradient {
		if own := math.Abs(g) * p.units[k]; own > slope {
			slope = own
		}
	}
	return slope
}

// chooseScales sets the scales from the unscaled values and derivatives in it.
// The objective's makes the scaled problem the same in any units. It returns the objective's largest unscaled slope.
func (p *problem) chooseScales(it *iterate, rowsToo bool) (steepest float64) {
	beside := p.slopesBeside(it)
	steepest = max(p.steepest(it.grad), nearby*p.steepest(beside.grad))
	slope := steepest
	if p.m > 0 && dense.MaxAbs(beside.grad) > 0 {
		// The terms of a long sum, such as an integral, add up in the multipliers.
		slope = max(slope, slope/termsThatCount*(sumAbs(beside.grad)/dense.MaxAbs(beside.grad)))
	}
	if scale := p.slope / slope; scale > 0 && scalar.Finite(scale*it.f) {
		p.objScale *= scale
	}
	if !rowsToo {
		return steepest
	}
	for k, i := range p.rows {
		from, to := p.jacStart[k], p.jacStart[k+1]
		slope := dense.MaxAbs(it.jac[from:to])
		scale := max(smallestScale, min(1, steepestSlope/slope))
		if slope = max(slope, dense.MaxAbs(beside.jac[from:to])); slope > 0 && slope < gentlestSlope {
			scale = min(gentlestSlope/slope, 1/epsilon)
		}
		distance := min(math.Abs(it.c[k]-p.rowBounds.lower[i]), math.Abs(it.c[k]-p.rowBounds.upper[i]))
		side := min(math.Abs(p.rowBounds.lower[i]), math.Abs(p.rowBounds.upper[i]))
		p.rowScale[k] = min(scale, farthestSide/min(distance, side))
	}
	return steepest
}

// weigh sets the objective's weight against the rows and the barrier, by zooming from the scale that is the same in any units.
// A curved objective may start near its own minimum and steepen as the rows draw it away, so its first
// slope is a poor guide: like a row, it keeps the modeller's units unless they are extreme. On a convex
// model, the free choice of μ makes up for any weight.
func (a *attempt) weigh(slope float64) {
	switch a.zoom = 1; {
	case a.m == 0 || slope == 0:
	case a.weight > 0:
		a.zoom = a.weight
	case a.slope == steepestSlope && !a.isConvex():
		if scale := max(gentlestSlope, min(steepestSlope, slope)) / slope; scalar.Finite(scale) {
			a.zoom = scale / math.Abs(a.objScale)
		}
	}
	a.objScale, a.lightness = a.objScale*a.zoom, min(1, a.zoom)
}

// slopesBeside returns an iterate with the first derivatives near it, or it itself.
func (p *problem) slopesBeside(it *iterate) *iterate {
	if p.constantHessian && len(it.hess) == 0 {
		return it
	}
	// A large value may be a mere offset, and a tenth of it then leads out of all scale, as under an exponential.
	const outOfScale = 1e6
	steepness := func(at *iterate) float64 { return max(dense.MaxAbs(at.grad), dense.MaxAbs(at.jac)) }
	far := p.slopesAtRandom(it, 1)
	if steepness(far) > outOfScale*steepness(it) {
		if near := p.slopesAtRandom(it, offsetShare); steepness(far) > outOfScale*steepness(near) {
			return near
		}
	}
	return far
}

// slopesAtRandom moves each variable by a part of its size, of which only the given share counts above 1.
func (p *problem) slopesAtRandom(it *iterate, share float64) *iterate {
	beside := &iterate{w: slices.Clone(it.w), grad: make([]float64, p.n), jac: make([]float64, len(it.jac))}
	random := rand.New(rand.NewPCG(0, 0))
	for k, j := range p.vars {
		lower, upper := p.varBounds.lower[j], p.varBounds.upper[j]
		move := nearby * (1 + random.Float64()) / 2 * min(upper-lower, math.Abs(it.w[k]), max(1, share*math.Abs(it.w[k])))
		if it.w[k] == 0 {
			move = nearby * (1 + random.Float64()) / 2 * min(upper-lower, 1)
		}
		if upper-it.w[k] < it.w[k]-lower {
			move = -move
		}
		beside.w[k] += move
	}
	failure := p.failure
	defer func() { p.failure = failure }()
	if !p.firstDerivatives(beside) {
		return it
	}
	return beside
}

// rescale multiplies the objective, and all that has its units, by factor.
func (a *attempt) rescale(factor float64) {
	m := a.method
	it := m.now
	a.zoom *= factor
	m.objScale *= factor
	it.f *= factor
	for _, v := range [][]float64{it.y, it.z, it.v, it.grad, it.hess, it.lagrangian} {
		for k := range v {
			v[k] *= factor
		}
	}
	m.trial.differentiated = false
	if m.watch.point != nil {
		m.watch.point.differentiated = false
	}
	m.penalty, m.shift, m.lastShift, m.largestMu = m.penalty*factor, m.shift*factor, m.lastShift*factor, m.largestMu*factor
	m.setMu(min(firstMu, m.mu*factor))
	m.progress.reset()
	m.residuals = m.residualsAt(it)
}
