// Package barrier solves linear and convex quadratic models by Mehrotra's
// predictor-corrector method, and proves those without an optimum infeasible or unbounded.
package barrier

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/certificate"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/engine/presolve"
	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

func hasForm(m *model.Model) bool {
	nonlinear := func(r model.Row) bool { return r.Kind != model.Free && r.Expr != 0 }
	inRow := func(t model.QuadTerm) bool { return t.Row != model.ObjectiveRow && m.Rows[t.Row].Kind != model.Free }
	return !m.Discrete() && m.Objective.Expr == 0 &&
		!slices.ContainsFunc(m.Rows, nonlinear) && !slices.ContainsFunc(m.Quadratic, inRow)
}

// settings hold for all the runs of one solve.
type settings struct {
	tolerance     float64 // on stationarity and the gap
	violation     float64
	maxIterations int
	threads       int
	progress      func(control.Progress)
	sign          float64 // of the objective
	iterations    int     // so far
	curved        bool    // the model has a quadratic objective, whatever presolve leaves of it
	forCrossover  bool    // which will correct the last digits
}

func newSettings(options control.Options) (*settings, error) {
	optimality, iterations, err := control.Limits(options.Params, 1000)
	return &settings{
		tolerance: optimality, violation: cmp.Or(options.Tolerance, tolerance.Feasibility),
		maxIterations: iterations, threads: options.Threads, progress: options.Progress,
	}, err
}

// Solve solves a continuous model with linear rows and a linear or convex quadratic objective.
// When ctx ends, it returns its best point so far.
func Solve(ctx context.Context, m *model.Model, options control.Options) (*model.Solution, error) {
	if !hasForm(m) {
		return nil, errors.New("the predictor-corrector method needs a continuous model with linear rows and a linear or quadratic objective")
	}
	s, err := newSettings(options)
	if err != nil {
		return nil, err
	}
	s.sign = m.Objective.Sense.Sign()
	p := presolve.FromModel(m)
	s.curved = len(p.Q.Index) > 0
	reduce := presolve.Reduce
	if options.Params["presolve"] == "off" {
		reduce = presolve.Tidy
	}
	reduction, conflict := reduce(ctx, p, s.violation)
	if conflict == nil {
		return s.solution(p, s.decidePresolved(ctx, p, reduction)), nil
	}
	if k := conflict.Index; scalar.Empty(p.Lower[k], p.Upper[k]) {
		return &model.Solution{Status: model.Infeasible, Global: true, Message: conflict.Describe(m)}, nil
	}
	o := s.decide(ctx, p)
	if o.status == model.Infeasible {
		o.message = conflict.Describe(m)
	}
	return s.solution(p, o), nil
}

// decidePresolved solves the smaller problem, and p itself if that has no optimum or it does
// not carry over: presolve rounds, and postsolve can magnify an error that was small.
func (s *settings) decidePresolved(ctx context.Context, p *presolve.Problem, r *presolve.Reduction) outcome {
	o := s.decide(ctx, r.Problem)
	o.x, o.y, _ = r.Restore(o.x, o.y, nil)
	switch {
	case o.status == model.Infeasible || o.status == model.Unbounded:
		return s.decide(ctx, p)
	case o.status == model.Failed || o.status.Solved() && s.grade(p, o.x, o.y) != model.Optimal:
		if direct := s.decide(ctx, p); o.status == model.Failed || s.grade(p, direct.x, direct.y) == model.Optimal {
			return direct
		}
	}
	return o
}

// clip moves the point within the bounds of the variables, and takes out what postsolve has rounded, unless that costs it its grade.
func (s *settings) clip(p *presolve.Problem, o outcome) {
	clipped := make([]float64, len(o.x))
	for j, x := range o.x {
		clipped[j] = min(max(x, p.Lower[j]), p.Upper[j])
	}
	snap(p, clipped, tolerance.Rounding*min(dense.MaxAbs(clipped), 10))
	if !slices.Equal(clipped, o.x) && (o.status == model.Limit || s.grade(p, clipped, o.y) == model.Optimal) {
		copy(o.x, clipped)
	}
}

// dropTraces sets to zero the duals below noise, which an interior point leaves
// on slack rows, unless that costs the point its grade.
func (s *settings) dropTraces(p *presolve.Problem, o outcome, noise float64) {
	effect := make([]float64, len(o.y))
	for k, i := range p.A.Index {
		effect[i] = larger(effect[i], p.A.Value[k]*o.y[i])
	}
	clean := slices.Clone(o.y)
	for i, size := range effect {
		if size < noise {
			clean[i] = 0
		}
	}
	if !slices.Equal(clean, o.y) && s.grade(p, o.x, clean) == model.Optimal {
		copy(o.y, clean)
	}
}

// solution judges an outcome on the original problem, and gives it the model's signs.
func (s *settings) solution(p *presolve.Problem, o outcome) *model.Solution {
	s.clip(p, o)
	noise := s.tolerance / leeway * gradientSize(p, o.x)
	s.dropTraces(p, o, noise)
	result := &model.Solution{Status: o.status, Message: o.message, X: o.x, Iterations: s.iterations}
	if o.status.Solved() {
		if result.Status = s.grade(p, o.x, o.y); result.Status != model.Optimal {
			result.Message = "rounding errors keep the point from the tolerances"
		}
	}
	result.Global = result.Status == model.Optimal && !o.doubtful || o.status == model.Infeasible || o.status == model.Unbounded
	if o.doubtful && result.Status.Solved() {
		result.Notes = append(result.Notes, certificate.Unbalanced)
	}
	reduced := make([]float64, len(o.x))
	result.Objective = s.sign * p.ReducedCosts(reduced, o.x, o.y)
	switch o.status {
	case model.Infeasible:
		result.Farkas = o.proof
		return result
	case model.Unbounded:
		result.Ray = o.proof
		return result
	}
	for j, z := range reduced {
		if math.IsInf(p.ActiveBound(j, z), 0) || math.Abs(z) < noise {
			reduced[j] = 0
		} else {
			reduced[j] = s.sign * z
		}
	}
	for i := range o.y {
		o.y[i] *= s.sign
	}
	result.ReducedCosts, result.Duals = reduced, o.y
	return result
}
