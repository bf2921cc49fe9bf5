// Package series answers the questions that take several solves: the best solutions in order, and several
// objectives by priority. It stands above the search and the judge. A search discards points that are second
// best or tied, by dual reductions and symmetry, so each answer comes from a whole solve of a changed model.
package series

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/model"
)

// Series is the setting of one question.
type Series struct {
	// Solve returns the judged solution of a model. Its reports carry only solutions that are feasible.
	Solve func(ctx context.Context, m *model.Model, progress func(control.Progress)) (*model.Solution, error)
	// Tolerance is the largest violation of a feasible point.
	Tolerance float64
	// Progress, if not nil, hears of all solves. The phase of each is led by its name and [Separator], except for the first of a ranking.
	Progress func(control.Progress)

	nodes, iterations int // of the solves that have ended
}

// Separator stands between the name of a solve and its phase.
const Separator = ": "

func (s *Series) solve(ctx context.Context, m *model.Model, progress func(control.Progress)) (*model.Solution, error) {
	solution, err := s.Solve(ctx, m, progress)
	if err == nil {
		s.nodes, s.iterations = s.nodes+solution.Nodes, s.iterations+solution.Iterations
	}
	return solution, err
}

func (s *Series) report(p control.Progress) {
	if p.Nodes, p.Iteration = p.Nodes+s.nodes, p.Iteration+s.iterations; s.Progress != nil {
		s.Progress(p)
	}
}

// addition is a list of linear rows to be added to a model.
type addition struct {
	rows  []model.Row
	terms model.Sparse // by row, without the 0 that leads Start
}

func (a *addition) term(j int, coefficient float64) {
	a.terms.Index, a.terms.Value = append(a.terms.Index, int32(j)), append(a.terms.Value, coefficient)
}

// end makes a row of the terms since the last one.
func (a *addition) end(row model.Row) {
	a.rows, a.terms.Start = append(a.rows, row), append(a.terms.Start, len(a.terms.Index))
}

// applyTo gives m new rows and coefficients, and changes none that it shares with another model.
func (a *addition) applyTo(m *model.Model) {
	if len(a.rows) == 0 {
		return
	}
	byRow := m.LinearByRow()
	for _, end := range a.terms.Start {
		byRow.Start = append(byRow.Start, len(byRow.Index)+end)
	}
	byRow.Index, byRow.Value = append(byRow.Index, a.terms.Index...), append(byRow.Value, a.terms.Value...)
	m.Rows, m.Linear = slices.Concat(m.Rows, a.rows), byRow.Transpose(len(m.Variables))
}

// startAt gives the variables of m, which it must own, the values of x as their start.
func startAt(m *model.Model, x []float64) {
	for j, value := range x {
		m.Variables[j].Start, m.Variables[j].HasStart = value, true
	}
}

func withNotes(notes, more []string) []string {
	for _, note := range more {
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return notes
}

// stopReason says which limit ended one of the solves, without what holds for that solve alone.
func stopReason(s *model.Solution) string {
	reason, _, _ := strings.Cut(s.Message, " before ")
	return cmp.Or(reason, "a limit was reached")
}
