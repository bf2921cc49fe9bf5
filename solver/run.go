package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/engine/judge"
	"github.com/xmps/xmps/internal/engine/linear"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

// Run solves m with s, and does not take its word. It recomputes the solution's objective,
// activities and violation on the original model (its relaxation, if that was asked for), and
// checks the duals, ray or multipliers behind the status. Where they do not hold, it solves a
// linear model again more carefully, and for any other claims less and says why.
//
// When ctx ends or the time limit passes, the result is the best point so far,
// with the status Limit and no error.
func Run(ctx context.Context, s Solver, m *model.Model, options Options) (*model.Solution, error) {
	ctx, _, err := analysis.Begin(ctx, m)
	if err != nil {
		return nil, err
	}
	if err := options.validate(m); err != nil {
		return nil, err
	}
	if judge.IsElsewhere(s) {
		return runElsewhere(ctx, s, m, options)
	}
	began := time.Now()
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, options.TimeLimit)
		defer cancel()
	}
	options.Threads = cmp.Or(options.Threads, runtime.GOMAXPROCS(0))
	options.Tolerance = cmp.Or(options.Tolerance, DefaultTolerance)
	if options.Relax {
		m, options.Relax = m.Relaxed(), false
	}
	reports := options.watch(m, began)
	if options.Start != nil {
		m, options.Start = startingFrom(m, options.Start), nil
	}
	solve := solveWhole
	if options.Solutions > 0 || len(options.Objectives) > 0 {
		solve = solveSeries
	}
	solution, err := solve(ctx, s, m, options)
	if err != nil {
		return nil, err
	}
	reports.conclude(solution)
	solution.Seconds = time.Since(began).Seconds()
	return solution, nil
}

// runElsewhere leaves everything to a remote solver but the choice of the solutions to report: it may hear several solves, and miss the last word.
func runElsewhere(ctx context.Context, s Solver, m *model.Model, options Options) (*model.Solution, error) {
	solved := m
	if options.Relax && options.Progress != nil {
		solved = m.Relaxed()
	}
	reports := options.watch(solved, time.Time{})
	solution, err := s.Solve(ctx, m, options)
	if err == nil {
		reports.conclude(solution)
	}
	return solution, err
}

// solveWhole solves for one objective and one solution.
func solveWhole(ctx context.Context, s Solver, m *model.Model, options Options) (*model.Solution, error) {
	if solution := judge.Obvious(m); solution != nil {
		solution.Solver = s.Name()
		return solution, nil
	}
	ctx, facts := analysis.With(ctx, m)
	solve, ranged := solveOnce, options.Ranges
	options.Ranges = false
	if options.Starts > 1 {
		solve = multistart
	}
	solution, err := solve(ctx, s, m, options)
	if err != nil {
		return nil, err
	}
	if ranged && solution.Status.Solved() && linear.AddRanges(ctx, m, solution, options.Tolerance) {
		if err := judge.Grant(ctx, facts, solution, options.Tolerance); err != nil {
			return nil, err
		}
	}
	linear.TidyActivities(m, solution)
	if options.Global {
		concludeGlobal(m, solution)
	}
	return solution, nil
}

func (o *Options) validate(m *model.Model) error {
	switch {
	case o.TimeLimit < 0 || o.Threads < 0 || o.Starts < 0:
		return errors.New("the time limit and the numbers of threads and starts cannot be negative")
	case !(o.Tolerance >= 0) || math.IsInf(o.Tolerance, 0):
		return fmt.Errorf("the tolerance %v is not a positive number", o.Tolerance)
	case !(o.Gap >= 0) || math.IsInf(o.Gap, 0):
		return fmt.Errorf("the gap %v is not a number from 0 up", o.Gap)
	case o.Solutions < 0:
		return errors.New("the number of solutions cannot be negative")
	case len(o.Objectives) > 0 && (o.Solutions > 0 || o.Ranges):
		return source.Optionf("a list of solutions, and ranges, belong to the model's own objective: ask for them without other objectives")
	case o.Start == nil:
		return nil
	}
	return checkStart(m, o.Start)
}

func checkStart(m *model.Model, start *model.Solution) error {
	switch {
	case start == nil:
		return errors.New("there is no start")
	case start.Basis != nil && !start.Basis.Fits(m):
		return fmt.Errorf("the start's basis is not one for %d variables and %d rows", len(m.Variables), len(m.Rows))
	case len(start.X) != len(m.Variables) && (start.X != nil || start.Basis == nil):
		return fmt.Errorf("the start has %d values for %d variables", len(start.X), len(m.Variables))
	case start.Duals != nil && len(start.Duals) != len(m.Rows):
		return fmt.Errorf("the start has %d duals for %d rows", len(start.Duals), len(m.Rows))
	}
	return nil
}

// WithStart returns m with start's X, Duals, ReducedCosts and Basis as its starting point, as
// [Options.Start] does for one solve. The result shares m's coefficients and graph.
func WithStart(m *model.Model, start *model.Solution) (*model.Model, error) {
	if err := checkStart(m, start); err != nil {
		return nil, err
	}
	return startingFrom(m, start), nil
}

func startingFrom(m *model.Model, start *model.Solution) *model.Model {
	m = startingAt(m, start.X, start.Duals)
	var left []int // integers, which a start that gives values to others leaves open
	chooses := false
	for j, value := range start.X {
		if m.Variables[j].Integer && !scalar.Finite(value) {
			left = append(left, j)
		} else if m.Variables[j].Integer {
			chooses = true
		}
	}
	for k := 0; chooses && k < len(left); k++ {
		m.Variables[left[k]].Start, m.Variables[left[k]].HasStart = 0, false
	}
	m.StartBasis, m.StartReducedCosts = start.Basis, slices.Clone(start.ReducedCosts)
	return m
}

// startingAt returns m with another start. Entries that are not finite leave
// the variable's own start in place.
func startingAt(m *model.Model, x, duals []float64) *model.Model {
	moved := *m
	moved.Variables, moved.Rows, moved.StartReducedCosts = slices.Clone(m.Variables), slices.Clone(m.Rows), nil
	for j, value := range x {
		if scalar.Finite(value) {
			moved.Variables[j].Start, moved.Variables[j].HasStart = value, true
		}
	}
	for i := range moved.Rows {
		moved.Rows[i].StartDual = 0
		if duals != nil && scalar.Finite(duals[i]) {
			moved.Rows[i].StartDual = duals[i]
		}
	}
	return &moved
}

func solveOnce(ctx context.Context, s Solver, m *model.Model, options Options) (*model.Solution, error) {
	ctx, facts := analysis.With(ctx, m)
	solution, err := s.Solve(ctx, m, options)
	if err != nil {
		return nil, err
	}
	if solution == nil {
		return nil, fmt.Errorf("solver %s returned neither a solution nor an error", s.Name())
	}
	solution.Solver = cmp.Or(solution.Solver, s.Name())
	if err := judge.Grant(ctx, facts, solution, options.Tolerance); err != nil {
		return nil, fmt.Errorf("solver %s: %w", solution.Solver, err)
	}
	return solution, nil
}
