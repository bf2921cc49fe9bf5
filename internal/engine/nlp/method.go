package nlp

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/internal/linalg/ldl"
)

// outcome says why a method stopped.
type outcome int

const (
	running outcome = iota
	converged
	nearlyConverged
	restored   // restoration found a point that the main method accepts
	infeasible // at a local minimum of the violation
	unbounded
	stalled
	exhausted // this attempt's iterations are used up
	stopped   // by the context, the iteration limit or a fatal error
)

// shiftRetries is how often a failed search is repeated with a larger shift,
// where the point is too nearly feasible for restoration to help.
const shiftRetries = 4

// method is the interior-point iteration on one form.
type method struct {
	newton
	now, trial  *iterate
	step, other *direction
	residuals   residuals // at now

	aim       []float64 // for each gap·z
	corrected []float64 // the residual that a second-order correction removes
	scratch   []float64

	mu, smallestMu, largestMu float64
	adaptive, freeMu, timid   bool
	guarded                   bool // a free μ stays below the mean gap·z
	progress                  filter

	judge                judge
	watch                watchdog
	tinySteps, softSteps int
	room                 float64 // the part of the latest step that the bounds allowed
	heldBack             bool    // the latest step was shortened for being timid

	// check looks at each iterate first, and recover acts when no step is found.
	// Either may end the run.
	check, recover func() outcome
}

func newMethod(f *form, s *system) *method {
	return &method{
		newton: newton{
			form: f, system: s, curvature: make([]float64, f.size()), metric: slices.Repeat([]float64{1}, f.n),
			scaling: scaling{make([]float64, f.inCones), make([]float64, len(f.cones)), make([]float64, f.inCones)},
		},
		now: f.newIterate(), trial: f.newIterate(),
		step: f.newDirection(), other: f.newDirection(),
		aim: make([]float64, len(f.bounds)), corrected: make([]float64, f.m), scratch: make([]float64, f.size()),
	}
}

// run iterates from m.now, which is evaluated in full.
func (m *method) run(ctx context.Context) outcome {
	m.largestMu = largestMuFactor * m.residualsAt(m.now).mean
	for {
		m.residuals = m.residualsAt(m.now)
		if result := m.check(); result != running {
			return result
		}
		m.updateMu()
		if m.n >= manyVariables {
			m.enough = min(largestResidual/10, residualShare*m.residuals.at(0))
		}
		if m.tinySteps > 2 {
			return stalled
		}
		moved := m.advance(ctx)
		if ctx.Err() != nil || m.fatal != nil {
			return stopped
		}
		if !moved {
			m.softSteps, m.watch.shortened = 0, 0
			if result := m.recover(); result != running {
				return result
			}
		}
	}
}

// advance takes one step, and reports whether it found one.
func (m *method) advance(ctx context.Context) bool {
	if err := m.factor(ctx, m.now, m.mu, 0); err != nil {
		if errors.Is(err, ldl.ErrTooLarge) {
			m.fatal = err
		}
		return m.watch.left > 0 && m.stopWatching()
	}
	if m.freeMu {
		m.probeMu()
		if m.correctorStep() {
			return true
		}
	}
	if !m.findStep(ctx) {
		return m.watch.left > 0 && m.stopWatching()
	}
	if m.search() || m.softStep() {
		return true
	}
	// A larger shift turns the step towards steepest descent.
	for range shiftRetries {
		if m.residuals.primal > m.smallestMu || m.factor(ctx, m.now, m.mu, max(firstShift, firstIncrease*m.shift)) != nil {
			break
		}
		m.judge.filter.reset()
		if m.findStep(ctx) && m.search() {
			return true
		}
	}
	return false
}

// aimAt makes μ the aim of every product.
func (m *method) aimAt(mu float64) {
	fill(m.aim, mu)
	m.aimedMu = mu
	m.centerCones(m.push, m.now.w, mu)
}

// findStep solves for the barrier problem's Newton step, refactoring until it is accurate.
func (m *method) findStep(ctx context.Context) bool {
	m.aimAt(m.mu)
	for !m.solve(m.step, m.now, m.aim, m.now.residual, m.tau()) {
		if m.improve(ctx, m.mu) != nil {
			return false
		}
	}
	return !m.timid || m.shorten(ctx)
}

// shorten raises the shift, as a trust region would, until the step is no longer than the point is large.
// Unlike a shorter step in the same direction, that keeps the parts that the linear model predicts well.
func (m *method) shorten(ctx context.Context) bool {
	const mostTries, largestFactor = 8, 1e4
	radius, previous := max(1, dense.MaxAbs(m.now.w[:m.n])), math.Inf(1)
	m.heldBack = dense.MaxAbs(m.step.w[:m.n]) > radius
	for range mostTries {
		length := dense.MaxAbs(m.step.w[:m.n])
		if length <= radius || m.shift > 1 && length > 0.9*previous { // the rest is what the rows demand
			break
		}
		if m.correctInertia(ctx, m.mu, max(m.nextShift(m.shift), m.shift*min(length/radius, largestFactor))) != nil {
			return false
		}
		m.solve(m.step, m.now, m.aim, m.now.residual, m.tau())
		previous = length
	}
	return true
}
