package branch

import (
	"cmp"
	"container/heap"
)

// nodeSelector holds the open nodes of a tree, and chooses the next.
type nodeSelector interface {
	// add opens a node. Of two children, the one to go first is added last.
	add(*node)
	// next closes the nodes beyond the cutoff, and returns one of the others or nil.
	next(t *tree) *node
	// lowest returns the least bound of an open node, or ∞.
	lowest() float64
	count() int
	clear()
	// shed gives up some of the best nodes, for another thread to adopt.
	shed(most int) []*node
	adopt(*node)
}

// plunging stays near the last node while that is promising, and else takes the best bound.
type plunging struct {
	open       queue
	plunge     []*node // along the present descent
	backtracks int     // of the present descent
	memory     int     // bytes of the open nodes
}

// mostMemory is the size of the open nodes from which the search goes depth first, and so stops growing.
const mostMemory = 512 << 20

func (p *plunging) add(n *node) { p.plunge = append(p.plunge, n) }

func (p *plunging) clear() { *p = plunging{} }

func (p *plunging) count() int { return len(p.open) + len(p.plunge) }

func (p *plunging) adopt(n *node) {
	heap.Push(&p.open, n)
	p.memory += n.size()
}

func (p *plunging) best() *node {
	n := heap.Pop(&p.open).(*node)
	p.memory -= n.size()
	return n
}

func (p *plunging) shed(most int) (nodes []*node) {
	for len(p.open) > 0 && len(nodes) < most {
		nodes = append(nodes, p.best())
	}
	for len(p.plunge) > 2 && len(nodes) < most/4 {
		nodes, p.plunge = append(nodes, p.plunge[0]), p.plunge[1:]
	}
	return nodes
}

func (p *plunging) lowest() float64 {
	bound := inf
	if len(p.open) > 0 {
		bound = p.open[0].bound
	}
	for _, n := range p.plunge {
		bound = min(bound, n.bound)
	}
	return bound
}

func (p *plunging) next(t *tree) *node {
	cutoff := t.cutoff()
	for len(p.plunge) > 0 {
		n := p.plunge[len(p.plunge)-1]
		if n.bound < cutoff && p.memory < mostMemory && !p.promising(t, n) {
			break
		}
		if p.plunge = p.plunge[:len(p.plunge)-1]; n.bound < cutoff {
			return n
		}
	}
	for _, n := range p.plunge {
		p.adopt(n)
	}
	p.plunge, p.backtracks = p.plunge[:0], 0
	if len(p.open) == 0 || p.open[0].bound >= cutoff {
		p.clear()
		return nil
	}
	return p.best()
}

func (p *plunging) promising(t *tree, n *node) bool {
	if n.parent != t.solved {
		p.backtracks++
	}
	if n.tooDeep {
		return false
	}
	if t.best == nil {
		return p.backtracks <= 20
	}
	if len(p.open) == 0 {
		return p.backtracks <= 2
	}
	lowest := p.open[0].bound
	return p.backtracks <= 4 && n.bound <= lowest+0.4*(t.cutoff()-lowest)
}

func (n *node) size() int {
	if n.warm == nil {
		return 0
	}
	size := 300 + 4*len(n.warm.states) + 8*len(n.warm.cuts)
	if point := n.warm.point; point != nil {
		size += 8 * (len(point.X) + len(point.Duals))
	}
	return size
}

// queue is a heap of nodes by bound, and among equals by depth.
type queue []*node

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(n any)   { *q = append(*q, n.(*node)) }

func (q queue) Less(i, j int) bool { return q[i].compare(q[j]) < 0 }

func (n *node) compare(other *node) int {
	switch {
	case n.bound != other.bound:
		return cmp.Compare(n.bound, other.bound)
	case n.tooDeep || other.tooDeep:
		return n.depth - other.depth
	}
	return other.depth - n.depth
}

func (q *queue) Pop() any {
	last := len(*q) - 1
	n := (*q)[last]
	(*q)[last], *q = nil, (*q)[:last]
	return n
}
