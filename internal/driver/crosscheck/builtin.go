package crosscheck

import (
	"context"
	"math"
	"strconv"
	"time"

	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
	"github.com/xmps/xmps/solver/builtin"
)

const (
	// sizePerWork is the number of variables, rows and coefficients that a unit of work can set up.
	sizePerWork = 500_000
	// timePerWork, with a second more, ends what the count of work overlooks. A busy machine stays within it.
	timePerWork = 10 * time.Second
	// timeShare is the part of the time that is left which the built-in solver may use.
	timeShare = 0.25
)

// ownSearch returns what the built-in solver makes of an integer linear model with a budget of work,
// of which 1 takes about a second. It ignores options.Params, and a model that it cannot take gives Limit.
func ownSearch(ctx context.Context, m *model.Model, options solver.Options, work float64) *model.Solution {
	nothing := &model.Solution{Status: model.Limit, Objective: math.NaN(), Violation: math.NaN()}
	size := len(m.Variables) + len(m.Rows) + len(m.Linear.Index)
	if class := analysis.Of(ctx, m).Class(); float64(size) > work*sizePerWork || class != "MILP" && class != "LP" || ctx.Err() != nil {
		return nothing
	}
	limit := time.Second + time.Duration(work*float64(timePerWork))
	if deadline, ok := ctx.Deadline(); ok {
		limit = min(limit, max(time.Millisecond, time.Duration(timeShare*float64(time.Until(deadline)))))
	}
	options.TimeLimit, options.Starts = limit, 0
	options.Params = map[string]string{"max_work": strconv.FormatFloat(work, 'g', -1, 64)}
	s, err := solver.Run(ctx, builtin.Solver{}, m, options)
	if err != nil {
		return nothing
	}
	return s
}

// settled reports whether s needs no other solver: its status is proven.
func settled(s *model.Solution) bool { return s.Global }

// startingAt returns m with the point of s as its start, if that is feasible.
func startingAt(m *model.Model, s *model.Solution, options solver.Options) *model.Model {
	if !feasible(s, options.Tolerance) {
		return m
	}
	started, err := solver.WithStart(m, &model.Solution{X: s.X})
	if err != nil {
		return m
	}
	return started
}
