package nlp

import (
	"math"

	"github.com/xmps/xmps/internal/platform/scalar"
)

const (
	mostCorrections    = 4    // second-order corrections of one step
	correctionProgress = 0.99 // each must shrink θ by this factor
	// The multipliers z stay within this factor of μ/gap.
	multiplierRange = 1e10
	// After watchAfter shortened steps in a row, up to watchFor full ones are taken on trust.
	watchAfter = 10
	watchFor   = 3
	// Where the search fails, up to mostSoftSteps may be taken that only lower the error.
	mostSoftSteps = 10
	softProgress  = 0.9999
)

// watchdog holds the point to go back to if full steps taken on trust lead nowhere.
type watchdog struct {
	shortened int
	left      int // trusted steps; 0 when not watching
	point     *iterate
	step      *direction
	reference reference
}

// search moves along m.step to an acceptable point, and reports whether it found one.
func (m *method) search() bool {
	r := reference{m.now.theta, m.phi(m.now, m.mu), m.slope(m.step)}
	if m.watch.left > 0 {
		return m.keepWatching()
	}
	if m.isTiny(m.step) && m.try(m.step, m.step.primalStep) && m.accept(m.step, m.step.primalStep) {
		m.tinySteps++
		return true
	}
	m.tinySteps = 0
	if m.watch.shortened >= watchAfter && m.startWatching(r) {
		return true
	}
	return m.backtrack(r, m.step.primalStep)
}

// slope returns the derivative of φ along d.
func (m *method) slope(d *direction) float64 {
	m.gradient(m.scratch, m.now, m.mu)
	slope := 0.0
	for j, g := range m.scratch {
		slope += g * d.w[j]
	}
	for k, b := range m.bounds {
		slope += m.mu * (float64(b.damping) - 1/m.now.gap[k]) * d.gap[k]
	}
	return slope + m.mu*m.coneSlope(m.now.w, d.w)
}

// isTiny reports whether a step is too small for its effect to be measured.
func (m *method) isTiny(d *direction) bool {
	for j, w := range m.now.w {
		if math.Abs(d.w[j]) > 10*epsilon*(1+math.Abs(w)) {
			return false
		}
	}
	return m.now.theta <= 1e-4
}

// backtrack halves the step from alpha until the judge accepts it. A point
// without a value or derivative is rejected like any other.
func (m *method) backtrack(r reference, alpha float64) bool {
	shortest := m.judge.shortestStep(r)
	for first := true; first || alpha > shortest; first, alpha = false, alpha/2 {
		if !m.try(m.step, alpha) {
			continue
		}
		full := alpha == m.step.primalStep
		if m.take(r, alpha, m.step, alpha) || full && m.correct(r) {
			if m.watch.shortened++; full {
				m.watch.shortened = 0
			}
			m.softSteps = 0
			return true
		}
	}
	return false
}

// take moves to the trial point, alpha along d, if the judge accepts it as a step of length judged.
func (m *method) take(r reference, judged float64, d *direction, alpha float64) bool {
	phi := m.phi(m.trial, m.mu)
	if !m.judge.accepts(r, judged, m.trial.theta, phi) || !m.accept(d, alpha) {
		return false
	}
	m.judge.record(r, judged, phi)
	return true
}

// correct bends a rejected full step back towards the constraints, whose
// curvature would otherwise force short steps near a solution.
func (m *method) correct(r reference) bool {
	if m.trial.theta < r.theta || m.trial.theta == 0 {
		return false
	}
	copy(m.corrected, m.now.residual)
	alpha := m.step.primalStep
	for range mostCorrections {
		theta := m.trial.theta
		for i, g := range m.trial.residual {
			m.corrected[i] = alpha*m.corrected[i] + g
		}
		m.solve(m.other, m.now, m.aim, m.corrected, m.tau())
		alpha = m.other.primalStep
		if !m.try(m.other, alpha) {
			break
		}
		if m.take(r, m.step.primalStep, m.other, alpha) {
			return true
		}
		if m.trial.theta > correctionProgress*theta {
			break
		}
	}
	return false
}

