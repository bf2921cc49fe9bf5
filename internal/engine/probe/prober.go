package probe

import (
	"context"
	"math"
	"slices"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/model"
)

const (
	// Work is counted in entries of the derivatives. An evaluation or a solve takes each once.
	factorWork = 4
	// A probe may do the larger of leastWork and leastPasses over the entries.
	leastWork, leastPasses = 2e5, 40
	// A model is small if that leaves so many passes.
	smallPasses = 200

	// A bound is active within this part of a variable's size, or of what a row changes by over that size.
	activeWithin = 1e-5
	// It holds if its multiplier is worth this part of the largest stake.
	holdingShare = 1e-6
)

// point is a place with what has been evaluated there. The objective is one to minimize.
type point struct {
	x, rows                     []float64
	objective                   float64
	gradient, jacobian, hessian []float64
}

// workingSet marks the variables that do not move, and the rows that keep a value.
type workingSet struct{ variable, row []bool }

func (w workingSet) clone() workingSet {
	return workingSet{slices.Clone(w.variable), slices.Clone(w.row)}
}

type prober struct {
	system
	ctx       context.Context
	model     *model.Model
	evaluator *eval.Evaluator
	sign      float64
	n, m      int

	base, trial, spare *point
	kinked             bool
	// The bounds of the variables and the rows are widened to hold the base.
	lower, upper, rowLower, rowUpper []float64

	size       []float64 // how far each variable can be expected to move
	y, reduced []float64 // the Lagrangian is f + yᵀc, and reduced is its gradient
	// stake is the most that a move of one variable by its size does to the objective, to second order.
	stake, terms      float64
	equations, strong workingSet
	list              [][]float64 // the directions of the latest sweep

	entries, work int
}

func newProber(ctx context.Context, m *model.Model, program *eval.Program, x, duals []float64) *prober {
	p := &prober{
		ctx: ctx, model: m, evaluator: program.NewEvaluator(1), sign: m.Objective.Sense.Sign(),
		n: len(m.Variables), m: len(m.Rows), kinked: Kinked(m, x),
		system: system{jacobian: program.JacobianPattern(), hessian: program.HessianPattern()},
	}
	if p.n == 0 || len(p.hessian.Start) == 0 {
		return nil
	}
	p.entries = p.n + p.m + len(p.jacobian.Index) + len(p.hessian.Index) + m.Graph.Len()/8
	p.work = max(leastWork, leastPasses*p.entries)
	p.base, p.trial, p.spare = p.newPoint(), p.newPoint(), p.newPoint()
	copy(p.base.x, x)
	p.y, p.reduced = make([]float64, p.m), make([]float64, p.n)
	if !p.evaluate(p.base, 0) {
		return nil
	}
	p.evaluate(p.base, 1)
	p.setBounds()
	p.newSystem()
	if duals == nil {
		p.estimateMultipliers()
	}
	for i, dual := range duals {
		if scalar.Finite(dual) {
			p.y[i] = -p.sign * dual
		}
	}
	p.evaluate(p.base, 2)
	p.lagrangian(p.reduced, p.base)
	p.weigh()
	return p
}

func (p *prober) newPoint() *point {
	return &point{
		x: make([]float64, p.n), rows: make([]float64, p.m), gradient: make([]float64, p.n),
		jacobian: make([]float64, len(p.jacobian.Index)), hessian: make([]float64, len(p.hessian.Index)),
	}
}

func (p *prober) isSmall() bool { return smallPasses*p.entries <= leastWork }

// affords spends so many passes over the entries, and reports whether there is work left.
func (p *prober) affords(passes int) bool {
	p.work -= passes * p.entries
	return p.work > 0 && p.ctx.Err() == nil
}

// evaluate finds the values at a point, and its derivatives up to an order. It reports whether the
// values exist. A derivative that does not, as at a cusp, counts as 0.
func (p *prober) evaluate(at *point, order int) bool {
	p.affords(1)
	result := eval.Result{Constraints: at.rows}
	if order > 0 {
		result.Gradient, result.Jacobian = at.gradient, at.jacobian
	}
	if order > 1 {
		result.Hessian = at.hessian
	}
	err := p.evaluator.Evaluate(&result, at.x, p.sign, p.y)
	at.objective = p.sign * result.Objective
	for j := range result.Gradient {
		result.Gradient[j] *= p.sign
	}
	if err == nil {
		return true
	}
	for _, part := range [][]float64{result.Gradient, result.Jacobian, result.Hessian} {
		for k, v := range part {
			if !scalar.Finite(v) {
				part[k] = 0
			}
		}
	}
	for i, v := range at.rows {
		if !scalar.Finite(v) {
			if row := &p.model.Rows[i]; !math.IsInf(row.Lower, -1) || !math.IsInf(row.Upper, 1) {
				return false
			}
			at.rows[i] = 0
		}
	}
	return scalar.Finite(at.objective)
}

