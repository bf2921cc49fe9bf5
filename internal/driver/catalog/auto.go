package catalog

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/xmps/xmps/internal/driver/crosscheck"
	"github.com/xmps/xmps/internal/driver/native"
	"github.com/xmps/xmps/internal/driver/partial"
	"github.com/xmps/xmps/internal/driver/reformulate"
	"github.com/xmps/xmps/internal/engine"
	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/engine/linear"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
	"github.com/xmps/xmps/solver/builtin"
	"github.com/xmps/xmps/solver/cbc"
	"github.com/xmps/xmps/solver/highs"
)

// The built-in solver's budgets, in the units of its option max_work.
const (
	// firstLook is the work before a peer is looked for, which takes a process.
	firstLook = 0.02
	// headStart is the work before a peer is called: enough for three quarters of MIPLIB 3, which a peer would begin anew.
	headStart = 4
)

// automatic returns the solver for a model that suits the options.
func automatic(facts *analysis.Analysis, params map[string]string) solver.Solver {
	switch {
	case !integerLinear(facts):
		return builtin.Solver{}
	case len(params) == 0:
		return relay{}
	case builtinOptions(params):
		return builtin.Solver{}
	}
	peer, _ := findPeer()
	if peer == nil {
		return builtin.Solver{}
	}
	return addressed{peer}
}

// builtinOptions reports whether all options are the built-in solver's.
func builtinOptions(params map[string]string) bool {
	for key := range params {
		// The search does not read those for continuous linear models, and the peers have a presolve option too.
		if !slices.Contains(engine.Params, key) || slices.Contains(linear.Params, key) {
			return false
		}
	}
	return true
}

// integerLinear reports whether a model can be written with linear rows and integers
// alone. Where sets would remain, the built-in solver branches on them better than Cbc.
func integerLinear(facts *analysis.Analysis) bool {
	if facts.Class() != "MILP" {
		return false
	}
	_, err := reformulate.Target{}.Fit(facts.Model)
	return err == nil
}

// findPeer returns the best installed solver of integer linear models, or else why there is none.
func findPeer() (peer solver.Solver, notes []string) {
	for _, library := range []Library{highs.Solver{}, cbc.Solver{}} {
		_, _, err := library.Find()
		switch {
		case err == nil:
			return library, nil
		case errors.Is(err, native.ErrNotInstalled):
			notes = append(notes, "for faster solves of integer linear models: "+err.Error())
		default:
			notes = append(notes, err.Error())
		}
	}
	return nil, notes
}

// relay lets the built-in solver settle what it quickly can, and hands its best point on.
type relay struct{}

func (relay) Name() string { return Auto }

func (r relay) Solve(ctx context.Context, m *model.Model, options solver.Options) (*model.Solution, error) {
	if analysis.Of(ctx, m).Class() != "MILP" { // as a further objective can make it
		return solver.Run(ctx, builtin.Solver{}, m, options)
	}
	return partial.Solve(ctx, m, options, r.pass)
}

func (relay) pass(ctx context.Context, m *model.Model, options solver.Options) (*model.Solution, error) {
	over := func(s *model.Solution) bool { return crosscheck.Settled(s) || s.X != nil && ctx.Err() != nil }
	first := crosscheck.Builtin(ctx, m, options, firstLook)
	if over(first) {
		return first, nil
	}
	next, notes := findPeer()
	if next == nil {
		next = builtin.Solver{}
	} else {
		second := crosscheck.Builtin(ctx, crosscheck.StartingAt(m, first, options), options, headStart)
		if first = crosscheck.WithBestPoint(m, second, first, options); over(first) {
			return first, nil
		}
	}
	options.TimeLimit, options.Starts = 0, 0 // ctx has the limit
	s, err := solver.Run(ctx, next, crosscheck.StartingAt(m, first, options), options)
	if err != nil {
		return nil, err
	}
	s.Iterations, s.Nodes, s.Notes = s.Iterations+first.Iterations, s.Nodes+first.Nodes, append(s.Notes, notes...)
	return crosscheck.WithBestPoint(m, s, first, options), nil
}

// addressed is a peer that auto chose because the options are not the built-in solver's.
type addressed struct{ solver.Solver }

func (a addressed) Solve(ctx context.Context, m *model.Model, options solver.Options) (*model.Solution, error) {
	s, err := a.Solver.Solve(ctx, m, options)
	if err != nil {
		return nil, fmt.Errorf("%w (auto chose %s; to give another solver's options, name that solver)", err, a.Name())
	}
	return s, nil
}
