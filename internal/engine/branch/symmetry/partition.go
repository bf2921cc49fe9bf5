package symmetry

import (
	"cmp"
	"math"
	"slices"
)

// edge joins a column and a row. The vertices are the columns, and then the rows.
type edge struct {
	to    int32
	value float64
}

// partition orders the vertices in cells, each known by its first place, of those that nothing has told apart yet.
type partition struct {
	edges              [][]edge
	order, place, cell []int32
	end                []int32 // of the cell that starts at each place
	splits             []int32 // the cells that were split off, in order
	work               int

	queue   []int32
	queued  []bool
	sum     []uint64 // of the edges from the splitting cell
	touched []int32
}

func mix(h uint64) uint64 {
	h = (h ^ h>>31) * 0x9e3779b97f4a7c15
	return (h ^ h>>29) * 0xd6e8feb86659fd93
}

// newPartition returns the coarsest equitable partition that keeps apart what differ says.
func newPartition(edges [][]edge, differ func(a, b int32) int) *partition {
	n := len(edges)
	p := &partition{
		edges: edges, order: make([]int32, n), place: make([]int32, n), cell: make([]int32, n), end: make([]int32, n),
		queued: make([]bool, n), sum: make([]uint64, n),
	}
	for v := range p.order {
		p.order[v] = int32(v)
	}
	slices.SortStableFunc(p.order, differ)
	start := int32(0)
	for k, v := range p.order {
		if differ(p.order[start], v) != 0 {
			start = int32(k)
		}
		p.place[v], p.cell[v], p.end[start] = int32(k), start, int32(k+1)
		p.enqueue(start)
	}
	p.refine()
	return p
}

func (p *partition) enqueue(cell int32) {
	if !p.queued[cell] {
		p.queued[cell], p.queue = true, append(p.queue, cell)
	}
}

func (p *partition) put(v, place int32) {
	other := p.order[place]
	p.order[place], p.order[p.place[v]] = v, other
	p.place[other], p.place[v] = p.place[v], place
}

// splitAt makes a cell of the places from one on, in the cell that has them.
func (p *partition) splitAt(from int32) {
	parent := p.cell[p.order[from]]
	p.end[from], p.end[parent], p.splits = p.end[parent], from, append(p.splits, from)
	for _, v := range p.order[from:p.end[from]] {
		p.cell[v] = from
	}
}

// undo merges the cells that were split off after the given number.
func (p *partition) undo(splits int) {
	for _, from := range slices.Backward(p.splits[splits:]) {
		parent := p.cell[p.order[from-1]]
		for _, v := range p.order[from:p.end[from]] {
			p.cell[v] = parent
		}
		p.end[parent], p.work = p.end[from], p.work+int(p.end[from]-from)
	}
	p.splits = p.splits[:splits]
}

// single gives v a cell of its own, and refines.
func (p *partition) single(v int32) (trace uint64) {
	last := p.end[p.cell[v]] - 1
	p.put(v, last)
	p.splitAt(last)
	p.enqueue(last)
	return p.refine()
}

// refine splits cells until all vertices of one have the same edges into each other. It
// returns a hash of what it did, which is the same for partitions that a symmetry maps to each other.
func (p *partition) refine() (trace uint64) {
	for next := 0; next < len(p.queue); { // the queue grows meanwhile
		splitter := p.queue[next]
		next++
		p.queued[splitter], p.touched = false, p.touched[:0]
		for _, v := range p.order[splitter:p.end[splitter]] {
			for _, e := range p.edges[v] {
				if c := p.cell[e.to]; p.end[c]-c == 1 {
					continue
				}
				if p.sum[e.to] == 0 {
					p.touched = append(p.touched, e.to)
				}
				p.sum[e.to] = (p.sum[e.to] + mix(math.Float64bits(e.value))<<1) | 1
			}
			p.work += 1 + len(p.edges[v])
		}
		slices.SortFunc(p.touched, func(a, b int32) int {
			return cmp.Or(cmp.Compare(p.cell[a], p.cell[b]), cmp.Compare(p.sum[a], p.sum[b]))
		})
		p.work += 10 * len(p.touched)
		for rest := p.touched; len(rest) > 0; {
			count := 1
			for count < len(rest) && p.cell[rest[count]] == p.cell[rest[0]] {
				count++
			}
			trace, rest = mix(trace+p.split(rest[:count])), rest[count:]
		}
		for _, v := range p.touched {
			p.sum[v] = 0
		}
	}
	p.queue = p.queue[:0]
	return trace
}

// split divides a cell by the sums of its touched vertices, which come in order. The untouched ones stay at its start.
func (p *partition) split(touched []int32) (trace uint64) {
	cell := p.cell[touched[0]]
	first, before := p.end[cell]-int32(len(touched)), len(p.splits)
	for k, v := range touched {
		p.put(v, first+int32(k))
	}
	for k, v := range slices.Backward(touched) {
		if at := first + int32(k); at > cell && (k == 0 || p.sum[v] != p.sum[touched[k-1]]) {
			p.splitAt(at)
			trace = mix(trace + uint64(at) + p.sum[v])
		}
	}
	// The edges into the largest part follow from those into the whole and into the others (Hopcroft).
	largest := cell
	for _, part := range p.splits[before:] {
		if !p.queued[cell] && p.end[part]-part > p.end[largest]-largest {
			largest = part
		}
	}
	if largest != cell {
		p.enqueue(cell)
	}
	for _, part := range p.splits[before:] {
		if part != largest {
			p.enqueue(part)
		}
	}
	return trace
}