// try evaluates the functions at the trial point, alpha along d.
func (m *method) try(d *direction, alpha float64) bool {
	now, trial := m.now, m.trial
	for j, w := range now.w {
		trial.w[j] = w + alpha*d.w[j]
	}
	for k, b := range m.bounds {
		// Next to a large bound the difference is all rounding, and the updated gap is the better figure.
		gap, updated := b.sign*(trial.w[b.index]-b.value), now.gap[k]+alpha*d.gap[k]
		if gap <= 0 || math.Abs(gap-updated) <= 8*epsilon*math.Abs(b.value) {
			gap = updated
		}
		trial.gap[k] = gap
	}
	if !m.values(trial) {
		return false
	}
	m.measure(trial)
	return len(m.cones) == 0 || scalar.Finite(trial.barrier)
}

// accept completes the trial point and makes it the current one, unless it has no derivatives.
func (m *method) accept(d *direction, alpha float64) bool {
	if !m.complete(d, alpha, d.dualStep) {
		return false
	}
	m.now, m.trial, m.room = m.trial, m.now, d.primalStep
	return true
}

// complete gives the trial point its multipliers and derivatives.
func (m *method) complete(d *direction, yStep, zStep float64) bool {
	now, trial := m.now, m.trial
	for i, y := range now.y {
		trial.y[i] = y + yStep*d.y[i]
	}
	least, most := m.mu/multiplierRange, m.mu*multiplierRange
	for k, z := range now.z {
		z += zStep * d.z[k]
		if gap := trial.gap[k]; z*gap < least {
			z = least / gap
		} else if z*gap > most && !m.freeMu {
			z = most / gap
		}
		trial.z[k] = z
	}
	for k, v := range now.v {
		trial.v[k] = v + zStep*d.v[k]
	}
	for _, k := range m.cones { // rounding must not leave one on its cone's surface
		v := k.of(trial.v)
		v[0] = max(v[0], (1+4*epsilon)*math.Sqrt(dot(v[1:], v[1:])))
	}
	return m.differentiate(trial)
}

func (m *method) differentiate(it *iterate) bool {
	if !m.derivatives(it, m.sigma) {
		return false
	}
	m.setLagrangian(it, m.mu)
	return true
}

// startWatching takes a full step on trust, and keeps the point that it left.
func (m *method) startWatching(r reference) bool {
	w := &m.watch
	w.shortened = 0
	alpha := m.step.primalStep
	if !m.try(m.step, alpha) {
		return false
	}
	if m.take(r, alpha, m.step, alpha) {
		return true
	}
	if !m.accept(m.step, alpha) {
		return false
	}
	if w.point == nil {
		w.point, w.step = m.newIterate(), m.newDirection()
	}
	w.point, m.trial = m.trial, w.point
	w.step, m.step = m.step, w.step
	w.reference, w.left = r, watchFor
	return true
}

// keepWatching takes another full step, or gives up and searches from the kept point.
func (m *method) keepWatching() bool {
	w := &m.watch
	if alpha := m.step.primalStep; m.try(m.step, alpha) {
		if m.take(w.reference, w.step.primalStep, m.step, alpha) {
			w.left = 0
			return true
		}
		if w.left--; w.left > 0 && m.accept(m.step, alpha) {
			return true
		}
	}
	return m.stopWatching()
}

func (m *method) stopWatching() bool {
	w := &m.watch
	w.left = 0
	w.point, m.now = m.now, w.point
	w.step, m.step = m.step, w.step
	return m.backtrack(w.reference, m.step.primalStep/2)
}

// softStep takes the longest step if it lowers the error in the barrier
// problem's optimality conditions, whatever it does to θ and φ.
func (m *method) softStep() bool {
	alpha := min(m.step.primalStep, m.step.dualStep)
	if m.softSteps >= mostSoftSteps || !m.try(m.step, alpha) || !m.complete(m.step, alpha, alpha) ||
		!(m.totalError(m.trial) <= softProgress*m.totalError(m.now)) {
		return false
	}
	m.now, m.trial = m.trial, m.now
	m.softSteps++
	return true
}
