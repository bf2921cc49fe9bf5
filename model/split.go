package model

import "sync"

// splitter moves a builder's expressions into a model: terms of the form c·x
// become coefficients, and only the other terms reach the graph.
type splitter struct {
	m      *Model
	from   *Builder
	draft  *Graph
	uses   []int32 // by draft node
	copies []Node  // by draft node: its number in m.Graph, once copied
	byRow  Sparse
	place  []int // by variable: 1 + its latest position in byRow

	pending []weighted
	copying []Node
	terms   []Node
}

type weighted struct {
	node   Node
	weight float64
}

// spareRows holds the coefficients by row of small models, which take longer to allocate than to fill.
var spareRows = sync.Pool{New: func() any { return new(Sparse) }}

const spareUpTo = 1 << 14 // coefficients

func splitRows(m *Model, b *Builder) {
	draft, byRow := &b.draft, spareRows.Get().(*Sparse)
	s := splitter{
		m: m, from: b, draft: draft,
		uses:   countUses(draft, b.objective, b.bodies),
		copies: make([]Node, draft.Len()+1),
		byRow:  Sparse{append(byRow.Start[:0], 0), byRow.Index[:0], byRow.Value[:0]},
		place:  make([]int, len(m.Variables)),
	}
	grow(&s.byRow.Index, len(b.sums.Index)+draft.Len()/2)
	grow(&s.byRow.Value, len(b.sums.Index)+draft.Len()/2)
	if b.objective != 0 {
		m.Objective.Expr, m.Objective.Constant = s.split(b.objective, func(j int, c float64) { m.Variables[j].Cost += c })
	}
	complemented := m.complemented()
	for i, body := range b.bodies {
		expr, constant := s.split(body, s.addToRow)
		if (complemented[i] || m.Rows[i].Kind == Free) && constant != 0 { // it has no bounds to take the constant
			expr = m.Graph.plus(expr, constant)
		}
		row := &m.Rows[i]
		row.Expr, row.Lower, row.Upper = expr, row.Lower-constant, row.Upper-constant
		s.byRow.Start = append(s.byRow.Start, len(s.byRow.Index))
	}
	m.Linear = s.byRow.Transpose(len(m.Variables))
	if cap(s.byRow.Index)+cap(s.byRow.Start) <= spareUpTo {
		*byRow = s.byRow
		spareRows.Put(byRow)
	}
}

// countUses counts, for each node, the roots and the nodes below them that refer to it.
func countUses(g *Graph, objective Node, bodies []Node) []int32 {
	uses := make([]int32, g.Len()+1)
	uses[objective]++
	for _, root := range bodies {
		uses[root]++
	}
	for n := Node(g.Len()); n > 0; n-- {
		if uses[n] > 0 {
			for _, arg := range g.Args(n) {
				uses[arg]++
			}
		}
	}
	return uses
}

func (s *splitter) addToRow(j int, coef float64) {
	if s.place[j] > s.byRow.Start[len(s.byRow.Start)-1] {
		s.byRow.Value[s.place[j]-1] += coef
		return
	}
	s.byRow.Index = append(s.byRow.Index, int32(j)) // apart, each append stores a length and no pointer
	s.byRow.Value = append(s.byRow.Value, coef)
	s.place[j] = len(s.byRow.Index)
}

// split hands root's linear terms to linear, and returns the other terms and the constant.
func (s *splitter) split(root Node, linear func(j int, coef float64)) (expr Node, constant float64) {
	s.terms = s.terms[:0]
	s.pending = append(s.pending[:0], weighted{root, 1})
	for len(s.pending) > 0 {
		top := s.pending[len(s.pending)-1]
		s.pending = s.pending[:len(s.pending)-1]
		switch op := s.draft.Op(top.node); {
		case op == OpConst:
			constant += top.weight * s.draft.Value(top.node)
		case op == OpVar:
			linear(s.draft.Variable(top.node), top.weight)
		case op == opLinear && s.uses[top.node] == 1:
			variables, coefs := s.from.terms(top.node)
			for k, n := range variables {
				linear(s.draft.Variable(Node(n)), top.weight*coefs[k])
			}
		case s.uses[top.node] > 1 || !s.open(top): // opening a shared sum could take exponential time
			s.terms = append(s.terms, s.scaled(top))
		}
	}
	switch len(s.terms) {
	case 0:
		return 0, constant
	case 1:
		return s.terms[0], constant
	}
	return s.m.Graph.Apply(OpSum, s.terms...), constant
}

// open queues the arguments of a linear operation, last first, and reports whether t is one.
func (s *splitter) open(t weighted) bool {
	g, args := s.draft, s.draft.Args(t.node)
	push := func(n Node, factor float64) { s.pending = append(s.pending, weighted{n, t.weight * factor}) }
	switch op := g.Op(t.node); {
	case op == OpAdd || op == OpSum || op == OpNone:
		for k := len(args) - 1; k >= 0; k-- {
			push(args[k], 1)
		}
	case op == OpSub:
		push(args[1], -1)
		push(args[0], 1)
	case op == OpNeg:
		push(args[0], -1)
	case op == OpMul && g.Op(args[0]) == OpConst:
		push(args[1], g.Value(args[0]))
	case op == OpMul && g.Op(args[1]) == OpConst:
		push(args[0], g.Value(args[1]))
	case op == OpDiv && g.Op(args[1]) == OpConst && g.Value(args[1]) != 0:
		s.pending = append(s.pending, weighted{args[0], t.weight / g.Value(args[1])})
	default:
		return false
	}
	return true
}

func (s *splitter) scaled(t weighted) Node {
	g, n := &s.m.Graph, s.copy(t.node)
	switch t.weight {
	case 1:
		return n
	case -1:
		return g.Apply(OpNeg, n)
	}
	return g.Apply(OpMul, g.Const(t.weight), n)
}

// copy brings root and whatever it still lacks into the model's graph.
func (s *splitter) copy(root Node) Node {
	var args []Node
	s.copying = append(s.copying[:0], root)
	for len(s.copying) > 0 {
		depth := len(s.copying)
		n := s.copying[depth-1]
		if s.copies[n] == 0 && s.draft.Op(n) == opLinear {
			s.copies[n] = s.copyLinear(n)
		} else if s.copies[n] == 0 {
			args = args[:0]
			for _, arg := range s.draft.Args(n) {
				if args = append(args, s.copies[arg]); s.copies[arg] == 0 {
					s.copying = append(s.copying, arg)
				}
			}
			if len(s.copying) > depth {
				continue
			}
			s.copies[n] = s.m.Graph.Copy(s.draft, n, args...)
		}
		s.copying = s.copying[:depth-1]
	}
	return s.copies[root]
}

// copyLinear writes a linear sum out in the model's graph.
func (s *splitter) copyLinear(sum Node) Node {
	variables, coefs := s.from.terms(sum)
	g, terms := &s.m.Graph, make([]Node, len(variables))
	for k, n := range variables {
		if s.copies[n] == 0 {
			s.copies[n] = g.Copy(s.draft, Node(n))
		}
		if terms[k] = s.copies[n]; coefs[k] != 1 {
			terms[k] = g.Apply(OpMul, g.Const(coefs[k]), terms[k])
		}
	}
	return g.Apply(OpSum, terms...)
}

// plus returns the sum of an expression, which may be absent, and a constant.
func (g *Graph) plus(expr Node, constant float64) Node {
	if expr == 0 {
		return g.Const(constant)
	}
	return g.Apply(OpAdd, expr, g.Const(constant))
}
