package convex

import (
	"context"
	"math"
	"slices"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/expr/convex/additive"
	"github.com/xmps/xmps/internal/expr/interval"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/model"
)

// ProveWithCones is like [Prove], but also accepts rows such as x² + y² ≤ z² with z ≥ 0, whose points form a convex
// set although their functions are not convex. A local optimum is still global, but a tangent is no valid cut.
func ProveWithCones(ctx context.Context, m *model.Model) bool {
	if hopeless(ctx, m) { // a cone has one bound
		return false
	}
	if Analyze(ctx, m).Obstacle == "" {
		return true
	}
	conic := AsNorms(m, false)
	return conic != nil && Prove(ctx, conic.Model)
}

// Conic is a model whose quadratic cones are written with norms, which are convex functions. The variables and
// rows of the original keep their numbers, and any new ones follow.
type Conic struct {
	Model *model.Model
	Plain []int // the rows whose cones are not rotated
	rows  []int
	// rates has a row for each cone: how many times as fast the original row changes as the new one.
	rates model.Model
}

// cone states Σ member² ≤ p·q for affine nodes, of which p and q are not negative.
type cone struct {
	members []model.Node
	p, q    model.Node
}

// AsNorms returns nil if no row of m is a second-order cone, plain or rotated. With split, a cone of many members becomes
// one small cone for each, whose tangents converge much faster (Vielma and others, Math. Program. Comput. 9, 2017).
func AsNorms(m *model.Model, split bool) *Conic {
	f := coneFinder{original: m}
	quadratic, switched := poly.QuadraticByRow(m), map[int]bool{}
	for _, indicator := range m.Indicators {
		switched[int(indicator.Row)] = true
	}
	c, replaced := new(Conic), map[int32]bool{}
	for i, row := range m.Rows {
		sign, bound := 1.0, row.Upper
		if math.IsInf(bound, 1) {
			sign, bound = -1, row.Lower
		}
		if math.IsInf(bound, 0) || sign > 0 && row.Lower > -inf || switched[i] || row.Expr == 0 && len(quadratic(i)) == 0 {
			continue
		}
		if found := f.find(i, quadratic(i), sign, bound); found != nil {
			c.Model, replaced[int32(i)] = f.conic, true
			c.write(i, found, sign, split)
		}
	}
	if c.Model == nil {
		return nil
	}
	c.Model.Quadratic = slices.DeleteFunc(slices.Clone(m.Quadratic), func(t model.QuadTerm) bool { return replaced[t.Row] })
	if start := m.Linear.Start; len(start) > 0 {
		c.Model.Linear.Start = slices.Concat(start, slices.Repeat(start[len(start)-1:], len(c.Model.Variables)-len(m.Variables)))
	}
	c.rates.Variables, c.rates.Graph, c.rates.Functions = c.Model.Variables, c.Model.Graph, m.Functions
	return c
}

// Restore turns the duals of a solution of c.Model into those of the original rows.
func (c *Conic) Restore(s *model.Solution) {
	if s.X == nil || s.Duals == nil {
		return
	}
	_, rates, _ := eval.Values(&c.rates, s.X) // they are affine, so they have values
	for k, i := range c.rows {
		if s.Duals[i] /= rates[k]; math.IsInf(s.Duals[i], 0) || math.IsNaN(s.Duals[i]) { // at the apex there is none
			s.Duals[i] = 0
		}
	}
}

