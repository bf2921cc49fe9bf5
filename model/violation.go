package model

import (
	"math"

	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

// Violation returns the largest breach of a row, bound, integrality or set at x, where the rows
// have the given activities. A breach is in its own units, less what rounding can explain: see
// [Model.RowViolations]. A value that is NaN gives infinity.
func (m *Model) Violation(x, activities []float64) float64 {
	worst := 0.0
	for j := range m.Variables {
		if v := &m.Variables[j]; v.Integer || !(v.Lower <= x[j] && x[j] <= v.Upper && scalar.Finite(x[j])) {
			worst = max(worst, v.violation(x[j]))
		}
	}
	for _, breach := range m.RowViolations(x, activities) {
		if breach != 0 {
			worst = max(worst, breach)
		}
	}
	for _, set := range m.Sets {
		worst = max(worst, set.violation(x))
	}
	if math.IsNaN(worst) {
		return math.Inf(1)
	}
	return worst
}

// RowViolations returns how far each row is broken at x, in its own units, beyond 1e-12 of the
// sizes of its terms. Integers count as the whole numbers that they are near, and their terms earn
// no allowance, so neither a large right side nor a big M loosens a row. A free row, or one that
// an indicator switches off, gives 0, and any other without a value gives infinity. A row that
// complements a variable gives the lesser of its value and the variable's distance from the bound
// that would allow that value.
func (m *Model) RowViolations(x, activities []float64) []float64 {
	breaches := make([]float64, len(m.Rows))
	if len(breaches) == 0 {
		return breaches
	}
	terms := m.rowTerms(x)
	for i := range terms {
		row, given, t := &m.Rows[i], activities[i], &terms[i]
		if row.Kind == Free {
			continue
		}
		if !scalar.Finite(given) {
			breaches[i] = math.Inf(1)
			continue
		}
		// An activity that rounding cannot tell from the terms' own sum is replaced by the better one.
		if !(math.Abs(given-t.plain) <= tolerance.Rounding*t.gross) || !scalar.Finite(t.whole.Value()+t.size) {
			*t = rowTerms{}
			t.whole.Add(given)
		}
		breaches[i] = max(0, max(-t.whole.Minus(row.Lower), t.whole.Minus(row.Upper))-tolerance.Rounding*t.size)
	}
	for _, indicator := range m.Indicators {
		if (x[indicator.Variable] > 0.5) != indicator.When {
			breaches[indicator.Row] = 0
		}
	}
	for _, c := range m.Complements {
		t := &terms[c.Row]
		breaches[c.Row] = max(breaches[c.Row], m.Variables[c.Variable].complementViolation(x[c.Variable], t.whole.Value(), tolerance.Rounding*t.size))
	}
	return breaches
}

func (v *Variable) violation(x float64) float64 {
	worst := x*0 + scalar.Breach(x, v.Lower, v.Upper) // NaN unless x is finite
	if !v.Integer {
		worst = max(0, worst-tolerance.Rounding*math.Abs(x))
	}
	if v.Semi && !(worst <= math.Abs(x)) { // also where an infinite bound leaves only 0
		worst = math.Abs(x)
	}
	if v.Integer {
		worst = max(worst, math.Abs(x-math.Round(x)))
	}
	return worst
}

// violation is the largest member outside the best window of neighbours.
func (s Set) violation(x []float64) float64 {
	members, width := s.Ordered(), s.Width()
	if len(members) <= width {
		return 0
	}
	after := make([]float64, len(members)+1)
	for k := len(members) - 1; k >= 0; k-- {
		after[k] = max(after[k+1], math.Abs(x[members[k]]))
	}
	best, before := math.Inf(1), 0.0
	for k := 0; k+width <= len(members); k++ {
		best = min(best, max(before, after[k+width]))
		before = max(before, math.Abs(x[members[k]]))
	}
	return best
}
