package eval

import (
	"errors"
	"runtime"
	"slices"
	"unsafe"

	"github.com/xmps/xmps/eval/internal/vec"
	"github.com/xmps/xmps/internal/platform/hugepage"
)

// Result receives what [Evaluator.Evaluate] computes. The caller provides the slices,
// and leaves nil those that it does not want.
type Result struct {
	// Objective is as written, with no sign for maximizing.
	Objective float64
	// Constraints has an entry for each of the model's Rows.
	Constraints []float64
	// Gradient is the objective's, with an entry for each variable.
	Gradient []float64
	// Jacobian follows [Program.JacobianPattern].
	Jacobian []float64
	// Hessian follows [Program.HessianPattern].
	Hessian []float64
}

// Evaluator evaluates a [Program] for one goroutine at a time. It needs no closing.
type Evaluator struct {
	p *Program
	*crew
	objective [1]float64
	rows      []float64 // for when Constraints is not wanted
	second    *hessian  // once it has been wanted

	explainer *explainer
	product   *productSweeps
}

// NewEvaluator returns an evaluator that uses at most so many threads, or one for each
// processor if threads is 0. Its results do not depend on their number.
func (p *Program) NewEvaluator(threads int) *Evaluator {
	if threads != 1 {
		if processors := runtime.GOMAXPROCS(0); threads < 1 || threads > processors {
			threads = processors
		}
	}
	e := &Evaluator{p: p, crew: newCrew(threads), rows: make([]float64, p.rows)}
	for k := range e.workers {
		e.workers[k].Machine = vec.Machine{Scratch: aligned(p.scratch), Data: p.data, ISA: vec.Best()}
	}
	e.allocateWork(max(p.slots, int(p.hessianSlots.Load())))
	if threads > 1 {
		e.shares.add(slices.Concat(p.values, p.chain, p.objective.stages(), p.constraints.stages(),
			p.gradient.stages(), p.jacobian.stages(), []stage{&p.point, &p.multipliers}), len(e.workers[0].Work))
	}
	return e
}

// aligned returns n numbers that start a cache line.
func aligned(n int) []float64 {
	s := hugepage.Make[float64](n + vec.Width)
	return s[-uintptr(unsafe.Pointer(&s[0]))/8%vec.Width:][:n]
}

func (e *Evaluator) allocateWork(slots int) {
	work := aligned(slots + vec.Margin)
	work[vec.One] = 1
	for k := range e.workers {
		e.workers[k].Work = work
	}
}

// Evaluate computes the objective and the parts of dst that are not nil, at x. The
// Hessian is that of sigma·objective + Σ lambda[i]·row i; sigma and lambda serve only
// for it, and a row whose multiplier is 0 need not have one.
//
// On a [*DomainError] every part is still written, and is not finite just in the entries
// that the fault reaches. Where a row has no value, its derivatives mean nothing.
//
// Only a call that fails allocates memory, and the first that wants a Hessian.
func (e *Evaluator) Evaluate(dst *Result, x []float64, sigma float64, lambda []float64) error {
	if err := e.check(dst, x, lambda); err != nil {
		return err
	}
	if e.compute(dst, x, sigma, lambda) {
		return nil
	}
	return e.settle(dst, x, sigma, lambda)
}

func (e *Evaluator) check(dst *Result, x, lambda []float64) error {
	p := e.p
	fits := func(part []float64, n int) bool { return part == nil || len(part) == n }
	if len(x) != p.variables || !fits(dst.Constraints, p.rows) || !fits(dst.Gradient, p.variables) ||
		!fits(dst.Jacobian, len(p.jacobianPattern.Index)) {
		return errors.Join(checkLength("x", x, p.variables), checkPart("Constraints", dst.Constraints, p.rows),
			checkPart("Gradient", dst.Gradient, p.variables), checkPart("Jacobian", dst.Jacobian, len(p.jacobianPattern.Index)))
	}
	if dst.Hessian == nil {
		return nil
	}
	if e.second == nil {
		if err := e.prepareHessian(); err != nil {
			return err
		}
	}
	if err := checkLength("lambda", lambda, p.rows); err != nil {
		return err
	}
	return checkLength("Hessian", dst.Hessian, len(e.second.pattern.Index))
}

func checkPart(name string, part []float64, want int) error {
	if part == nil {
		return nil
	}
	return checkLength(name, part, want)
}

func (e *Evaluator) prepareHessian() error {
	h := e.p.second()
	if h.err != nil {
		return h.err
	}
	if e.second = h; h.slots+vec.Margin > len(e.workers[0].Work) {
		e.allocateWork(h.slots)
	}
	stages := slices.Concat(h.chain, h.sums.stages())
	if h.updates != nil {
		stages = append(stages, h.updates)
		for k := range e.workers {
			e.workers[k].places = make([]int32, e.p.variables)
		}
	}
	if len(e.workers) > 1 {
		e.shares.add(stages, len(e.workers[0].Work))
	}
	return nil
}

// compute fills dst, and reports whether all of it, and every value it rests on, is finite.
func (e *Evaluator) compute(dst *Result, x []float64, sigma float64, lambda []float64) bool {
	p, h, order := e.p, e.second, 0
	if dst.Hessian != nil {
		order = 2
	} else if dst.Gradient != nil || dst.Jacobian != nil {
		order = 1
	}
	e.computeTerms(order, x, sigma, lambda)
	if order > 0 {
		e.runInTurn(p.chain)
	}
	if order > 1 {
		e.runInTurn(h.chain)
	}
	e.startValues(dst, dst.Jacobian != nil || order == 2)
	e.startSums(p.gradient, dst.Gradient)
	e.startSums(p.jacobian, dst.Jacobian)
	if order > 1 {
		e.startSums(h.sums, dst.Hessian)
	}
	if e.finish(); order > 1 && h.updates != nil {
		e.start(h.updates, dst.Hessian)
		e.finish()
	}
	dst.Objective = e.objective[0]
	finite := e.allFinite()
	for _, a := range p.added {
		finite = a.addTo(dst, x) && finite
	}
	return finite
}

func (e *Evaluator) computeTerms(order int, x []float64, sigma float64, lambda []float64) {
	p := e.p
	e.order = order
	e.start(&p.point, x)
	if order == 2 {
		e.workers[0].Work[p.multipliers.at-1] = sigma
		e.start(&p.multipliers, lambda)
	}
	e.finish()
	e.runInTurn(p.values)
}

// startValues asks for the rows even if dst does not want them, where a derivative
// is wanted: log x has a finite slope at a negative x.
func (e *Evaluator) startValues(dst *Result, needRows bool) {
	e.startSums(e.p.objective, e.objective[:])
	if needRows || dst.Constraints != nil {
		e.startSums(e.p.constraints, e.rowsOf(dst))
	}
}

func (e *Evaluator) rowsOf(dst *Result) []float64 {
	if dst.Constraints != nil {
		return dst.Constraints
	}
	return e.rows
}

// carefully runs f with products that are zero whenever a factor is.
func (e *Evaluator) carefully(f func()) {
	isa := e.workers[0].ISA
	for k := range e.workers {
		e.workers[k].ISA, e.workers[k].Careful = vec.Portable, true
	}
	f()
	for k := range e.workers {
		e.workers[k].ISA, e.workers[k].Careful = isa, false
	}
}
