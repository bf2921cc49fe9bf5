package xmps

import (
	"context"

	"github.com/xmps/xmps/internal/driver/session"
	"github.com/xmps/xmps/model"
)

// Session keeps a model solved while it changes. Each solve starts from the one before: a linear
// model from its basis, which the built-in solver keeps factored, and any other from its point and duals.
// The built-in solver compiles a smooth continuous model once, until a row or a variable is added.
//
// Variables and rows are known by their indices in the model. A change that returns an error has
// changed nothing. A Session serves one goroutine.
type Session struct{ inner *session.Session }

// NewSession returns a session on a copy of m. The options hold for all its solves, and their Start for the first.
func NewSession(m *model.Model, options Options) (*Session, error) {
	inner, err := session.New(m, options.Solver, options.forSolver())
	if err != nil {
		return nil, err
	}
	return &Session{inner}, nil
}

// Solve solves the model as it now is, and verifies the answer, as the function [Solve] does. The solution is the caller's to keep.
func (s *Session) Solve(ctx context.Context) (*model.Solution, error) { return s.inner.Solve(ctx) }

// SetBounds changes the bounds of a variable.
func (s *Session) SetBounds(variable int, lower, upper float64) error {
	return s.inner.SetBounds(variable, lower, upper)
}

// SetCost changes a variable's linear coefficient in the objective.
func (s *Session) SetCost(variable int, cost float64) error { return s.inner.SetCost(variable, cost) }

// SetRowBounds changes the bounds of a row, which are its right side. Infinite ones switch it off.
func (s *Session) SetRowBounds(row int, lower, upper float64) error {
	return s.inner.SetRowBounds(row, lower, upper)
}

// AddRow adds a linear row with the given coefficients of some variables, and returns its index.
func (s *Session) AddRow(row model.Row, variables []int, coefficients []float64) (int, error) {
	return s.inner.AddRow(row, variables, coefficients)
}

// AddVariable adds a variable with the given coefficients in some rows, and returns its index.
func (s *Session) AddVariable(v model.Variable, rows []int, coefficients []float64) (int, error) {
	return s.inner.AddVariable(v, rows, coefficients)
}

// Model returns a copy of the model as it now is.
func (s *Session) Model() *model.Model { return s.inner.Model() }
