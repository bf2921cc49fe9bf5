// Package audit checks the cuts and reductions of the integer search against a known optimal point.
// A whole solve can hide a wrong one, by finding the optimum before it is cut off.
package audit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/cuts"
	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/branch/lifted"
	"github.com/xmps/xmps/internal/engine/branch/tighten"
	"github.com/xmps/xmps/internal/engine/certificate"
	"github.com/xmps/xmps/internal/engine/presolve"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/expr/convex"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/internal/testkit/oracle"
	"github.com/xmps/xmps/model"
)

// Case returns what is wrong, for a case with an optimum, linear rows and integers. It passes over others.
func Case(ctx context.Context, c oracle.Case) error {
	m := c.Model
	p := lifted.New(m, convex.Analyze(ctx, m))
	if c.Status != model.Optimal || c.Padded() || len(p.Declared) == 0 || len(p.Gaps)+len(p.Sets)+len(p.Switches)+len(p.Terms) > 0 || !meetsAsDoubles(p.Rows, c.X) {
		return nil
	}
	return errors.Join(checkCuts(ctx, p, c.X), checkReduction(ctx, p, c.X), checkTightening(ctx, p, c.X))
}

// meetsAsDoubles tells whether x, which meets the rows as decimals, does so as doubles. Beside a big M it need not.
func meetsAsDoubles(rows []simplex.Row, x []float64) bool {
	return !slices.ContainsFunc(rows, func(row simplex.Row) bool {
		var sum scalar.Sum
		for k, j := range row.Index {
			sum.AddProduct(row.Value[k], x[j])
		}
		return max(-sum.Minus(row.Lower), sum.Minus(row.Upper)) > 1e-12*row.Unit()
	})
}

// breaks names a row that x breaks by more than its own rounding to doubles explains.
func breaks(rows []simplex.Row, x []float64) error {
	for _, row := range rows {
		var sum scalar.Sum
		size := 0.0
		for k, j := range row.Index {
			if sum.AddProduct(row.Value[k], x[j]); x[j] != math.Trunc(x[j]) || tolerance.Written(row.Value[k]) > 0 {
				size += math.Abs(row.Value[k] * x[j])
			}
		}
		if breach := max(-sum.Minus(row.Lower), sum.Minus(row.Upper)); breach > 1e-11+1e-9*row.Unit()+1e-14*size+tolerance.Written(row.Lower)+tolerance.Written(row.Upper) {
			return fmt.Errorf("%v cuts off %v by %g", row, x, breach)
		}
	}
	return nil
}

func outside(lower, upper, x []float64) error {
	for j, v := range x {
		if scalar.Breach(v, lower[j], upper[j]) > 1e-9*(1+math.Abs(v)) {
			return fmt.Errorf("the bounds %v and %v of column %d cut off %v", lower[j], upper[j], j, x)
		}
	}
	return nil
}

func checkCuts(ctx context.Context, p *lifted.Problem, optimum []float64) error {
	const rounds = 6
	d := domain.New(p)
	if !d.Apply() {
		return errors.New("propagation finds no solution")
	}
	if err := outside(d.Lower, d.Upper, optimum); err != nil {
		return fmt.Errorf("propagation: %w", err)
	}
	r := cuts.Relaxation{
		Solver: simplex.New(simplex.Problem{Cost: p.Cost, Lower: d.Lower, Upper: d.Upper, Rows: p.Rows}), Rows: slices.Clone(p.Rows), Own: len(p.Rows),
		X: make([]float64, len(optimum)), Lower: d.Lower, Upper: d.Upper, Integer: p.Integer, Cliques: cuts.NewCliques(d.Lower, d.Upper, p.Integer, p.Rows),
	}
	var separator cuts.Separator
	for round := 0; round < rounds && r.Solver.Solve(ctx) == simplex.Optimal; round++ {
		r.Solver.X(r.X)
		found := separator.Separate(ctx, r, 1)
		if err := breaks(found, optimum); err != nil || len(found) == 0 {
			return err
		}
		found = found[:min(len(found), 100)]
		r.Solver.AddRows(found...)
		r.Rows = append(r.Rows, found...)
	}
	return nil
}

