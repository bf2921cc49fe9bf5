package probe

import (
	"math"
	"slices"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/internal/linalg/ldl"
)

const (
	// Shifts are relative to the Hessian's largest entry. Round ones would too often equal an eigenvalue.
	leastShift, shiftGrowth = 1.37e-8, 10
	// rowShift keeps the matrix regular where the rows depend on each other.
	rowShift = 1e-12
	// roughResidual ends the refinement of a solve on a large model.
	roughResidual = 1e-8
)

// system is the matrix [W + shift, Jᵀ; J, 0] of a working set, with each
// variable in units of its size, and with W and each row scaled to 1.
type system struct {
	jacobian, hessian eval.Pattern
	factors           *ldl.Solver
	values            []float64
	rhs, solution     []float64
	rowScale          []float64
	curvature         float64 // by which W was divided
	// projects is the working set whose matrix, without a Hessian, is the one that is factored.
	projects workingSet
}

func (p *prober) newSystem() {
	size := p.n + p.m
	rows, cols := make([]int32, 0, p.entries), make([]int32, 0, p.entries)
	for k := range int32(size) {
		rows, cols = append(rows, k), append(cols, k)
	}
	for part, pattern := range []eval.Pattern{p.hessian, p.jacobian} {
		for i := range len(pattern.Start) - 1 {
			for _, j := range pattern.Index[pattern.Start[i]:pattern.Start[i+1]] {
				rows, cols = append(rows, int32(part*p.n+i)), append(cols, j)
			}
		}
	}
	p.factors = ldl.New(size, rows, cols, ldl.Options{})
	p.values, p.rhs, p.solution = make([]float64, len(rows)), make([]float64, size), make([]float64, size)
	p.rowScale = make([]float64, p.m)
}

// reach is the most that row i changes by when one variable moves by its size.
func (p *prober) reach(at *point, set workingSet, i int) (reach float64) {
	for k := p.jacobian.Start[i]; k < p.jacobian.Start[i+1]; k++ {
		if j := p.jacobian.Index[k]; !set.variable[j] {
			reach = max(reach, math.Abs(at.jacobian[k])*p.size[j])
		}
	}
	return reach
}

// factor reports whether the matrix has the inertia of a minimum. The Hessian may be nil.
func (p *prober) factor(at *point, set workingSet, hessian []float64, shift float64) bool {
	p.affords(factorWork)
	clear(p.values)
	diagonal, w, jacobian := p.values[:p.n+p.m], p.values[p.n+p.m:][:len(p.hessian.Index)], p.values[p.n+p.m+len(p.hessian.Index):]
	scale := func(j int32) float64 {
		if set.variable[j] {
			return 0
		}
		return p.size[j]
	}
	for j := range p.n {
		if diagonal[j] = shift; set.variable[j] {
			diagonal[j] = 1
		}
		for k := p.hessian.Start[j]; hessian != nil && k < p.hessian.Start[j+1]; k++ {
			w[k] = hessian[k] * scale(int32(j)) * scale(p.hessian.Index[k])
		}
	}
	if p.curvature = dense.MaxAbs(w); p.curvature > 0 {
		for k := range w {
			w[k] /= p.curvature
		}
	}
	for i := range p.m {
		diagonal[p.n+i], p.rowScale[i] = -1, 0
		if reach := p.reach(at, set, i); set.row[i] && reach > 0 {
			diagonal[p.n+i], p.rowScale[i] = -rowShift, 1/reach
			for k := p.jacobian.Start[i]; k < p.jacobian.Start[i+1]; k++ {
				jacobian[k] = at.jacobian[k] * scale(p.jacobian.Index[k]) / reach
			}
		}
	}
	inertia, err := p.factors.Factor(p.ctx, p.values)
	if p.projects = (workingSet{}); err == nil && hessian == nil {
		p.projects = set.clone()
	}
	return err == nil && inertia.Negative <= p.m
}

// convexify factors with about the least shift that gives the inertia of a minimum. Solving then
// magnifies the directions of least curvature, the negative ones above all.
func (p *prober) convexify(at *point, set workingSet) bool {
	for shift := leastShift; p.affords(0); shift *= shiftGrowth {
		if p.factor(at, set, at.hessian, shift) {
			return true
		}
		if shift < 1e-3 {
			shift *= shiftGrowth
		}
	}
	return false
}

// solve replaces the force d by the move that answers it, and changes the rows by the given amounts, or by nothing.
func (p *prober) solve(set workingSet, d, change []float64) {
	p.affords(1)
	clear(p.rhs)
	for j, held := range set.variable {
		if !held {
			p.rhs[j] = d[j]
		}
	}
	for i, c := range change {
		p.rhs[p.n+i] = c * p.rowScale[i]
	}
	if p.isSmall() {
		p.factors.SolveRefined(p.solution, p.rhs)
	} else { // a direction need not be exact, and a correction is repeated
		p.factors.SolveWithin(p.solution, p.rhs, roughResidual)
	}
	copy(d, p.solution)
}

func (p *prober) projectsOnto(set workingSet) bool {
	return slices.Equal(p.projects.variable, set.variable) && slices.Equal(p.projects.row, set.row)
}
