package branch

import (
	"cmp"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/simplex"
)

type candidate struct {
	column int32
	score  float64
	bounds [2]float64 // of the children, down and up
}

// branchOnInteger branches on the best candidate. It solves the children of those whose
// pseudo-costs are not yet reliable, which may show that only one child is needed.
func (t *tree) branchOnInteger(n *node, round int) action {
	columns := t.fractional(t.x)
	if len(columns) == 0 {
		return pass
	}
	candidates := make([]candidate, len(columns))
	for k, j := range columns {
		if t.x[j] < t.domain.Lower[j]-integrality || t.x[j] > t.domain.Upper[j]+integrality {
			if round < 100 { // the domain has shrunk since the solve
				return resolve
			}
			t.withoutSolve(n)
			return done
		}
		down, up := t.costs.gains(j, t.x[j], t.problem.Cost[j])
		fraction := t.x[j] - math.Floor(t.x[j])
		candidates[k] = candidate{j, t.score(j, down, up) * (1 + 0.01*fraction*(1-fraction)), [2]float64{-inf, -inf}}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.score, a.score) })
	best := candidates[0]
	if t.linear != nil && round < 20 {
		best = t.strongBranch(n, candidates)
	}
	j, cutoff := best.column, t.cutoff()
	from := math.Floor(t.x[j])
	b := t.orbital(n, j, from)
	for k, distance := range [...]float64{t.x[j] - from, from + 1 - t.x[j]} {
		if best.bounds[1-k] >= cutoff {
			if best.bounds[k] < cutoff && t.narrow(b.sides[k].changes...) {
				return resolve
			}
			return done
		}
		b.sides[k].bound, b.sides[k].origin = best.bounds[k], origin{column: j, up: k == 1, distance: distance}
	}
	if t.upFirst(j) {
		b.sides[0], b.sides[1] = b.sides[1], b.sides[0]
	}
	t.split(n, b)
	return done
}

// upFirst leans towards raising a binary, which decides more than lowering it.
func (t *tree) upFirst(j int32) bool {
	threshold := 0.5
	if t.domain.Upper[j]-t.domain.Lower[j] == 1 {
		threshold = 0.3
	}
	return t.x[j]-math.Floor(t.x[j]) > threshold
}

// strongBranch returns the best candidate, or the first with a closed child.
func (t *tree) strongBranch(n *node, candidates []candidate) candidate {
	elapsed := t.now - t.madeAt - t.strongWork
	patience, budget := 8, elapsed/2+100*millisecond
	if t.inner {
		patience, budget = 2, elapsed/5
	}
	if t.onlyIntegers() && t.linear.branching.gain.count > 4 && t.linear.branching.gain.or(1) < 0.01 {
		budget /= 3 // the gap is too wide for branching to close, until there are better solutions
	}
	if all := t.costs.all; all.gain.count >= 20 && all.gain.or(0) <= 1e-7*math.Abs(n.bound) && all.closing.or(0) < 0.2 {
		budget /= 8 // no branching has moved the bound yet, so there is little to learn
	}
	best, saved := candidate{score: -1}, false
	for left, k := patience, 0; left > 0 && k < min(len(candidates), 100); k++ {
		c := candidates[k]
		if !t.costs.reliable(c.column) && t.strongWork < budget && !t.halted() {
			if !saved {
				t.linear.lp.Save(&t.linear.checkpoint)
				saved = true
			}
			if t.tryChildren(n, &c); max(c.bounds[0], c.bounds[1]) >= t.cutoff() {
				return c
			}
		}
		if left--; c.score > best.score {
			best, left = c, patience
		}
	}
	return best
}

// tryChildren scores a candidate by quick solves. Only a child that seems closed gets a proof, and so a bound.
func (t *tree) tryChildren(n *node, c *candidate) {
	l, j, v, began := t.linear, c.column, t.x[c.column], t.now
	b := apart(j, math.Floor(v), math.Floor(v)+1, false)
	var gains [2]float64
	for k, distance := range [...]float64{v - math.Floor(v), math.Floor(v) + 1 - v} {
		mark, status, objective := t.domain.Mark(), simplex.Infeasible, inf
		if c.bounds[k] = inf; t.apply(b.sides[k].changes...) {
			t.costs.observeInferences(j, k == 1, t.domain.Mark()-mark)
			status, objective = l.guess(l.strongPivots())
			if c.bounds[k] = -inf; objective >= t.cutoff() || !t.onlyIntegers() {
				status, objective = l.once(l.strongPivots())
				c.bounds[k] = objective
				l.learn(status)
			}
			l.lp.Restore(&l.checkpoint)
		}
		t.domain.Undo(mark)
		t.costs.observe(origin{j, k == 1, distance, n.bound}, status, objective)
		if gains[k] = objective - n.bound; c.bounds[k] >= t.cutoff() {
			break
		}
	}
	c.score, t.strongWork = t.score(j, gains[0], gains[1]), t.strongWork+t.now-began
}

// score rates a branching by the product of its gains. Where those say little, it goes by the
// conflicts that the column was in, how often it closed a child and how many bounds it moved.
func (t *tree) score(j int32, down, up float64) float64 {
	p := t.costs
	typical, below, above := max(p.all.gain.or(1), 1e-9), p.of(j, false), p.of(j, true)
	share := func(v, usual float64) float64 { return v / (v + usual + 1e-12) }
	rest := share(below.closing.or(0)+above.closing.or(0), 2*p.all.closing.or(0))
	usual := p.all.inferences.or(1)
	rest += share(below.inferences.or(usual)*above.inferences.or(usual), usual*usual)
	if d := t.domain; d.Gist > 0 {
		rest += 10 * share(d.Blame[2*j]+d.Blame[2*j+1], 2*d.Gist)
	}
	return (max(down/typical, 1e-4)*max(up/typical, 1e-4) + 1e-6) * (1 + 0.1*rest)
}
