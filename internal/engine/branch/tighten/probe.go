package tighten

import (
	"context"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/branch/lifted"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/platform/scalar"
)

const (
	// Probing ends after mostWork, or after patience without a new bound.
	mostWork, patience = 150_000_000, 3_000_000
	mostImplied        = 40_000
)

// prober tries both values of binaries.
type prober struct {
	*lifted.Problem
	d       *domain.Domain
	implied []simplex.Row
	off, on []consequence
	place   []int32 // of a column in off, plus 1
	tied    []bool  // to another by an equation from here
}

// consequence is the range that a value of the binary leaves to a column.
type consequence struct {
	domain.Change
	direct bool // a single row says so
}

// probe keeps the bounds that hold for both values of a binary, and adds an equation for an integer that it
// decides. It returns the other consequences as rows, and gives up when that stops paying.
func probe(ctx context.Context, p *lifted.Problem, d *domain.Domain) (implied []simplex.Row, feasible bool) {
	r := prober{Problem: p, d: d, place: make([]int32, len(p.Cost)), tied: make([]bool, len(p.Cost))}
	limit, due := d.Work+mostWork, d.Work+patience/2+3*d.Size()
	locks, order := p.Locks(), slices.Clone(p.Declared) // the binaries in most rows go first
	slices.SortStableFunc(order, func(a, b int32) int { return int(locks[b][0] + locks[b][1] - locks[a][0] - locks[a][1]) })
	for _, z := range order {
		if d.Work > min(limit, due) || ctx.Err() != nil {
			break
		}
		if d.Lower[z] != 0 || d.Upper[z] != 1 || r.tied[z] {
			continue
		}
		rows, changes := len(p.Rows), r.try(z)
		if !d.Apply(changes...) {
			return nil, false
		}
		if len(changes) > 0 || len(p.Rows) > rows {
			due = min(max(due, d.Work)+patience/10, d.Work+3*patience)
		}
	}
	return r.implied, true
}

func (r *prober) try(z int32) (changes []domain.Change) {
	d := r.d
	switch {
	case !r.consequences(&r.on, domain.AtLeast(z, 1)):
		return []domain.Change{domain.AtMost(z, 0)}
	case !r.consequences(&r.off, domain.AtMost(z, 0)):
		return []domain.Change{domain.AtLeast(z, 1)}
	}
	for k, c := range r.off {
		r.place[c.Column] = int32(k + 1)
	}
	for _, on := range r.on {
		j := on.Column
		if r.place[j] == 0 {
			continue
		}
		off := r.off[r.place[j]-1]
		if hull := (domain.Change{Column: j, Lower: min(on.Lower, off.Lower), Upper: max(on.Upper, off.Upper)}); hull.Lower > d.Lower[j]+1e-3 || hull.Upper < d.Upper[j]-1e-3 {
			changes = append(changes, hull)
		}
		if step := on.Lower - off.Lower; r.Integer[j] && !r.tied[j] && on.Lower == on.Upper && off.Lower == off.Upper && step != 0 && math.Abs(step) < 1e3 {
			r.Rows = append(r.Rows, simplex.Row{Index: []int32{j, z}, Value: []float64{1, -step}, Lower: off.Lower, Upper: off.Lower})
			r.tied[j] = true
		}
	}
	for _, c := range r.off {
		r.place[c.Column] = 0
	}
	r.imply(z, false, r.off)
	r.imply(z, true, r.on)
	return changes
}

// consequences lists the bounds that a change tightens, and reports whether it is feasible.
func (r *prober) consequences(list *[]consequence, change domain.Change) bool {
	d, mark := r.d, r.d.Mark()
	defer d.Undo(mark)
	if *list = (*list)[:0]; !d.Apply(change) {
		return false
	}
	for k, old := range d.Since(mark) {
		if j := old.Column; j != change.Column {
			*list = append(*list, consequence{domain.Change{Column: j, Lower: d.Lower[j], Upper: d.Upper[j]}, mark+k < d.Direct})
		}
	}
	d.Work += 4 * len(*list)
	return true
}

// imply states as rows the bounds that hold while binary z is on, or off. What a single row says of two binaries is known as a clique.
func (r *prober) imply(z int32, on bool, bounds []consequence) {
	const mostEach = 100
	d, limit := r.d, min(len(r.implied)+mostEach, mostImplied)
	for _, c := range bounds {
		j := c.Column
		if len(r.implied) >= limit {
			return
		}
		if c.direct && r.Integer[j] && d.Upper[j]-d.Lower[j] == 1 && len(r.Terms)+len(r.Sets)+len(r.Switches)+len(r.Gaps) == 0 {
			continue
		}
		if row, ok := Conditional(j, 1, c.Upper, d.Upper[j], z, on); ok {
			r.implied = append(r.implied, row)
		}
		if row, ok := Conditional(j, -1, c.Lower, d.Lower[j], z, on); ok {
			r.implied = append(r.implied, row)
		}
	}
}

// Conditional returns the row that keeps sign·x[j] at most sign·tight while the binary
// z is on (or off), and else at most sign·loose. It fails if the two are too near or too far.
func Conditional(j int32, sign, tight, loose float64, z int32, on bool) (simplex.Row, bool) {
	gap := sign * (loose - tight)
	if !(gap > 1e-3 && gap < 1e6 && math.Abs(loose) < 1e7) {
		return simplex.Row{}, false
	}
	from, to := sign*tight, sign*loose
	if on {
		from, to = to, from
	}
	var rise scalar.Sum // of the bound as z goes from 0 to 1
	rise.Add(to)
	rise.Add(-from)
	return simplex.Row{Index: []int32{j, z}, Value: []float64{sign, -rise.Up()}, Lower: -inf, Upper: from}, true
}
