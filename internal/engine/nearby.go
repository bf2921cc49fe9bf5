package engine

import (
	"context"

	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/engine/epigraph"
	"github.com/xmps/xmps/internal/engine/nlp"
	"github.com/xmps/xmps/model"
)

// Nearby is a method for [WithMethod], on models that differ only in their bounds, costs and starts.
// It keeps what it has compiled of a smooth continuous one. The zero value is ready.
type Nearby struct{ series nlp.Series }

// Solve solves the next model.
func (n *Nearby) Solve(ctx context.Context, m *model.Model, options control.Options) (*model.Solution, error) {
	a := analysis.Of(ctx, m)
	if class := a.Class(); options.Global || m.Discrete() || class == "LP" || class == "MPEC" || epigraph.Lift(m) != m {
		return afresh(ctx, m, options)
	}
	s, err := n.series.Solve(ctx, m, options)
	// The method for quadratic programs has certificates for what is not an optimum.
	settled := err == nil && (s.Status == model.Optimal && s.Global || s.Status == model.Limit)
	if err != nil || !settled && a.Class() == "QP" && a.Convex(ctx) {
		return afresh(ctx, m, options)
	}
	return s, nil
}
