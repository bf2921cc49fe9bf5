package linear

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/model"
)

var inf = math.Inf(1)

func solve(t *testing.T, m *model.Model, params ...string) *model.Solution {
	t.Helper()
	options := control.Options{Params: map[string]string{}}
	for pair := range slices.Chunk(params, 2) {
		options.Params[pair[0]] = pair[1]
	}
	s, err := Solve(t.Context(), m, options)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// around returns bounds that hold at value, and a multiplier that suits them there.
func around(rng *rand.Rand, value float64) (lower, upper, multiplier float64) {
	gap := func() float64 { return []float64{0, 0, 1, 3, inf, inf}[rng.IntN(6)] }
	lower, upper, multiplier = value-gap(), value+gap(), float64(rng.IntN(7)-3)
	if multiplier > 0 && lower < value || multiplier < 0 && upper > value {
		multiplier = 0
	}
	return lower, upper, multiplier
}

// planted returns a model built around an optimum. Its small whole numbers, short lines and
// repeated columns make it degenerate, with much for presolve to do.
func planted(rng *rand.Rand, size int) (m *model.Model, optimum float64) {
	n, rows := 1+rng.IntN(size), 1+rng.IntN(size)
	m = &model.Model{Variables: make([]model.Variable, n), Rows: make([]model.Row, rows), Linear: model.Sparse{Start: []int{0}}}
	a, x, y, density := &m.Linear, make([]float64, n), make([]float64, rows), (1+3*rng.Float64())/float64(rows+1)
	for j := range n {
		x[j] = float64(rng.IntN(9) - 4)
		if j > 0 && rng.IntN(8) == 0 {
			index, value := a.Vector(rng.IntN(j))
			for k, factor := 0, []float64{-1, 1, 2}[rng.IntN(3)]; k < len(index); k++ {
				a.Index, a.Value = append(a.Index, index[k]), append(a.Value, factor*value[k])
			}
		} else {
			for i := range int32(rows) {
				if rng.Float64() < density {
					a.Index, a.Value = append(a.Index, i), append(a.Value, float64(rng.IntN(5)-2))
				}
			}
		}
		a.Start = append(a.Start, len(a.Index))
	}
	_, activities, _ := eval.Values(m, x)
	for i := range rows {
		m.Rows[i].Lower, m.Rows[i].Upper, y[i] = around(rng, activities[i])
	}
	m.Objective.Sense = model.Sense(rng.IntN(2))
	for j := range n {
		v := &m.Variables[j]
		v.Lower, v.Upper, v.Cost = around(rng, x[j])
		index, value := a.Vector(j)
		for k, i := range index {
			v.Cost += value[k] * y[i]
		}
		v.Cost *= m.Objective.Sense.Sign()
	}
	optimum, _, _ = eval.Values(m, x)
	return m, optimum
}

// generic returns a model with an optimum, whose random numbers leave no ties.
func generic(rng *rand.Rand) *model.Model { return genericOf(rng, 2+rng.IntN(8), 1+rng.IntN(6)) }

func genericOf(rng *rand.Rand, n, rows int) *model.Model {
	m := &model.Model{Linear: model.Sparse{Start: []int{0}}}
	m.Objective.Sense = model.Sense(rng.IntN(2))
	x := make([]float64, n)
	for j := range x {
		x[j] = 4 * rng.Float64()
		m.Variables = append(m.Variables, model.Variable{Lower: x[j] - 5*rng.Float64(), Upper: x[j] + 9*rng.Float64(), Cost: rng.NormFloat64()})
		for i := range int32(rows) {
			m.Linear.Index, m.Linear.Value = append(m.Linear.Index, i), append(m.Linear.Value, rng.NormFloat64())
		}
		m.Linear.Start = append(m.Linear.Start, len(m.Linear.Index))
	}
	m.Rows = make([]model.Row, rows)
	_, activities, _ := eval.Values(m, x)
	for i, a := range activities {
		m.Rows[i] = []model.Row{{Lower: -inf, Upper: a + rng.Float64()}, {Lower: a - rng.Float64(), Upper: inf}}[rng.IntN(2)]
	}
	m.Rows[0].Lower, m.Rows[0].Upper = activities[0], activities[0]
	return m
}

// vertexError checks that the point, the multipliers and the basis of s make an optimal vertex of m.
func vertexError(m *model.Model, s *model.Solution) error {
	if s.Status != model.Optimal || !s.Basis.Fits(m) {
		return fmt.Errorf("status %s (%s), basis %v", s.Status, s.Message, s.Basis)
	}
	_, activities, _ := eval.Values(m, s.X)
	if violation := m.Violation(s.X, activities); violation > 1e-9 {
		return fmt.Errorf("violation %g", violation)
	}
	basics := 0
	suits := func(status model.BasisStatus, value, lower, upper, multiplier float64) bool {
		near := func(bound float64) bool { return math.Abs(value-bound) <= 1e-9*(1+math.Abs(value)) }
		switch multiplier *= m.Objective.Sense.Sign(); status {
		case model.AtLower:
			return near(lower) && multiplier >= -1e-9
		case model.AtUpper:
			return near(upper) && multiplier <= 1e-9
		case model.Basic:
			basics++
			return math.Abs(multiplier) <= 1e-9
		}
		return math.Abs(multiplier) <= 1e-9 && lower == -inf && upper == inf
	}
	for j, v := range m.Variables {
		residual, size := v.Cost-s.ReducedCosts[j], math.Abs(v.Cost)
		index, value := m.Linear.Vector(j)
		for k, i := range index {
			residual, size = residual-value[k]*s.Duals[i], size+math.Abs(value[k]*s.Duals[i])
		}
		if math.Abs(residual) > 1e-12*size || !suits(s.Basis.Variables[j], s.X[j], v.Lower, v.Upper, s.ReducedCosts[j]) {
			return fmt.Errorf("variable %d is %s at %g, with the reduced cost %g and the residual %g", j, s.Basis.Variables[j], s.X[j], s.ReducedCosts[j], residual)
		}
	}
	for i, r := range m.Rows {
		if !suits(s.Basis.Rows[i], activities[i], r.Lower, r.Upper, s.Duals[i]) {
			return fmt.Errorf("row %d is %s at %g, with the dual %g", i, s.Basis.Rows[i], activities[i], s.Duals[i])
		}
	}
	if basics != len(m.Rows) {
		return fmt.Errorf("%d are basic for %d rows", basics, len(m.Rows))
	}
	return nil
}
