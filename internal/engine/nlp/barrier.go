package nlp

import "math"

const (
	firstMu = 0.1
	// A barrier problem is solved once its error is below solvedFactor·μ. Then μ
	// becomes the smaller of muFactor·μ and μ^muPower.
	solvedFactor = 10
	muFactor     = 0.2
	muPower      = 1.5
	// When the free choice of μ stops making progress, μ is held at this part of the mean gap·z.
	heldFactor = 0.8
	// The free choice stays below this multiple of the first mean gap·z.
	largestMuFactor = 1e3
	largestMuRise   = 100 // and below this multiple of the present one
)

// tau is the part of its distance to a bound that a step may cover.
func (m *method) tau() float64 { return max(0.99, 1-m.mu) }

func (m *method) setMu(mu float64) {
	m.mu = mu
	m.judge.filter.reset()
	m.watch.left = 0
	if m.center != nil {
		m.setLagrangian(m.now, mu)
	}
}

// updateMu lowers μ when its barrier problem is solved. With adaptive updates, μ
// is instead chosen anew in each iteration for as long as that makes progress
// on the form itself (Nocedal, Wächter and Waltz, SIAM J. Optim. 19, 2009).
func (m *method) updateMu() {
	if m.adaptive && m.pairs() > 0 && m.watch.left == 0 {
		theta, objective := m.now.theta, m.objective(m.now, m.mu)
		margin := thetaMargin * min(1, m.residuals.at(0))
		wasFree := m.freeMu
		if m.freeMu = m.tinySteps == 0 && m.progress.accepts(theta+margin, objective+margin); m.freeMu {
			m.progress.add(theta, objective)
			return
		}
		if wasFree {
			m.setMu(max(m.smallestMu, min(m.largestMu, heldFactor*m.residuals.mean)))
			return
		}
	}
	for forced := m.tinySteps > 0; m.mu > m.smallestMu && (forced || m.isSolved()); forced = false {
		m.setMu(max(m.smallestMu, min(muFactor*m.mu, math.Pow(m.mu, muPower))))
		m.tinySteps = 0
	}
}

// isSolved reports whether the barrier problem is solved well enough for μ to fall. Rounding in
// the largest terms keeps the equations from holding as well as a tiny μ would ask.
func (m *method) isSolved() bool {
	const reachable = 1e-10
	r := m.residuals
	if r.primal <= reachable {
		r.primal = 0
	}
	if r.dual <= reachable*r.dualScale {
		r.dual = 0
	}
	return r.at(m.mu) <= solvedFactor*m.mu
}

// probeMu chooses μ by Mehrotra's rule: the further a step aimed at μ = 0 could
// go, the smaller. It leaves that step in m.other.
func (m *method) probeMu() {
	m.aimAt(0)
	enough := m.enough
	if m.n >= manyVariables && m.guarded { // this step is never taken
		m.enough = math.Inf(1)
	}
	m.solve(m.other, m.now, m.aim, m.now.residual, 1)
	m.enough = enough
	ratio := m.meanProductAfter(m.other) / m.residuals.mean
	rise := min(largestMuRise, ratio*ratio*ratio)
	if m.guarded {
		rise = min(1, rise)
	}
	m.setMu(max(m.smallestMu, min(m.largestMu, m.residuals.mean*rise)))
}

func (m *method) meanProductAfter(d *direction) float64 {
	sum := 0.0
	for k, z := range m.now.z {
		sum += (m.now.gap[k] + d.primalStep*d.gap[k]) * (z + d.dualStep*d.z[k])
	}
	for k, s := range m.conic(m.now.w) {
		sum += (s + d.primalStep*m.conic(d.w)[k]) * (m.now.v[k] + d.dualStep*d.v[k])
	}
	return sum / float64(m.pairs())
}

// correctorStep tries Mehrotra's corrected step, which allows for the products
// of the probing step's changes. It need not lead downhill, so it gets one try.
func (m *method) correctorStep() bool {
	m.aimAt(m.mu)
	for k := range m.aim {
		m.aim[k] -= m.other.gap[k] * m.other.z[k]
	}
	m.correctCones(m.other)
	d := m.other
	probed := d.primalStep
	if !m.solve(d, m.now, m.aim, m.now.residual, m.tau()) || d.primalStep < probed ||
		m.meanProductAfter(d) > m.residuals.mean || !m.try(d, d.primalStep) {
		return false
	}
	r := reference{m.now.theta, m.phi(m.now, m.mu), m.slope(d)}
	return m.take(r, d.primalStep, d, d.primalStep)
}
