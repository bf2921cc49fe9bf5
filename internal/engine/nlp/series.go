package nlp

import (
	"context"
	"slices"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/model"
)

// Series solves models that differ only in their bounds, costs and starts. It compiles the first, and keeps
// the order of the factorization for as long as the same variables are fixed. The zero value is ready.
type Series struct {
	costless *Instance
	order    keptSystem
}

// keptSystem is the system of the latest solve, and the variables and rows that it is for.
type keptSystem struct {
	vars, rows []int32
	system     *system
}

// systemFor returns the kept system if it fits p. A nil k keeps nothing.
func (k *keptSystem) systemFor(p *problem, threads int) *system {
	if k == nil {
		return newSystem(p, threads)
	}
	if k.system == nil || !slices.Equal(k.vars, p.vars) || !slices.Equal(k.rows, p.rows) {
		*k = keptSystem{p.vars, p.rows, newSystem(p, threads)}
	}
	k.system.factored = 0
	return k.system
}

// Solve is the function [Solve] for the next model of the series.
func (s *Series) Solve(ctx context.Context, m *model.Model, options control.Options) (*model.Solution, error) {
	settings, err := parseSettings(options)
	if err != nil {
		return nil, err
	}
	if s.costless == nil {
		costless := *m
		costless.Variables = slices.Clone(m.Variables)
		for j := range costless.Variables {
			costless.Variables[j].Cost = 0
		}
		if s.costless, err = newInstance(ctx, &costless, settings); err != nil {
			return nil, err
		}
	}
	in, bare := *s.costless, *s.costless.bare
	bare.Variables, bare.Rows = m.Variables, m.Rows
	in.settings, in.model, in.bare, in.kept = settings, m, &bare, &s.order
	in.aimless = hasConstantObjective(&bare)
	in.askConvexity(ctx)

	costs := orEach(nil, m.Variables, func(v model.Variable) float64 { return v.Cost })
	var whole *eval.Program
	if in.program, err = in.program.Plus(costs, 0); err == nil {
		whole, err = s.costless.program.Plus(costs, in.constant)
	}
	if err != nil {
		return nil, err
	}
	analysis.Of(ctx, m).Adopt(whole)
	in.evaluator, in.conic = in.program.NewEvaluator(settings.threads), newConicForm(ctx, &in)
	return in.solveWhole(ctx), nil
}
