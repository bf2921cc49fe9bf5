// Package partial completes a starting point that gives values to only some variables, by a short
// search of the built-in solver in which the integers among them are fixed.
package partial

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/xmps/xmps/internal/engine"
	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/engine/judge"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// The budget of the search. Work is in the units of the option max_work, of which 1 takes about a second.
const (
	mostNodes = 500
	// linearWork and nonlinearWork grow by 1 for each sizePerWork variables, rows and coefficients, so that a large
	// model gets past its first relaxation. A nonconvex search uses up whatever it is given, and so gets less.
	linearWork, nonlinearWork, sizePerWork = 2, 0.25, 20_000
	// timeShare is the part of the time that is left which it may take.
	timeShare = 0.25
)

// Solve calls solve with the start of m completed, if that is called for, and says in a note what came of it.
// The model that solve gets has nothing left to complete, so calls may nest.
func Solve(ctx context.Context, m *model.Model, options solver.Options,
	solve func(context.Context, *model.Model, solver.Options) (*model.Solution, error),
) (*model.Solution, error) {
	options.Tolerance = cmp.Or(options.Tolerance, tolerance.Feasibility)
	given := givenIntegers(m)
	if len(given) == 0 {
		return solve(ctx, m, options)
	}
	c := completion{m: m, options: options, given: given, linear: analysis.Of(ctx, m).Class() == "MILP"}
	// A nonlinear model's full start is a guess, and is not meant to be feasible.
	if x := fullStart(m); x != nil && (!c.linear || judge.Feasible(m, x, options.Tolerance) != nil) {
		return solve(ctx, m, options)
	}
	c.search(ctx)
	s, err := solve(ctx, c.started(), options)
	if err != nil {
		return nil, err
	}
	s.Nodes, s.Iterations, s.Notes = s.Nodes+c.nodes, s.Iterations+c.iterations, append(s.Notes, c.note)
	if s.Status == model.Limit && c.found != nil {
		if own := judge.Feasible(m, s.X, options.Tolerance); own == nil || m.Objective.Sense.Sign()*(c.found.Objective-own.Objective) < 0 {
			s.X, s.Duals, s.ReducedCosts = c.found.X, nil, nil
		}
	}
	return s, nil
}

// givenIntegers lists the integers that start at a whole number and could take another. A fraction is only a guess.
func givenIntegers(m *model.Model) (given []int) {
	for j, v := range m.Variables {
		if v.Integer && v.HasStart && math.Abs(v.Start-math.Round(v.Start)) <= tolerance.NearlyWhole && !fixed(v) {
			given = append(given, j)
		}
	}
	return given
}

func fixed(v model.Variable) bool {
	lower, upper := v.Range()
	return lower == upper
}

// fullStart returns the start of m, or nil if a variable has none.
func fullStart(m *model.Model) []float64 {
	x := make([]float64, len(m.Variables))
	for j, v := range m.Variables {
		if x[j] = v.Start; !v.HasStart {
			return nil
		}
	}
	return x
}

type completion struct {
	m       *model.Model
	options solver.Options
	given   []int
	linear  bool

	found             *model.Solution
	note              string
	nodes, iterations int
}

func (c *completion) search(ctx context.Context) {
	narrowed := *c.m
	narrowed.Variables = slices.Clone(c.m.Variables)
	for _, j := range c.given {
		v := &narrowed.Variables[j]
		value := math.Round(v.Start) + 0 // adding 0 turns -0 into 0
		if outside := max(v.Lower-value, value-v.Upper) > c.options.Tolerance; outside && (!v.Semi || value != 0) {
			c.note = fmt.Sprintf("the start cannot be completed: it gives %s the value %v, outside its bounds %v and %v",
				source.Quote(c.m.VariableName(j)), value, v.Lower, v.Upper)
			return
		}
		v.Lower, v.Upper, v.Semi = value, value, false
	}
	if deadline, ok := ctx.Deadline(); ok {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Duration(timeShare*float64(time.Until(deadline))))
		defer cancel()
	}
	s, err := engine.Solve(ctx, &narrowed, c.steering())
	if err != nil { // the solve proper reports what is wrong with the model
		s = new(model.Solution)
	}
	c.found, c.nodes, c.iterations = judge.Feasible(c.m, s.X, c.options.Tolerance), s.Nodes, s.Iterations
	switch values := "the values that it gives to " + source.Counted(len(c.given), "integer variable"); {
	case c.found != nil:
		c.note = fmt.Sprintf("the start was completed to a solution of %.9g, with %s", c.found.Objective, values)
	case s.Status == model.Infeasible && s.Global:
		c.note = "the start cannot be completed: no solution has " + values
	default:
		c.note = "the start was not completed: a short search found no solution with " + values
	}
}

func (c *completion) steering() control.Options {
	work := nonlinearWork
	if c.linear {
		work = linearWork
	}
	work += float64(len(c.m.Variables)+len(c.m.Rows)+len(c.m.Linear.Index)) / sizePerWork
	if limit, err := strconv.ParseFloat(c.options.Params["max_work"], 64); err == nil && limit > 0 {
		work = min(work, limit)
	}
	steer := control.Options{
		Threads: c.options.Threads, Tolerance: c.options.Tolerance, Gap: c.options.Gap, Seed: c.options.Seed,
		Params: map[string]string{"max_nodes": strconv.Itoa(mostNodes), "max_work": strconv.FormatFloat(work, 'g', -1, 64)},
	}
	if report := c.options.Progress; report != nil {
		steer.Progress = func(p control.Progress) {
			p.Phase, p.Bound = "completing the start", math.NaN() // its bound holds for a part of the model only
			report(solver.Progress(p))
		}
	}
	return steer
}

// started returns the model with the solution as its start, or else without the values that led to none.
func (c *completion) started() *model.Model {
	m := *c.m
	m.Variables = slices.Clone(m.Variables)
	if c.found != nil {
		for j, value := range c.found.X {
			m.Variables[j].Start, m.Variables[j].HasStart = value, true
		}
	} else if c.linear { // to a nonlinear method, which is never nested, they remain a guess
		for _, j := range c.given {
			m.Variables[j].Start, m.Variables[j].HasStart = 0, false
		}
	}
	return &m
}
