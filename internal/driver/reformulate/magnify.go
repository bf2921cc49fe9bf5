package reformulate

import (
	"context"
	"slices"
	"strings"

	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// Magnified is [control.Magnified] for an outside solver.
// It leaves m as it is if one of the solver's options that are amounts of the objective is given, in full or cut short.
func Magnified(ctx context.Context, m *model.Model, options solver.Options, amounts []string,
	solve func(context.Context, *model.Model, solver.Options) (*model.Solution, error),
) (*model.Solution, error) {
	for key := range options.Params {
		if slices.ContainsFunc(amounts, func(name string) bool { return strings.HasPrefix(strings.ToLower(name), strings.ToLower(key)) }) {
			return solve(ctx, m, options)
		}
	}
	// The constant would widen the default gap, but one that was asked for counts it.
	return control.Magnified(m, options.Gap == 0, &options.Progress, func(large *model.Model) (*model.Solution, error) { return solve(ctx, large, options) })
}
