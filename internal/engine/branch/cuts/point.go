package cuts

import (
	"math"

	"github.com/xmps/xmps/internal/engine/simplex"
)

// usualReach is the size that a column without near bounds is taken to reach.
const usualReach = 1e3

// touching is the distance from a bound within which a variable is at it.
const touching = 1e-9

// point is what the families know of the solution. Its variables are the columns and, after them, the rows' values.
type point struct {
	n            int
	x            []float64
	lower, upper []float64
	integer      []bool
	// reach is the size that a variable may well have, which for a row's value counts all its terms.
	reach []float64
	// slack is how far a variable is from its nearest bound, variable ones included.
	slack    []float64
	variable [][2]variableBound // lower and upper, of each continuous column
	// brief holds the rows without their resting columns, whose terms add up to rest.
	brief []simplex.Row
	rest  []float64
	index []int32 // the memory of brief
	value []float64
}

// variableBound bounds a continuous column by constant + coef·x[integer]. It is absent if coef is 0.
type variableBound struct {
	integer               int32
	constant, coef, slack float64
}

func whole(x float64) bool { return x == math.Trunc(x) }

// survey fills the point, and returns the number of coefficients in the problem's own rows.
func (s *Separator) survey() (entries int) {
	s.n, s.x, s.integer = len(s.X), append(s.x[:0], s.X...), append(s.integer[:0], s.Integer...)
	s.lower, s.upper = append(s.lower[:0], s.Lower...), append(s.upper[:0], s.Upper...)
	s.variable = append(s.variable[:0], make([][2]variableBound, s.n)...)
	s.findVariableBounds(s.Rows)
	s.findVariableBounds(s.Implied)
	s.reach, s.slack = s.reach[:0], s.slack[:0]
	resting := make([]bool, s.n)
	for j, x := range s.X {
		slack := min(x-s.lower[j], s.upper[j]-x)
		resting[j] = x-s.lower[j] <= touching
		for _, b := range s.variable[j] {
			if b.coef != 0 {
				slack = min(slack, b.slack)
				resting[j] = resting[j] && (b.slack > touching || s.x[b.integer]-s.lower[b.integer] <= touching)
			}
		}
		s.reach, s.slack = append(s.reach, max(math.Abs(x), min(max(-s.lower[j], s.upper[j]), usualReach))), append(s.slack, slack)
	}
	s.brief, s.rest, s.index, s.value = s.brief[:0], s.rest[:0], s.index[:0], s.value[:0]
	for i := range s.Rows {
		if s.surveyRow(&s.Rows[i], resting); i < s.Own {
			entries += len(s.Rows[i].Index)
		}
	}
	s.base.resize(len(s.x))
	s.cut.resize(len(s.x))
	s.Work += 4 * len(s.x)
	return entries
}

func (s *Separator) surveyRow(row *simplex.Row, resting []bool) {
	integer, from := whole(row.Lower) && whole(row.Upper), len(s.index)
	var reach, rest, activity float64
	for k, j := range row.Index {
		a := row.Value[k]
		integer, reach = integer && s.integer[j] && whole(a), reach+math.Abs(a)*s.reach[j]
		if resting[j] {
			rest += a * s.x[j]
		} else {
			s.index, s.value, activity = append(s.index, j), append(s.value, a), activity+a*s.x[j]
		}
	}
	activity += rest
	s.brief, s.rest = append(s.brief, simplex.Row{Index: s.index[from:], Value: s.value[from:]}), append(s.rest, rest)
	s.x, s.integer, s.reach = append(s.x, activity), append(s.integer, integer), append(s.reach, reach)
	s.lower, s.upper = append(s.lower, row.Lower), append(s.upper, row.Upper)
	s.slack = append(s.slack, min(activity-row.Lower, row.Upper-activity))
	s.Work += len(row.Index) / 2
}

// findVariableBounds keeps, from the rows of two columns, the bounds that are tightest at the point.
func (s *Separator) findVariableBounds(rows []simplex.Row) {
	for i := range rows {
		row := &rows[i]
		if len(row.Index) != 2 || s.integer[row.Index[0]] == s.integer[row.Index[1]] {
			continue
		}
		c := 0
		if s.integer[row.Index[0]] {
			c = 1
		}
		j, z, a := row.Index[c], row.Index[1-c], row.Value[c]
		for side, limit := range [...]float64{row.Lower, row.Upper} {
			if a < 0 {
				side = 1 - side
			}
			b := variableBound{integer: z, constant: limit / a, coef: -row.Value[1-c] / a}
			b.slack = math.Abs(b.constant + b.coef*s.x[z] - s.x[j])
			if old := &s.variable[j][side]; b.slack < inf && s.lower[z] < s.upper[z] && (old.coef == 0 || b.slack < old.slack-touching) {
				*old = b
			}
		}
	}
	s.Work += len(rows)
}

// sum is an equation: multiples of "row i minus its value is 0". Unless it is full, it has the brief rows.
type sum struct {
	accumulator
	terms    []term
	full     bool
	constant float64
	// size is that of the terms that were added up. Rounding is a share of it.
	size float64
}

type term struct {
	row    int32
	factor float64
}

func (b *sum) begin(full bool) {
	b.reset()
	b.terms, b.full, b.constant, b.size = b.terms[:0], full, 0, 0
}

func (s *Separator) include(i int32, factor float64) {
	b, row := &s.base, &s.Rows[i]
	if !b.full {
		row, b.constant = &s.brief[i], b.constant+factor*s.rest[i]
	}
	b.addRow(row, factor)
	b.add(int32(s.n)+i, -factor)
	b.terms, b.size = append(b.terms, term{i, factor}), b.size+math.Abs(factor)*s.reach[s.n+int(i)]
	s.Work += len(row.Index) + 2
}
