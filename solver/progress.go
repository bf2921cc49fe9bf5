package solver

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/xmps/xmps/internal/engine/judge"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// reporter stands between a solver and [Options.Progress]. It passes on one report at a time,
// with the time, and with the report's point only if that is the best solution of the model so far.
type reporter struct {
	options Options
	model   *model.Model
	began   time.Time // zero where the reports come with their times

	mutex sync.Mutex
	best  *model.Solution
}

// watch puts a reporter in front of o.Progress. It returns nil if there is no such function.
func (o *Options) watch(m *model.Model, began time.Time) *reporter {
	if o.Progress == nil {
		return nil
	}
	r := &reporter{options: *o, model: m, began: began}
	o.Progress = func(p Progress) { r.pass(p, false) }
	return r
}

func (r *reporter) pass(p Progress, onlyNews bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if p.Solution != nil {
		p.Solution = r.improvement(p.Solution.X)
	}
	switch {
	case p.Solution == nil && onlyNews:
		return
	case p.Solution != nil && len(r.options.Objectives) == 0:
		p.Objective = p.Solution.Objective
	}
	if !r.began.IsZero() {
		p.Seconds = time.Since(r.began).Seconds()
	}
	r.options.Progress(p)
}

// conclude reports the result of a search, unless a point as good is known: not every solver shows its points as it goes.
func (r *reporter) conclude(s *model.Solution) {
	if r == nil || !r.options.Global && !r.model.Discrete() {
		return
	}
	nan := math.NaN()
	p := Progress{
		Phase: "branching", Iteration: s.Iterations, Nodes: s.Nodes, Seconds: s.Seconds,
		Objective: nan, Bound: nan, Infeasibility: nan, Stationarity: nan, Solution: s,
	}
	if s.HasBound && len(r.options.Objectives) == 0 {
		p.Bound = s.Bound
	}
	r.pass(p, true)
}

// improvement returns x as a solution, if it is a better one. With several objectives, the solve for each has seen to that.
func (r *reporter) improvement(x []float64) *model.Solution {
	s := judge.Feasible(r.model, x, cmp.Or(r.options.Tolerance, DefaultTolerance))
	switch {
	case s == nil:
		return nil
	case r.best == nil:
	case len(r.options.Objectives) > 0:
		if slices.EqualFunc(s.X, r.best.X, func(a, b float64) bool { return math.Abs(a-b) <= tolerance.Rounding*max(1, math.Abs(a)) }) {
			return nil
		}
	case r.model.Objective.Sense.Sign()*(r.best.Objective-s.Objective) <= tolerance.Rounding*math.Abs(s.Objective-r.model.Objective.Constant):
		return nil
	}
	r.best = &model.Solution{Objective: s.Objective, X: slices.Clone(s.X)}
	return s
}
