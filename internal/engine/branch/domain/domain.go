// Package domain keeps the bounds of a search's columns, draws the consequences of
// each change, and takes changes back.
package domain

import (
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/lifted"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/expr/interval"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

var inf = math.Inf(1)

const (
	// forcing is the largest size of a row, in units of a coefficient, at which a slack of 0 fixes that column.
	forcing = 1e6
	// worthwhile is the share of its range that a continuous column must lose to count as tightened.
	worthwhile = 0.05
	// vast is the size from which a derived bound would do more harm to the arithmetic than good.
	vast = 1e10
)

// Change confines a column to a range.
type Change struct {
	Column       int32
	Lower, Upper float64
}

// AtMost returns the change of an upper bound.
func AtMost(column int32, upper float64) Change { return Change{column, -inf, upper} }

// AtLeast returns the change of a lower bound.
func AtLeast(column int32, lower float64) Change { return Change{column, lower, inf} }

// Domain is a box of columns. It serves one goroutine.
type Domain struct {
	// Lower and Upper are for reading only.
	Lower, Upper []float64
	// Work counts the coefficients and nodes visited so far.
	Work int
	// Direct is the mark up to which the changes of the last Apply follow from a single constraint.
	Direct int

	problem *lifted.Problem
	rows    []simplex.Row // the problem's, and last the objective
	others  []propagator
	// The constraints are the rows' upper and lower sides, by turns, and then the others.
	constraints []constraint
	// watchers lists the constraints that the tightening of each bound concerns.
	watchers [][]watcher
	queue    []int32
	size     int
	ranges   *interval.Propagator

	trail    []Change // the bounds before each change
	empty    bool
	dirty    []int32
	reported []bool
	learning
}

// bound is twice a column for its lower bound, plus 1 for its upper one. Its level is the
// lower bound or the negated upper one, so that it rises as the bound gets tighter.
type bound = int32

func (d *Domain) level(b bound) float64 {
	if b&1 == 0 {
		return d.Lower[b>>1]
	}
	return -d.Upper[b>>1]
}

// leastAt returns the bound at which a·x[j] is least.
func leastAt(j int32, a float64) bound {
	if a < 0 {
		return 2*j + 1
	}
	return 2 * j
}

// New returns the domain of p's bounds, with every constraint yet to be propagated.
func New(p *lifted.Problem) *Domain {
	n := len(p.Cost)
	d := &Domain{Lower: slices.Clone(p.Lower), Upper: slices.Clone(p.Upper), problem: p, reported: make([]bool, n), others: propagators(p)}
	objective := simplex.Row{Lower: -inf, Upper: math.MaxFloat64}
	for j, cost := range p.Cost {
		if cost != 0 && p.Lower[j] != p.Upper[j] {
			objective.Index, objective.Value = append(objective.Index, int32(j)), append(objective.Value, cost)
		}
		d.empty = d.empty || p.Lower[j] > p.Upper[j] || p.Lower[j] == inf || p.Upper[j] == -inf
	}
	d.rows = append(slices.Clip(p.Rows), objective)
	d.watchAll()
	d.rows[len(p.Rows)].Upper, d.constraints[2*len(p.Rows)].limit = inf, inf
	if len(p.Terms) > 0 {
		d.ranges = interval.NewPropagator(p.Graph)
	}
	return d
}

// Size returns the work of visiting each constraint once.
func (d *Domain) Size() int { return d.size + len(d.rows) + len(d.others) }

// Fixed reports whether column j has one value left.
func (d *Domain) Fixed(j int32) bool { return d.Lower[j] >= d.Upper[j] }

// SetCutoff lets propagation assume that the objective is at most cutoff.
func (d *Domain) SetCutoff(cutoff float64) {
	p := d.problem
	for j, cost := range p.Cost {
		if cost != 0 && p.Lower[j] == p.Upper[j] {
			cutoff -= cost * p.Lower[j]
		}
	}
	d.rows[len(p.Rows)].Upper, d.constraints[2*len(p.Rows)].limit = cutoff-p.Offset, cutoff-p.Offset
	d.enqueue(int32(2 * len(p.Rows)))
}

// Objective returns the row that keeps the objective within the cutoff.
func (d *Domain) Objective() simplex.Row { return d.rows[len(d.rows)-1] }

// Apply makes changes exactly as given, and reports whether the box may still hold a solution.
func (d *Domain) Apply(changes ...Change) bool {
	d.reason = reason{constraint: decided}
	for _, c := range changes {
		d.require(c.Column, c.Lower, c.Upper)
	}
	return d.propagate()
}

// tighten confines column j to a derived range, if that gains enough.
func (d *Domain) tighten(j int32, lower, upper float64) {
	oldLower, oldUpper := d.Lower[j], d.Upper[j]
	if !(lower > oldLower) || (math.Abs(lower) > vast && lower <= oldUpper && lower != upper) {
		lower = oldLower
	}
	if !(upper < oldUpper) || (math.Abs(upper) > vast && upper >= oldLower && lower != upper) {
		upper = oldUpper
	}
	if d.problem.Integer[j] {
		d.set(j, math.Ceil(lower-tolerance.Feasibility-tolerance.Rounding*math.Abs(lower)), math.Floor(upper+tolerance.Feasibility+tolerance.Rounding*math.Abs(upper)))
		return
	}
	least := max(worthwhile*(oldUpper-oldLower), tolerance.Feasibility)
	if least == inf {
		least = 4 * worthwhile * max(1, min(math.Abs(lower), math.Abs(upper)))
	}
	if lower >= upper || (lower > oldLower && lower-oldLower >= least) || (upper < oldUpper && oldUpper-upper >= least) {
		d.set(j, lower, upper)
	}
}

// require confines column j to a range, however small the gain.
func (d *Domain) require(j int32, lower, upper float64) {
	lower, upper = max(lower, d.Lower[j]), min(upper, d.Upper[j])
	if d.problem.Integer[j] {
		lower, upper = math.Ceil(lower-tolerance.Feasibility), math.Floor(upper+tolerance.Feasibility)
	}
	d.set(j, lower, upper)
}

func (d *Domain) set(j int32, lower, upper float64) {
	if lower > upper {
		if lower == inf || upper == -inf || lower-upper > tolerance.Feasibility+tolerance.Rounding*math.Abs(lower) {
			d.fail(j)
			return
		}
		lower = min(max(upper, d.Lower[j]), d.Upper[j])
		upper = lower
	}
	if lower <= d.Lower[j] && upper >= d.Upper[j] {
		return
	}
	d.trail = append(d.trail, Change{j, d.Lower[j], d.Upper[j]})
	if lower > d.Lower[j] {
		d.shift(2*j, d.Lower[j], lower)
		d.Lower[j] = lower
	}
	if upper < d.Upper[j] {
		d.shift(2*j+1, -d.Upper[j], -upper)
		d.Upper[j] = upper
	}
	if d.touch(j); d.learns() {
		d.note()
	}
}

func (d *Domain) touch(j int32) {
	if !d.reported[j] {
		d.reported[j], d.dirty = true, append(d.dirty, j)
	}
}

// Drain calls visit for each column whose bounds have changed since the last call.
func (d *Domain) Drain(visit func(j int, lower, upper float64)) {
	for _, j := range d.dirty {
		d.reported[j] = false
		visit(int(j), d.Lower[j], d.Upper[j])
	}
	d.dirty = d.dirty[:0]
}

// Mark returns the present state for Undo. It is the number of changes so far.
func (d *Domain) Mark() int { return len(d.trail) }

// Since returns the columns changed after a mark, with repeats, and their bounds before the change.
func (d *Domain) Since(mark int) []Change { return d.trail[mark:] }

// Undo returns to a mark at which the box was not empty.
func (d *Domain) Undo(mark int) {
	for k := len(d.trail) - 1; k >= mark; k-- {
		c := d.trail[k]
		j := c.Column
		if c.Lower < d.Lower[j] {
			d.shift(2*j, d.Lower[j], c.Lower)
		}
		if c.Upper > d.Upper[j] {
			d.shift(2*j+1, -d.Upper[j], -c.Upper)
		}
		d.Lower[j], d.Upper[j] = c.Lower, c.Upper
		d.touch(j)
	}
	if d.learns() {
		d.forget(mark)
	}
	d.trail, d.empty = d.trail[:mark], false
}
