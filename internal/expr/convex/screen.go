package convex

import (
	"context"
	"slices"

	"github.com/xmps/xmps/model"
)

// Nonlinear marks the variables that occur in a quadratic term or an expression of a row or the objective.
func Nonlinear(m *model.Model) []bool {
	marks, used := make([]bool, len(m.Variables)), make([]bool, m.Graph.Len()+1)
	for i := model.ObjectiveRow; i < len(m.Rows); i++ {
		used[m.Expr(i)] = true
	}
	for n := model.Node(m.Graph.Len()); n > 0; n-- {
		if !used[n] {
			continue
		}
		for _, arg := range m.Graph.Args(n) {
			used[arg] = true
		}
		if m.Graph.Op(n) == model.OpVar {
			marks[m.Graph.Variable(n)] = true
		}
	}
	for _, t := range m.Quadratic {
		marks[t.I], marks[t.J] = true, true
	}
	return marks
}

// hopeless examines two rows on their own: the first with an expression and two bounds, and the first
// that no linear variable can free of one of them. That settles most nonconvex models at little cost.
func hopeless(ctx context.Context, m *model.Model) bool {
	twoSided := func(row model.Row) bool { return row.Expr != 0 && row.Lower > -inf && row.Upper < inf }
	first := slices.IndexFunc(m.Rows, twoSided)
	if first < 0 {
		return false
	}
	curvature := func(i int) Curvature {
		alone := &model.Model{Variables: m.Variables}
		root := copyExpression(&alone.Graph, &m.Graph, m.Rows[i].Expr)
		return newProver(ctx, alone).row(root, nil)
	}
	if !slices.ContainsFunc(m.Quadratic, func(t model.QuadTerm) bool { return int(t.Row) == first }) && curvature(first) == Unknown {
		return true
	}
	spared := make([]bool, len(m.Rows))
	for j, nonlinear := range Nonlinear(m) {
		if rows, _ := m.Linear.Vector(j); !nonlinear && m.Variables[j].Lower < m.Variables[j].Upper {
			for _, i := range rows {
				spared[i] = true
			}
		}
	}
	for _, t := range m.Quadratic {
		if t.Row != model.ObjectiveRow {
			spared[t.Row] = true // they may cancel the expression
		}
	}
	for i, row := range m.Rows {
		if twoSided(row) && !spared[i] {
			return curvature(i) != Affine
		}
	}
	return false
}

func copyExpression(dst, src *model.Graph, root model.Node) model.Node {
	copies := make(map[model.Node]model.Node)
	var args []model.Node
	for _, n := range new(model.Walker).Walk(src, root) {
		args = args[:0]
		for _, arg := range src.Args(n) {
			args = append(args, copies[arg])
		}
		copies[n] = dst.Copy(src, n, args...)
	}
	return copies[root]
}
