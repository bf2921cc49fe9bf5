package branch

import (
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/simplex"
)

// origin records that a node moved a column by a distance from its parent's solution.
// The zero origin records nothing.
type origin struct {
	column      int32
	up          bool
	distance    float64
	parentBound float64
}

type mean struct{ sum, count float64 }

func (m *mean) add(x float64) { m.sum, m.count = m.sum+x, m.count+1 }

func (m mean) or(fallback float64) float64 {
	if m.count == 0 {
		return fallback
	}
	return m.sum / m.count
}

// history is what branching in one direction has brought.
type history struct {
	gain       mean // of the bound, for a unit of distance
	closing    mean // how often the child was closed at once
	inferences mean // bounds that it moved
}

// pseudoCosts holds the history of each column, down and up, and of all together.
type pseudoCosts struct {
	columns [][2]history
	all     history
}

func newPseudoCosts(n int) *pseudoCosts { return &pseudoCosts{columns: make([][2]history, n)} }

func (p *pseudoCosts) of(j int32, up bool) *history {
	if up {
		return &p.columns[j][1]
	}
	return &p.columns[j][0]
}

func (p *pseudoCosts) observe(o origin, status simplex.Status, objective float64) {
	if o.distance == 0 {
		return
	}
	for _, h := range [...]*history{p.of(o.column, o.up), &p.all} {
		if status == simplex.Infeasible || status == simplex.CutOff {
			h.closing.add(1)
		} else {
			h.closing.add(0)
		}
		if gain := (objective - o.parentBound) / o.distance; status != simplex.Infeasible && status != simplex.Failed && gain-gain == 0 {
			h.gain.add(max(gain, 0))
		}
	}
}

// gains estimates the rise of the bound below and above the value v of column j. Without a history, its cost is a hint.
func (p *pseudoCosts) gains(j int32, v, cost float64) (down, up float64) {
	fraction, typical := v-math.Floor(v), p.all.gain.or(1)
	return fraction * p.of(j, false).gain.or(max(typical, -cost/10)), (1 - fraction) * p.of(j, true).gain.or(max(typical, cost/10))
}

func (p *pseudoCosts) observeInferences(j int32, up bool, changes int) {
	p.of(j, up).inferences.add(float64(changes))
	p.all.inferences.add(float64(changes))
}

func (p *pseudoCosts) reliable(j int32) bool {
	const observations = 4
	return min(p.of(j, false).closing.count, p.of(j, true).closing.count) >= observations
}

// inherit takes the history of the columns that remain after another presolve.
func (p *pseudoCosts) inherit(parent *pseudoCosts, from, to *embedding) {
	k := int32(0)
	for j := range p.columns {
		for from.column(k) != to.column(int32(j)) {
			k++
		}
		p.columns[j] = parent.columns[k]
	}
	p.all = parent.all
}

func (p *pseudoCosts) clone() *pseudoCosts { return &pseudoCosts{slices.Clone(p.columns), p.all} }

// merge adds to p what each of its copies has observed since, and makes them copies again.
func (p *pseudoCosts) merge(copies []*pseudoCosts) {
	mergeOne := func(of func(*pseudoCosts) *history) {
		before, changed := *of(p), false
		for _, c := range copies {
			if h := of(c); *h != before {
				of(p).addSince(h, &before)
				changed = true
			}
		}
		for k := 0; changed && k < len(copies); k++ {
			*of(copies[k]) = *of(p)
		}
	}
	mergeOne(func(c *pseudoCosts) *history { return &c.all })
	for k := range 2 * len(p.columns) {
		mergeOne(func(c *pseudoCosts) *history { return &c.columns[k/2][k%2] })
	}
}

func (h *history) addSince(now, before *history) {
	add := func(m *mean, now, before mean) {
		m.sum, m.count = m.sum+now.sum-before.sum, m.count+now.count-before.count
	}
	add(&h.gain, now.gain, before.gain)
	add(&h.closing, now.closing, before.closing)
	add(&h.inferences, now.inferences, before.inferences)
}
