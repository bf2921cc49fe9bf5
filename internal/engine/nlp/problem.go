package nlp

import (
	"errors"
	"math"
	"slices"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/platform/hugepage"
)

// problem evaluates the reduced model, scaled and as a minimization.
type problem struct {
	*reduction
	n, m     int
	fragile  []bool  // by the model's variables
	slope    float64 // of the scaled objective at the start
	cones    []cone
	inCones  int     // the number of their variables
	objScale float64 // negative for a maximization
	rowScale []float64
	units    []float64 // by variable: the size of one that is near 0

	// The patterns use reduced indices; the from arrays give places in the evaluator's.
	jacStart         []int
	jacCol           []int32
	hessRow, hessCol []int32
	jacFrom          []int32
	hessFrom         []int32

	constantJacobian, constantHessian bool

	evaluator *eval.Evaluator
	full      eval.Result
	x, lambda []float64 // by the model's indices
	failure   error     // the latest evaluation error that mattered
	fatal     error     // one that no other point or strategy can avoid
}

func newProblem(r *reduction, program *eval.Program, evaluator *eval.Evaluator) *problem {
	jacobian, hessian := program.JacobianPattern(), program.HessianPattern()
	p := &problem{
		reduction: r, n: len(r.vars), m: len(r.rows),
		units: make([]float64, len(r.vars)), rowScale: make([]float64, len(r.rows)),
		evaluator: evaluator,
		x:         slices.Clone(r.varBounds.lower),
		lambda:    make([]float64, len(r.rowBounds.lower)),
	}
	p.constantJacobian = program.ConstantJacobian()
	p.constantHessian = p.constantJacobian && program.ConstantHessian()
	p.full = eval.Result{
		Constraints: make([]float64, len(p.lambda)), Gradient: make([]float64, len(p.x)),
		Jacobian: hugepage.Make[float64](len(jacobian.Index)), Hessian: hugepage.Make[float64](len(hessian.Index)),
	}
	reduced := slices.Repeat([]int32{-1}, len(p.x))
	for k, j := range r.vars {
		reduced[j] = int32(k)
	}
	p.jacStart, p.jacCol, p.jacFrom = restrict(jacobian, r.rows, reduced)
	var hessStart []int
	hessStart, p.hessCol, p.hessFrom = restrict(hessian, r.vars, reduced)
	p.hessRow = rowIndices(hessStart, 0)
	return p
}

// restrict returns the part of a pattern in the given rows and in the columns that have a reduced index.
func restrict(pattern eval.Pattern, rows, reduced []int32) (start []int, col, from []int32) {
	start = make([]int, 1, len(rows)+1)
	col, from = make([]int32, 0, len(pattern.Index)), make([]int32, 0, len(pattern.Index))
	for _, i := range rows {
		for k := pattern.Start[i]; k < pattern.Start[i+1]; k++ {
			if j := reduced[pattern.Index[k]]; j >= 0 {
				col, from = append(col, j), append(from, int32(k))
			}
		}
		start = append(start, len(col))
	}
	return start, col, from
}

// rowIndices expands offsets into a row number, plus base, for each entry.
func rowIndices(start []int, base int) []int32 {
	rows := make([]int32, start[len(start)-1])
	for i := range len(start) - 1 {
		for k := start[i]; k < start[i+1]; k++ {
			rows[k] = int32(base + i)
		}
	}
	return rows
}

func (p *problem) moveTo(x []float64) {
	for k, j := range p.vars {
		p.x[j] = x[k]
	}
}

// succeeded reports whether an evaluation gave all that is needed. A domain
// error is harmless if it lies in a part that was left out, such as the slope of
// a square root at a variable fixed to 0. The checksum is 0·(sum of what is needed).
func (p *problem) succeeded(err error, checksum float64) bool {
	if _, domain := errors.AsType[*eval.DomainError](err); checksum == 0 && (err == nil || domain) {
		return true
	}
	if err != nil {
		p.failure = err
	}
	return false
}

// values sets the objective and the rows at it.w, and reports whether they exist.
func (p *problem) values(it *iterate) bool {
	p.moveTo(it.w)
	result := eval.Result{Constraints: p.full.Constraints}
	err := p.evaluator.Evaluate(&result, p.x, 0, nil)
	it.f = p.objScale * result.Objective
	sum := it.f
	for k, i := range p.rows {
		it.c[k] = p.rowScale[k] * result.Constraints[i]
		sum += it.c[k]
	}
	return p.succeeded(err, 0*sum)
}

// firstDerivatives sets the gradient and the Jacobian at it.w, and reports whether they exist.
func (p *problem) firstDerivatives(it *iterate) bool {
	p.moveTo(it.w)
	result := eval.Result{Gradient: p.full.Gradient, Jacobian: p.full.Jacobian}
	err := p.evaluator.Evaluate(&result, p.x, 0, nil)
	return p.succeeded(err, p.gatherFirst(it, &result))
}

// derivatives also sets the Hessian of sigma·f + yᵀc. Parts that are constant
// are computed once for each iterate, whose sigma and scales must not change.
func (p *problem) derivatives(it *iterate, sigma float64) bool {
	p.moveTo(it.w)
	result := eval.Result{Gradient: p.full.Gradient}
	if !it.differentiated || !p.constantJacobian {
		result.Jacobian = p.full.Jacobian
	}
	if !it.differentiated || !p.constantHessian {
		result.Hessian = p.full.Hessian
		for k, i := range p.rows {
			p.lambda[i] = p.rowScale[k] * it.y[k]
		}
	}
	err := p.evaluator.Evaluate(&result, p.x, sigma*p.objScale, p.lambda)
	checksum := p.gatherFirst(it, &result)
	switch {
	case result.Hessian == nil:
	case err == nil && len(it.hess) == len(result.Hessian):
		it.hess, p.full.Hessian = result.Hessian, it.hess
	default:
		checksum += gather(it.hess, result.Hessian, p.hessFrom, 1)
	}
	it.differentiated = p.succeeded(err, checksum)
	return it.differentiated
}

func (p *problem) gatherFirst(it *iterate, result *eval.Result) (checksum float64) {
	checksum = gather(it.grad, result.Gradient, p.vars, p.objScale)
	if result.Jacobian == nil {
		return checksum
	}
	for i, scale := range p.rowScale {
		from, to := p.jacStart[i], p.jacStart[i+1]
		checksum += gather(it.jac[from:to], result.Jacobian, p.jacFrom[from:to], scale)
	}
	return checksum
}

func gather(dst, src []float64, from []int32, scale float64) (checksum float64) {
	dst = dst[:len(from)]
	for k, place := range from {
		dst[k] = scale * src[place]
		checksum += dst[k]
	}
	return 0 * checksum
}

// addTransposed adds Jᵀy to dst.
func (p *problem) addTransposed(dst, jac, y []float64) {
	for i, factor := range y {
		cols := p.jacCol[p.jacStart[i]:p.jacStart[i+1]]
		values := jac[p.jacStart[i]:][:len(cols)]
		for k, j := range cols {
			dst[j] += factor * values[k]
		}
	}
}

func sumAbs(v []float64) float64 {
	sum := 0.0
	for _, x := range v {
		sum += math.Abs(x)
	}
	return sum
}
