package nlp

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/xmps/xmps/internal/engine/probe"
	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/model"
)

const (
	// Curvature is flat below this part of the largest stake. It is fading if the last step took
	// this part off it, as Newton's method does on the way to an inflection.
	flatCurvature, fadingCurvature = 1e-7, 0.1
	// On a model of so few variables a probe costs little, and is made from a larger curvature on.
	fewVariables, suspectCurvature = 20, 1e-3
	// So many better points are followed, each for so many iterations.
	mostEscapeRounds, escapePatience = 40, 500
	// A gain below this part of the objective is passed over if it leads to no optimum, or if there are more variables than this.
	negligibleGain, mostForTrifles = 1e-6, 100
)

// escape makes sure that the end of an attempt is a minimum, and no saddle, inflection or
// kink with a slope. If it is not, it goes on from a better point, and is stalled if that fails.
func (a *attempt) escape(ctx context.Context, result outcome, point *candidate) (outcome, *candidate) {
	for range mostEscapeRounds {
		if a.aimless || a.isStrictMinimum(point) {
			break
		}
		better := a.probe(ctx, point)
		if better == nil {
			break
		}
		negligible := better.Gain <= negligibleGain*max(a.unit, math.Abs(point.objective))
		if negligible && a.n > mostForTrifles {
			break
		}
		next, nextResult, nextPoint := a.continueFrom(ctx, better, point)
		switch {
		case nextResult == unbounded:
			return nextResult, nextPoint
		case next != nil:
			a, result, point = next, nextResult, nextPoint
		case negligible:
			return result, point
		default:
			a.noteBetter(better, point)
			return stalled, nil
		}
	}
	return result, point
}

// continueFrom runs the method from a better point. It returns no attempt unless that ends at an optimum that keeps the gain.
func (j *job) continueFrom(ctx context.Context, better *probe.Point, old *candidate) (*attempt, outcome, *candidate) {
	// A large barrier term could push the point back to where it came from.
	for _, mu := range []float64{warmMu, warmMu * warmMu} {
		s := j.usualStrategy()
		s.mu, s.push, s.patience, s.timid, s.centered = mu, mu, escapePatience, true, true
		a := &attempt{job: j, strategy: s}
		result, point := a.run(ctx, &model.Solution{X: better.X})
		if result == unbounded || (result == converged || result == nearlyConverged) && point.objective < old.objective-better.Gain/2 {
			return a, result, point
		}
	}
	return nil, stalled, nil
}

func (j *job) noteBetter(better *probe.Point, old *candidate) {
	if objective := old.objective - better.Gain; j.best.worseThan(objective, old.violation, j.feasibility) {
		j.best = &candidate{
			x: make([]float64, j.n), duals: make([]float64, j.m), reducedCosts: make([]float64, j.n),
			objective: objective, violation: old.violation,
		}
		gather(j.best.x, better.X, j.vars, 1)
	}
}

// bounded returns the model with the job's bounds, and without what the reduction has left out of its rows.
func (j *job) bounded() *model.Model {
	m := *j.bare
	m.Variables, m.Rows, m.Sets, m.Indicators = make([]model.Variable, len(m.Variables)), slices.Clone(m.Rows), nil, nil
	for k, v := range j.bare.Variables {
		m.Variables[k] = model.Variable{Lower: j.varBounds.lower[k], Upper: j.varBounds.upper[k], Cost: v.Cost}
	}
	for i := range m.Rows {
		m.Rows[i].Lower, m.Rows[i].Upper = math.Inf(-1), math.Inf(1)
	}
	for _, i := range j.rows {
		m.Rows[i].Lower, m.Rows[i].Upper = j.rowBounds.lower[i], j.rowBounds.upper[i]
	}
	return &m
}

func (j *job) probe(ctx context.Context, point *candidate) *probe.Point {
	duals := make([]float64, len(j.lambda))
	for k, i := range j.rows {
		duals[i] = point.duals[k]
	}
	j.moveTo(point.x)
	return probe.Better(ctx, j.bounded(), j.x, duals, probe.Options{Program: j.program})
}

// isStrictMinimum reports whether second derivatives settle that the attempt's end is a minimum. It looks
// at the curvature along the last step and along the flattest direction of the last factorization.
func (a *attempt) isStrictMinimum(point *candidate) bool {
	m := a.method
	if a.isKinked(point) {
		return false
	}
	if a.n == 0 {
		return true
	}
	if m.shift > 0 || a.iterations == a.began || !slices.Equal(point.x, m.now.w[:m.n]) {
		return false
	}
	last, flattest := m.step, m.other
	for k, w := range m.now.w {
		last.w[k] = w - m.trial.w[k]
	}
	random, metric := rand.New(rand.NewPCG(0, 0)), m.curvedMetric()
	for k := range flattest.w {
		if flattest.w[k] = 0; k < m.n {
			flattest.w[k] = (random.Float64() - 0.5) * m.rangeOf(k)
		}
	}
	if m.n >= manyVariables {
		m.enough = largestResidual
	}
	for range 2 {
		for k, weight := range metric {
			flattest.w[k] *= weight
		}
		clear(flattest.w[m.n:])
		clear(flattest.y)
		m.solveInPlace(flattest.w, flattest.y)
	}
	stake := max(m.stakes.most, a.slope*a.zoom)
	if dense.MaxAbs(flattest.w[:m.n])*stake*stake < 1e-6 { // the rows and bounds leave no freedom
		return true
	}
	flat := flatCurvature
	if a.n <= fewVariables {
		flat = suspectCurvature
	}
	for _, d := range [][]float64{flattest.w, last.w} {
		now, before, length := m.curvatureAlong(m.now, d), m.curvatureAlong(m.trial, d), 0.0
		for k, v := range d[:m.n] {
			length += v * v * metric[k]
		}
		if length > 0 && !(now > (1-fadingCurvature)*before && now > flat*stake*length) {
			return false
		}
	}
	return true
}

// curvedMetric returns the weight of each variable's square in the length of a move. Where a probe is
// dear, those that occur only linearly do not count: no inflection can hide along them.
func (m *method) curvedMetric() []float64 {
	metric := make([]float64, m.n)
	if m.n <= mostForTrifles {
		fill(metric, 1)
	}
	for k, i := range m.hessRow {
		metric[i], metric[m.hessCol[k]] = 1, 1
	}
	for k := range metric {
		metric[k] /= m.rangeOf(k) * m.rangeOf(k)
	}
	return metric
}

// curvatureAlong returns dᵀ(H + Σ)d.
func (m *method) curvatureAlong(it *iterate, d []float64) (sum float64) {
	for k, h := range it.hess {
		i, j := m.hessRow[k], m.hessCol[k]
		if i != j {
			h *= 2
		}
		sum += h * d[i] * d[j]
	}
	for k, b := range m.bounds {
		sum += it.z[k] / it.gap[k] * d[b.index] * d[b.index]
	}
	return sum
}
