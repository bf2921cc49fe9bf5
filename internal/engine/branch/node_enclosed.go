package branch

import (
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/lifted"
)

// settleEnclosed is [tree.settle] for the linear relaxation of a nonconvex model. Only a bound closes such a node.
func (t *tree) settleEnclosed(n *node, round int) action {
	const patience, longPatience = 3, 40 // rounds of estimates, with and without a spatial branching to turn to
	t.offer(t.x)
	var point []float64
	if n.bound < t.cutoff() {
		_, point = t.complete(t.x, t.domain.Lower, t.domain.Upper, false)
	}
	if n.bound >= t.cutoff() {
		return done
	}
	_, proving := t.relaxation.(*enclosure)
	candidates := t.spatialCandidates(t.x, false)
	if (round < patience && !proving || len(candidates) == 0 && round < longPatience) && t.linear.refine(t.x, point) {
		return resolve
	}
	if proving {
		t.offerInside(t.x)
	}
	b, undecided := t.anyDecision(t.x)
	if len(candidates) == 0 { // the relaxation is exact here, but for rounding
		t.complete(t.x, t.domain.Lower, t.domain.Upper, n.failures == 0)
		if !proving && t.withinRounding(n) {
			t.overlook(n)
			return done
		}
		if proving && !undecided {
			if round < 2*longPatience && n.bound < t.cutoff() && t.linear.sharpen(t.x) {
				return resolve
			}
			candidates = t.spatialCandidates(t.x, true)
		}
	}
	switch {
	case n.bound >= t.cutoff() || t.single():
	case len(candidates) > 0 && (!proving || n.depth <= 4*t.deepest):
		t.split(n, t.spatial(candidates))
	case undecided:
		t.split(n, b)
	default:
		t.abandon(n)
	}
	return done
}

// single reports whether the domain holds one point, of integers and of variables that the model fixes, and offers it.
func (t *tree) single() bool {
	for j, v := range t.model.Variables {
		if !t.domain.Fixed(int32(j)) || !v.Integer && (v.Semi || v.Lower != v.Upper) {
			return false
		}
	}
	t.offer(t.domain.Lower)
	return true
}

// withinRounding reports whether the tolerances of the relaxation can explain all that a node seems to gain.
func (t *tree) withinRounding(n *node) bool {
	return t.best != nil && t.objective-n.bound <= 1e-5*max(0.1, math.Abs(t.objective))
}

// overlook closes a node that is not worth more work. Its bound stays in force.
func (t *tree) overlook(n *node) {
	if !t.inner {
		t.overlooked = min(t.overlooked, n.bound)
	}
}

// offerInside tries points between x and a random one of the box, if the model has jumps. A
// relaxed solution tends to lie on a jump, and to take the value from its other side.
func (t *tree) offerInside(x []float64) {
	if !slices.ContainsFunc(t.problem.Terms, func(term lifted.Term) bool { return term.Kind == lifted.Opaque }) {
		return
	}
	point := make([]float64, len(t.model.Variables))
	for _, share := range [...]float64{1e-7, 1e-4, 1} {
		for k := range point {
			j := int32(k)
			v := t.at(x, j)
			lower, upper := max(t.domain.Lower[j], v-1-math.Abs(v)), min(t.domain.Upper[j], v+1+math.Abs(v))
			point[j] = v + share*(lower+t.rng.Float64()*(upper-lower)-v)
		}
		t.offer(point)
	}
	t.now += work(3 * termPrice * t.problem.Graph.Len())
}

// splitBlindly deals with a node of a global search whose relaxation is unbounded or could
// not be solved. It splits an argument of a term without bounds, or else the widest.
func (t *tree) splitBlindly(n *node) {
	const mostFailures = 60
	d, best, highest := t.domain, int32(-1), 0.0
	for k := range t.problem.Terms {
		term := &t.problem.Terms[k]
		for _, j := range term.Arguments {
			score := min((d.Upper[j]-d.Lower[j])/(1+min(math.Abs(d.Lower[j]), math.Abs(d.Upper[j]))), 1e3) * (1 + t.rng.Float64())
			if d.Upper[j]-d.Lower[j] == inf {
				score = 1e3 * (2 + t.rng.Float64())
			}
			if d.Upper[term.Column]-d.Lower[term.Column] == inf {
				score *= 1e6
			}
			if score > highest && t.splittable(t.x, j) && !calls(t.problem, term) {
				best, highest = j, score
			}
		}
	}
	b, undecided := t.undecidedChoice()
	if !undecided && best >= 0 {
		x := slices.Clone(t.x)
		if x[best] = (d.Lower[best] + d.Upper[best]) / 2; d.Upper[best]-d.Lower[best] == inf {
			x[best] = 5 * min(max(0, d.Lower[best]), d.Upper[best])
		}
		b, undecided = t.splitAt(x, best), true
	} else if !undecided {
		b, undecided = t.anyDecision(t.x)
	}
	t.offerInside(t.x)
	switch n.failures++; {
	case t.single():
	case undecided && n.failures <= mostFailures:
		t.split(n, b)
	default:
		t.abandon(n)
	}
}
