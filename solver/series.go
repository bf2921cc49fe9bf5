package solver

import (
	"context"

	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/engine/series"
	"github.com/xmps/xmps/model"
)

// solveSeries answers [Options.Solutions] or [Options.Objectives], by a whole [Run] for each step.
func solveSeries(ctx context.Context, s Solver, m *model.Model, options Options) (*model.Solution, error) {
	each := options
	each.Solutions, each.Objectives, each.TimeLimit = 0, nil, 0 // ctx has the limit
	steps := series.Series{
		Tolerance: options.Tolerance,
		Solve: func(ctx context.Context, m *model.Model, progress func(control.Progress)) (*model.Solution, error) {
			if each.Progress = nil; progress != nil {
				each.Progress = func(p Progress) { progress(control.Progress(p)) }
			}
			return Run(ctx, s, m, each)
		},
	}
	if options.Progress != nil {
		steps.Progress = func(p control.Progress) { options.Progress(Progress(p)) }
	}
	if options.Solutions > 0 {
		return steps.Rank(ctx, m, options.Solutions)
	}
	objectives, err := series.Find(m, options.Objectives)
	if err != nil {
		return nil, err
	}
	return steps.Prioritize(ctx, m, objectives)
}
