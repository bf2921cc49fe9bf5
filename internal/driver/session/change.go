package session

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/model"
)

type coefficient struct {
	row, variable int32
	value         float64
}

func checkIndex(what string, k, count int) error {
	if k < 0 || k >= count {
		return fmt.Errorf("there is no %s %d: the model has %d", what, k, count)
	}
	return nil
}

func checkBounds(lower, upper float64) error {
	if math.IsNaN(lower) || math.IsNaN(upper) {
		return errors.New("a bound is not a number")
	}
	return nil
}

func checkFinite(what string, x float64) error {
	if !scalar.Finite(x) {
		return fmt.Errorf("%s is %v", what, x)
	}
	return nil
}

func checkRow(row model.Row) error {
	switch {
	case row.Kind > model.Cut:
		return fmt.Errorf("the row has the unknown kind %d", row.Kind)
	case row.Kind == model.Free && !(math.IsInf(row.Lower, -1) && math.IsInf(row.Upper, 1)):
		return errors.New("a free row cannot have a bound")
	}
	return cmp.Or(checkBounds(row.Lower, row.Upper), checkFinite("the starting dual", row.StartDual))
}

// narrowed checks a sparse vector over count variables or rows, and returns its indices.
func narrowed(what string, indices []int, values []float64, count int) ([]int32, error) {
	if len(indices) != len(values) {
		return nil, fmt.Errorf("there are %d coefficients for %d %ss", len(values), len(indices), what)
	}
	narrow := make([]int32, len(indices))
	for k, index := range indices {
		if err := cmp.Or(checkIndex(what, index, count), checkFinite("a coefficient", values[k])); err != nil {
			return nil, err
		}
		narrow[k] = int32(index)
	}
	sorted := slices.Sorted(slices.Values(narrow))
	for k := 1; k < len(sorted); k++ {
		if sorted[k] == sorted[k-1] {
			return nil, fmt.Errorf("%s %d has two coefficients", what, sorted[k])
		}
	}
	return narrow, nil
}

// SetBounds changes the bounds of variable j.
func (s *Session) SetBounds(j int, lower, upper float64) error {
	if err := cmp.Or(checkIndex("variable", j, len(s.model.Variables)), checkBounds(lower, upper)); err != nil {
		return err
	}
	s.model.Variables[j].Lower, s.model.Variables[j].Upper = lower, upper
	if lp := s.warm.Simplex; lp != nil {
		lp.SetBounds(j, lower, upper)
	}
	return nil
}

// SetCost changes the cost of variable j.
func (s *Session) SetCost(j int, cost float64) error {
	if err := cmp.Or(checkIndex("variable", j, len(s.model.Variables)), checkFinite("the cost", cost)); err != nil {
		return err
	}
	s.model.Variables[j].Cost = cost
	if lp := s.warm.Simplex; lp != nil {
		lp.SetCost(j, s.model.Objective.Sense.Sign()*cost)
	}
	return nil
}

// SetRowBounds changes the bounds of row i.
func (s *Session) SetRowBounds(i int, lower, upper float64) error {
	if err := checkIndex("row", i, len(s.model.Rows)); err != nil {
		return err
	}
	row := s.model.Rows[i]
	row.Lower, row.Upper = lower, upper
	if err := checkRow(row); err != nil {
		return err
	}
	s.model.Rows[i] = row
	if lp := s.warm.Simplex; lp != nil {
		lp.SetRowBounds(i, lower, upper)
	}
	return nil
}

// AddRow adds a linear row, and returns its index.
func (s *Session) AddRow(row model.Row, variables []int, values []float64) (int, error) {
	m := s.model
	index, err := narrowed("variable", variables, values, len(m.Variables))
	if err = cmp.Or(err, checkRow(row)); err != nil {
		return 0, err
	}
	if row.Expr != 0 {
		return 0, errors.New("an added row cannot have an expression")
	}
	s.facts, s.nearby = nil, engine.Nearby{}
	for k, j := range index {
		s.pending = append(s.pending, coefficient{int32(len(m.Rows)), j, values[k]})
	}
	if m.Rows = append(m.Rows, row); m.StartBasis != nil {
		m.StartBasis.Rows = append(m.StartBasis.Rows, model.Basic)
	}
	if lp := s.warm.Simplex; lp != nil {
		lp.AddRows(simplex.Row{Index: index, Value: values, Lower: row.Lower, Upper: row.Upper})
	}
	return len(m.Rows) - 1, nil
}

// AddVariable adds a variable, and returns its index.
func (s *Session) AddVariable(v model.Variable, rows []int, values []float64) (int, error) {
	m := s.model
	index, err := narrowed("row", rows, values, len(m.Rows))
	if err = cmp.Or(err, checkBounds(v.Lower, v.Upper), checkFinite("the cost", v.Cost), checkFinite("the start", v.Start)); err != nil {
		return 0, err
	}
	s.facts, s.nearby = nil, engine.Nearby{}
	a := &m.Linear
	a.Index, a.Value = append(a.Index, index...), append(a.Value, values...)
	if a.Start, m.Variables = append(a.Start, len(a.Index)), append(m.Variables, v); m.StartBasis != nil {
		m.StartBasis.Variables = append(m.StartBasis.Variables, model.AtLower)
	}
	if lp := s.warm.Simplex; lp != nil {
		lp.AddColumn(m.Objective.Sense.Sign()*v.Cost, v.Lower, v.Upper, index, values)
	}
	return len(m.Variables) - 1, nil
}

// flush puts the coefficients of the added rows into the columns, which move up in place from the last.
func (s *Session) flush() {
	if len(s.pending) == 0 {
		return
	}
	slices.SortStableFunc(s.pending, func(a, b coefficient) int { return cmp.Compare(a.variable, b.variable) })
	a, rest := &s.model.Linear, s.pending
	a.Index, a.Value = append(a.Index, make([]int32, len(rest))...), append(a.Value, make([]float64, len(rest))...)
	for j := len(a.Start) - 2; len(rest) > 0; j-- {
		from, to := a.Start[j], a.Start[j+1]
		a.Start[j+1] += len(rest)
		for ; len(rest) > 0 && int(rest[len(rest)-1].variable) == j; rest = rest[:len(rest)-1] {
			last := len(rest) - 1
			a.Index[to+last], a.Value[to+last] = rest[last].row, rest[last].value
		}
		copy(a.Index[from+len(rest):], a.Index[from:to])
		copy(a.Value[from+len(rest):], a.Value[from:to])
	}
	s.pending = s.pending[:0]
}
