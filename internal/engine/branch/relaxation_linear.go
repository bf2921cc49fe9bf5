package branch

import (
	"context"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/cuts"
	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/branch/lifted"
	"github.com/xmps/xmps/internal/engine/branch/tighten"
	"github.com/xmps/xmps/internal/engine/certificate"
	methods "github.com/xmps/xmps/internal/engine/linear"
	"github.com/xmps/xmps/internal/engine/simplex"
)

// linear is the relaxation by the rows, and by cuts that estimate the nonlinear terms.
type linear struct {
	tree      *tree
	lp        *simplex.Solver
	estimator *lifted.Estimator
	// rows hold in the whole tree. The cuts follow them in lp, and hold in the current node.
	rows    []simplex.Row
	cuts    []*simplex.Row
	idle    []int         // for each cut, the solves in a row in which it was slack
	all     []simplex.Row // the rows and the cuts
	implied []simplex.Row // further valid rows, for use as cuts
	carried []simplex.Row // cuts from before a presolve
	cutter
	checkpoint simplex.Checkpoint
	states     []simplex.State
	objective  float64 // of the last solve
	verifier
	pricing pricing
	// pivots counts those so far, and a few more for each solve.
	pivots, solves int
	counted        int // of the work of lp, what the clock has
	firstSolve     work
}

func (s *search) newLinearTree(p presolved) *tree {
	t := s.newTree(p.Problem)
	t.embedding, t.linear = p.embedding, &linear{tree: t, implied: p.implied, carried: p.cuts}
	t.relaxation = t.linear
	return t
}

// build makes the linear program of the tree's problem.
func (l *linear) build() {
	p, d := l.tree.problem, l.tree.domain
	l.offset = p.Offset
	l.estimator, l.rows = lifted.NewEstimator(p, d.Lower, d.Upper), slices.Clone(p.Rows)
	if !l.tree.derived {
		for k := range p.Terms {
			l.rows = append(l.rows, l.estimator.Exact(&p.Terms[k])...)
		}
		l.rows = append(l.rows, choiceRows(p, d)...)
	}
	l.lp = simplex.New(simplex.Problem{Cost: p.Cost, Lower: d.Lower, Upper: d.Upper, Rows: l.rows})
	l.cuts, l.idle, l.all, l.pool, l.counted = nil, nil, slices.Clone(l.rows), new(cuts.Pool), 0
	if l.tree.onlyIntegers() { // neither other threads nor an outer tree must wait for the end of a long solve
		l.lp.Branching = true
		l.lp.Monitor = func() bool {
			l.count()
			l.tree.yield()
			return !l.tree.inner || !l.tree.enough()
		}
	}
	if l.pool.Add(l.carried); !l.tree.inner { // a neighbourhood needs few of them
		l.add(l.carried)
	}
	if l.tree.now += work(buildPrice * d.Size()); len(p.Terms) == 0 {
		return
	}
	l.estimator.FindGates(l.implied)
	l.estimator.FindGates(l.rows)
	if !l.tree.derived {
		l.surround(l.tree.centre())
	}
}

// warmUp gives a large first solve to whichever of the simplex and barrier methods is faster.
func (l *linear) warmUp() {
	const large = 2000 // rows
	t := l.tree
	if !t.onlyIntegers() || t.inner || t.hasty || len(l.all) < large || t.maxWork < 10*second {
		return
	}
	p := l.program()
	start := methods.FindStart(t.ctx, certificate.ByColumn(&p))
	if t.now, t.iterations = t.now+simplexWork(int(start.Work)), t.iterations+start.Iterations; start.Basis != nil {
		l.lp.SetBasis(start.Basis)
		l.pivots += start.Iterations
	}
}

// choiceRows returns what bounds allow to be said linearly of switches and sets.
func choiceRows(p *lifted.Problem, d *domain.Domain) (rows []simplex.Row) {
	for _, s := range p.Switches {
		if d.Lower[s.Binary] != 0 || d.Upper[s.Binary] != 1 {
			continue
		}
		if row, ok := tighten.Conditional(s.Column, 1, s.Upper, d.Upper[s.Column], s.Binary, s.When); ok {
			rows = append(rows, row)
		}
		if row, ok := tighten.Conditional(s.Column, -1, s.Lower, d.Lower[s.Column], s.Binary, s.When); ok {
			rows = append(rows, row)
		}
	}
	for _, set := range p.Sets {
		row := simplex.Row{Lower: -inf, Upper: float64(set.Width)} // Σ x/upper ≤ width
		for _, j := range slices.Compact(slices.Sorted(slices.Values(set.Members))) {
			if d.Lower[j] >= 0 && d.Upper[j] > 1e-3 && d.Upper[j] < 1e6 {
				row.Index, row.Value = append(row.Index, j), append(row.Value, 1/d.Upper[j])
			}
		}
		if len(row.Index) > set.Width {
			rows = append(rows, row)
		}
	}
	return rows
}

