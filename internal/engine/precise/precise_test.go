package precise_test

import (
	"math"
	"testing"

	"github.com/xmps/xmps/internal/engine/precise"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/testkit/oracle"
	"github.com/xmps/xmps/model"
)

func TestAgreesWithRationalArithmeticFromAnyBasis(t *testing.T) {
	statuses := map[simplex.Status]model.Status{simplex.Optimal: model.Optimal, simplex.Infeasible: model.Infeasible, simplex.Unbounded: model.Unbounded}
	for seed := range 400 {
		c := oracle.Draw(seed)
		if c.Model.Discrete() || len(c.Model.Quadratic) > 0 {
			continue
		}
		for k, c := range append(c.Variants(seed), c) {
			p, basis := simplex.FromModel(c.Model), []simplex.State(nil)
			for v := range (len(p.Cost) + len(p.Rows)) * (k % 2) {
				basis = append(basis, simplex.State(v*seed%4))
			}
			r := precise.Solve(t.Context(), &p, basis, math.MaxInt)
			objective := c.Model.Objective.Sense.Sign()*r.Objective + c.Model.Objective.Constant
			if grade, why := c.Grade(&model.Solution{Status: statuses[r.Status], Global: true, Objective: objective, X: r.X}); grade != oracle.Right {
				t.Error(why)
			}
		}
	}
}

func TestRoundingInTheDataProvesNothing(t *testing.T) {
	inf := math.Inf(1)
	row := func(lower, upper float64, values ...float64) simplex.Row {
		return simplex.Row{Index: []int32{0, 1, 2}[:len(values)], Value: values, Lower: lower, Upper: upper}
	}
	for name, c := range map[string]struct {
		simplex.Problem
		want simplex.Status
	}{
		"a sum": {simplex.Problem{Cost: []float64{0, 0}, Lower: []float64{0.1, 0.2}, Upper: []float64{0.1, 0.2}, Rows: []simplex.Row{row(0.3, 0.3, 1, 1)}}, simplex.Optimal},
		"a slope": {simplex.Problem{Cost: []float64{-0.1, -0.2, 0.3}, Lower: []float64{0, 0, 0}, Upper: []float64{inf, inf, inf},
			Rows: []simplex.Row{row(0, 0, 1, -1), row(0, 0, 1, 0, -1)}}, simplex.Optimal},
		"parallel rows": {simplex.Problem{Cost: []float64{0, 0}, Lower: []float64{-inf, -inf}, Upper: []float64{inf, inf},
			Rows: []simplex.Row{row(1, 1, 0.1, 0.3), row(20, 20, 1, 3)}}, simplex.Infeasible},
	} {
		if r := precise.Solve(t.Context(), &c.Problem, nil, math.MaxInt); r.Status != c.want {
			t.Errorf("%s: %v, want %v", name, r.Status, c.want)
		}
	}
}
