package presolve

import (
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

// Carry restates cuts, which have upper bounds only, in the variables that remain. It drops
// those with a variable that was neither kept as it was, nor fixed, nor solved for.
func (r *Reduction) Carry(cuts []simplex.Row) (carried []simplex.Row) {
	if len(cuts) == 0 {
		return nil
	}
	c := carrier{Reduction: r, number: make([]int32, r.n), removal: make([]int32, r.n), coefs: make([]float64, r.n)}
	next := int32(0)
	for j := range c.number {
		if c.removal[j] = lost; !r.removed[j] {
			c.number[j], c.removal[j], next = next, stays, next+1
		}
	}
	for k := range slices.Backward(r.steps) {
		switch s := &r.steps[k]; s.kind {
		case fixing, substitution:
			c.removal[s.column] = int32(k)
		case parallelColumn:
			c.removal[s.column] = lost
		}
	}
	for _, cut := range cuts {
		if row, ok := c.carry(cut); ok && len(row.Index) > 1 {
			carried = append(carried, row)
		}
	}
	return carried
}

type carrier struct {
	*Reduction
	number  []int32 // in the smaller problem
	removal []int32 // the step that gives the variable's value, or stays or lost
	coefs   []float64
	listed  []int32
}

const stays, lost = -1, -2

func (c *carrier) add(j int32, coef float64) {
	if c.coefs[j] == 0 {
		c.listed = append(c.listed, j)
	}
	c.coefs[j] = less(c.coefs[j], -coef)
}

// carry expands the variables that are gone, which may bring in others, unless the cut grows too long.
func (c *carrier) carry(cut simplex.Row) (simplex.Row, bool) {
	const usualSize = 1e3 // of a variable whose coefficient is rounded
	row, ok, longest := simplex.Row{Lower: -inf, Upper: cut.Upper}, true, 4*len(cut.Index)+100
	c.listed = c.listed[:0]
	for k, j := range cut.Index {
		c.add(j, cut.Value[k])
	}
	for k := 0; k < len(c.listed) && ok; k++ {
		j := c.listed[k]
		coef := c.coefs[j]
		if ok = (coef == 0 || c.removal[j] != lost) && len(c.listed) <= longest; !ok || coef == 0 || c.removal[j] == stays {
			continue
		}
		s := &c.steps[c.removal[j]]
		if c.coefs[j] = 0; s.kind == substitution {
			coef /= s.coef
			for _, t := range c.terms[s.columns.from:s.columns.to] {
				c.add(t.line, -coef*t.value)
				row.Upper += rounding * usualSize * math.Abs(coef*t.value)
			}
		}
		row.Upper += tolerance.Data*math.Abs(coef*s.side) - coef*s.side
	}
	for _, j := range c.listed {
		if ok && c.coefs[j] != 0 {
			row.Index, row.Value = append(row.Index, c.number[j]), append(row.Value, c.coefs[j])
		}
		c.coefs[j] = 0
	}
	return row, ok
}
