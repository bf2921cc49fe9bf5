package branch

import (
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/branch/lifted"
	"github.com/xmps/xmps/internal/engine/branch/quadric"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

// enclosure is the linear relaxation of a nonconvex model, with the further cuts and narrower bounds that a proof pays for.
type enclosure struct {
	*linear
	separator *quadric.Separator
	served    *lifted.Problem // by the separator
	narrowed  *node           // the last in which bounds were optimized
	// weights tell for each column how much the bound depends on it.
	weights []float64
	// The work so far of the separator, of optimizing bounds and of trying branchings, and what the first two gained.
	cutting, optimizing payoff
	trying              work
}

// strengthening is the work on one node's relaxation, with the result of its last solve.
type strengthening struct {
	*enclosure
	point  []float64
	root   bool
	status simplex.Status
	bound  float64
}

func (e *enclosure) solve(x []float64, root bool) (simplex.Status, float64) {
	t, s := e.tree, strengthening{enclosure: e, point: x, root: root}
	if s.status, s.bound = e.bounded(x, root); root && s.open() { // the cuts can take long, so a first solution comes before them
		if t.runHeuristics(beforeCuts); t.best != nil {
			e.surround(t.best)
		}
		s.again(true)
	}
	fresh := e.narrowed != t.current
	if e.narrowed = t.current; root {
		s.cutRounds(40, 0.01)
	} else if fresh || t.current.depth == 0 {
		s.cutRounds(3, 0.1)
	}
	if fresh {
		s.narrowRounds()
	}
	if s.open() {
		if changes := e.byReducedCosts(s.bound); len(changes) > 0 {
			s.again(t.narrow(changes...))
		}
	}
	if s.open() {
		if e.weigh(); root {
			copy(t.rootLower, t.domain.Lower)
			copy(t.rootUpper, t.domain.Upper)
		}
	}
	return s.status, s.bound
}

func (s *strengthening) open() bool { return s.status == simplex.Optimal && s.bound < s.tree.cutoff() }

// again solves after a change that may have left the box empty, and returns the share of the gap that it closed.
func (s *strengthening) again(feasible bool) float64 {
	t, before := s.tree, s.bound
	if t.current.bound = max(t.current.bound, before); !feasible {
		s.status, s.bound = simplex.Infeasible, inf
		return 1
	}
	s.status, s.bound = s.bounded(s.point, false)
	return t.closedShare(before, s.bound)
}

// cutRounds adds the separator's cuts for as long as a round closes the least share of the gap.
func (s *strengthening) cutRounds(rounds int, least float64) {
	const mostShare = 0.6 // of the work
	t := s.tree
	for patience := 1 + rounds/10; rounds > 0 && patience > 0 && s.open() && (s.root || s.cutting.due(t.now, mostShare)); rounds-- {
		began, gain := t.now, 0.0
		if !s.addQuadric(s.point, s.root) {
			patience = 0
		} else if gain = s.again(true); gain < least {
			patience--
		}
		s.cutting.record(t.now-began, gain)
	}
}

// narrowRounds optimizes bounds for as long as that closes the gap, or at the root shrinks the box.
func (s *strengthening) narrowRounds() {
	const mostRounds, mostShare = 12, 0.5 // of the work
	t := s.tree
	for rounds := mostRounds; rounds > 0 && s.open() && (s.root || s.optimizing.due(t.now, mostShare)); rounds-- {
		if s.root { // a first solution makes the bounds much narrower
			t.complete(s.point, t.domain.Lower, t.domain.Upper, t.best == nil)
			t.domain.SetCutoff(t.cutoff())
		}
		began, gain := t.now, 0.0
		changes := append(s.byReducedCosts(s.bound), t.optimizeBounds(s.point, !s.root)...)
		shrunk := shrinkage(t.domain, changes)
		if len(changes) > 0 {
			gain = s.again(t.narrow(changes...))
		}
		if s.optimizing.record(t.now-began, gain); s.root {
			s.cutRounds(5, 0.02)
		}
		if gain < 0.3 && (!s.root || gain < 0.03 && shrunk < 0.1) {
			return
		}
	}
}

// shrinkage returns the mean share of their ranges that the changed columns lose.
func shrinkage(d *domain.Domain, changes []domain.Change) float64 {
	var lost mean
	for _, c := range changes {
		if lower, upper := d.Lower[c.Column], d.Upper[c.Column]; upper-lower == inf {
			lost.add(1)
		} else {
			lost.add(1 - (min(upper, c.Upper)-max(lower, c.Lower))/(upper-lower))
		}
	}
	return lost.or(0)
}

// bounded solves the linear relaxation. While that is unbounded, it adds the estimates that cut off points far along its ray.
func (e *enclosure) bounded(x []float64, root bool) (simplex.Status, float64) {
	const mostRounds = 30
	for round := 0; ; round++ {
		status, bound := e.linear.solve(x, root)
		if status != simplex.Unbounded || round == mostRounds {
			return status, bound
		}
		ray, longest := e.lp.Ray(), math.SmallestNonzeroFloat64
		for _, v := range ray {
			longest = max(longest, math.Abs(v))
		}
		e.lp.X(x)
		far, rows := slices.Clone(x), []simplex.Row(nil)
		for distance := 1.0; distance < 1e9 && len(rows) == 0; distance *= 10 {
			for j, v := range ray {
				far[j] = x[j] + distance*(v/longest)
			}
			rows = slices.DeleteFunc(e.violated(far), func(row simplex.Row) bool { return row.Activity(ray) <= 0 })
		}
		if len(rows) == 0 {
			return status, bound
		}
		e.add(rows)
	}
}

func (e *enclosure) addQuadric(x []float64, root bool) bool {
	t, limit := e.tree, 20
	if e.served != t.problem {
		e.separator, e.served = quadric.New(t.problem, t.domain.Lower, t.domain.Upper), t.problem
	}
	if root {
		limit = 50 + len(x)/4
	}
	rows := e.separator.Separate(x, limit)
	t.now, e.separator.Work = t.now+work(separationPrice*e.separator.Work), 0
	if len(rows) > 0 {
		e.retire(2)
		e.add(rows)
	}
	return len(rows) > 0
}

// separationPrice is the work of one of the operations that [quadric.Separator] counts.
const separationPrice = 4

// byReducedCosts follows a solve. It keeps each column so near to its bound that the objective stays below the cutoff.
func (e *enclosure) byReducedCosts(bound float64) (changes []domain.Change) {
	const worthwhile = 0.8 // the most of its range that a column may keep
	d, cutoff := e.tree.domain, e.tree.cutoff()
	room := cutoff - bound + tolerance.Rounding*(math.Abs(cutoff)+math.Abs(bound)+math.Abs(e.tree.problem.Offset))
	for k, rate := range e.Reduced {
		j, reach := int32(k), room/math.Abs(rate)*(1+tolerance.Rounding)
		if !(reach < worthwhile*(d.Upper[j]-d.Lower[j]) && reach < 1e9 && reach >= 0) || !e.estimator.Argument(j) {
			continue
		}
		if rate > 0 && d.Lower[j] > -inf {
			changes = append(changes, domain.AtMost(j, d.Lower[j]+reach+boundMargin(d.Lower[j])))
		} else if rate < 0 && d.Upper[j] < inf {
			changes = append(changes, domain.AtLeast(j, d.Upper[j]-reach-boundMargin(d.Upper[j])))
		}
	}
	return changes
}

// weigh follows a solve. A column's weight is the sum of the sizes of its terms in the duals' equation.
func (e *enclosure) weigh() {
	p := e.program()
	e.weights = resized(e.weights, len(p.Cost))
	for j, cost := range p.Cost {
		e.weights[j] = math.Abs(cost)
	}
	for i, y := range e.y {
		if y != 0 {
			for k, j := range p.Rows[i].Index {
				e.weights[j] += math.Abs(y * p.Rows[i].Value[k])
			}
		}
	}
}
