package barrier

import (
	"context"
	"math"

	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/engine/presolve"
	"github.com/xmps/xmps/model"
)

// Approach is one run towards the optimum of a presolved linear problem, for a crossover to finish. It proves nothing.
type Approach struct {
	settings *settings
	problem  *presolve.Problem
	method   *method
}

// NewApproach prepares a run. The sign is that of the objective in the progress reports.
func NewApproach(p *presolve.Problem, sign float64, options control.Options) (*Approach, error) {
	s, err := newSettings(options)
	if err != nil {
		return nil, err
	}
	s.sign, s.forCrossover = sign, true
	return &Approach{s, p, s.newMethod(p)}, nil
}

// A forecast expects this many iterations, each with a factorization and this many solves.
const usualIterations, usualSolves = 30, 5

// vectorWork is the nanoseconds that a run spends outside the factors.
func vectorWork(p *presolve.Problem) float64 {
	const perEntry, perLine = 20, 200
	return usualIterations * float64(perEntry*len(p.A.Index)+perLine*len(p.Lower))
}

// LeastWork is what [Approach.Forecast] comes to if the factors have no fill. It needs no ordering.
func LeastWork(p *presolve.Problem) float64 { return 1.5 * vectorWork(p) }

// WorkUpTo estimates the nanoseconds until a run has ordered its equations and done so many iterations.
// The forecast is that of [Approach.Forecast], or 0 for a limit that holds whatever it will be.
func WorkUpTo(p *presolve.Problem, forecast float64, iterations int) float64 {
	// Ordering takes as long as the vector work of some iterations, and no run of a large model has fewer than some.
	const ordering, fewest = 6, 10
	return (ordering*vectorWork(p) + float64(max(iterations, fewest))*max(forecast, vectorWork(p))) / usualIterations
}

// Forecast orders the equations, and estimates the nanoseconds that a run will take. It is the same every time.
func (a *Approach) Forecast(ctx context.Context) float64 {
	m := a.method
	m.setStartingDiagonal()
	m.system.setValues()
	factor, solve, err := m.system.factors.Forecast(ctx, m.system.values)
	if err != nil {
		return math.Inf(1)
	}
	return usualIterations*(factor+usualSolves*solve) + vectorWork(a.problem)
}

// Run returns the best point and duals, and a status for how near they are.
func (a *Approach) Run(ctx context.Context) (x, y []float64, status model.Status) {
	o := a.settings.runMethod(ctx, a.problem, a.method, optimum, quick)
	return o.x, o.y, o.status
}

// LeaveIdle leaves some of the threads to others. It may be called before the run and from its progress reports.
func (a *Approach) LeaveIdle(threads int) { a.method.system.factors.LeaveIdle(threads) }

// Iterations counts those of the run.
func (a *Approach) Iterations() int { return a.settings.iterations }
