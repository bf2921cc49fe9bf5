// Package solver defines the one interface behind which every way of solving
// stands, and [Run], which drives a solver and verifies its answer.
package solver

import (
	"context"
	"time"

	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// DefaultTolerance is the largest violation of an optimal solution, unless [Options] say otherwise.
const DefaultTolerance = tolerance.Feasibility

// Solver solves models. It must be safe for concurrent use. Call it through [Run].
type Solver interface {
	// Name identifies the solver in results, as "builtin" or "ipopt" do.
	Name() string
	// Solve leaves the valid model m unchanged. When ctx ends, it soon returns its
	// best point so far with the status Limit. A model that it could not solve is
	// a status; an error means a refused model or option, or a broken solver.
	//
	// Run has dealt with Relax, Ranges, Solutions, Objectives, Start and Starts, has set Threads and Tolerance,
	// and has put TimeLimit on ctx as a deadline. It fills in the solution's
	// Objective, Activities, Violation and Seconds afterwards.
	Solve(ctx context.Context, m *model.Model, options Options) (*model.Solution, error)
}

// Options steer a solve. The zero value gives the defaults.
type Options struct {
	// TimeLimit bounds the time of the whole solve; 0 means no limit.
	TimeLimit time.Duration
	// Threads is the most threads to use; 0 means one for each processor.
	Threads int
	// Relax solves the continuous relaxation of the model.
	Relax bool
	// Tolerance is the largest violation of an optimal solution; 0 means DefaultTolerance.
	Tolerance float64
	// Gap ends a search once the objective is proven within this share of its size from the
	// optimum, with the status Acceptable; 0 asks for the optimum. A solver's own option overrules it.
	Gap float64
	// Global asks for an optimum that is proven for the whole model even where that is not convex, to a
	// gap of 1e-4 unless Gap is set. Within it the status is Optimal. It takes the built-in solver.
	Global bool
	// Ranges asks for the CostRanges and BoundRanges of a linear model's optimum, whichever solver finds it.
	Ranges bool
	// Solutions above 0 asks for that many best solutions that differ in their integer variables, in
	// [model.Solution.Solutions]. The status then holds for the whole list.
	Solutions int
	// Objectives takes the place of the model's objective. Each is optimized among the optima of those before, and is
	// "min:" or "max:" and the name of a row, or the name of the model's objective. See [model.Solution.Objectives].
	Objectives []string
	// Start replaces the model's starting point with its X, and with its Duals, ReducedCosts and Basis if it has them. A Basis needs no X.
	// An X of NaN gives no value. The integers that have one are kept while a short search completes the start.
	Start *model.Solution
	// Starts above 1 solves from that many points and keeps the best result. The
	// first is the model's own start; the others are drawn from Seed.
	Starts int
	Seed   uint64
	// Params are the solver's own options. An unknown one is an error.
	Params map[string]string
	// Progress, if not nil, is called as the solve goes on, never twice at once.
	Progress func(Progress)
}

// Progress is a report from a running solve. A figure that is not known is NaN.
type Progress struct {
	// Phase names what the solver is doing, such as "barrier", "restoration" or "branching".
	// Under [Options.Objectives], and after the first of [Options.Solutions], it begins with what is sought,
	// as in "cost: branching" and "solution 2: branching". Objective and Bound then belong to that.
	Phase     string
	Iteration int
	Nodes     int
	Seconds   float64
	// Objective belongs to the current point or, when branching, to the best solution.
	Objective float64
	// Bound is the proven limit on the objective.
	Bound float64
	// Infeasibility and Stationarity are the solver's own primal and dual residuals.
	Infeasibility float64
	Stationarity  float64
	// Solution is nil unless a search has just found a better solution than any before. [Run] has then
	// checked it against the model, and filled in Objective, Activities and Violation. Its Status is
	// Limit, as if the solve had stopped here, and it is the receiver's to keep. A [Solver] sets X alone.
	Solution *model.Solution
}
