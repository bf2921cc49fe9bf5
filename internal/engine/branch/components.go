package branch

import (
	"cmp"
	"slices"

	"github.com/xmps/xmps/internal/engine/certificate"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// component is a part of the problem that shares no row with the rest. One tree for several takes the product of their nodes.
type component struct {
	columns  []int32
	rows     []simplex.Row
	integers int
}

// componentsFrom is the number of nodes after which a tree looks for components. By then it has a solution to fall back on.
const componentsFrom = 50

// settleComponents solves all components but the largest by searches of their own, and begins again with their integers fixed.
func (t *tree) settleComponents() {
	if t.processed < componentsFrom || t.parted || !t.prepared || t.inner || !t.onlyIntegers() || t.restarts == mostRestarts || t.finished() {
		return
	}
	t.parted = true
	parts := t.components()
	lower, upper, settled := slices.Clone(t.rootLower), slices.Clone(t.rootUpper), false
	for _, c := range parts[:max(len(parts)-1, 0)] {
		x := t.solveComponent(c)
		if x == nil {
			break
		}
		for k, j := range c.columns {
			if t.problem.Integer[j] {
				lower[j], upper[j], settled = x[k], x[k], true
			}
		}
	}
	if settled {
		t.restart(lower, upper)
	}
}

// components lists those of the columns that are not fixed which have integers, the smallest first.
func (t *tree) components() (parts []*component) {
	p, n := t.problem, len(t.x)
	byColumn, seen, used := certificate.ByColumn(&p.Problem).A, make([]bool, n), make([]bool, len(p.Rows))
	t.now += work(buildPrice * t.domain.Size())
	for _, first := range p.Declared {
		c := new(component)
		reach := func(j int32) {
			if !seen[j] && t.rootLower[j] < t.rootUpper[j] {
				seen[j], c.columns = true, append(c.columns, j)
			}
		}
		reach(first)
		for next := 0; next < len(c.columns); { // the list grows meanwhile
			column := c.columns[next]
			if next++; p.Integer[column] {
				c.integers++
			}
			rows, _ := byColumn.Vector(int(column))
			for _, i := range rows {
				if !used[i] {
					used[i], c.rows = true, append(c.rows, p.Rows[i])
					for _, j := range p.Rows[i].Index {
						reach(j)
					}
				}
			}
		}
		if c.integers > 0 {
			parts = append(parts, c)
		}
	}
	slices.SortStableFunc(parts, func(a, b *component) int { return cmp.Compare(a.integers, b.integers) })
	return parts
}

// solveComponent returns an optimum that owes nothing to a gap or a tolerance, or nil if it finds none soon.
func (t *tree) solveComponent(c *component) []float64 {
	m, options := t.modelOf(c), t.options
	options.Progress, options.Threads = nil, 1
	limits := settings{maxNodes: t.maxNodes - t.nodes, maxWork: min(t.maxWork-t.now, second+2*(t.now-t.madeAt)), exact: true}
	s, err := newSearch(t.ctx, m, options, limits)
	if err != nil {
		return nil
	}
	end := s.run()
	t.nodes, t.iterations, t.now = t.nodes+s.nodes, t.iterations+s.iterations, t.now+s.now
	if !end.finished || end.lost > 0 || s.best == nil || s.unbounded || len(s.doubts) > 0 || s.continuous.breach(s.fixedAt(s.best), s.best) > tolerance.Rounding {
		return nil
	}
	return s.best
}

// modelOf states a component as a model. The fixed columns of its rows follow its own.
func (t *tree) modelOf(c *component) *model.Model {
	m, number := new(model.Model), make(map[int32]int32)
	var p simplex.Problem
	place := func(j int32, cost float64) int32 {
		if _, ok := number[j]; !ok {
			number[j] = int32(len(m.Variables))
			m.Variables = append(m.Variables, model.Variable{Lower: t.rootLower[j], Upper: t.rootUpper[j], Cost: cost, Integer: t.problem.Integer[j]})
			p.Cost, p.Lower, p.Upper = append(p.Cost, cost), append(p.Lower, -inf), append(p.Upper, inf)
		}
		return number[j]
	}
	for _, j := range c.columns {
		place(j, t.problem.Cost[j])
	}
	for _, row := range c.rows {
		row.Index = slices.Clone(row.Index)
		for k, j := range row.Index {
			row.Index[k] = place(j, 0)
		}
		p.Rows, m.Rows = append(p.Rows, row), append(m.Rows, model.Row{Lower: row.Lower, Upper: row.Upper})
	}
	m.Linear = certificate.ByColumn(&p).A
	return m
}
