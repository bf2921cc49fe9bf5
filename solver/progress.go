package solver

import (
	"math"
	"slices"
	"sync"
	"time"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// reporter stands between a solver and [Options.Progress]. It passes on one report at a time,
// with the time, and with the report's point only if that is the best solution of the model so far.
type reporter struct {
	report    func(Progress)
	model     *model.Model
	tolerance float64
	began     time.Time

	mutex sync.Mutex
	best  float64 // as a minimum
}

// watch puts a reporter in front of o.Progress. It returns nil if there is no such function.
func (o *Options) watch(m *model.Model, began time.Time) *reporter {
	if o.Progress == nil {
		return nil
	}
	r := &reporter{report: o.Progress, model: m, tolerance: o.Tolerance, began: began, best: math.Inf(1)}
	o.Progress = func(p Progress) { r.pass(p, false) }
	return r
}

func (r *reporter) pass(p Progress, onlyNews bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if p.Solution != nil {
		p.Solution = r.improvement(p.Solution.X)
	}
	if p.Solution != nil {
		p.Objective = p.Solution.Objective
	} else if onlyNews {
		return
	}
	p.Seconds = time.Since(r.began).Seconds()
	r.report(p)
}

// announce reports the point of s, unless one as good is known: not every solver shows its points as it goes.
func (r *reporter) announce(phase string, s *model.Solution) {
	if r == nil {
		return
	}
	nan := math.NaN()
	p := Progress{Phase: phase, Iteration: s.Iterations, Nodes: s.Nodes, Bound: nan, Infeasibility: nan, Stationarity: nan, Solution: s}
	if s.HasBound {
		p.Bound = s.Bound
	}
	r.pass(p, true)
}

func (r *reporter) improvement(x []float64) *model.Solution {
	s := measured(r.model, x, r.tolerance)
	if s == nil {
		return nil
	}
	value := r.model.Objective.Sense.Sign() * s.Objective
	if value+tolerance.Rounding*math.Abs(value) >= r.best {
		return nil
	}
	r.best = value
	return s
}

// measured returns x as a solution of m with whole integers, or nil if that is not feasible.
// Reformulations add their variables last, so x may be longer than m needs.
func measured(m *model.Model, x []float64, allowed float64) *model.Solution {
	if x == nil || len(x) < len(m.Variables) {
		return nil
	}
	s := &model.Solution{Status: model.Limit, X: slices.Clone(x[:len(m.Variables)])}
	for j, v := range m.Variables {
		if v.Integer {
			s.X[j] = math.Round(s.X[j]) + 0 // adding 0 turns -0 into 0
		}
	}
	s.Objective, s.Activities, _ = eval.Values(m, s.X) // a missing value is NaN
	if s.Violation = m.Violation(s.X, s.Activities); !(s.Violation <= allowed) || math.IsNaN(s.Objective) {
		return nil
	}
	return s
}
