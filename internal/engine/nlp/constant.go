package nlp

import (
	"slices"

	"github.com/xmps/xmps/internal/expr/convex/additive"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/model"
)

// withoutConstant returns m less the constant terms of its objective, and their sum.
// A large one would drown the changes that the line search compares.
func withoutConstant(m *model.Model) (*model.Model, float64) {
	bare, plain := *m, m // m itself shares its compiled program with the judge
	if bare.Objective.Constant = 0; m.Objective.Constant != 0 {
		plain = &bare
	}
	if m.Objective.Expr == 0 || !mayHaveConstant(&m.Graph, m.Objective.Expr) {
		return plain, m.Objective.Constant
	}
	// No variable counts as fixed, since a request may free it.
	constant, terms := additive.New(&model.Model{Graph: m.Graph, Variables: slices.Repeat([]model.Variable{{Upper: 1}}, len(m.Variables))}).Split(m.Objective.Expr)
	if constant == 0 || !scalar.Finite(constant) {
		return plain, m.Objective.Constant
	}
	bare.Graph, bare.Objective.Expr = m.Graph.Clone(), 0
	g, nodes := &bare.Graph, make([]model.Node, len(terms))
	for k, t := range terms {
		if nodes[len(terms)-1-k] = t.Node; t.Coef != 1 {
			nodes[len(terms)-1-k] = g.Apply(model.OpMul, g.Const(t.Coef), t.Node)
		}
	}
	if len(nodes) > 0 {
		bare.Objective.Expr = g.Apply(model.OpSum, nodes...)
	}
	return &bare, m.Objective.Constant + constant
}

// mayHaveConstant looks only at the top of an expression, where splitting it takes several passes over the whole graph.
func mayHaveConstant(g *model.Graph, root model.Node) bool {
	work := 2 * g.Len() // what is shared may be met many times
	varies := func(n model.Node) bool {
		for ; work > 0 && g.Op(n) != model.OpVar; work-- {
			k := slices.IndexFunc(g.Args(n), func(arg model.Node) bool { return g.Op(arg) != model.OpConst })
			if k < 0 {
				return false
			}
			n = g.Args(n)[k]
		}
		return work > 0
	}
	for stack := []model.Node{root}; len(stack) > 0; work-- {
		n := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		switch op, args := g.Op(n), g.Args(n); {
		case !varies(n):
			return true
		case op == model.OpNone, op == model.OpAdd, op == model.OpSub, op == model.OpNeg, op == model.OpSum:
			stack = append(stack, args...)
		case (op == model.OpMul || op == model.OpDiv) && !varies(args[1]), op == model.OpPow && g.Op(args[1]) == model.OpConst && g.Value(args[1]) == 1:
			stack = append(stack, args[0])
		case op == model.OpMul && !varies(args[0]):
			stack = append(stack, args[1])
		}
	}
	return false
}
