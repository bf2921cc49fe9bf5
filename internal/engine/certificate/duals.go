package certificate

import (
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

// Duals turns any multipliers of the rows into a bound on a linear program (Neumaier and Shcherbina):
// with d = c - Aᵀy, the objective is yᵀ(A·x) + dᵀx, and each of those terms is least at a bound.
// It trusts no tolerance of the solver that gave them. The zero Duals is ready, and serves one goroutine.
type Duals struct {
	// Reduced holds d after a call.
	Reduced []float64
	// Wary is for columns that may well reach their far bounds, as those of products do. A lenient
	// bound then overlooks only a reduced cost that has no bound at all, and is small against its own terms.
	Wary  bool
	sums  []scalar.Sum
	sizes []float64
}

// Bound is a lower limit on an objective, which may be -∞.
type Bound struct {
	// Strict overlooks a reduced cost that no near bound holds only if it vanishes against its own terms.
	Strict float64
	// Lenient also overlooks one that is as small as a sound solve of a large model leaves it.
	Lenient float64
}

// Bound returns what y proves. The point x, near which y was found, tells which bounds are far.
func (c *Duals) Bound(p *simplex.Problem, x, y []float64) Bound {
	total := c.weigh(p, p.Cost, y)
	least := 1.0
	for _, cost := range p.Cost {
		if size := math.Abs(cost); size < least && size != 0 {
			least = size
		}
	}
	return c.least(p, x, total, tolerance.CostShare*least)
}

// Margin returns by how much y, as [simplex.Solver.Farkas] gives it, proves p infeasible beyond
// rounding. It proves nothing unless that is positive.
func (c *Duals) Margin(p *simplex.Problem, y []float64) Bound {
	total := c.weigh(p, nil, y)
	for i, weight := range y {
		if weight != 0 {
			total.Add(-math.Abs(weight) * tolerance.Derived * p.Rows[i].Unit())
		}
	}
	largest, nearest := 0.0, make([]float64, len(p.Lower))
	for j, size := range c.sizes {
		largest, nearest[j] = max(largest, size), min(max(0, p.Lower[j]), p.Upper[j])
		if bound := activeBound(c.sums[j].Value(), p.Lower[j], p.Upper[j]); p.Lower[j] < p.Upper[j] && scalar.Finite(bound) {
			total.Add(-tolerance.Data * size * math.Abs(bound))
		}
	}
	return c.least(p, nearest, total, tolerance.FarkasShare*largest)
}

func activeBound(multiplier, lower, upper float64) float64 {
	if multiplier > 0 {
		return lower
	}
	return upper
}

// weigh computes the reduced costs, and returns the least value of yᵀ(A·x). A multiplier without a bound counts as 0.
func (c *Duals) weigh(p *simplex.Problem, cost, y []float64) (total scalar.Sum) {
	n := len(p.Lower)
	c.sums, c.sizes, c.Reduced = slices.Grow(c.sums[:0], n)[:n], slices.Grow(c.sizes[:0], n)[:n], slices.Grow(c.Reduced[:0], n)[:n]
	clear(c.sums)
	clear(c.sizes)
	for j, v := range cost {
		c.sums[j], c.sizes[j] = scalar.SumOf(v), math.Abs(v)
	}
	for i, weight := range y {
		row := &p.Rows[i]
		bound := activeBound(weight, row.Lower, row.Upper)
		if weight == 0 || !scalar.Finite(bound*weight) {
			continue
		}
		total.AddProduct(weight, bound)
		for k, j := range row.Index {
			c.sums[j].AddProduct(-weight, row.Value[k])
			c.sizes[j] += math.Abs(weight * row.Value[k])
		}
	}
	return total
}

// least adds the least value of dᵀx to total.
func (c *Duals) least(p *simplex.Problem, x []float64, total scalar.Sum, floor float64) Bound {
	if c.Wary {
		floor = 0
	}
	loss := 0.0 // what the lenient bound overlooks
	for j := range c.sums {
		d := c.sums[j].Value()
		if c.Reduced[j] = d; d == 0 {
			continue
		}
		at, size := activeBound(d, p.Lower[j], p.Upper[j]), math.Abs(d)
		if way := math.Abs(at - x[j]); way > tolerance.FarBound*(1+math.Abs(x[j])) && !(c.Wary && scalar.Finite(way)) && size <= max(tolerance.OwnShare*c.sizes[j], floor) {
			if size > tolerance.Cancellation*c.sizes[j] {
				loss += size * way
			}
			at, c.Reduced[j] = x[j], 0
		}
		if at != 0 {
			total.AddScaled(c.sums[j], at)
		}
	}
	if bound := total.Value(); scalar.Finite(bound) {
		return Bound{bound - loss, bound}
	}
	return Bound{math.Inf(-1), math.Inf(-1)}
}

// Breach moves x into its bounds, and returns the largest breach of a row beyond rounding, in that row's
// [simplex.Row.Unit]. Only a point without one gains nothing from the tolerance, which a penalty of 1e9 makes worth 1000.
func Breach(p *simplex.Problem, x []float64) (worst float64) {
	for j := range x {
		if !(p.Lower[j] <= x[j] && x[j] <= p.Upper[j]) {
			x[j] = min(max(x[j], p.Lower[j]), p.Upper[j])
		}
		x[j] += 0 // turns -0 into 0
	}
	for i := range p.Rows {
		row, size := &p.Rows[i], 0.0
		if plainlyMet(p, row, x) {
			continue
		}
		var sum scalar.Sum
		for k, j := range row.Index {
			if sum.AddProduct(row.Value[k], x[j]); p.Lower[j] < p.Upper[j] {
				size += math.Abs(row.Value[k] * x[j])
			}
		}
		switch breach := max(-sum.Minus(row.Lower), sum.Minus(row.Upper)) - tolerance.Cancellation*size; {
		case breach > 0:
			worst = max(worst, breach/row.Unit())
		case math.IsNaN(breach):
			return math.Inf(1)
		}
	}
	return worst
}

// plainlyMet reports whether a row has no breach even with the worst error of a plain sum, which is much quicker than a precise one.
func plainlyMet(p *simplex.Problem, row *simplex.Row, x []float64) bool {
	var sum, gross, size float64
	values := row.Value[:len(row.Index)]
	for k, j := range row.Index {
		term := values[k] * x[j]
		if sum, gross = sum+term, gross+math.Abs(term); p.Lower[j] < p.Upper[j] {
			size += math.Abs(term)
		}
	}
	room := tolerance.Cancellation*size - float64(len(values)+2)*0x1p-53*gross
	return row.Lower-sum <= room && sum-row.Upper <= room
}
