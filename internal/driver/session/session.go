// Package session keeps a changing model, and solves it again from the last result.
package session

import (
	"cmp"
	"context"
	"slices"

	"github.com/xmps/xmps/internal/driver/catalog"
	"github.com/xmps/xmps/internal/engine"
	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/engine/linear"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
	"github.com/xmps/xmps/solver/builtin"
)

// Session is what xmps.Session explains.
type Session struct {
	model   *model.Model
	pending []coefficient // of added rows, not yet in the model's columns
	solver  string
	options solver.Options
	warm    linear.Warm
	nearby  engine.Nearby
	facts   *analysis.Analysis // of the last solve, unless the matrix has changed since
}

// New returns a session on a copy of m, for the named solver.
func New(m *model.Model, solverName string, options solver.Options) (*Session, error) {
	solverName = cmp.Or(solverName, catalog.Auto)
	if err := cmp.Or(m.Validate(), catalog.Check(solverName)); err != nil {
		return nil, err
	}
	if options.Start != nil {
		var err error
		if m, err = solver.WithStart(m, options.Start); err != nil {
			return nil, err
		}
	}
	options.Start = nil
	s := &Session{model: m.Clone(), solver: solverName, options: options}
	if len(s.model.Linear.Start) == 0 {
		s.model.Linear.Start = make([]int, len(m.Variables)+1)
	}
	return s, nil
}

// Model returns a copy of the model.
func (s *Session) Model() *model.Model {
	s.flush()
	return s.model.Clone()
}

// Solve solves the model from the last result.
func (s *Session) Solve(ctx context.Context) (*model.Solution, error) {
	s.flush()
	if s.staysFactored() {
		ctx, s.facts = analysis.Revised(ctx, s.model, s.facts)
		return solver.Run(engine.WithMethod(ctx, s.warm.Solve), builtin.Solver{}, s.model, s.options)
	}
	s.warm = linear.Warm{}
	solution, err := catalog.Run(s.keepingCompiled(ctx), s.solver, s.model, s.options)
	if err == nil && solution.Status.Solved() {
		s.model, err = solver.WithStart(s.model, solution)
		s.model.StartBasis = cloneBasis(solution.Basis)
	}
	return solution, err
}

func cloneBasis(b *model.Basis) *model.Basis {
	if b == nil {
		return nil
	}
	return &model.Basis{Variables: slices.Clone(b.Variables), Rows: slices.Clone(b.Rows)}
}

// staysFactored reports whether the solve is one for the built-in simplex method alone.
func (s *Session) staysFactored() bool {
	for key := range s.options.Params {
		if !slices.Contains(linear.Params, key) && !slices.Contains(control.LimitParams, key) {
			return false
		}
	}
	ours := s.solver == catalog.Auto || s.solver == builtin.Solver{}.Name()
	return ours && s.options.Starts <= 1 && len(s.options.Objectives) == 0 && linear.IsProgram(s.model)
}
