package branch

import (
	"cmp"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/linalg/dense"
)

// feasibilityPump looks for a first solution by turns: it rounds the relaxed solution, and solves for the
// nearest point of the relaxation (Fischetti, Glover and Lodi). The objective counts less with each turn.
type feasibilityPump struct{}

func (feasibilityPump) run(t *tree, at occasion) {
	const mostTurns, fading = 60, 0.7
	if at != afterCuts || t.best != nil || t.inner || !t.onlyIntegers() || !t.undecided() {
		return
	}
	p, x := t.problem, slices.Clone(t.x)
	lp := simplex.New(t.linear.program())
	lp.SetBasis(t.linear.lp.Basis())
	weight := math.Sqrt(float64(len(p.Declared))) / max(math.Sqrt(dense.Dot(p.Cost, p.Cost)), 1e-9)
	var last []float64
	for turn, budget := 0, t.linear.pivots/2+2000; turn < mostTurns && lp.Iterations < budget && !t.halted(); turn++ {
		rounded := t.fixAndPropagate(x)
		if t.best != nil {
			return
		}
		if slices.Equal(rounded, last) {
			t.perturb(rounded, x)
		}
		last, weight = rounded, weight*fading
		for j, cost := range p.Cost {
			pull := 0.0
			switch {
			case !p.Integer[j]:
			case rounded[j] <= t.domain.Lower[j] || rounded[j] < x[j]-integrality:
				pull = 1
			case rounded[j] >= t.domain.Upper[j] || rounded[j] > x[j]+integrality:
				pull = -1
			}
			lp.SetCost(j, weight*cost+pull*(1+0.01*t.rng.Float64()))
		}
		before, counted := lp.Iterations, lp.Work()
		status := lp.SolveWithin(t.ctx, budget-before, inf)
		t.iterations, t.now = t.iterations+lp.Iterations-before, t.now+simplexWork(lp.Work()-counted)
		if budget -= 10; status != simplex.Optimal {
			return
		}
		if lp.X(x); len(t.fractional(x)) == 0 {
			t.complete(x, t.domain.Lower, t.domain.Upper, true)
		}
	}
}

// perturb ends a cycle by rounding some integers the other way.
func (t *tree) perturb(rounded, x []float64) {
	columns := slices.Clone(t.problem.Declared)
	slices.SortStableFunc(columns, func(a, b int32) int { return cmp.Compare(math.Abs(x[b]-rounded[b]), math.Abs(x[a]-rounded[a])) })
	for _, j := range columns[:min(len(columns), 5+t.rng.IntN(20))] {
		if math.Abs(x[j]-rounded[j]) > integrality {
			rounded[j] += math.Copysign(1, x[j]-rounded[j])
		}
	}
}

// fixAndPropagate rounds one integer after another, the surest first, each within what the others leave
// of its range. It completes the result if no row was broken, and returns it in any case.
func (t *tree) fixAndPropagate(x []float64) []float64 {
	d, rounded, feasible := t.domain, make([]float64, len(x)), true
	defer d.Undo(d.Mark())
	// Raising a binary decides more than lowering it.
	priority := func(j int32) float64 { return min(x[j]-d.Lower[j], 2) }
	columns := slices.Clone(t.problem.Declared)
	slices.SortStableFunc(columns, func(a, b int32) int { return cmp.Compare(priority(b), priority(a)) })
	for limit := d.Work + 50*d.Size(); len(columns) > 0; columns = columns[1:] {
		j := columns[0]
		rounded[j] = math.Floor(t.at(x, j) + 0.4 + 0.3*t.rng.Float64())
		if feasible = feasible && d.Work < limit; d.Fixed(j) || d.Work >= limit {
			continue
		}
		mark := d.Mark()
		if d.Apply(domain.Change{Column: j, Lower: rounded[j], Upper: rounded[j]}) {
			continue
		}
		d.Undo(mark)
		other := rounded[j] + 1
		if other > d.Upper[j] || x[j] < rounded[j] && rounded[j] > d.Lower[j] {
			other = rounded[j] - 1
		}
		if d.Apply(domain.Change{Column: j, Lower: other, Upper: other}) {
			rounded[j] = other
		} else {
			d.Undo(mark)
			feasible = false
		}
	}
	if t.countPropagation(); feasible {
		point := slices.Clone(x)
		for _, j := range t.problem.Declared {
			point[j] = rounded[j]
		}
		t.complete(point, d.Lower, d.Upper, true)
	}
	return rounded
}