func (c *Conic) write(i int, found *cone, sign float64, split bool) {
	m := c.Model
	g := &m.Graph
	rate, excess := g.Apply(model.OpAdd, found.p, found.q), model.Node(0)
	if split && len(found.members) > 2 { // member² ≤ share·p for each, and Σ share ≤ q
		shares := make([]model.Node, len(found.members))
		for k, member := range found.members {
			shares[k] = g.Var(len(m.Variables))
			m.Variables = append(m.Variables, model.Variable{Upper: inf})
			m.Rows = append(m.Rows, model.Row{Lower: -inf, Expr: normExcess(g, []model.Node{member}, shares[k], found.p)})
		}
		rate, excess = found.p, g.Apply(model.OpSub, g.Apply(model.OpSum, shares...), found.q)
	} else {
		excess = normExcess(g, found.members, found.p, found.q)
	}
	if found.p == found.q {
		c.Plain = append(c.Plain, i)
	}
	m.Rows[i].Lower, m.Rows[i].Upper, m.Rows[i].StartDual, m.Rows[i].Expr = -inf, 0, 0, excess
	c.rows, c.rates.Rows = append(c.rows, i), append(c.rates.Rows, model.Row{Expr: g.Apply(model.OpMul, g.Const(sign), rate)})
}

// normExcess returns ‖(members, (p - q)/2)‖ - (p + q)/2.
func normExcess(g *model.Graph, members []model.Node, p, q model.Node) model.Node {
	height := p
	if p != q {
		half := func(op model.Op) model.Node { return g.Apply(model.OpMul, g.Const(0.5), g.Apply(op, p, q)) }
		members, height = append(slices.Clip(members), half(model.OpSub)), half(model.OpAdd)
	}
	squares := make([]model.Node, len(members))
	for k, member := range members {
		squares[k] = g.Apply(model.OpSqr, member)
	}
	return g.Apply(model.OpSub, g.Apply(model.OpSqrt, g.Apply(model.OpSum, squares...)), height)
}

// coneFinder examines rows. It does its costly work only once a row may be a cone.
type coneFinder struct {
	original, conic *model.Model
	byRow           *model.Sparse
	zeros           *Zeros
	degrees         *poly.Degrees
	lower, upper    []float64
}

// product is coef·left·right, where each factor is a node or, if that is 0, a variable.
type product struct {
	coef        float64
	left, right model.Node
	i, j        int32
	square      bool
}

// find returns the cone that sign·(row i - bound) ≤ 0 states, with nodes of f.conic, or nil.
func (f *coneFinder) find(i int, quadratic []model.QuadTerm, sign, bound float64) *cone {
	products, constant, ok := f.products(i, quadratic)
	if constant = sign * (constant - bound); !ok || constant < 0 {
		return nil
	}
	var head *product
	for k := range products {
		t := &products[k]
		if t.coef *= sign; t.square && t.coef > 0 {
			continue
		}
		if head != nil {
			return nil
		}
		head = t
	}
	if head == nil || len(products) == 1 && constant == 0 {
		return nil
	}
	left, right := f.signOf(head.left, head.i), f.signOf(head.right, head.j)
	if head.coef*left*right >= 0 {
		return nil
	}
	if f.conic == nil {
		conic := *f.original
		conic.Graph, conic.Rows, conic.Variables = conic.Graph.Clone(), slices.Clone(conic.Rows), slices.Clone(conic.Variables)
		f.conic = &conic
	}
	found := &cone{p: f.factor(head, left, head.left, head.i)}
	if found.q = found.p; !head.square {
		found.q = f.factor(head, right, head.right, head.j)
	}
	for k := range products {
		if t := &products[k]; t != head {
			found.members = append(found.members, f.factor(t, 1, t.left, t.i))
		}
	}
	if constant > 0 {
		found.members = append(found.members, f.conic.Graph.Const(math.Sqrt(constant)))
	}
	return found
}

// factor returns a factor of t, with a sign and the root of t's coefficient.
func (f *coneFinder) factor(t *product, sign float64, n model.Node, j int32) model.Node {
	g := &f.conic.Graph
	if n == 0 {
		n = g.Var(int(j))
	}
	return g.Apply(model.OpMul, g.Const(sign*math.Sqrt(math.Abs(t.coef))), n)
}

