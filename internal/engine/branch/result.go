package branch

import (
	"fmt"
	"math"

	"github.com/xmps/xmps/internal/expr/convex"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// solution states the result of a search.
func (s *search) solution(end outcome) *model.Solution {
	sign := s.original.Objective.Sense.Sign()
	result := &model.Solution{Global: s.convex(), Objective: math.NaN()}
	doubtful := end.lost > 0 && end.bound < s.cutoff()
	switch {
	case s.unbounded:
		result.Status, result.Global = model.Unbounded, s.continuous.linear()
	case !end.finished && s.withinGap():
		result.Status, result.Message = model.Acceptable, "within the gap asked for"
	case !end.finished || (doubtful && s.ctx.Err() != nil): // a stop makes solves fail
		result.Status, result.Global, result.Message = model.Limit, false, s.stopReason()
	case doubtful:
		result.Status, result.Global = model.Acceptable, false
		result.Message = fmt.Sprintf("%d of the search's subproblems could not be solved, so a better solution may exist", end.lost)
		if s.best == nil {
			result.Status = model.Failed
			result.Message = fmt.Sprintf("no solution was found, but %d of the search's subproblems could not be solved", end.lost)
		}
	case s.best == nil:
		result.Status = model.Infeasible
	default:
		result.Status = model.Optimal
	}
	if !s.convex() {
		result.Notes = append(result.Notes, "the result is not proven for the whole model: "+s.obstacle)
	}
	if s.best != nil {
		result.X, result.Objective = s.best, sign*s.objective
		s.polish(result)
	}
	if j := convex.Runaway(s.model, s.best, s.root.Lower, s.root.Upper); j >= 0 && !s.unbounded && poly.Class(s.model) != "MIQP" {
		s.doubts = append(s.doubts, fmt.Sprintf("%q is very large and has no bound, so the objective may improve further as it grows", s.model.VariableName(j)))
	}
	if len(s.doubts) > 0 {
		result.Global, end.bound, result.Notes = false, -inf, append(result.Notes, s.doubts...)
	}
	bound := end.bound
	if s.best != nil {
		bound = min(bound, s.floor, sign*result.Objective)
	}
	if s.convex() && !s.unbounded && !math.IsInf(bound, 0) {
		result.Bound, result.HasBound = sign*bound, true
	}
	if !s.convex() {
		s.claim(result)
	}
	s.report(true)
	result.Nodes, result.Iterations = s.nodes, s.iterations
	return result
}

func (s *search) stopReason() string {
	text := "the search was stopped"
	if s.nodes >= s.maxNodes {
		text = "the node limit was reached"
	} else if s.now > s.maxWork {
		text = "the work limit was reached"
	}
	if s.best == nil {
		return text + " before a solution was found"
	}
	return text
}

// polish solves once more with the best solution's decisions fixed, for its duals and its last digits.
func (s *search) polish(result *model.Solution) {
	if s.ctx.Err() != nil || s.unbounded {
		return
	}
	r := s.fixedAt(s.best)
	r.start, r.quick = &model.Solution{X: s.best}, true
	fixed := s.solveContinuous(r)
	if fixed.Status != model.Optimal {
		return
	}
	if x, objective, ok := s.feasible(fixed.X); ok && objective <= s.objective+tolerance.Gap/4*max(1, math.Abs(s.objective)) {
		result.X, result.Objective = x, s.original.Objective.Sense.Sign()*objective
		result.Duals, result.ReducedCosts = fixed.Duals, fixed.ReducedCosts
		if s.convex() && s.doubts == nil {
			s.doubts = fixed.Notes
		}
	}
}
