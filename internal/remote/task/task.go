// Package task does, inside a child process, all the work that touches a submitted model.
package task

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/xmps/xmps/internal/engine/starts"
	"github.com/xmps/xmps/internal/remote/api"
	"github.com/xmps/xmps/internal/remote/sandbox"
	"github.com/xmps/xmps/internal/remote/wire"
	"github.com/xmps/xmps/internal/report"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// Chooser returns the solver of the given name for a model and the solver's own options.
type Chooser func(name string, m *model.Model, params map[string]string) (solver.Solver, error)

// Handler returns the handler of a child whose solvers come from choose.
func Handler(choose Chooser) sandbox.Handler {
	return func(ctx context.Context, request sandbox.Request, progress func(solver.Progress)) (sandbox.Reply, error) {
		if request.Op == sandbox.Read {
			return read(ctx, request)
		}
		m, err := wire.DecodeModel(request.Data, request.MaxExpanded)
		if err != nil {
			return sandbox.Reply{}, err
		}
		switch request.Op {
		case sandbox.Solve:
			return solve(ctx, choose, m, request, progress)
		case sandbox.Merge:
			return merge(m, request)
		}
		return export(ctx, m, request)
	}
}

func solve(ctx context.Context, choose Chooser, m *model.Model, request sandbox.Request, progress func(solver.Progress)) (sandbox.Reply, error) {
	// The server has admitted the options, but others may write to the queue too.
	given := request.Options
	if err := errors.Join(given.Admit(), api.AdmitModel(m)); err != nil {
		return sandbox.Reply{}, err
	}
	if given.Relax {
		m = m.Relaxed()
	}
	chosen, err := choose(given.Solver, m, given.Params)
	if err != nil {
		return sandbox.Reply{}, err
	}
	given.Solver = chosen.Name()
	if err := given.Admit(); err != nil {
		return sandbox.Reply{}, err
	}
	var kept report.History
	options := solver.Options{
		TimeLimit: given.TimeLimit, Threads: given.Threads, Tolerance: given.Tolerance, Gap: given.Gap, Global: given.Global, Ranges: given.Ranges,
		Solutions: given.Solutions, Objectives: given.Objectives, Seed: given.Seed, Params: given.Params,
		Progress: func(p solver.Progress) {
			kept.Add(p)
			progress(p)
		},
	}
	if request.Start > 0 {
		options.Start = &model.Solution{X: starts.Point(m, given.Seed, request.Start)}
	}
	solution, err := solver.Run(ctx, chosen, m, options)
	if err != nil {
		return sandbox.Reply{}, err
	}
	reply := answer(solution)
	if len(kept.Reports) > 0 {
		reply.History = wire.EncodeHistory(kept.Reports)
	}
	return reply, nil
}

func merge(m *model.Model, request sandbox.Request) (sandbox.Reply, error) {
	solutions := make([]*model.Solution, len(request.Solutions))
	for k, data := range request.Solutions {
		var err error
		if solutions[k], err = wire.DecodeSolution(data); err != nil {
			return sandbox.Reply{}, err
		}
	}
	best := starts.Merge(m, solutions, cmp.Or(request.Options.Tolerance, solver.DefaultTolerance))
	best.Seconds = request.Elapsed.Seconds()
	if len(solutions) < request.Options.Starts {
		best.Notes = append(best.Notes, fmt.Sprintf("the solve was stopped after %d of %d starts", len(solutions), request.Options.Starts))
	}
	reply := answer(best)
	reply.Best = max(0, slices.IndexFunc(solutions, func(s *model.Solution) bool { return s.Status == best.Status && slices.Equal(s.X, best.X) }))
	return reply, nil
}

func answer(s *model.Solution) sandbox.Reply {
	return sandbox.Reply{
		Data:    wire.EncodeSolution(s),
		Summary: model.Solution{Status: s.Status, Global: s.Global, Objective: s.Objective, Solver: s.Solver, Seconds: s.Seconds},
	}
}
