// Package branch solves models with integers, semi-continuous variables, special
// ordered sets and indicators by branch and bound.
//
// Linear and provably convex models are searched with linear relaxations, which
// tangents refine. Other models get the searches of [search.explore], or if a proof is asked for, [search.searchGlobally].
package branch

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/branch/lifted"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/expr/convex"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

var inf = math.Inf(1)

// Params are the keys of [control.Options.Params] that Solve reads.
var Params = []string{"gap", "abs_gap", "max_nodes", "max_work"}

// Within these gaps a solution is called optimal.
const (
	defaultGap         = 1e-6
	defaultAbsoluteGap = 1e-7
)

type settings struct {
	gap, absoluteGap float64
	maxNodes         int
	maxWork          work
	// global asks for a proof, to gaps that count as optimal.
	global bool
	// exact keeps the gap tight to the end.
	exact bool
}

func readSettings(options control.Options) (settings, error) {
	params, s := options.Params, settings{cmp.Or(options.Gap, defaultGap), defaultAbsoluteGap, math.MaxInt, math.MaxInt64, options.Global, false}
	if s.global {
		s.gap, s.absoluteGap = cmp.Or(options.Gap, tolerance.GlobalGap), tolerance.GlobalAbsoluteGap
	}
	for k, gap := range []*float64{&s.gap, &s.absoluteGap} {
		if text, ok := params[Params[k]]; ok {
			var err error
			if *gap, err = strconv.ParseFloat(text, 64); err != nil || !(*gap >= 0 && *gap < inf) {
				return s, source.Optionf("option %s=%s: give a number from 0 up, such as 0.01", Params[k], text)
			}
		}
	}
	if text, ok := params["max_nodes"]; ok {
		var err error
		if s.maxNodes, err = strconv.Atoi(text); err != nil || s.maxNodes < 1 {
			return s, source.Optionf("option max_nodes=%s: give a whole number from 1 up", text)
		}
	}
	if text, ok := params["max_work"]; ok {
		const mostSeconds = 1e9 // of work that can be counted
		seconds, err := strconv.ParseFloat(text, 64)
		if err != nil || !(seconds > 0) {
			return s, source.Optionf("option max_work=%s: give a positive number, of which 1 takes about a second", text)
		}
		s.maxWork = work(min(seconds, mostSeconds) * float64(second))
	}
	return s, nil
}

// Solve solves a valid model. When ctx ends it returns the best solution and bound so far.
func Solve(ctx context.Context, m *model.Model, options control.Options) (*model.Solution, error) {
	settings, err := readSettings(options)
	if err != nil {
		return nil, err
	}
	if _, given := options.Params["abs_gap"]; !given {
		settings.absoluteGap *= costUnit(m)
	}
	if err := checkIndicators(m); err != nil {
		return nil, err
	}
	s, err := newSearch(ctx, m, options, settings)
	if err != nil {
		return nil, err
	}
	return s.solution(s.run()), nil
}

// costUnit is the model's smallest cost, from 1e-3 to 1. An absolute gap must not swallow it.
func costUnit(m *model.Model) float64 {
	unit := 1.0
	for _, v := range m.Variables {
		if v.Cost != 0 {
			unit = min(unit, math.Abs(v.Cost))
		}
	}
	return max(unit, 1e-3)
}

// checkIndicators allows any integer to switch a row on its own, but only binaries to do so together.
func checkIndicators(m *model.Model) error {
	count := make(map[int32]int)
	for _, indicator := range m.Indicators {
		count[indicator.Row]++
	}
	for _, indicator := range m.Indicators {
		if v := m.Variables[indicator.Variable]; !poly.Binary(v) && (!v.Integer || count[indicator.Row] > 1) {
			return fmt.Errorf("row %q is switched by %q, which is not a binary variable: make it one",
				m.RowName(int(indicator.Row)), m.VariableName(int(indicator.Variable)))
		}
	}
	return nil
}

// lift returns the lifted problem of m, and what keeps m from being proven convex.
// A proof may rest on bounds that the rows imply: the model returned has them.
func lift(ctx context.Context, m *model.Model, global bool) (*model.Model, *lifted.Problem, string) {
	proven := convex.Analyze(ctx, m)
	if global && !m.Discrete() && poly.Class(m) != "LP" { // if it is convex, the local method has failed to prove an optimum
		return m, lifted.Thorough(m, proven), cmp.Or(proven.Obstacle, "the local method proved nothing")
	}
	p := lifted.New(m, proven)
	if proven.Obstacle == "" || ctx.Err() != nil {
		return m, p, proven.Obstacle
	}
	d := domain.New(p)
	if global {
		p = lifted.Thorough(m, proven)
	}
	if !d.Apply() {
		return m, p, proven.Obstacle
	}
	narrowed := *m
	narrowed.Variables = slices.Clone(m.Variables)
	for j, nonlinear := range convex.Nonlinear(m) {
		if v := &narrowed.Variables[j]; nonlinear && !v.Semi {
			v.Lower, v.Upper = d.Lower[j]+0, d.Upper[j]+0 // adding 0 turns -0, which atan2 tells apart, into 0
		}
	}
	if better := convex.Analyze(ctx, &narrowed); better.Obstacle == "" {
		return &narrowed, lifted.New(&narrowed, better), ""
	}
	return m, p, proven.Obstacle
}
