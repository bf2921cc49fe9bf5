// Package builtin is the solver that needs nothing installed. It takes every
// model: linear ones by the simplex or the barrier method, other continuous ones
// by interior-point methods, and those with integers, sets or indicators by branch and bound.
package builtin

import (
	"context"

	"github.com/xmps/xmps/internal/driver/partial"
	"github.com/xmps/xmps/internal/engine"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// Solver is the built-in solver. Its options are listed in docs/guides/nonlinear.md.
type Solver struct{}

// Name returns "builtin".
func (Solver) Name() string { return "builtin" }

// Solve implements [solver.Solver].
func (Solver) Solve(ctx context.Context, m *model.Model, o solver.Options) (*model.Solution, error) {
	return partial.Solve(ctx, m, o, solveStarted)
}

func solveStarted(ctx context.Context, m *model.Model, o solver.Options) (*model.Solution, error) {
	options := control.Options{Threads: o.Threads, Tolerance: o.Tolerance, Gap: o.Gap, Global: o.Global, Seed: o.Seed, Params: o.Params}
	if o.Progress != nil {
		options.Progress = func(p control.Progress) { o.Progress(solver.Progress(p)) }
	}
	return engine.Solve(ctx, m, options)
}
