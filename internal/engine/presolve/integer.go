package presolve

import (
	"context"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

// tameSpread is the ratio of a row's numbers, or of the costs, beyond which no sum is formed from them.
// Nothing checks an integer problem's reductions afterwards, so rounding must stay far below the tolerance.
const tameSpread = 1e6

// ReduceIntegers is [Reduce] for a linear problem in which some variables are integers, with whole bounds.
// It keeps an optimal solution, but not the duals. The second result lists the variables that remain.
func ReduceIntegers(ctx context.Context, p *Problem, integer []bool, forgiven float64) (*Reduction, []int32, *Conflict) {
	r := newReducer(p, forgiven)
	r.integer, r.wild = integer, r.findWild()
	reduction, conflict := r.reduce(ctx)
	var kept []int32
	for j, removed := range r.removed[:r.n] {
		if !removed {
			kept = append(kept, int32(j))
		}
	}
	return reduction, kept, conflict
}

// RestorePoint turns a point of the smaller problem into one of the original.
func (r *Reduction) RestorePoint(small []float64) []float64 {
	_, m := r.Problem.Size()
	x, _, _ := r.Restore(small, make([]float64, m), nil)
	return x
}

// findWild marks the rows whose numbers lie far apart, and the variables that occur in those or have a huge cost.
func (r *reducer) findWild() []bool {
	wild, leastCost := make([]bool, len(r.removed)), inf
	for k := r.n; k < len(wild); k++ {
		least, most := inf, r.activityOf(k).largest
		for _, id := range r.line(k) {
			least = min(least, math.Abs(r.cells[id].value))
		}
		for _, side := range [...]float64{r.lower[k], r.upper[k]} {
			if !math.IsInf(side, 0) {
				most = max(most, math.Abs(side))
			}
		}
		if wild[k] = most > tameSpread*least; wild[k] {
			for _, id := range r.line(k) {
				wild[r.cells[id].column] = true
			}
		}
	}
	for _, cost := range r.cost {
		if cost != 0 {
			leastCost = min(leastCost, math.Abs(cost))
		}
	}
	for j, cost := range r.cost {
		wild[j] = wild[j] || math.Abs(cost) > tameSpread*leastCost
	}
	return wild
}

func (r *reducer) isInteger(k int) bool { return k < len(r.integer) && r.integer[k] }

func (r *reducer) isWild(k int) bool { return r.wild != nil && r.wild[k] }

// touchesWild reports whether row k has a continuous variable that must not be fixed at a bound that is nearly right.
func (r *reducer) touchesWild(k int) bool {
	return r.wild != nil && slices.ContainsFunc(r.line(k), func(id int32) bool {
		j := int(r.cells[id].column)
		return r.wild[j] && !r.integer[j]
	})
}

// widenIfWild allows for the rounding of a term that has been moved into a wild row's bounds.
func (r *reducer) widenIfWild(c cell, value float64) {
	if k := int(c.row); r.isWild(k) {
		row := simplex.Row{Lower: r.lower[k], Upper: r.upper[k]}
		row.Widen(2 * (tolerance.Written(c.value)*math.Abs(value) + tolerance.Written(value)*math.Abs(c.value)))
		r.lower[k], r.upper[k] = row.Lower, row.Upper
	}
}

func whole(x float64) bool { return math.Abs(x-math.Round(x)) <= tolerance.Data*math.Abs(x) }

// rounded moves the bounds of an integer inwards to whole numbers. They come from a row in which it has the given coefficient.
func (r *reducer) rounded(j int, lower, upper, coef float64) (float64, float64) {
	if !r.isInteger(j) {
		return lower, upper
	}
	slack := min(r.tolerance/math.Abs(coef), tolerance.Feasibility/2)
	lower, upper = math.Ceil(lower-slack-rounding*math.Abs(lower)), math.Floor(upper+slack+rounding*math.Abs(upper))
	if max(lower, r.lower[j]) > min(upper, r.upper[j]) {
		r.conflict = &Conflict{j}
	}
	return lower, upper
}

// solvable reports whether the pivot's row may be solved for its column. An integer must come out whole by itself.
func (r *reducer) solvable(pivot cell) bool {
	j, k := int(pivot.column), int(pivot.row)
	if r.isWild(j) || !r.isInteger(j) {
		return !r.isWild(j)
	}
	if r.lower[k] != r.upper[k] || !whole(r.lower[k]/pivot.value) {
		return false
	}
	for _, id := range r.line(k) {
		if c := r.cells[id]; !r.isInteger(int(c.column)) || !whole(c.value/pivot.value) {
			return false
		}
	}
	return true
}

// maySolve is solvable, except that it passes over long rows for an integer, which keeps the time linear.
func (r *reducer) maySolve(pivot cell) bool {
	const longest = 30
	return (!r.isInteger(int(pivot.column)) || r.count[pivot.row] <= longest) && r.solvable(pivot)
}

// mergeable reports whether parallel variables can stand in for each other. Of two integers
// with the same coefficients that exclude each other, it fixes the dearer one.
func (r *reducer) mergeable(j, k int, ratio float64) bool {
	switch {
	case r.isWild(j) || r.isWild(k) || r.isInteger(j) != r.isInteger(k):
		return false
	case !r.isInteger(j):
		return true
	case ratio == 1 && r.exclusive(j, k):
		if r.cost[j] > r.cost[k] {
			k = j
		}
		r.upper[k], r.changed[k] = 0, true // its rows keep their wider activities, which saves reading them again
		return false
	}
	return math.Abs(ratio) == 1
}

// exclusive reports whether some row lets only one of two binaries with the same coefficients be 1.
func (r *reducer) exclusive(j, k int) bool {
	if r.lower[j] != 0 || r.lower[k] != 0 || r.upper[j] != 1 || r.upper[k] != 1 {
		return false
	}
	for _, id := range r.line(j) {
		c := r.cells[id]
		a := r.activityOf(int(c.row))
		if c.value > 0 && a.least.infinite == 0 && a.least.sum+2*c.value > r.upper[c.row]+tolerance.Feasibility ||
			c.value < 0 && a.most.infinite == 0 && a.most.sum+2*c.value < r.lower[c.row]-tolerance.Feasibility {
			return true
		}
	}
	return false
}
