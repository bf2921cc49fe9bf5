package nlp

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/internal/platform/hugepage"
	"github.com/xmps/xmps/model"
)

const (
	// A start without a value or derivative is shaken this often, a little more each time.
	mostShakes = 24
	firstShake = 1e-4
	// A warm start trusts its point: it stays nearer to the bounds and begins with a smaller μ.
	warmPush = 1e-4
	warmMu   = 1e-4
	// With the duals of a nearby model's optimum and a free μ, the products gap·z start smaller still, and the gaps leave room to change sides.
	nearbyMu, nearbyPush = 1e-6, 1e-3
)

// pushInside moves x to a distance from its bounds of push, relative to their size and their width.
func pushInside(x, lower, upper, push, unit float64) float64 {
	width := upper - lower
	if !math.IsInf(lower, 0) {
		x = max(x, lower+push*min(width, max(unit, math.Abs(lower))))
	}
	if !math.IsInf(upper, 0) {
		x = min(x, upper-push*min(width, max(unit, math.Abs(upper))))
	}
	return x
}

// shake returns x moved at random by up to size, relatively, and kept within its
// bounds. A negative size mirrors the move.
func shake(random *rand.Rand, x, lower, upper, size float64, upwards bool) float64 {
	x = max(lower, min(upper, x))
	move := size * min(upper-lower, max(1, math.Abs(x))) * (2*random.Float64() - 1)
	if upwards {
		move = math.Abs(move)
	}
	if x+move < lower || x+move > upper {
		move = -move
	}
	if x+move < lower || x+move > upper {
		return lower + random.Float64()*(upper-lower)
	}
	return x + move
}

// findStart puts into it a point near x, inside the bounds, where the unscaled
// problem has values and derivatives. It reports whether it found one.
func (p *problem) findStart(it *iterate, x []float64, s strategy) bool {
	random := rand.New(rand.NewPCG(s.seed, 0))
	var firstFailure error
	size := s.shake
	for try := range mostShakes + 1 {
		for k, j := range p.vars {
			value, lower, upper := x[j], p.varBounds.lower[j], p.varBounds.upper[j]
			if size != 0 {
				// Most domains end below, so every other shake goes only upwards.
				value = shake(random, value, lower, upper, size, try%2 == 1)
			}
			it.w[k] = pushInside(value, lower, upper, s.push, p.units[k])
		}
		p.enterCones(it.w)
		fill(it.y, 1)
		if p.values(it) && p.derivatives(it, 1) {
			return true
		}
		if try == 0 {
			firstFailure = p.failure
		}
		size = max(firstShake, 2*math.Abs(size))
	}
	p.failure = firstFailure
	return false
}

// begin sets up the attempt's method at its first iterate, and reports whether there is one.
func (a *attempt) begin(ctx context.Context, start *model.Solution) bool {
	p := a.problem
	p.unscale(a.sense.Sign())
	probe := (&form{problem: p}).newIterate()
	x := start.X
	if a.point != nil {
		x = a.point
	}
	p.setUnits(x, a.tinyStarts)
	if !p.findStart(probe, x, a.strategy) {
		return false
	}
	slope := p.chooseScales(probe, !a.unscaled)
	if a.began == 0 {
		a.firstObjective, a.firstSlope = probe.f, p.slope/math.Abs(p.objScale)
		a.unit = min(1, a.firstSlope)
	}
	a.weigh(slope)
	f := newForm(p, a.relax, a.feasibility)
	if a.penalty > 0 && p.m > 0 {
		f = f.elastic(1, a.penalty)
	}
	w, objective, rows := probe.w, probe.f, probe.c
	hugepage.Recycle(bytesPerEntry * len(a.system.entries))
	m := newMethod(f, a.system)
	a.method = m
	m.mu, m.smallestMu, m.adaptive, m.timid = a.mu, a.tolerance/11, a.adaptive, a.timid

	m.byStakes, m.guarded = a.tinyStarts, a.guarded

	it := m.now
	copy(it.w, w)
	it.f = math.Abs(p.objScale) * objective
	for i, c := range rows {
		it.c[i] = p.rowScale[i] * c
	}
	for k, slack := range f.added[:f.firstElastic-f.n] {
		i, scale := p.rows[slack.row], p.rowScale[slack.row]
		it.w[f.n+k] = pushInside(it.c[slack.row], scale*p.rowBounds.lower[i], scale*p.rowBounds.upper[i], a.push, 1)
	}
	f.setGaps(it)
	fill(it.z, 1)
	if a.centered {
		for k, gap := range it.gap {
			it.z[k] = m.mu / gap
		}
	}
	for _, k := range f.cones {
		it.v[k.from] = 1
	}
	f.measure(it)
	if f.penalty > 0 {
		f.centerElastics(it, m.mu)
	}
	m.judge = newJudge(it.theta, 1e4)
	a.startMultipliers(ctx, start)
	return m.differentiate(it)
}

func (a *attempt) startMultipliers(ctx context.Context, start *model.Solution) {
	m, it := a.method, a.method.now
	if !a.warm && (m.m == 0 || a.penalty > 0) || !m.firstDerivatives(it) {
		return
	}
	if !a.warm {
		if !m.estimateMultipliers(ctx, it, m.step, m.mu) || dense.MaxAbs(it.y) > largestEstimate {
			clear(it.y)
		}
		return
	}
	for k, i := range m.rows {
		it.y[k] = -start.Duals[i] * m.objScale / m.rowScale[k]
	}
	// Each bound takes up the part of the gradient that pushes against it.
	m.setLagrangian(it, m.mu)
	for k, b := range m.bounds {
		it.z[k] = max(b.sign*it.lagrangian[b.index], min(1, m.mu/it.gap[k]))
	}
}