// simplexMethod is a way to solve within a number of pivots and a cutoff.
type simplexMethod func(*simplex.Solver, context.Context, int, float64) simplex.Status

// guess solves the linear program as it stands, only well enough to guide a choice.
func (l *linear) guess(pivots int) (simplex.Status, float64) {
	return l.estimate(pivots, l.tree.cutoff(), (*simplex.Solver).Estimate)
}

// estimate solves the linear program as it stands, and proves nothing.
func (l *linear) estimate(pivots int, cutoff float64, method simplexMethod) (simplex.Status, float64) {
	t := l.tree
	t.yield()
	t.domain.Drain(l.lp.SetBounds)
	before := l.lp.Iterations
	status := method(l.lp, t.ctx, min(pivots, t.affordable(len(t.x)+l.lp.Rows())), cutoff-t.problem.Offset)
	t.iterations += l.lp.Iterations - before
	l.count()
	t.now += solvePrice
	t.countPropagation()
	l.pivots, l.solves = l.pivots+l.lp.Iterations-before+5, l.solves+1
	switch l.objective = l.lp.Objective() + t.problem.Offset; status {
	case simplex.Infeasible:
		return status, inf
	case simplex.Unbounded, simplex.Failed:
		return status, -inf
	case simplex.CutOff:
		return status, max(l.objective, cutoff)
	}
	return status, l.objective
}

// count moves the simplex method's work to the clock.
func (l *linear) count() {
	l.tree.now, l.counted = l.tree.now+simplexWork(l.lp.Work()-l.counted), l.lp.Work()
}

// once solves the linear program as it stands, and returns what is proven: a status and a bound on the objective.
func (l *linear) once(pivots int) (simplex.Status, float64) {
	t := l.tree
	status, _ := l.estimate(pivots, t.cutoff(), (*simplex.Solver).SolveWithin)
	t.now += work(checkPrice*t.domain.Size() + solvePricePerSize*len(t.x))
	p, cutoff := l.program(), t.cutoff()-t.problem.Offset
	if status == simplex.CutOff {
		if bound := l.check(l.lp, &p, status).Strict; bound >= cutoff {
			l.objective = max(bound+t.problem.Offset, t.cutoff())
			return status, l.objective
		}
		status, _ = l.estimate(pivots, inf, (*simplex.Solver).SolveWithin)
	}
	if status == simplex.Failed && pivots == math.MaxInt32 {
		l.lp.SetBasis(slices.Repeat([]simplex.State{simplex.AtLower}, len(p.Cost)))
		status, _ = l.estimate(pivots, inf, (*simplex.Solver).SolveWithin)
	}
	status, bound := t.verify(&l.verifier, l.lp, &p, status, cutoff)
	l.objective = bound + t.problem.Offset
	return status, l.objective
}

// program returns the linear program as it stands, without copying.
func (l *linear) program() simplex.Problem {
	t := l.tree
	return simplex.Problem{Cost: t.problem.Cost, Lower: t.domain.Lower, Upper: t.domain.Upper, Rows: l.all}
}

func (l *linear) strongPivots() int { return min(max(2*l.pivots/l.solves, 20), 100) }

func (l *linear) solve(x []float64, root bool) (simplex.Status, float64) {
	if l.lp == nil {
		l.build()
		defer func(began work) { l.firstSolve = l.tree.now - began }(l.tree.now)
		l.warmUp()
	}
	rounds, patience := 5, 1
	if root && !l.tree.inner {
		rounds, patience = 100, 4
	}
	for previous := -inf; ; rounds-- {
		status, objective := l.once(math.MaxInt32)
		if status == simplex.Stopped {
			return status, max(objective, previous)
		}
		if status != simplex.Optimal {
			return status, objective
		}
		copy(x, l.x)
		if gap := min(l.tree.cutoff()-objective, math.Abs(objective)+1e-3); objective-previous < 0.02*gap/float64(patience*patience) {
			patience--
		}
		if previous = objective; rounds == 0 || patience == 0 || objective >= l.tree.cutoff() || !l.refine(x, nil) {
			return status, objective
		}
	}
}

func (l *linear) allRows() []simplex.Row { return slices.Clone(l.program().Rows) }
