package symmetry

import (
	"cmp"
	"context"
	"slices"

	"github.com/xmps/xmps/internal/engine/simplex"
)

// finder singles out one vertex after another until all cells have one (McKay). Another
// choice at one of those levels leads to another order of the vertices, and the map between the two may be a symmetry.
type finder struct {
	*partition
	columns int32
	levels  []level
	leaf    []int32
	image   []int32
	scratch []float64
}

type level struct {
	vertex, cell int32
	splits       int // before it
	trace        uint64
}

// Find returns symmetries that move integers, as far as it gets within a limit on its work, and the work done. Each is checked exactly.
func Find(ctx context.Context, p *simplex.Problem, integer []bool, limit int) (g Group, work int) {
	f := newFinder(p, integer)
	isInteger := func(v int32) bool { return v < f.columns && integer[v] }
	integerLevels := 0
	for cell := int32(0); int(cell) < len(f.order); cell++ {
		for f.end[cell]-cell > 1 {
			v := f.order[cell]
			if isInteger(v) {
				integerLevels++
			}
			if integerLevels == 0 || f.work > limit {
				return nil, f.work
			}
			splits := len(f.splits)
			f.levels = append(f.levels, level{v, cell, splits, f.single(v)})
		}
	}
	f.leaf = slices.Clone(f.order)
	orbits := newForest(int(f.columns))
	for depth, l := range slices.Backward(f.levels[:integerLevels]) {
		f.undo(l.splits)
		var failed []int32
		for _, v := range slices.Clone(f.order[l.cell:f.end[l.cell]]) {
			if f.work++; f.work > limit || ctx.Err() != nil {
				return g, f.work
			}
			if orbits.root(v) == orbits.root(l.vertex) || slices.ContainsFunc(failed, func(w int32) bool { return orbits.root(w) == orbits.root(v) }) {
				continue
			}
			if found := f.descend(depth, v); found != nil {
				g = append(g, found)
				orbits.join(found)
			} else {
				failed, f.work = append(failed, v), f.work+len(failed)
			}
			f.undo(l.splits)
		}
	}
	return g, f.work
}

// newFinder puts the integers first, then the other columns, and then the rows.
func newFinder(p *simplex.Problem, integer []bool) *finder {
	n := int32(len(p.Cost))
	edges, keys := make([][]edge, int(n)+len(p.Rows)), make([][4]float64, int(n)+len(p.Rows))
	for j, cost := range p.Cost {
		if keys[j] = [...]float64{1, cost, p.Lower[j], p.Upper[j]}; integer[j] {
			keys[j][0] = 0
		}
	}
	for i, row := range p.Rows {
		v := n + int32(i)
		keys[v], edges[v] = [...]float64{2, 0, row.Lower, row.Upper}, make([]edge, len(row.Index))
		for k, j := range row.Index {
			edges[v][k], edges[j] = edge{j, row.Value[k]}, append(edges[j], edge{v, row.Value[k]})
		}
	}
	differ := func(a, b int32) int { return slices.CompareFunc(keys[a][:], keys[b][:], cmp.Compare) }
	return &finder{partition: newPartition(edges, differ), columns: n, image: make([]int32, len(edges)), scratch: make([]float64, len(edges))}
}

// descend singles out v at a depth. Below, it keeps to the first path where it can, so that few vertices move.
func (f *finder) descend(depth int, v int32) permutation {
	for k, l := range f.levels[depth:] {
		if k > 0 {
			if v = l.vertex; f.cell[v] != l.cell {
				v = f.order[l.cell]
			}
		}
		if f.cell[v] != l.cell || f.end[l.cell]-l.cell < 2 || f.single(v) != l.trace {
			return nil
		}
	}
	for place, v := range f.leaf {
		f.image[v] = f.order[place]
	}
	f.work += len(f.leaf)
	var p permutation
	for v, w := range f.image {
		if int32(v) == w {
			continue
		}
		if !f.keepsEdges(int32(v), w) {
			return nil
		}
		if int32(v) < f.columns {
			p = append(p, move{int32(v), w})
		}
	}
	return p
}

func (f *finder) keepsEdges(v, w int32) bool {
	for _, e := range f.edges[w] {
		f.scratch[e.to] = e.value
	}
	kept := len(f.edges[v]) == len(f.edges[w]) && !slices.ContainsFunc(f.edges[v], func(e edge) bool { return f.scratch[f.image[e.to]] != e.value })
	for _, e := range f.edges[w] {
		f.scratch[e.to] = 0
	}
	f.work += 3 * len(f.edges[w])
	return kept
}
