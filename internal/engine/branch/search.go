package branch

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/xmps/xmps/internal/engine/branch/lifted"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// search is what the trees of one solve share. Objectives are those of a minimization.
type search struct {
	ctx context.Context
	settings
	options  control.Options
	original *model.Model // judges solutions
	model    *model.Model // has the same solutions, and is what the solvers get
	root     *lifted.Problem
	// obstacle says why the model is not proven convex, and is empty if it is.
	obstacle string
	rng      *rand.Rand
	completer

	incumbent
	unbounded bool
	// enclosing is the tree that bounds a nonconvex model, with the least bound of the nodes that it closed unproven.
	enclosing  *tree
	overlooked float64
	doubts     []string // on the bounds of a convex model

	nodes, iterations           int
	now, improved, preciseWork  work
	began, improvedAt, reported time.Time
	bound                       func() float64 // proven so far
	betweenSolves               func()         // if not nil, is called between linear solves
}

func newSearch(ctx context.Context, m *model.Model, options control.Options, settings settings) (*search, error) {
	now := time.Now()
	s := &search{
		ctx: ctx, settings: settings, options: options, original: m, incumbent: incumbent{objective: inf, limit: inf, leastCost: 1},
		rng: rand.New(rand.NewPCG(options.Seed, 1)), began: now, improvedAt: now, bound: func() float64 { return -inf },
	}
	s.options.Tolerance = cmp.Or(options.Tolerance, tolerance.Feasibility)
	m = poly.WithoutFreeRows(m)
	if class := poly.Class(m); class == "MILP" || class == "LP" {
		m = poly.ExtractAll(m)
		s.doubts = blurredRow(m)
	}
	m = widened(m)
	s.model, s.root, s.obstacle = lift(ctx, m, s.global)
	var err error
	s.continuous, err = newContinuous(ctx, s.model, s.options)
	return s, err
}

func (s *search) convex() bool { return s.obstacle == "" }

// outcome is how a search ended.
type outcome struct {
	finished bool    // no node is left open
	bound    float64 // on the objective in the nodes that are open or were given up
	lost     int     // nodes given up because their solves failed
}

func (s *search) run() outcome {
	p, feasible := s.presolve(presolved{Problem: s.root}, true)
	if !feasible {
		s.bound = func() float64 { return inf }
		return outcome{finished: true, bound: inf}
	}
	if s.halted() {
		return outcome{bound: -inf}
	}
	s.lattice, s.tight = objectiveLattice(p.Problem), s.continuous.linear()
	for _, cost := range s.root.Cost {
		if cost != 0 {
			s.leastCost = min(s.leastCost, math.Abs(cost))
		}
	}
	s.tryStart()
	t := s.newLinearTree(p)
	if t.unboundedRoot = s.root.Partial; s.convex() {
		return s.prove(t)
	}
	s.enclosing, s.overlooked, t.linear.Wary = t, inf, true
	if s.bound = func() float64 { return min(t.lowest(), s.overlooked) }; s.global {
		return s.searchGlobally(t)
	}
	return s.explore(t)
}

// tryStart completes the model's starting point, if it has one.
func (s *search) tryStart() {
	x, started := make([]float64, len(s.root.Cost)), false
	for j, v := range s.model.Variables {
		x[j], started = v.Start, started || v.HasStart
	}
	if started {
		s.offer(x)
		s.complete(x, s.root.Lower, s.root.Upper, false)
	}
}

func (s *search) withinGap() bool {
	if s.best == nil || s.global || (s.gap <= defaultGap && s.absoluteGap <= defaultAbsoluteGap) {
		return false
	}
	return s.objective-s.bound() <= max(s.gap*math.Abs(s.objective), s.absoluteGap)
}

func (s *search) yield() {
	if s.betweenSolves != nil {
		s.betweenSolves()
	}
}

func (s *search) halted() bool {
	return s.unbounded || s.nodes >= s.maxNodes || s.now > s.maxWork || s.ctx.Err() != nil
}

// report tells the progress, at most ten times a second unless it is news.
func (s *search) report(news bool) {
	if s.options.Progress == nil || (!news && time.Since(s.reported) < 100*time.Millisecond) {
		return
	}
	s.reported = time.Now()
	shown := func(v float64) float64 {
		if math.IsInf(v, 0) {
			return math.NaN()
		}
		return s.original.Objective.Sense.Sign() * v
	}
	s.options.Progress(control.Progress{
		Phase: "branching", Iteration: s.iterations, Nodes: s.nodes, Seconds: time.Since(s.began).Seconds(),
		Objective: shown(s.objective), Bound: shown(min(s.bound(), s.floorOrInf(), s.objective)), Infeasibility: math.NaN(), Stationarity: math.NaN(),
		Solution: s.announced(news),
	})
}
