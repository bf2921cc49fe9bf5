// Package engine is the built-in solver. [Solve] shows one solve from top to bottom, and each
// package below has one textbook part of it. What a result may claim is left to package judge.
package engine

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/engine/branch"
	"github.com/xmps/xmps/internal/engine/complement"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/engine/epigraph"
	"github.com/xmps/xmps/internal/engine/linear"
	"github.com/xmps/xmps/internal/engine/nlp"
	"github.com/xmps/xmps/internal/expr/convex"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

// Params are the keys of [control.Options.Params] that some method reads.
var Params = slices.Concat(control.LimitParams, linear.Params, branch.Params)

// method solves a model, with its own presolve and postsolve, and returns a point and its evidence.
type method = func(context.Context, *model.Model, control.Options) (*model.Solution, error)

type keptMethod struct{}

// WithMethod returns a context in which [Solve] leaves the model to a method that has kept its state from an earlier solve.
func WithMethod(ctx context.Context, kept method) context.Context {
	return context.WithValue(ctx, keptMethod{}, kept)
}

// Solve solves a valid model.
func Solve(ctx context.Context, m *model.Model, options control.Options) (*model.Solution, error) {
	if err := checkParams(options.Params); err != nil {
		return nil, err
	}
	solve, kept := ctx.Value(keptMethod{}).(method)
	if !kept {
		solve = afresh
	}
	ctx, facts := analysis.With(ctx, m)
	s, err := solve(ctx, m, options)
	facts.Probed.Store(s)
	return s, err
}

// afresh removes kinks, chooses a method, and carries the result back.
func afresh(given context.Context, m *model.Model, options control.Options) (*model.Solution, error) {
	ctx, smooth := analysis.With(given, epigraph.Lift(m))
	if options.Global && smooth.Model != m && !smooth.Convex(ctx) { // a global search takes kinks as they are, so that its gap is the model's
		ctx, smooth = analysis.With(given, m)
	}
	s, err := choose(ctx, smooth, options.Global)(ctx, smooth.Model, options)
	if err != nil && errors.Is(err, ctx.Err()) {
		return &model.Solution{Status: model.Limit, Message: control.Reason(ctx) + " while the model was being compiled"}, nil
	}
	if err != nil {
		return nil, err
	}
	epigraph.Drop(m, s)
	return s, nil
}

func choose(ctx context.Context, a *analysis.Analysis, global bool) method {
	switch class := a.Class(); {
	case class == "MPEC":
		return magnified(complement.Solve)
	case a.Model.Discrete() || global && class != "LP" && !a.Convex(ctx):
		return magnified(withNorms(branch.Solve))
	case (class == "LP" || class == "QP" && a.Convex(ctx)) && !poly.HasExpressions(a.Expanded()):
		return linearRows
	case global:
		return provenConvex
	}
	return nlp.Solve
}

// provenConvex searches a convex model globally only if the local method cannot prove its result.
func provenConvex(ctx context.Context, m *model.Model, options control.Options) (*model.Solution, error) {
	s, err := nlp.Solve(ctx, m, options)
	if err != nil || s.Global || s.Status == model.Limit {
		return s, err
	}
	return magnified(branch.Solve)(ctx, m, options)
}

// linearRows gives m to the nonlinear method too if package linear fails on its expansion. That may
// find an optimum, but its other verdicts are guesses where the first method found no proof.
func linearRows(ctx context.Context, m *model.Model, options control.Options) (*model.Solution, error) {
	first, err := magnified(linear.Solve)(ctx, analysis.Of(ctx, m).Expanded(), options)
	if err != nil || first.Status != model.Failed {
		return first, err
	}
	second, err := nlp.Solve(ctx, m, options)
	if err != nil {
		return nil, err
	}
	first.Iterations += second.Iterations
	if !second.Status.Solved() && second.Status != model.Limit {
		return first, nil
	}
	second.Iterations = first.Iterations
	return second, nil
}

// withNorms gives a method that relies on tangents a model's quadratic cones as norms, if that makes it convex.
func withNorms(solve method) method {
	return func(ctx context.Context, m *model.Model, options control.Options) (*model.Solution, error) {
		conic := convex.AsNorms(m, true)
		if conic == nil || !convex.Prove(ctx, conic.Model) {
			return solve(ctx, m, options)
		}
		s, err := solve(ctx, conic.Model, options)
		if err == nil {
			conic.Restore(s)
			epigraph.Drop(m, s)
		}
		return s, err
	}
}

// magnified gives a method with absolute tolerances an objective that is not tiny, unless the user set one of those.
func magnified(solve method) method {
	return func(ctx context.Context, m *model.Model, options control.Options) (*model.Solution, error) {
		if _, set := options.Params["abs_gap"]; set {
			return solve(ctx, m, options)
		}
		return control.Magnified(m, false, &options.Progress, func(large *model.Model) (*model.Solution, error) { return solve(ctx, large, options) })
	}
}

func checkParams(params map[string]string) error {
	if len(params) == 0 {
		return nil
	}
	for _, key := range slices.Sorted(maps.Keys(params)) {
		if !slices.Contains(Params, key) {
			return source.Optionf("the built-in solver has no option %q (it has %s)%s", key, strings.Join(Params, ", "), source.Suggest(key, Params))
		}
	}
	return nil
}
