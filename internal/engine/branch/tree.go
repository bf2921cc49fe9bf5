package branch

import (
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/branch/lifted"
	"github.com/xmps/xmps/internal/engine/branch/symmetry"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/model"
)

// node is a box of the search: its parent's, with some changes.
type node struct {
	parent  *node
	depth   int
	changes []domain.Change
	bound   float64
	warm    *warmStart
	group   symmetry.Group
	// origin is the branching that made the node, from which pseudo-costs learn.
	origin origin
	// tooDeep marks a node so deep that the search may be following an integer to infinity.
	tooDeep  bool
	failures int // solves in a row that failed here and above
}

// warmStart is what a node's children inherit from its solve.
type warmStart struct {
	states  []int32   // 4·variable + state, of those that are not at their lower bounds
	weights []float32 // of steepest edges, beside the states
	cuts    []heldCut
	point   *model.Solution
}

// relaxation bounds the objective over a tree's domain.
type relaxation interface {
	// solve stores its point in x.
	solve(x []float64, root bool) (simplex.Status, float64)
	save() *warmStart
	load(*warmStart)
}

// tree is one branch-and-bound search.
type tree struct {
	*search
	problem   *lifted.Problem
	embedding *embedding
	domain    *domain.Domain
	relaxation
	linear *linear // the relaxation, unless that is the model itself
	x      []float64

	open    nodeSelector
	current *node
	solved  *node // the node whose solution the relaxation holds
	path    []step

	costs     *pseudoCosts
	deepest   int // depth of a node that is not too deep
	processed int
	lost      int
	lostBound float64
	lent      float64            // the least bound of the nodes that other threads have
	heard     [][]domain.Literal // their nogoods
	seen      float64            // the cutoff that the domain knows
	// inner marks a search that serves another as a heuristic.
	inner  bool
	enough func() bool // ends the present run
	// raced is set while other threads race this search, and so look for solutions in its place.
	raced bool
	// hasty marks a search that races another, and spends little on its root.
	hasty bool
	// thorough gives nonlinear solves all the iterations and strategies that they want.
	thorough bool
	// unboundedRoot is set if the linear relaxation of a nonlinear model has no optimum.
	unboundedRoot bool
	rootState

	heuristics     []heuristic
	neighbourhoods *neighbourhoodSearch // one of them
	strongWork     work
	madeAt         work
	jumped         bool // the current node is no child of the one before
}

// step is a node whose changes the domain holds, after the mark.
type step struct {
	node *node
	mark int
}

func (s *search) newTree(p *lifted.Problem) *tree {
	t := &tree{search: s, madeAt: s.now, open: new(plunging), costs: newPseudoCosts(len(p.Cost))}
	t.deepest = 200 + 2*len(p.Cost)
	t.heuristics, t.neighbourhoods = newHeuristics()
	t.reset(p, -inf)
	return t
}

// reset starts the search of p afresh, from a known bound.
func (t *tree) reset(p *lifted.Problem, bound float64) {
	t.problem, t.domain, t.seen, t.x = p, domain.New(p), inf, make([]float64, len(p.Cost))
	t.path, t.solved, t.lost, t.lostBound, t.lent, t.heard = nil, nil, 0, inf, inf, nil
	t.open.clear()
	t.open.add(&node{bound: bound})
	t.rootState = rootState{rootLower: slices.Clone(p.Lower), rootUpper: slices.Clone(p.Upper), locks: p.Locks()}
}

// run processes nodes until none is left, the search halts or enough says so.
func (t *tree) run(enough func() bool) {
	t.enough = enough
	for !t.halted() && !t.unboundedRoot && !enough() {
		t.applyCutoff()
		n := t.open.next(t)
		if n == nil {
			return
		}
		t.current = n
		if t.activate(n) {
			t.process(n)
			t.processed++
			if !t.inner {
				t.nodes++
			}
		}
		t.current = nil
		t.now += work(nodePrice + nodePricePerSize*len(t.x))
		t.countPropagation()
		t.report(false)
		if t.onlyIntegers() {
			t.yield()
		}
	}
}

// countPropagation moves the domain's work to the clock.
func (t *tree) countPropagation() {
	price := rowPrice
	if len(t.problem.Terms) > 0 {
		price = termPrice
	}
	t.now, t.domain.Work = t.now+work(price*t.domain.Work), 0
}

// applyCutoff draws the consequences of a new best solution.
func (t *tree) applyCutoff() {
	if t.tight && t.now >= tightPhase && !t.exact {
		t.updateCutoff()
	}
	if cutoff := t.cutoff(); cutoff < t.seen {
		t.seen = cutoff
		t.domain.SetCutoff(cutoff + (t.objective-cutoff)/1000)
		t.fixAtRoot(t.rootPricing.fixings)
	}
	t.hear()
	if facts := t.domain.Facts; len(facts) > 0 {
		t.domain.Facts = nil
		t.fixAtRoot(func(*domain.Domain, float64) []domain.Change { return facts })
	}
	t.restartIfShrunk()
	t.settleComponents()
}

// activate moves the domain and the relaxation to n, and reports whether it may hold a solution.
func (t *tree) activate(n *node) bool {
	var missing []*node
	above := n
	for ; above != nil && (above.depth >= len(t.path) || t.path[above.depth].node != above); above = above.parent {
		missing = append(missing, above)
	}
	t.backtrack(n.depth + 1 - len(missing))
	for _, a := range slices.Backward(missing) {
		t.path = append(t.path, step{a, t.domain.Mark()})
		if !t.apply(*t.changesOf(a)...) {
			t.backtrack(a.depth)
			return false
		}
		if a.depth == 0 {
			t.settleRoot()
		} else if o := a.origin; a == n && o.distance > 0 {
			t.costs.observeInferences(o.column, o.up, t.domain.Mark()-t.path[a.depth].mark)
		}
	}
	if t.jumped = n.parent != t.solved; t.jumped && n.warm != nil {
		t.load(n.warm)
	}
	t.solved, n.warm = n, nil
	return true
}

// changesOf returns where a node's changes are kept. Those of the root go on growing, in each thread apart.
func (t *tree) changesOf(n *node) *[]domain.Change {
	if n.depth == 0 {
		return &t.rootChanges
	}
	return &n.changes
}

// backtrack takes back the changes of the nodes from a depth on.
func (t *tree) backtrack(depth int) {
	if depth < len(t.path) {
		t.domain.Undo(t.path[depth].mark)
		t.path = t.path[:depth]
	}
}

// narrow adds changes to the current node, and reports whether it may still hold a solution.
func (t *tree) narrow(changes ...domain.Change) bool {
	own := t.changesOf(t.current)
	*own = append(*own, changes...)
	if t.apply(changes...) {
		if t.current.depth == 0 && t.onlyIntegers() {
			t.settleRoot()
		}
		return true
	}
	t.backtrack(t.current.depth)
	return false
}

// lowest returns the least objective that a solution outside the closed nodes can have.
func (t *tree) lowest() float64 {
	bound := min(t.lostBound, t.lent, t.open.lowest())
	if t.current != nil {
		bound = min(bound, t.current.bound)
	}
	return bound
}

func (t *tree) finished() bool {
	return !t.unboundedRoot && t.current == nil && min(t.lent, t.open.lowest()) >= t.cutoff()
}

func (t *tree) outcome() outcome {
	end := outcome{t.finished(), t.lowest(), t.lost}
	if end.bound >= t.cutoff() {
		end.bound = inf
	}
	return end
}
