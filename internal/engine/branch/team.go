package branch

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// team is the further threads of a search with only integers. While the leader's tree is small, each races it with a
// search of its own. Then they share its nodes. All stop at the same readings of their work clocks to
// exchange what they have found, and at no other time, so every run takes the same path.
type team struct {
	lead      *tree
	members   []*member
	beat, due work
	// While they share nodes: the restart of the leader that the nodes belong to, and the pseudo-costs that all last agreed on.
	sharing  bool
	restarts int
	agreed   *pseudoCosts
	// won is the outcome of a race that a member has finished.
	won *outcome
}

// member is a thread. Between its signal on paused and the leader's on resume, it belongs to the leader.
type member struct {
	*search
	tree    *tree // nil in a race
	cancel  func()
	paused  chan struct{} // closed when it has ended
	resume  chan work     // gives the length of its next turn
	due     work
	running bool
	end     outcome
	// panicked is passed on by the leader, whose caller may recover.
	panicked any
}

// The timetable of a team, in beats.
const (
	// It starts once the search has run for this long, and shares nodes once the tree has.
	teamFrom, sharingFrom = 200, 300
	// Turns grow with the search.
	shortestTeamTurn, longestTeamTurn = 20, 200
)

// growTogether runs the tree to its end on all threads.
func (s *search) growTogether(t *tree, beat work) outcome {
	g := &team{lead: t, beat: beat, due: max(s.now, teamFrom*beat)}
	outer := s.ctx
	ctx, stop := context.WithCancel(outer)
	defer func() {
		stop()
		g.dismiss()
		s.ctx, s.betweenSolves = outer, nil
	}()
	s.ctx, s.betweenSolves = ctx, func() {
		if s.now > g.due && g.won == nil {
			if g.meet(); g.won != nil {
				stop()
			}
		}
	}
	for t.run(s.withinGap); t.lent < t.cutoff() && !s.halted() && !s.withinGap(); t.run(s.withinGap) {
		g.meet()
	}
	if g.gather(); g.won != nil {
		s.bound = func() float64 { return g.won.bound }
		return *g.won
	}
	return t.outcome()
}

// meet waits for the members, exchanges what all have found, and starts the next turn.
func (g *team) meet() {
	t := g.lead
	if g.gather(); g.won != nil || t.halted() {
		return
	}
	switch ripe := t.prepared && t.grownFrom > 0 && t.now-t.grownFrom > sharingFrom*g.beat && t.open.count() > 2*t.options.Threads; {
	case g.sharing && g.restarts == t.restarts:
	case ripe:
		g.dismiss()
		g.sharing, g.restarts, g.agreed, t.domain.Shares = true, t.restarts, t.costs.clone(), true
		g.hire(g.sharer)
	case g.members == nil:
		g.hire(g.racer)
		t.raced = true
	}
	if g.sharing && g.restarts == t.restarts {
		g.share()
	}
	turn := min(shortestTeamTurn*g.beat+t.now/100, longestTeamTurn*g.beat)
	g.due = t.now + turn
	for _, m := range g.members {
		if m.resume != nil {
			m.running = true
			m.resume <- turn
		}
	}
}

// gather waits until all members have paused, and gives everyone the best solution.
func (g *team) gather() {
	t := g.lead
	for _, m := range g.members {
		if !m.running {
			continue
		}
		if _, goesOn := <-m.paused; !goesOn {
			if m.resume = nil; m.panicked != nil {
				panic(m.panicked)
			}
			if m.tree != nil { // it has met a limit, and keeps its nodes
				t.now, t.unbounded = max(t.now, m.now), t.unbounded || m.unbounded
			}
		}
		t.nodes, t.iterations = t.nodes+m.nodes, t.iterations+m.iterations
		if m.running, m.nodes, m.iterations = false, 0, 0; m.best != nil {
			t.keep(m.best, m.objective)
		}
		if m.tree == nil && m.resume == nil && m.end.finished && m.end.lost == 0 && !m.unbounded && g.won == nil {
			g.won = &m.end
		}
	}
	for _, m := range g.members {
		if t.best != nil {
			m.keep(t.best, t.objective)
		}
	}
	if g.sharing && g.restarts != t.restarts {
		g.dismiss()
	}
	if g.sharing {
		g.collectBounds()
	}
}

// collectBounds tells the leader what the nodes that it has lent may still hold.
func (g *team) collectBounds() {
	t := g.lead
	t.lent = inf
	for _, m := range g.members {
		t.lost, t.lostBound = t.lost+m.tree.lost, min(t.lostBound, m.tree.lostBound)
		m.tree.lost, m.tree.lostBound = 0, inf
		t.lent = min(t.lent, m.tree.lowest())
	}
}