func (p *prober) setBounds() {
	m, base := p.model, p.base
	p.lower, p.upper, p.size = make([]float64, p.n), make([]float64, p.n), make([]float64, p.n)
	p.rowLower, p.rowUpper = make([]float64, p.m), make([]float64, p.m)
	p.equations = workingSet{make([]bool, p.n), make([]bool, p.m)}
	for j, v := range m.Variables {
		p.lower[j], p.upper[j] = min(v.Lower, base.x[j]), max(v.Upper, base.x[j])
		p.size[j] = min(max(1, math.Abs(base.x[j])), p.upper[j]-p.lower[j])
		p.equations.variable[j] = v.Integer || v.Semi || v.Lower >= v.Upper
	}
	for _, set := range m.Sets {
		for _, j := range set.Members {
			p.equations.variable[j] = true
		}
	}
	for i, row := range m.Rows {
		p.rowLower[i], p.rowUpper[i] = min(row.Lower, base.rows[i]), max(row.Upper, base.rows[i])
		p.equations.row[i] = row.Lower == row.Upper
	}
	for _, on := range m.Indicators {
		if i := on.Row; (base.x[on.Variable] > 0.5) != on.When {
			p.rowLower[i], p.rowUpper[i], p.equations.row[i] = math.Inf(-1), math.Inf(1), false
		}
	}
}

// activeSide returns 1 for a value at its lower bound, -1 at its upper one, and else 0.
func activeSide(value, lower, upper, size float64) float64 {
	switch {
	case min(value-lower, upper-value) > activeWithin*size:
		return 0
	case value-lower <= upper-value:
		return 1
	}
	return -1
}

// active returns the equations and those active bounds for which holds is true.
func (p *prober) active(holds func(worth float64) bool) workingSet {
	set := p.equations.clone()
	for j, x := range p.base.x {
		if side := activeSide(x, p.lower[j], p.upper[j], p.size[j]); side != 0 && holds(side*p.reduced[j]*p.size[j]) {
			set.variable[j] = true
		}
	}
	for i, value := range p.base.rows {
		reach := p.reach(p.base, p.equations, i)
		if side := activeSide(value, p.rowLower[i], p.rowUpper[i], reach); side != 0 && holds(-side*p.y[i]*reach) {
			set.row[i] = true
		}
	}
	return set
}

// estimateMultipliers balances the gradient by the active rows, in the sense of least squares.
func (p *prober) estimateMultipliers() {
	set := p.active(func(float64) bool { return true })
	if !p.factor(p.base, set, nil, 1) {
		return
	}
	d := make([]float64, p.n)
	for j, g := range p.base.gradient {
		d[j] = -g * p.size[j]
	}
	p.solve(set, d, nil)
	for i := range p.y {
		p.y[i] = p.solution[p.n+i] * p.rowScale[i]
	}
}

func (p *prober) lagrangian(dst []float64, at *point) {
	copy(dst, at.gradient)
	for i, y := range p.y {
		for k := p.jacobian.Start[i]; k < p.jacobian.Start[i+1]; k++ {
			dst[p.jacobian.Index[k]] += y * at.jacobian[k]
		}
	}
}

// weigh measures the objective around the base, and finds the bounds that hold it there.
func (p *prober) weigh() {
	for j, g := range p.base.gradient {
		if p.equations.variable[j] {
			continue
		}
		p.stake, p.terms = max(p.stake, math.Abs(g)*p.size[j]), p.terms+math.Abs(g*p.base.x[j])
		for k := p.hessian.Start[j]; k < p.hessian.Start[j+1]; k++ {
			if int(p.hessian.Index[k]) == j {
				h := math.Abs(p.base.hessian[k])
				p.stake, p.terms = max(p.stake, h*p.size[j]*p.size[j]), p.terms+h*p.base.x[j]*p.base.x[j]/100
			}
		}
	}
	p.strong = p.active(func(worth float64) bool { return worth > holdingShare*p.stake })
}

// normalize scales d to a largest entry of 1, and reports whether it can.
func normalize(d []float64) bool {
	largest := dense.MaxAbs(d)
	sum := 0.0
	for j := range d {
		d[j] /= largest
		sum += d[j]
	}
	return scalar.Finite(sum)
}
