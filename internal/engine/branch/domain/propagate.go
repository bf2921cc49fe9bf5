package domain

import (
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/lifted"
)

// propagator draws the consequences of one constraint that is not a linear row.
type propagator struct {
	columns []int32 // whose changes concern it
	size    int     // its work
	// essential is set if the linear relaxation does not know the constraint, so that its turn always comes.
	essential bool
	propagate func(*Domain)
}

// propagators lists those of a problem.
func propagators(p *lifted.Problem) (list []propagator) {
	for k := range p.Terms {
		t := &p.Terms[k]
		list = append(list, propagator{append(slices.Clip(t.Arguments), t.Column), len(t.Nodes), false, func(d *Domain) { d.term(t) }})
	}
	for _, gap := range p.Gaps {
		list = append(list, propagator{[]int32{gap.Column}, 1, true, func(d *Domain) { d.gap(gap) }})
	}
	for _, set := range p.Sets {
		list = append(list, propagator{set.Members, len(set.Members), true, func(d *Domain) { d.window(set) }})
	}
	for _, s := range p.Switches {
		list = append(list, propagator{[]int32{s.Binary, s.Column}, 1, true, func(d *Domain) { d.toggle(&s) }})
	}
	return list
}

// constraint is what the domain keeps of one, to tell without reading it whether it can have a consequence.
type constraint struct {
	// A row's side says that its least value is at most limit. That is a running sum, without the open
	// terms, which have no near bound. It drifts by rounding, so it only decides when the row is read.
	limit, least float64
	widest       float64 // range of a term
	open         int32
	queued       bool
}

// watcher is a constraint whose least value rises by weight with a bound's level.
type watcher struct {
	constraint int32
	weight     float64
}

// near is the size up to which a bound enters a running sum.
const near = 1e9

func (d *Domain) watchAll() {
	d.constraints, d.watchers = make([]constraint, 2*len(d.rows)+len(d.others)), make([][]watcher, 2*len(d.Lower))
	counts, total := make([]int32, len(d.watchers)), 0
	d.eachWatcher(func(b bound, _ watcher) { counts[b], total = counts[b]+1, total+1 })
	block := make([]watcher, total)
	for b, count := range counts {
		d.watchers[b], block = block[:0:count], block[count:]
	}
	for i, row := range d.rows {
		d.constraints[2*i].limit, d.constraints[2*i+1].limit, d.size = row.Upper, -row.Lower, d.size+len(row.Index)
	}
	for k, other := range d.others {
		d.constraints[2*len(d.rows)+k].widest, d.size = inf, d.size+other.size
	}
	d.eachWatcher(func(b bound, w watcher) {
		d.watchers[b] = append(d.watchers[b], w)
		if c, level := &d.constraints[w.constraint], d.level(b); w.weight > 0 {
			if width := w.weight * (d.Upper[b>>1] - d.Lower[b>>1]); width > c.widest {
				c.widest = width
			}
			if math.Abs(level) <= near {
				c.least += w.weight * level
			} else {
				c.open++
			}
		}
	})
	for id, c := range d.constraints {
		if c.limit < inf {
			d.enqueue(int32(id))
		}
	}
}

func (d *Domain) eachWatcher(visit func(bound, watcher)) {
	for i := range int32(len(d.rows)) {
		row := &d.rows[i]
		for k, j := range row.Index {
			b, weight := leastAt(j, row.Value[k]), math.Abs(row.Value[k])
			if row.Upper < inf {
				visit(b, watcher{2 * i, weight})
			}
			if row.Lower > -inf {
				visit(b^1, watcher{2*i + 1, weight})
			}
		}
	}
	for k, other := range d.others {
		for _, j := range other.columns {
			visit(2*j, watcher{constraint: int32(2*len(d.rows) + k)})
			visit(2*j+1, watcher{constraint: int32(2*len(d.rows) + k)})
		}
	}
}

// shift follows the level of a bound in the running sums. If it rises, it queues the constraints that may have a consequence.
func (d *Domain) shift(b bound, from, to float64) {
	rises, opened := to > from, int32(0)
	if !(math.Abs(from) <= near) {
		from, opened = 0, -1
	}
	if !(math.Abs(to) <= near) {
		to, opened = 0, opened+1
	}
	d.Work += len(d.watchers[b])
	for _, w := range d.watchers[b] {
		c := &d.constraints[w.constraint]
		if c.least += w.weight * (to - from); w.weight > 0 {
			c.open += opened
		}
		if rises && !c.queued && (c.open == 1 || c.open == 0 && c.limit-c.least < c.widest) {
			c.queued, d.queue = true, append(d.queue, w.constraint)
		}
	}
}

func (d *Domain) enqueue(id int32) {
	if c := &d.constraints[id]; !c.queued {
		c.queued, d.queue = true, append(d.queue, id)
	}
}

// propagate works off the queue. Bounds can creep for ever, so the work is limited.
func (d *Domain) propagate() bool {
	limit := d.Work + 30*d.Size() + 1000
	d.reviewNogoods()
	for next, direct := 0, len(d.queue); ; next++ { // the queue grows meanwhile
		if next == direct {
			d.Direct = len(d.trail)
		}
		if next == len(d.queue) {
			if d.propagateNogoods(); next == len(d.queue) {
				break
			}
		}
		id := d.queue[next]
		d.constraints[id].queued = false
		switch other := int(id) - 2*len(d.rows); {
		case d.empty:
		case other < 0 && d.Work < limit:
			d.Work++
			d.reason = reason{constraint: id}
			d.side(&d.rows[id>>1], float64(1-2*(id&1)), d.constraints[id].limit)
		case other >= 0 && (d.Work < limit || d.others[other].essential):
			d.Work++
			d.reason = reason{constraint: decided}
			d.others[other].propagate(d)
		}
	}
	d.queue = d.queue[:0]
	return !d.empty
}