// share pools the pseudo-costs and the nogoods, and deals out the best open nodes anew.
func (g *team) share() {
	const dealt = 32
	trees := []*tree{g.lead}
	for _, m := range g.members {
		trees = append(trees, m.tree)
	}
	costs, nodes := make([]*pseudoCosts, len(trees)), []*node(nil)
	for k, t := range trees {
		costs[k], nodes = t.costs, append(nodes, t.open.shed(dealt)...)
		for _, other := range trees {
			if other != t {
				other.heard = append(other.heard, t.domain.News...)
			}
		}
		t.domain.News = nil
	}
	g.agreed.merge(costs)
	slices.SortStableFunc(nodes, (*node).compare)
	slices.SortStableFunc(trees, func(a, b *tree) int { return min(a.open.count(), 1) - min(b.open.count(), 1) })
	for k, n := range nodes {
		trees[k%len(trees)].open.adopt(n)
	}
	g.collectBounds()
}

// hire starts the members, paused. The function that it is given makes each ready, and returns its job.
func (g *team) hire(prepare func(m *member) (job func())) {
	s := g.lead.search
	for k := 1; k < s.options.Threads; k++ {
		m := &member{search: s.colleague(uint64(k)), paused: make(chan struct{}), resume: make(chan work)}
		m.ctx, m.cancel = context.WithCancel(s.ctx)
		job, resume := prepare(m), m.resume
		m.betweenSolves = func() {
			if m.now > m.due {
				m.pause(resume)
			}
		}
		go func() {
			defer close(m.paused)
			defer func() { m.panicked = recover() }()
			m.due = <-resume + m.now
			job()
		}()
		g.members = append(g.members, m)
	}
}

func (m *member) pause(resume chan work) {
	if m.ctx.Err() == nil {
		m.paused <- struct{}{}
		m.due = <-resume + m.now
	}
}

// dismiss ends the members.
func (g *team) dismiss() {
	for _, m := range g.members {
		if m.cancel(); m.resume != nil {
			close(m.resume)
		}
		for goesOn := true; goesOn; {
			_, goesOn = <-m.paused
		}
	}
	g.members, g.sharing, g.lead.raced = nil, false, false
}

// colleague returns a search of the same model for another thread.
func (s *search) colleague(number uint64) *search {
	other := &search{
		settings: s.settings, options: s.options, original: s.original, model: s.model, root: s.root, incumbent: s.incumbent,
		rng: rand.New(rand.NewPCG(s.options.Seed, 1+number)), now: s.now, bound: func() float64 { return -inf },
	}
	other.maxNodes = math.MaxInt // the leader counts them
	other.options.Threads, other.options.Progress, other.onBest, other.previous = 1, nil, nil, slices.Clone(s.previous)
	other.continuous, _ = newContinuous(s.ctx, s.model, other.options) // which cannot fail for linear rows
	return other
}

// racer searches the leader's problem from its root. It spends little on cuts, so that it finds solutions while the leader finds bounds.
func (g *team) racer(m *member) func() {
	lead := g.lead
	p := presolved{Problem: lead.problem, embedding: lead.embedding, implied: lead.linear.implied, cuts: lead.linear.carried}
	return func() {
		t := m.newLinearTree(p)
		t.hasty = true
		t.run(func() bool { return false })
		m.end = t.outcome()
	}
}

// sharer works on the nodes that it is dealt.
func (g *team) sharer(m *member) func() {
	lead := g.lead
	t := m.newLinearTree(presolved{Problem: lead.problem, embedding: lead.embedding, implied: lead.linear.implied})
	t.open.clear()
	t.prepared, t.restarts, t.rootChanges, t.costs = true, mostRestarts, slices.Clone(lead.rootChanges), lead.costs.clone()
	t.rootPricing = pricing{lead.rootPricing.objective, slices.Clone(lead.rootPricing.rates)}
	t.grownFrom, t.domain.Shares, t.linear.cliques, t.linear.firstSolve = m.now, true, lead.linear.cliques, lead.linear.firstSolve
	pool, resume := lead.linear.pool.Clone(), m.resume
	m.tree = t
	return func() {
		t.linear.build()
		t.linear.pool = pool
		t.domain.Apply()
		t.domain.Settle()
		for !m.halted() {
			t.run(func() bool { return false })
			m.pause(resume)
		}
	}
}

// hear takes over the nogoods of other threads.
func (t *tree) hear() {
	for _, literals := range t.heard {
		t.domain.Forbid(slices.Clone(literals))
	}
	t.heard = nil
}