// checkTightening allows for columns without a cost that were fixed, which picks another optimum.
func checkTightening(ctx context.Context, p *lifted.Problem, optimum []float64) error {
	q, x := p.Within(p.Lower, p.Upper), slices.Clone(optimum)
	implied, feasible := tighten.Problem(ctx, q, math.Inf(1), true)
	if !feasible {
		return errors.New("tightening finds no solution")
	}
	for j, cost := range p.Cost {
		if cost == 0 && q.Lower[j] == q.Upper[j] && x[j] != q.Lower[j] {
			return nil
		}
	}
	if err := errors.Join(outside(q.Lower, q.Upper, x), breaks(q.Rows, x), breaks(implied, x)); err != nil {
		return fmt.Errorf("tightening: %w", err)
	}
	return nil
}

// checkReduction solves the smaller problem exactly. Its optimum must lead back to one as good as the known one.
func checkReduction(ctx context.Context, p *lifted.Problem, optimum []float64) error {
	if slices.ContainsFunc(p.Rows, tighten.Coarse) { // the search does not reduce such a problem
		return nil
	}
	reduction, kept, conflict := presolve.ReduceIntegers(ctx, certificate.ByColumn(&p.Problem), p.Integer, p.Forgiven)
	if conflict != nil {
		return errors.New("presolve finds no solution")
	}
	small := reduction.Problem
	m := &model.Model{Linear: small.A}
	for k := range small.Lower {
		lower, upper := small.Lower[k], small.Upper[k]
		if k < len(kept) {
			m.Variables = append(m.Variables, model.Variable{Lower: lower, Upper: upper, Cost: small.Cost[k], Integer: p.Integer[kept[k]]})
		} else {
			m.Rows = append(m.Rows, model.Row{Lower: lower, Upper: upper})
		}
	}
	if _, rows := small.Size(); len(kept) == len(optimum) && rows == len(p.Rows) {
		return nil
	}
	err := leadsBack(p, reduction, oracle.Solve(m), optimum)
	if err == nil {
		return nil
	}
	for _, widening := range []float64{1e-14, 1e-10} { // its numbers are rounded, which the oracle does not forgive
		for i := range m.Rows {
			row := &m.Rows[i]
			row.Lower, row.Upper = row.Lower-widening-1e-15*math.Abs(row.Lower), row.Upper+widening+1e-15*math.Abs(row.Upper)
		}
		if err = leadsBack(p, reduction, oracle.Solve(m), optimum); err == nil {
			break
		}
	}
	return err
}

func leadsBack(p *lifted.Problem, reduction *presolve.Reduction, truth oracle.Truth, optimum []float64) error {
	if truth.Status != model.Optimal {
		return fmt.Errorf("presolve leaves a problem that is %s", truth.Status)
	}
	x, loss, size := reduction.RestorePoint(truth.X), 0.0, 0.0
	for j, cost := range p.Cost {
		loss, size = loss+cost*(x[j]-optimum[j]), size+math.Abs(cost)*(1+math.Abs(optimum[j]))
		if p.Integer[j] && math.Abs(x[j]-math.Round(x[j])) > 1e-9 {
			return fmt.Errorf("postsolve gives integer %d the value %v", j, x[j])
		}
	}
	breach := 0.0
	for _, row := range p.Rows {
		terms := 0.0
		for k, j := range row.Index {
			terms += math.Abs(row.Value[k] * x[j])
		}
		breach = max(breach, scalar.Breach(row.Activity(x), row.Lower, row.Upper)-1e-14*terms)
	}
	if math.Abs(loss) > 1e-6*size || breach > 1e-6 || outside(p.Lower, p.Upper, x) != nil {
		return fmt.Errorf("presolve leads to %v, which loses %g and has a breach of %g", x, loss, breach)
	}
	return nil
}
