// Package probe looks for a better feasible point beside one that a solver calls locally optimal.
//
// Derivatives cannot tell a minimum from a maximum or an inflection where the curvature is flat, nor
// at a kink. The probe compares values instead. It moves along the coordinates and along random
// mixtures of the flattest directions, returns to the rows and bounds, and on small models also
// re-minimizes the other variables, so that it follows curved valleys and narrow cones of descent.
//
// For any solver's answer s to the model m:
//
//	if better := probe.Better(ctx, m, s.X, s.Duals, probe.Options{}); better != nil {
//		// s is refuted. Solve again from better.X, or claim less.
//	}
//
// A point that is returned is evidence: it is evaluated on m, is as feasible as x, and gains more than
// rounding or the rows' slack can explain. That none is returned proves nothing. The probe is
// deterministic, does not depend on the objective's units, and costs about five factorizations
// on a large model and a millisecond or so on a small one. It is of no use on a convex model.
package probe

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// Radii are relative to each variable's size.
const (
	// Descent as far as this is more than a solver's tolerance leaves over.
	tellingRadius = 1e-2
	// A descent is followed out to the longest radius, and a level direction to the farthest.
	longestRadius, farthestRadius = 1, 1e3
	radiusGrowth                  = 3
	// A gain that grows by this factor with the radius grows faster than on any convex function.
	superlinear = 1.2 * radiusGrowth
	// There are so many random directions, and at most so many coordinates.
	randomDirections, mostCoordinates = 6, 64
)

// Options steer a probe. The zero value gives the defaults.
type Options struct {
	// Program is the model compiled, if the caller has it. Bounds may have changed since.
	Program *eval.Program
}

// Point is a feasible point that is better than the one that was probed.
type Point struct {
	X []float64
	// Gain is by how much the objective is better; it is positive in either sense.
	Gain float64
}

// Better returns a better point near the feasible point x, or nil if it finds none before ctx ends.
// The duals have the signs of [model.Solution], and may be nil. Integer and semi-continuous variables and
// the members of sets keep their values.
func Better(ctx context.Context, m *model.Model, x, duals []float64, options Options) *Point {
	if options.Program == nil {
		var err error
		if options.Program, err = eval.Compile(ctx, m); err != nil {
			return nil
		}
	}
	p := newProber(ctx, m, options.Program, x, duals)
	if p == nil {
		return nil
	}
	if found := p.search(); found != nil || !p.isSmall() || !p.widenSizes() {
		return found
	}
	return p.search()
}

// widenSizes takes the width of its bounds for a variable's size, and reports whether that changes much.
func (p *prober) widenSizes() (changed bool) {
	const much, meaningless = 30, 1e12
	for j, size := range p.size {
		if width := p.upper[j] - p.lower[j]; width < meaningless {
			p.size[j], changed = width, changed || width > much*size
		}
	}
	p.work = max(p.work, leastWork/2)
	return changed
}

func (p *prober) search() *Point {
	holds := []workingSet{p.strong}
	if p.kinked { // the multipliers are those of one side only
		holds = append(holds, p.equations)
	}
	for _, radius := range []float64{tellingRadius, 1e-4, 1e-6} {
		for _, held := range holds {
			if found := p.sweep(held, radius); found != nil {
				return found
			}
		}
		if !p.kinked && radius < tellingRadius {
			break
		}
	}
	return nil
}

// sweep tries each direction that keeps the held rows and variables, both ways.
func (p *prober) sweep(held workingSet, radius float64) *Point {
	if p.isSmall() || p.kinked || p.list == nil { // else new ones are not worth their factorizations
		p.list = p.directions(held, radius)
	}
	for _, d := range p.list {
		for _, sign := range []float64{1, -1} {
			if found := p.follow(held, d, sign, radius); found != nil {
				return found
			}
		}
	}
	return nil
}

// directions returns moves in units of the variables' sizes, each with a largest entry of 1.
func (p *prober) directions(held workingSet, radius float64) (list [][]float64) {
	if !p.affords(0) || !p.convexify(p.base, held) {
		return nil
	}
	add := func(d []float64, solves int) {
		for range solves {
			if p.solve(held, d, nil); !normalize(d) {
				return
			}
		}
		list = append(list, d)
	}
	random := rand.New(rand.NewPCG(math.Float64bits(radius), 0))
	count := randomDirections
	if !p.isSmall() {
		count = 2
	}
	for k := range count {
		d := make([]float64, p.n)
		for j := range d {
			d[j] = (1 + random.Float64()) * float64(1-2*random.IntN(2))
		}
		add(d, 1+(k+1)%2*3)
	}
	if !p.factor(p.base, held, nil, 1) {
		return list
	}
	downhill := make([]float64, p.n)
	for j := range downhill {
		downhill[j] = -p.reduced[j] * p.size[j]
	}
	add(downhill, 1)
	if !p.isSmall() {
		return list
	}
	order := random.Perm(p.n)
	order = slices.DeleteFunc(order, func(j int) bool { return held.variable[j] })
	for _, j := range order[:min(len(order), mostCoordinates)] {
		d := make([]float64, p.n)
		d[j] = 1
		if p.solve(held, d, nil); d[j] > 1e-6 { // else the rows leave it no freedom
			normalize(d)
			list = append(list, d)
		}
	}
	return list
}

// follow goes along a direction for as long as the objective does not rise.
func (p *prober) follow(held workingSet, d []float64, sign, radius float64) *Point {
	var best *Point
	telling, counts := p.kinked, false
	for ; radius <= farthestRadius && p.affords(0); radius *= radiusGrowth {
		at := p.visit(held, d, sign*radius)
		if at == nil {
			break
		}
		gain, noise := p.base.objective-at.objective, p.noise(at)
		if best == nil && math.Abs(gain) <= noise && p.isSmall() {
			radius *= radiusGrowth
			continue
		}
		if gain <= noise || best != nil && gain <= best.Gain {
			break
		}
		telling = telling || radius >= tellingRadius || best != nil && gain > superlinear*best.Gain
		best, counts = &Point{X: slices.Clone(at.x), Gain: gain}, p.isSignificant(at, gain, noise)
		if radius*radiusGrowth > longestRadius && counts {
			break
		}
	}
	if !telling || !counts || !p.isFeasible(best.X) {
		return nil
	}
	return best
}

// noise is the change of the objective that rounding and the held rows' residuals can explain.
func (p *prober) noise(at *point) float64 {
	const rounding = 1e-14
	noise := rounding * (math.Abs(at.objective) + p.terms)
	for i, y := range p.y {
		if p.strong.row[i] {
			noise += 2 * max(0, y*(at.rows[i]-p.base.rows[i]))
		}
	}
	return noise
}

// isSignificant reports whether a gain is more than what is left of terms that cancel to within a solver's tolerance.
func (p *prober) isSignificant(at *point, gain, noise float64) bool {
	const aboveNoise, ofTerms, ofStake = 10, 1e-5, 1e-11
	terms := 0.0
	for j, g := range p.base.gradient {
		terms += math.Abs(g * (at.x[j] - p.base.x[j]))
	}
	return gain > max(aboveNoise*noise, ofTerms*terms, ofStake*p.stake)
}

func (p *prober) isFeasible(x []float64) bool {
	_, rows, _ := eval.Values(p.model, x) // a row without a value has an infinite violation
	return p.model.Violation(x, rows) <= max(tolerance.Feasibility/100, 2*p.model.Violation(p.base.x, p.base.rows))
}
