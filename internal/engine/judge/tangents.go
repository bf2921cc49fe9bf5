package judge

import (
	"context"
	"math"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/engine/barrier"
	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/branch/lifted"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/expr/convex"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/model"
)

// tangentsExclude reports whether a convex model's tangents at the point, where the violation is least,
// leave no point within the bounds that its rows imply. That the violation has stopped
// falling is no proof: it may fall on, too gently to be seen, to a point far away.
func (h *hearing) tangentsExclude() bool {
	ctx, m, x := h.ctx, h.Model, h.s.X
	proven := convex.Analyze(ctx, m)
	if proven.Obstacle != "" {
		return false
	}
	implied := domain.New(lifted.New(m, proven))
	if !implied.Apply() {
		return true
	}
	relaxation, err := tangents(ctx, m, x, proven.Rows)
	if err != nil {
		return false
	}
	for j := range relaxation.Variables {
		relaxation.Variables[j] = model.Variable{Lower: implied.Lower[j], Upper: implied.Upper[j]}
	}
	s, err := barrier.Solve(ctx, relaxation, control.Options{Tolerance: h.tolerance})
	return err == nil && s.Status == model.Infeasible
}

// tangents returns the rows of m, with the given bounds, linearized at x. Its variables are yet to be set.
func tangents(ctx context.Context, m *model.Model, x []float64, bounds []convex.Row) (*model.Model, error) {
	program, err := analysis.Of(ctx, m).Program(ctx)
	if err != nil {
		return nil, err
	}
	pattern := program.JacobianPattern()
	at := eval.Result{Constraints: make([]float64, len(m.Rows)), Jacobian: make([]float64, len(pattern.Index))}
	_ = program.NewEvaluator(1).Evaluate(&at, x, 0, nil) // a row without a tangent is left out below
	byRow := model.Sparse{Start: pattern.Start, Index: pattern.Index, Value: at.Jacobian}
	rows, quadratic := make([]model.Row, len(m.Rows)), poly.QuadraticByRow(m)
	for i, row := range bounds {
		index, slopes := byRow.Vector(i)
		offset := 0.0
		if m.Rows[i].Expr != 0 || len(quadratic(i)) > 0 {
			offset = at.Constraints[i]
			for k, j := range index {
				offset -= slopes[k] * x[j]
			}
		}
		if rows[i] = (model.Row{Lower: row.Lower - offset, Upper: row.Upper - offset}); !scalar.Finite(offset) {
			rows[i] = model.Row{Lower: math.Inf(-1), Upper: math.Inf(1)}
			clear(slopes)
		}
	}
	return &model.Model{Variables: make([]model.Variable, len(x)), Rows: rows, Linear: byRow.Transpose(len(x))}, nil
}
