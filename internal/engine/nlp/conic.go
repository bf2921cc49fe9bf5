package nlp

import (
	"context"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/engine/epigraph"
	"github.com/xmps/xmps/internal/expr/convex"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/model"
)

// conicForm is a convex model once more, with its norms and quadratic cones as cones of variables.
type conicForm struct {
	*Instance
	norms   *convex.Conic // nil if there is no quadratic cone
	cones   *epigraph.Cones
	degrees *poly.Degrees // in the model with cones
}

// newConicForm returns nil unless the instance's model is convex and has an apex, where derivatives fail.
func newConicForm(ctx context.Context, in *Instance) *conicForm {
	if len(in.model.Rows) > 0 && !in.isConvex() { // that is cheaper than finding the cones
		return nil
	}
	c, m := &conicForm{norms: convex.AsNorms(in.model, false)}, in.model
	if c.norms != nil {
		m = c.norms.Model
	}
	if c.cones = epigraph.LiftNorms(m); c.cones == nil || !convex.Prove(ctx, m) {
		return nil
	}
	var err error
	if c.Instance, err = newInstance(ctx, c.cones.Model, in.settings); err != nil {
		return nil
	}
	c.coneSizes, c.isPiece, c.isConvex = c.cones.Sizes, true, func() bool { return true }
	c.isNarrow, c.degrees = c.norms != nil, poly.Analyze(&c.cones.Model.Graph)
	return c
}

// solveConic returns a solution of the instance's own model, and whether that is the answer.
func (in *Instance) solveConic(ctx context.Context, request Request) (s *model.Solution, final bool) {
	c := in.conic
	_, rows, start := in.complete(request)
	request.Start = &model.Solution{X: c.cones.Extend(start.X)}
	if c.norms != nil { // its rows have other bounds, unless they are switched off
		request.RowLower, request.RowUpper = make([]float64, len(rows.lower)), make([]float64, len(rows.lower))
		for i, row := range c.norms.Model.Rows {
			if request.RowLower[i], request.RowUpper[i] = rows.lower[i], rows.upper[i]; row.Expr != in.model.Rows[i].Expr && !rows.free(i) {
				request.RowLower[i], request.RowUpper[i] = row.Lower, row.Upper
			}
		}
		// With no slack between its height and its cone's t, a row's gradient is that of the barrier, so it has a dual near
		// the apex too. A rotated cone needs the slack where its factors differ much in size.
		for _, i := range c.norms.Plain {
			if !request.Quick && !rows.free(i) && c.degrees.Of(c.cones.Model.Rows[i].Expr) <= 1 {
				request.RowLower[i] = request.RowUpper[i]
			}
		}
	}
	c.Factored, c.Entries = in.Factored, in.Entries
	s = c.Solve(ctx, request)
	in.Factored, in.Entries = c.Factored, c.Entries
	if epigraph.Drop(in.model, s); s.X == nil {
		return s, s.Status == model.Infeasible
	}
	if c.norms != nil {
		c.norms.Restore(s)
	}
	s.Objective, s.Activities, _ = eval.Values(in.model, s.X)  // NaN where there is no value
	if s.Status.Solved() && c.norms != nil && !request.Quick { // squaring magnifies a breach
		return s, s.Status == model.Optimal && in.model.Violation(s.X, s.Activities) <= in.feasibility
	}
	return s, request.Quick || s.Status != model.Failed
}
