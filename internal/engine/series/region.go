package series

import (
	"math"
	"slices"

	"github.com/xmps/xmps/model"
)

// mostFaces is the number of faces beyond which a region is cut in two: each makes its solves harder.
const mostFaces = 4

// region is a set of assignments to the integers: a box, less some of its faces. The regions of a ranking
// are disjoint, and hold between them every assignment that is not yet listed.
type region struct {
	box   *narrowing
	faces []*face
	// floor is the objective, as a minimum, of the region's best solution or, until that is known, of its parent's.
	floor float64
	best  *model.Solution
	// bound is the proven limit on the objective, likewise.
	bound float64
}

// narrowing is a box, as the changes that lead to it from the model's own. Its siblings share most of them.
type narrowing struct {
	outer        *narrowing
	integer      int // the place among the model's integers
	lower, upper float64
}

// face is the part of a box in which some integers are at their bounds. The distance from it is linear,
// so one row excludes it: the canonical cut of Balas and Jeroslow.
type face []side

// side holds an integer at a bound. The sign is 1 at the lower one and -1 at the upper.
type side struct {
	integer     int
	value, sign float64
}

// lattice is the box of a model's integers.
type lattice struct {
	m            *model.Model
	integers     []int
	lower, upper []float64
}

func newLattice(m *model.Model, tolerance float64) lattice {
	l := lattice{m: m}
	for j, v := range m.Variables {
		if lower, upper := v.Range(); v.Integer {
			l.integers = append(l.integers, j)
			l.lower, l.upper = append(l.lower, math.Ceil(lower-tolerance)+0), append(l.upper, math.Floor(upper+tolerance))
		}
	}
	return l
}

func (l lattice) bounds(box *narrowing) (lower, upper []float64) {
	lower, upper = slices.Clone(l.lower), slices.Clone(l.upper)
	for ; box != nil; box = box.outer {
		lower[box.integer], upper[box.integer] = max(lower[box.integer], box.lower), min(upper[box.integer], box.upper)
	}
	return lower, upper
}

func (l lattice) same(x, y []float64) bool {
	return !slices.ContainsFunc(l.integers, func(j int) bool { return x[j] != y[j] })
}

// without returns regions that hold all of r but the assignment of x. The first differs from x in an integer
// that x has at a bound, as every binary is. The others agree with x in those, and are Lawler's
// partition of the rest: each agrees in some, and lies above or below x in the next.
func (l lattice) without(r *region, x []float64) (parts []*region) {
	lower, upper := l.bounds(r.box)
	var touched face
	var inner []int
	for k, j := range l.integers {
		switch {
		case lower[k] == upper[k]:
		case x[j] <= lower[k]:
			touched = append(touched, side{k, lower[k], 1})
		case x[j] >= upper[k]:
			touched = append(touched, side{k, upper[k], -1})
		default:
			inner = append(inner, k)
		}
	}
	if len(touched) > 0 {
		parts = l.halved(r.box, append(slices.Clip(r.faces), &touched))
	}
	box := r.box
	for _, s := range touched {
		box = &narrowing{box, s.integer, s.value, s.value}
	}
	for _, k := range inner {
		value := x[l.integers[k]]
		below, above := &narrowing{box, k, lower[k], value - 1}, &narrowing{box, k, value + 1, upper[k]}
		parts = append(parts, &region{box: below, faces: r.faces}, &region{box: above, faces: r.faces})
		box = &narrowing{box, k, value, value}
	}
	return parts
}

// halved returns the box less the faces as one region or, if they are too many, as two that share them out evenly.
func (l lattice) halved(box *narrowing, faces []*face) []*region {
	lower, upper := l.bounds(box)
	faces = meeting(faces, lower, upper)
	whole := []*region{{box: box, faces: faces}}
	if len(faces) <= mostFaces {
		return whole
	}
	atLower, atUpper := make([]int, len(lower)), make([]int, len(lower))
	for _, f := range faces {
		for _, s := range *f {
			if s.value == lower[s.integer] {
				atLower[s.integer]++
			} else {
				atUpper[s.integer]++
			}
		}
	}
	k := 0
	for other := range lower {
		if min(atLower[other], atUpper[other]) > min(atLower[k], atUpper[k]) {
			k = other
		}
	}
	if min(atLower[k], atUpper[k]) == 0 {
		return whole
	}
	return []*region{
		{box: &narrowing{box, k, lower[k], lower[k]}, faces: faces},
		{box: &narrowing{box, k, lower[k] + 1, upper[k]}, faces: faces},
	}
}

// meeting returns the faces that have a point in a box.
func meeting(faces []*face, lower, upper []float64) []*face {
	return slices.DeleteFunc(slices.Clone(faces), func(f *face) bool {
		return slices.ContainsFunc(*f, func(s side) bool { return s.value < lower[s.integer] || s.value > upper[s.integer] })
	})
}

// confine returns the model with its integers held to r, and with a start, unless that is nil.
func (l lattice) confine(r *region, start *model.Solution) *model.Model {
	m := *l.m
	m.Variables, m.StartBasis = slices.Clone(m.Variables), nil
	lower, upper := l.bounds(r.box)
	complemented := make(map[int]bool)
	for _, c := range m.Complements {
		complemented[int(c.Variable)] = true
	}
	var more addition
	for k, j := range l.integers {
		v := &m.Variables[j]
		switch v.Start, v.HasStart = 0, false; {
		case lower[k] == l.lower[k] && upper[k] == l.upper[k]:
		case v.Semi || complemented[j]: // whose bounds mean more than a limit
			more.term(j, 1)
			more.end(model.Row{Lower: lower[k], Upper: upper[k]})
		default:
			v.Lower, v.Upper = lower[k], upper[k]
		}
	}
	for _, f := range meeting(r.faces, lower, upper) {
		least := 1.0
		for _, s := range *f {
			if lower[s.integer] < upper[s.integer] {
				more.term(l.integers[s.integer], s.sign)
				least += s.sign * s.value
			}
		}
		more.end(model.Row{Lower: least, Upper: math.Inf(1)})
	}
	more.applyTo(&m)
	if start != nil {
		startAt(&m, start.X)
	}
	return &m
}

// firstWithin returns the first of some solutions that lies in r, or nil.
func (l lattice) firstWithin(r *region, known []*model.Solution) *model.Solution {
	lower, upper := l.bounds(r.box)
	if k := slices.IndexFunc(known, func(s *model.Solution) bool { return l.holds(lower, upper, r.faces, s.X) }); k >= 0 {
		return known[k]
	}
	return nil
}

func (l lattice) holds(lower, upper []float64, faces []*face, x []float64) bool {
	for k, j := range l.integers {
		if x[j] < lower[k] || x[j] > upper[k] {
			return false
		}
	}
	return !slices.ContainsFunc(faces, func(f *face) bool {
		return !slices.ContainsFunc(*f, func(s side) bool { return x[l.integers[s.integer]] != s.value })
	})
}
