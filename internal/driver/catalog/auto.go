package catalog

import (
	"context"
	"fmt"
	"slices"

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

// automatic returns the built-in solver, which is the faster on the test sets, unless the options are meant for an installed one.
func automatic(facts *analysis.Analysis, params map[string]string) solver.Solver {
	if builtinOptions(params) || !integerLinear(facts) {
		return builtin.Solver{}
	}
	if peer := findPeer(); peer != nil {
		return addressed{peer}
	}
	return builtin.Solver{}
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

// findPeer returns the best installed solver of integer linear models, or nil.
func findPeer() solver.Solver {
	for _, library := range []Library{highs.Solver{}, cbc.Solver{}} {
		if _, _, err := library.Find(); err == nil {
			return library
		}
	}
	return nil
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
