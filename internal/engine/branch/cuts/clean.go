package cuts

import (
	"math"

	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

// Clean returns a one-sided row without its fixed columns and without the coefficients
// below ratio times the largest, for which it makes up in the bound. It fails if it cannot.
func Clean(row simplex.Row, lower, upper []float64, ratio float64) (simplex.Row, bool) {
	sign, limit, largest := 1.0, row.Upper, 0.0
	if row.Upper == inf {
		sign, limit = -1, -row.Lower
	}
	for k, j := range row.Index {
		if lower[j] < upper[j] {
			largest = max(largest, math.Abs(row.Value[k]))
		}
	}
	clean := simplex.Row{Index: make([]int32, 0, len(row.Index)), Value: make([]float64, 0, len(row.Index)), Lower: -inf}
	for k, j := range row.Index {
		switch a := sign * row.Value[k]; {
		case a == 0:
		case lower[j] < upper[j] && math.Abs(a) >= ratio*largest:
			clean.Index, clean.Value = append(clean.Index, j), append(clean.Value, a)
		default:
			least := min(a*lower[j], a*upper[j])
			limit += tolerance.Data*math.Abs(least) - least
		}
	}
	clean.Upper = limit
	return clean, limit-limit == 0
}

// tighten shrinks each integer's coefficient to the most by which the cut can be broken: one step from its bound then makes it idle.
func (s *Separator) tighten(row *simplex.Row) {
	var most scalar.Sum
	largest := 0.0
	for k, j := range row.Index {
		a, bound := row.Value[k], s.upper[j]
		if a < 0 {
			bound = s.lower[j]
		}
		if most.AddProduct(a, bound); s.integer[j] {
			largest = max(largest, math.Abs(a))
		}
	}
	most.Add(-row.Upper)
	excess := most.Up()
	if !(excess < 0.999*largest && excess > 1e-3*largest) {
		return
	}
	var limit scalar.Sum
	limit.Add(row.Upper)
	for k, j := range row.Index {
		if a := row.Value[k]; s.integer[j] && math.Abs(a) > excess {
			bound := s.upper[j]
			if a < 0 {
				bound = s.lower[j]
			}
			row.Value[k] = math.Copysign(excess, a)
			limit.AddProduct(-a, bound)
			limit.AddProduct(row.Value[k], bound)
		}
	}
	row.Upper = limit.Up()
}