// products writes row i as a constant plus products of affine factors, if it has no other term.
func (f *coneFinder) products(i int, quadratic []model.QuadTerm) (products []product, constant float64, ok bool) {
	m, g := f.original, &f.original.Graph
	if f.byRow == nil {
		byRow := m.LinearByRow()
		f.byRow = &byRow
	}
	if _, coefs := f.byRow.Vector(i); slices.ContainsFunc(coefs, func(c float64) bool { return c != 0 }) {
		return nil, 0, false
	}
	for _, t := range quadratic {
		if t.Coef != 0 {
			products = append(products, product{coef: t.Coef, i: t.I, j: t.J, square: t.I == t.J})
		}
	}
	if m.Rows[i].Expr == 0 {
		return products, 0, true
	}
	if f.analyze(); f.degrees.Of(m.Rows[i].Expr) > 2 || !f.zeros.prover.spend(0) {
		return nil, 0, false
	}
	var terms []additive.Term
	constant, terms = f.zeros.prover.sums.Split(m.Rows[i].Expr)
	for _, t := range terms {
		switch args := g.Args(t.Node); {
		case t.Coef == 0:
		case f.zeros.isSquare(t.Node):
			products = append(products, product{coef: t.Coef, left: args[0], right: args[0], square: true})
		case g.Op(t.Node) == model.OpMul:
			products = append(products, f.product(t.Coef, args[0], args[1]))
		default:
			return nil, 0, false
		}
	}
	return products, constant, true
}

// product knows 4·y·y for a square.
func (f *coneFinder) product(coef float64, left, right model.Node) product {
	g, sums := &f.original.Graph, f.zeros.prover.sums
	lc, l := sums.Split(left)
	rc, r := sums.Split(right)
	if lc != 0 || rc != 0 || len(l) != 1 || len(r) != 1 || g.Op(l[0].Node) != model.OpVar || g.Op(r[0].Node) != model.OpVar {
		return product{coef: coef, left: left, right: right}
	}
	i, j := int32(g.Variable(l[0].Node)), int32(g.Variable(r[0].Node))
	return product{coef: coef * l[0].Coef * r[0].Coef, i: i, j: j, square: i == j}
}

func (f *coneFinder) analyze() {
	if f.zeros == nil {
		f.zeros, f.degrees = NewZeros(f.original), poly.Analyze(&f.original.Graph)
	}
}

// signOf returns 1 or -1 for a node, or else variable j, that keeps its sign within the bounds, and otherwise 0.
func (f *coneFinder) signOf(n model.Node, j int32) float64 {
	if f.lower == nil {
		f.setBounds()
	}
	var r interval.Interval
	if n == 0 {
		r = interval.Interval{Lo: f.lower[j], Hi: f.upper[j]}
	} else {
		constant, terms := f.zeros.prover.sums.Split(n)
		r = interval.Point(constant)
		for _, t := range terms {
			if f.original.Graph.Op(t.Node) != model.OpVar {
				return 0
			}
			k := f.original.Graph.Variable(t.Node)
			r = r.Add(interval.Point(t.Coef).Mul(interval.Interval{Lo: f.lower[k], Hi: f.upper[k]}))
		}
	}
	switch {
	case r.Lo >= 0:
		return 1
	case r.Hi <= 0:
		return -1
	}
	return 0
}

// setBounds takes the variables' bounds, and the signs that linear rows of one variable give them.
func (f *coneFinder) setBounds() {
	m := f.original
	f.lower, f.upper = interval.Box(m)
	if len(m.Indicators) > 0 {
		return
	}
	quadratic := poly.QuadraticByRow(m)
	for i, row := range m.Rows {
		if index, coefs := f.byRow.Vector(i); len(index) == 1 && coefs[0] != 0 && row.Expr == 0 && len(quadratic(i)) == 0 {
			j, from, to := index[0], row.Lower/coefs[0], row.Upper/coefs[0]
			if min(from, to) >= 0 {
				f.lower[j] = max(f.lower[j], 0)
			}
			if max(from, to) <= 0 {
				f.upper[j] = min(f.upper[j], 0)
			}
		}
	}
}
