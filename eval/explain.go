package eval

import (
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/model"
)

func firstMissing(values []float64) int {
	return slices.IndexFunc(values, func(v float64) bool { return !scalar.Finite(v) })
}

// settle deals with a result that is not all finite. That is a false alarm if it comes
// only from zero times the derivative of something that plays no part.
func (e *Evaluator) settle(dst *Result, x []float64, sigma float64, lambda []float64) error {
	if done, err := e.explain(dst, x, sigma, lambda); done {
		return err
	}
	objective, again := dst.Objective, *dst
	again.Constraints = nil
	e.carefully(func() { e.compute(&again, x, sigma, lambda) })
	dst.Objective = objective
	return e.overflow(dst)
}

// explain looks for an operation that lacks a value or a derivative that dst needs.
// It is not done if there is none, and yet a derivative in dst is not finite.
func (e *Evaluator) explain(dst *Result, x []float64, sigma float64, lambda []float64) (done bool, err error) {
	if e.explainer == nil {
		e.explainer = newExplainer(e.p.model)
	}
	ex := e.explainer
	ex.x = x
	if row, missing := e.rowWithoutValue(dst, sigma, lambda); missing {
		ex.computeBelow(row)
		return true, ex.missingValue(row)
	}
	ex.suspects = e.rowsWithoutSlope(ex.suspects[:0], dst)
	if fault := ex.search(1); fault != nil {
		return true, fault
	}
	if firstMissing(dst.Hessian) < 0 {
		return len(ex.suspects) == 0, nil
	}
	if !scalar.Finite(sigma) || firstMissing(lambda) >= 0 {
		return true, errors.New("eval: a multiplier is not finite")
	}
	if ex.suspects = ex.suspects[:0]; sigma != 0 {
		ex.suspects = append(ex.suspects, model.ObjectiveRow)
	}
	for i, weight := range lambda {
		if weight != 0 {
			ex.suspects = append(ex.suspects, i)
		}
	}
	if fault := ex.search(2); fault != nil {
		return true, fault
	}
	return false, nil
}

// rowWithoutValue returns the first row that has no value though dst needs one.
func (e *Evaluator) rowWithoutValue(dst *Result, sigma float64, lambda []float64) (row int, found bool) {
	allRows := dst.Constraints != nil || dst.Jacobian != nil
	onlyHessian := dst.Hessian != nil && dst.Gradient == nil && !allRows
	if !scalar.Finite(dst.Objective) && (!onlyHessian || sigma != 0) {
		return model.ObjectiveRow, true
	}
	if allRows || dst.Hessian != nil {
		for i, v := range e.rowsOf(dst) {
			if !scalar.Finite(v) && (allRows || lambda[i] != 0) {
				return i, true
			}
		}
	}
	return 0, false
}

// rowsWithoutSlope appends the rows whose first derivatives in dst are not all finite.
func (e *Evaluator) rowsWithoutSlope(rows []int, dst *Result) []int {
	if firstMissing(dst.Gradient) >= 0 {
		rows = append(rows, model.ObjectiveRow)
	}
	start := e.p.jacobianPattern.Start
	for at := 0; ; {
		k := firstMissing(dst.Jacobian[at:])
		if k < 0 {
			return rows
		}
		row := sort.SearchInts(start, at+k+1) - 1
		rows, at = append(rows, row), start[row+1]
	}
}

// overflow returns the error for a derivative that is not finite though every operation's is.
func (e *Evaluator) overflow(dst *Result) error {
	if rows := e.rowsWithoutSlope(nil, dst); len(rows) > 0 {
		return e.explainer.overflow(rows[0], 1)
	}
	if firstMissing(dst.Hessian) >= 0 {
		return e.explainer.overflow(model.ObjectiveRow, 2)
	}
	return nil
}

// explainer finds the operation to blame for a missing derivative.
type explainer struct {
	*plain
	suspects []int // rows
	culprit  int   // the row that failed last, and is likely to again
	// varies says, by node, whether a variable reaches it along the branches taken.
	varies []bool
	// rough says whether it, or a node that so reaches it, may lack a first derivative.
	rough []bool
	// serves is, by node, 2 plus a row that it reaches along the branches taken, or 0.
	serves []int32
	all    []model.Node
}

func newExplainer(m *model.Model) *explainer {
	size := m.Graph.Len() + 1
	return &explainer{plain: newPlain(m, nil), varies: make([]bool, size), rough: make([]bool, size), serves: make([]int32, size)}
}

func (ex *explainer) computeBelow(row int) []model.Node {
	nodes := ex.walker.Walk(&ex.m.Graph, ex.m.Expr(row))
	for _, n := range nodes {
		ex.compute(n)
	}
	return nodes
}

// search returns a fault of the suspects up to an order, or nil. It tries one row
// alone first, which is enough when a solver meets the same fault in every iteration.
func (ex *explainer) search(order int) *DomainError {
	if len(ex.suspects) == 0 {
		return nil
	}
	k, known := slices.BinarySearch(ex.suspects, ex.culprit)
	if !known || order == 1 {
		k = 0
	}
	fault := ex.searchAmong(ex.computeBelow(ex.suspects[k]), ex.suspects[k:k+1], order)
	if fault == nil && len(ex.suspects) > 1 {
		for n := len(ex.all); n < ex.m.Graph.Len(); n++ {
			ex.all = append(ex.all, model.Node(n+1))
		}
		for _, n := range ex.all {
			ex.compute(n)
		}
		fault = ex.searchAmong(ex.all, ex.suspects, order)
	}
	if fault != nil {
		ex.culprit = fault.Row
	}
	return fault
}

