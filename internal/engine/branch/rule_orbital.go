package branch

import (
	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/branch/symmetry"
)

// A node's group maps the solutions that meet its branchings to each other. All else that narrows a node
// holds for every solution below the cutoff, so it does not break that.

// findSymmetry gives the root its group.
func (t *tree) findSymmetry(root *node) {
	if !t.onlyIntegers() || t.inner {
		return
	}
	limit := 30*t.domain.Size() + int((t.now-t.madeAt)/10/symmetryPrice)
	group, spent := symmetry.Find(t.ctx, &t.problem.Problem, t.problem.Integer, limit)
	for t.now += work(symmetryPrice * spent); group.Size() > 4*t.domain.Size(); {
		group = group[len(group)/4+1:]
	}
	root.group = group
}

// orbital strengthens a branching on x[j] ≤ from or x[j] > from. If a solution has any column of j's orbit
// above from, an image of it has j there. So the lower side may hold all of them down.
func (t *tree) orbital(n *node, j int32, from float64) branching {
	b := apart(j, from, from+1, false)
	if len(n.group) == 0 {
		return b
	}
	t.now += work(symmetryPrice * (n.group.Size() + len(t.x)/2))
	for _, k := range n.group.Orbit(j, len(t.x))[1:] {
		if t.domain.Upper[k] > from {
			b.sides[0].changes = append(b.sides[0].changes, domain.AtMost(k, from))
		}
	}
	b.sides[0].group, b.sides[1].group = n.group, n.group.Fixing(j)
	return b
}
