// Package xmps reads, writes and solves optimization models: linear, quadratic
// and nonlinear, with or without integers.
//
// These three calls serve most programs. Package model builds a model in Go,
// package eval gives its exact derivatives, and packages format and solver have
// the options that are left out here.
package xmps

import (
	"context"
	"time"

	"github.com/xmps/xmps/format"
	"github.com/xmps/xmps/internal/driver/catalog"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// Read reads a model in any format, compressed or not. The format comes from
// the file's content, then from its name. Use [format.ReadFile] to hear warnings
// or to choose among the dialects of MPS.
func Read(ctx context.Context, path string) (*model.Model, error) {
	m, _, err := format.ReadFile(ctx, path, format.ReadOptions{})
	return m, err
}

// Write writes m in the format and compression of path's extensions, as in
// "plan.mps.gz". It refuses a model that the format cannot hold exactly, and
// replaces the file only when the new one is complete.
func Write(ctx context.Context, path string, m *model.Model) error {
	return format.WriteFile(ctx, path, m, format.WriteOptions{})
}

// Options steer [Solve]. The zero value gives the defaults.
type Options struct {
	// Solver is "auto", "builtin", "ipopt", "cbc", "highs", or "ampl:" and the path
	// of a program. The default, "auto", is the built-in solver. Only with options that are not
	// the built-in solver's does it give an integer linear model to HiGHS or Cbc.
	Solver string
	// TimeLimit bounds the time of the solve; 0 means no limit.
	TimeLimit time.Duration
	// Threads is the most threads to use; 0 means one for each processor.
	Threads int
	// Relax solves the continuous relaxation.
	Relax bool
	// Tolerance is the largest violation of an optimal solution; 0 means 1e-6.
	Tolerance float64
	// Gap ends a search once the objective is proven within this share of its size from the
	// optimum, with the status Acceptable; 0 asks for the optimum. A solver's own option overrules it.
	Gap float64
	// Global asks for an optimum that is proven for the whole model even where that is not convex, to a
	// gap of 1e-4 unless Gap is set. Within it the status is Optimal. It takes the built-in solver.
	Global bool
	// Ranges asks for the CostRanges and BoundRanges of a linear model's optimum.
	Ranges bool
	// Solutions above 0 asks for that many best solutions that differ in their integer variables, in
	// [model.Solution.Solutions]. The status then holds for the whole list.
	Solutions int
	// Objectives takes the place of the model's objective. Each is optimized among the optima of those before, and is
	// "min:" or "max:" and the name of a row, or the name of the model's objective. See [model.Solution.Objectives].
	Objectives []string
	// Start replaces the model's starting point, as with an earlier solution. A linear model starts from its Basis.
	// An X of NaN gives no value. The integers that have one are kept while a short search completes the start.
	Start *model.Solution
	// Starts above 1 solves from that many points and keeps the best result. The
	// first is the model's own start; the others are drawn from Seed.
	Starts int
	Seed   uint64
	// Params are the solver's own options. An unknown one is an error.
	Params map[string]string
	// Progress, if not nil, is called as the solve goes on, never twice at once.
	// Each better solution of a search comes in a report of its own: see [solver.Progress.Solution].
	Progress func(solver.Progress)
}

// Solve solves m and verifies the answer against it. A model that is not solved
// is no error: look at the solution's Status. When ctx ends or the time limit
// passes, the result is the best point so far, with the status [model.Limit].
func Solve(ctx context.Context, m *model.Model, options Options) (*model.Solution, error) {
	return catalog.Run(ctx, options.Solver, m, options.forSolver())
}

func (o *Options) forSolver() solver.Options {
	return solver.Options{
		TimeLimit: o.TimeLimit, Threads: o.Threads, Relax: o.Relax, Tolerance: o.Tolerance, Gap: o.Gap, Global: o.Global,
		Ranges: o.Ranges, Solutions: o.Solutions, Objectives: o.Objectives,
		Start: o.Start, Starts: o.Starts, Seed: o.Seed, Params: o.Params, Progress: o.Progress,
	}
}
