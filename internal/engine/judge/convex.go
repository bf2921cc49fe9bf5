package judge

import (
	"fmt"
	"math"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/engine/certificate"
	"github.com/xmps/xmps/internal/engine/probe"
	"github.com/xmps/xmps/internal/expr/convex"
	"github.com/xmps/xmps/internal/expr/interval"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// convex decides whether a continuous nonlinear model's result holds globally. A solver that
// claims so without duals, or for a model that is not convex, has searched.
func (h *hearing) convex() {
	switch s := h.s; {
	case s.Status == model.Infeasible && !s.Global:
		s.Global = s.X != nil && h.Convex(h.ctx) && h.tangentsExclude()
	case s.Status.Solved() && !s.Global && !h.builtin() && !h.Convex(h.ctx):
		h.localOptimum()
	case s.Status != model.Optimal || s.Duals == nil && len(h.Model.Rows) > 0 || !h.Convex(h.ctx):
	default:
		h.convexOptimum()
	}
}

// localOptimum looks beside an outside solver's point, which may be any stationary one. The built-in method has done so itself.
func (h *hearing) localOptimum() {
	if better := probe.Better(h.ctx, poly.WithoutFreeRows(h.Model), h.s.X, h.s.Duals, probe.Options{}); better != nil {
		h.withdraw(model.Failed, fmt.Sprintf("%s stopped at %.10g, which is no local optimum; this point beside it is better, and a good start", h.s.Solver, h.s.Objective))
		h.s.X, h.s.Duals, h.s.ReducedCosts = better.X, nil, nil
		h.measure()
	}
}

func (h *hearing) convexOptimum() {
	m, s := poly.WithoutFreeRows(h.Model), h.s
	lower, upper := interval.Box(m)
	if j := convex.Runaway(m, s.X, lower, upper); j >= 0 && h.Class() != "QP" {
		h.doubt(fmt.Sprintf("%q is very large and has no bound, so the objective may improve further as it grows", m.VariableName(j)))
		return
	}
	nonlinear := convex.Nonlinear(m)
	if !certificate.LinearPartBalanced(m, s, nonlinear, nil, nil) {
		h.doubt(certificate.Unbalanced)
		return
	}
	loss, smooth := h.loss(m, nonlinear)
	if !smooth { // a gradient says nothing at a kink, so the method's own evidence must do
		return
	}
	// An interior point leaves a little of the gap in each row.
	if gaps := h.gain(s.Objective, s.Objective+m.Objective.Sense.Sign()*loss); gaps <= 1+float64(len(m.Rows)+len(s.X))/100 {
		s.Global = true
	} else {
		h.doubt(fmt.Sprintf("by its duals, the objective may be about %.2g from the optimum", loss))
	}
}

// loss estimates the duality gap: what each row's dual is worth on the way to its bound, and what each
// nonlinear variable alone can gain in the Lagrangian before its bound or its curvature stops it.
func (h *hearing) loss(m *model.Model, nonlinear []bool) (loss float64, smooth bool) {
	s, sign := h.s, m.Objective.Sense.Sign()
	slopes, sizes, curvatures, smooth := h.lagrangian(m)
	for i, dual := range s.Duals {
		bound := m.Rows[i].Lower
		if sign*dual < 0 {
			bound = m.Rows[i].Upper
		}
		if dual != 0 && scalar.Finite(bound) {
			loss += math.Abs(dual) * max(0, math.Abs(s.Activities[i]-bound)-tolerance.Rounding*math.Abs(bound))
		}
	}
	for j, slope := range slopes {
		way := s.X[j] - m.Variables[j].Lower
		if slope < 0 {
			way = m.Variables[j].Upper - s.X[j]
		}
		if slope = math.Abs(slope); nonlinear[j] && slope > tolerance.Stationary*sizes[j] && way > 0 {
			if curvatures[j] == 0 { // its rows are slack, so it counts as linear
				way = min(way, 1+math.Abs(s.X[j]))
			}
			loss += slope * min(way, slope/(2*math.Abs(curvatures[j])))
		}
	}
	return loss, smooth && !math.IsNaN(loss)
}

// lagrangian returns the gradient of the Lagrangian of the minimization, the sizes of its terms, and its Hessian's diagonal.
func (h *hearing) lagrangian(m *model.Model) (slopes, sizes, curvatures []float64, smooth bool) {
	for n := model.Node(1); int(n) <= m.Graph.Len(); n++ {
		if op := m.Graph.Op(n); !op.Smooth() {
			return nil, nil, nil, false
		}
	}
	program, err := analysis.Of(h.ctx, m).Program(h.ctx)
	if err != nil {
		return nil, nil, nil, false
	}
	n, sign, weights := len(m.Variables), m.Objective.Sense.Sign(), make([]float64, len(m.Rows))
	dense.Scale(weights[:len(h.s.Duals)], h.s.Duals, -sign)
	jacobian, hessian := program.JacobianPattern(), program.HessianPattern()
	at := eval.Result{Gradient: make([]float64, n), Jacobian: make([]float64, len(jacobian.Index)), Hessian: make([]float64, len(hessian.Index))}
	if program.NewEvaluator(1).Evaluate(&at, h.s.X, sign, weights) != nil {
		return nil, nil, nil, false
	}
	slopes, sizes, curvatures = at.Gradient, make([]float64, n), make([]float64, n)
	for j := range slopes {
		slopes[j], sizes[j] = sign*slopes[j], math.Abs(slopes[j])
		for k := hessian.Start[j]; k < hessian.Start[j+1]; k++ {
			if int(hessian.Index[k]) == j {
				curvatures[j] = at.Hessian[k]
			}
		}
	}
	for i, weight := range weights {
		for k := jacobian.Start[i]; k < jacobian.Start[i+1]; k++ {
			j, term := jacobian.Index[k], weight*at.Jacobian[k]
			slopes[j], sizes[j] = slopes[j]+term, sizes[j]+math.Abs(term)
		}
	}
	return slopes, sizes, curvatures, true
}