// searchAmong takes the computed nodes below the rows, arguments first.
func (ex *explainer) searchAmong(nodes []model.Node, rows []int, order int) *DomainError {
	for _, n := range nodes {
		ex.serves[n] = 0
		ex.varies[n] = ex.m.Graph.Op(n) == model.OpVar ||
			slices.ContainsFunc(ex.carriers(n), func(arg model.Node) bool { return ex.varies[arg] })
		ex.rough[n] = order > 1 || ex.isRough(n)
	}
	for _, row := range slices.Backward(rows) {
		ex.serves[ex.m.Expr(row)] = int32(row + 2)
	}
	for _, n := range slices.Backward(nodes) {
		for _, arg := range ex.withoutSilenced(n) {
			if ex.serves[arg] == 0 {
				ex.serves[arg] = ex.serves[n]
			}
		}
	}
	for _, n := range nodes {
		if ex.serves[n] == 0 || !ex.varies[n] {
			continue
		}
		if missing, err := ex.missingOrder(n, order); missing <= order {
			fault := ex.failure(int(ex.serves[n])-2, missing, n)
			fault.Err = err
			return fault
		}
	}
	return nil
}

func (ex *explainer) isRough(n model.Node) bool {
	if !ex.varies[n] {
		return false
	}
	if ex.m.Graph.Op(n) == model.OpCall || slices.ContainsFunc(ex.carriers(n), func(arg model.Node) bool { return ex.rough[arg] }) {
		return true
	}
	missing, _ := ex.missingOrder(n, 1) // only a call has an error
	return missing == 1
}

// withoutSilenced is carriers, but for a factor v whose partner u is 0 and has a
// slope. The slope of u·v is then u′·v, as in x²·√x at 0, whether or not v has one.
func (ex *explainer) withoutSilenced(n model.Node) []model.Node {
	args := ex.carriers(n)
	if ex.m.Graph.Op(n) == model.OpMul {
		for k, u := range args {
			if ex.value[u] == 0 && ex.varies[u] && !ex.rough[u] {
				return args[k : k+1]
			}
		}
	}
	return args
}

// carriers returns the arguments through which derivatives reach n at this point.
func (ex *explainer) carriers(n model.Node) []model.Node {
	g := &ex.m.Graph
	switch op, args := g.Op(n), g.Args(n); {
	case math.IsNaN(ex.value[n]):
	case op == model.OpIf:
		if ex.value[args[0]] != 0 {
			return args[1:2]
		}
		return args[2:]
	case op == model.OpMin, op == model.OpMax:
		k := slices.IndexFunc(args, func(arg model.Node) bool { return ex.value[arg] == ex.value[n] })
		return args[k : k+1]
	case (op == model.OpPow || op == model.OpSignPow) && ex.value[args[1]] == 0 && !ex.varies[args[1]]:
	case op.Smooth(), op == model.OpAbs, op == model.OpMod:
		return args
	}
	return nil
}

const noneMissing = 3

// missingOrder returns the lowest order of a derivative that an operation lacks.
func (ex *explainer) missingOrder(n model.Node, order int) (int, error) {
	op, args := ex.m.Graph.Op(n), ex.m.Graph.Args(n)
	if op == model.OpCall {
		return ex.missingOrderOfCall(n, order)
	}
	if op.Arity() != 1 && op.Arity() != 2 {
		return noneMissing, nil
	}
	l, r := args[0], args[len(args)-1]
	p := op.Partials(ex.value[l], ex.value[r], ex.value[n])
	byLeft, byRight := ex.varies[l], ex.varies[r]
	switch {
	case byLeft && !scalar.Finite(p.L), byRight && !scalar.Finite(p.R):
		return 1, nil
	case byLeft && !scalar.Finite(p.LL), byRight && !scalar.Finite(p.RR), byLeft && byRight && !scalar.Finite(p.LR):
		return 2, nil
	}
	return noneMissing, nil
}

func (ex *explainer) missingOrderOfCall(n model.Node, order int) (int, error) {
	args := ex.m.Graph.Args(n)
	gradient := make([]float64, len(args))
	if _, err := ex.call(n, gradient, nil); err != nil {
		return 1, err
	}
	for i, arg := range args {
		if ex.varies[arg] && !scalar.Finite(gradient[i]) {
			return 1, nil
		}
	}
	if order < 2 {
		return noneMissing, nil
	}
	hessian := make([]float64, len(args)*(len(args)+1)/2)
	if _, err := ex.call(n, gradient, hessian); err != nil {
		return 2, err
	}
	for i, a := range args {
		for j, b := range args[:i+1] {
			if ex.varies[a] && ex.varies[b] && !scalar.Finite(hessian[i*(i+1)/2+j]) {
				return 2, nil
			}
		}
	}
	return noneMissing, nil
}
