package session

import (
	"context"
	"slices"

	"github.com/xmps/xmps/internal/driver/catalog"
	"github.com/xmps/xmps/internal/engine"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/solver/builtin"
)

// keepingCompiled returns a context in which the built-in solver keeps what it compiles of a continuous model.
func (s *Session) keepingCompiled(ctx context.Context) context.Context {
	for key := range s.options.Params {
		if !slices.Contains(control.LimitParams, key) {
			return ctx
		}
	}
	// Several starts run at once, and another solver may hand the engine other models.
	chosen, err := catalog.Choose(s.solver, s.model, s.options.Params)
	if err != nil || chosen.Name() != (builtin.Solver{}).Name() || s.options.Starts > 1 || s.options.Relax || s.model.Discrete() {
		return ctx
	}
	return engine.WithMethod(ctx, s.nearby.Solve)
}
