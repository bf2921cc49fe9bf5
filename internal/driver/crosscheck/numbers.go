package crosscheck

import (
	"fmt"
	"math"

	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/model"
)

// Limits are the numbers up to which a peer's search is taken on trust. They come from
// solving generated models against exact arithmetic: see docs/reference/claims.md.
type Limits struct {
	// RowSpread is the ratio of a row's largest coefficient to its smallest, or to 1 if that is less.
	RowSpread float64
	// CostSpread is the ratio of the largest cost to the smallest.
	CostSpread float64
}

// exceeded names a part of m that is beyond the limits, or returns "".
func (l Limits) exceeded(title string, m *model.Model) string {
	m = poly.ExtractAll(poly.WithoutFreeRows(m))
	var costs sizes
	rows := make([]sizes, len(m.Rows))
	for j, v := range m.Variables {
		if v.Lower == v.Upper && !v.Semi {
			continue
		}
		costs.add(v.Cost)
		index, value := m.Linear.Vector(j)
		for k, i := range index {
			rows[i].add(value[k])
		}
	}
	for i, row := range rows {
		if row.largest > 0 && row.largest >= l.RowSpread*min(row.smallest, 1) {
			return fmt.Sprintf("row %q has coefficients from %.3g to %.3g, beyond what %s handles soundly", m.RowName(i), row.smallest, row.largest, title)
		}
	}
	if costs.largest > 0 && costs.largest >= l.CostSpread*costs.smallest {
		return fmt.Sprintf("the costs range from %.3g to %.3g, beyond what %s handles soundly", costs.smallest, costs.largest, title)
	}
	return ""
}

// sizes is the range of some numbers' absolute values, zeros apart.
type sizes struct{ smallest, largest float64 }

func (s *sizes) add(value float64) {
	if value = math.Abs(value); value == 0 {
		return
	}
	if s.largest = max(s.largest, value); s.smallest == 0 || value < s.smallest {
		s.smallest = value
	}
}
