package judge

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/xmps/xmps/internal/engine/certificate"
	"github.com/xmps/xmps/internal/engine/precise"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// strength is how well evidence holds.
type strength int

const (
	none strength = iota
	// sound evidence holds to the tolerances. That must do for a model too large for the precise method.
	sound
	// exact evidence holds but for rounding.
	exact
)

// preciseWork is a few seconds of the precise method.
const preciseWork = 20_000_000

// workspace is kept between hearings, since a re-solve is over in about the time that allocating it takes.
type workspace struct {
	certificate.Duals
	x, y []float64
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func (h *hearing) isLinear() bool { return h.Class() == "LP" && !poly.HasExpressions(h.Expanded()) }

// linear settles a linear program, whatever the solver said of it.
func (h *hearing) linear() {
	s, p := h.s, h.Linear()
	found, small := h.evidence(&p), precise.Small(&p)
	if found == exact || found == sound && !small {
		h.prove()
		return
	}
	again := h.solveAgain(&p, small)
	if again == nil {
		if h.point(); found == sound {
			h.prove()
		} else if s.Status != model.Failed {
			h.doubt(fmt.Sprintf("the solver's evidence does not prove the model %s, and a more careful solve did not end: rescale its largest and smallest numbers", s.Status))
		}
		return
	}
	agrees := s.Status == again.Status && (s.Status != model.Optimal || h.feasible() && math.Abs(h.gain(s.Objective, again.Objective)) <= tolerance.Agreeing)
	if agrees && s.Status == model.Optimal && s.Basis == nil && (found == sound || s.Duals == nil) {
		h.prove() // one of several optima, perhaps, and the user chose its method
		return
	}
	if !agrees && !h.builtin() {
		s.Notes = append(s.Notes, fmt.Sprintf("the answer of %s (%s) did not hold, so the model was solved again more carefully", s.Solver, summary(s)))
	}
	if !agrees {
		s.Message = ""
	}
	s.Status, s.X, s.Duals, s.ReducedCosts, s.HasBound = again.Status, again.X, again.Duals, again.ReducedCosts, false
	s.Basis, s.Ray, s.Farkas, s.CostRanges, s.BoundRanges = again.Basis, again.Ray, again.Farkas, nil, nil
	h.measure()
	h.prove()
	h.point()
}

func summary(s *model.Solution) string {
	if s.Status.Solved() {
		return fmt.Sprintf("%s at %.10g", s.Status, s.Objective)
	}
	return string(s.Status)
}

func (h *hearing) prove() {
	if h.s.Global = true; h.s.Status == model.Acceptable {
		h.s.Status, h.s.Message = model.Optimal, ""
	}
}

func (h *hearing) evidence(p *simplex.Problem) strength {
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	switch s := h.s; {
	case s.Status.Solved() && h.feasible() && (s.Duals != nil || len(p.Rows) == 0):
		return h.optimality(p, w)
	case s.Status == model.Infeasible && s.Farkas != nil:
		if w.Margin(p, s.Farkas).Strict > 0 {
			return exact
		}
		if certificate.Infeasible(h.ctx, certificate.ByColumn(p), s.Farkas) {
			return sound
		}
	case s.Status == model.Unbounded && s.Ray != nil && h.feasible() && certificate.Descends(h.ctx, certificate.ByColumn(p), s.Ray):
		if certificate.Breach(p, slices.Clone(s.X)) <= tolerance.Rounding {
			return exact
		}
		return sound
	}
	return none
}

// optimality compares the objective with the bound that the duals prove. It may be too good as well as too bad.
func (h *hearing) optimality(p *simplex.Problem, w *workspace) strength {
	m, s := h.Expanded(), h.s
	w.x, w.y = append(w.x[:0], s.X...), append(w.y[:0], s.Duals...)
	sign, x, y := m.Objective.Sense.Sign(), w.x, w.y
	dense.Scale(y, s.Duals, sign)
	var objective scalar.Sum
	size, leastCost := 0.0, 1.0
	for j, cost := range p.Cost {
		if magnitude := math.Abs(cost); magnitude < leastCost && cost != 0 {
			leastCost = magnitude
		}
		if term := cost * x[j]; term != 0 {
			objective.AddProduct(cost, x[j])
			size += math.Abs(term)
		}
	}
	bound := w.Bound(p, x, y)
	allowed := tolerance.Data*size + tolerance.LinearGap*min(leastCost*(1+math.Abs(objective.Value())), max(leastCost, math.Abs(s.Objective)))
	switch {
	case math.Abs(objective.Minus(bound.Strict)) <= allowed && certificate.Breach(p, x) <= tolerance.Rounding:
		return exact
	case math.Abs(h.gain(s.Objective, s.Objective-sign*objective.Minus(bound.Lenient))) <= 1:
		return sound
	}
	return none
}

// solveAgain returns a solution that is proven, or nil.
func (h *hearing) solveAgain(p *simplex.Problem, small bool) *model.Solution {
	var basis []simplex.State
	if b := h.s.Basis; b != nil {
		basis = slices.Concat(b.Variables, b.Rows)
	} else {
		lp := simplex.New(*p)
		status := lp.Solve(h.ctx)
		basis, h.s.Iterations = lp.Basis(), h.s.Iterations+lp.Iterations
		if !small && status == simplex.Infeasible && certificate.Infeasible(h.ctx, certificate.ByColumn(p), lp.Farkas()) {
			return &model.Solution{Status: model.Infeasible, Farkas: lp.Farkas()}
		}
	}
	r := precise.Solve(h.ctx, p, basis, preciseWork)
	switch r.Status {
	case simplex.Infeasible:
		return &model.Solution{Status: model.Infeasible, Farkas: r.Farkas}
	case simplex.Unbounded:
		return &model.Solution{Status: model.Unbounded, X: r.X, Ray: r.Ray}
	case simplex.Optimal:
		m, n, states, rates := h.Expanded(), len(r.X), r.Basis, make([]float64, len(r.Rates))
		dense.Scale(rates, r.Rates, m.Objective.Sense.Sign())
		return &model.Solution{
			Status: model.Optimal, Objective: m.Objective.Sense.Sign()*r.Objective + m.Objective.Constant, X: r.X,
			ReducedCosts: rates[:n:n], Duals: rates[n:], Basis: &model.Basis{Variables: states[:n:n], Rows: states[n:]},
		}
	}
	return nil
}
