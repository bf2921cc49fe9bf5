package domain

import (
	"cmp"
	"math"
	"slices"
)

// learning is the state of conflict analysis. It traces a failure back through the causes of the
// changes to a few bounds that cannot hold together, and from then on propagates that nogood.
type learning struct {
	// Blame tells for each bound how often it was part of a failure, the latest counting most.
	Blame []float64
	// Gist is the mean of Blame.
	Gist float64

	reason  reason // of the changes that are being made
	failure reason
	crossed int32   // the column whose bounds failure crossed, or -1
	causes  []cause // beside the trail
	latest  []int32 // the place in the trail of each bound's last change, or -1
	// The changes before settled hold in the whole search, and give the box from lower to upper.
	settled      int32
	lower, upper []float64
	increment    float64
	marked       []bool // by twice the place, plus 1 for an upper bound
	nogoods
}

// reason is the side of a row, or the nogood, that forced a change.
type reason struct {
	constraint int32
	nogood     *nogood
}

const decided, learnt = -1, -2

type cause struct {
	reason
	previous [2]int32 // places of the changes before it, of the column's lower and upper bound
	level    [2]float64
}

func (d *Domain) learns() bool { return d.latest != nil }

// Settle says that the present bounds hold in the whole search. From the first call on, the domain can learn.
// It must have no constraints but rows.
func (d *Domain) Settle() {
	if !d.learns() {
		d.latest, d.Blame, d.increment = slices.Repeat([]int32{-1}, 2*len(d.Lower)), make([]float64, 2*len(d.Lower)), 1
		d.causes = slices.Repeat([]cause{{reason: reason{constraint: decided}, previous: [2]int32{-1, -1}}}, len(d.trail))
		d.watching, d.reviewed = make([][]*nogood, 2*len(d.Lower)), len(d.trail)
	}
	d.settled, d.lower, d.upper = int32(len(d.trail)), append(d.lower[:0], d.Lower...), append(d.upper[:0], d.Upper...)
}

// note records the cause of the last change.
func (d *Domain) note() {
	place := int32(len(d.causes))
	old := d.trail[place]
	j := old.Column
	d.causes = append(d.causes, cause{d.reason, [2]int32{d.latest[2*j], d.latest[2*j+1]}, [2]float64{d.Lower[j], -d.Upper[j]}})
	if d.Lower[j] > old.Lower {
		d.latest[2*j] = place
	}
	if d.Upper[j] < old.Upper {
		d.latest[2*j+1] = place
	}
}

func (d *Domain) forget(mark int) {
	for k := len(d.causes) - 1; k >= mark; k-- {
		j := d.trail[k].Column
		d.latest[2*j], d.latest[2*j+1] = d.causes[k].previous[0], d.causes[k].previous[1]
	}
	d.causes, d.reviewed = d.causes[:mark], min(d.reviewed, mark)
	if int32(mark) < d.settled {
		d.settled = math.MaxInt32
	}
}

func (d *Domain) fail(crossed int32) {
	if !d.empty {
		d.empty, d.failure, d.crossed = true, d.reason, crossed
	}
}

func (d *Domain) canLearn() bool { return d.learns() && int(d.settled) < len(d.trail) }

// Learn follows an Apply that failed.
func (d *Domain) Learn() {
	if !d.canLearn() || !d.empty || d.failure.constraint == decided {
		return
	}
	t := d.newTrace()
	t.explain(d.failure, int32(len(d.trail)), -1)
	if d.crossed >= 0 {
		t.add(2*d.crossed, int32(len(d.trail)))
		t.add(2*d.crossed+1, int32(len(d.trail)))
	}
	t.resolve()
}

// LearnFromRates follows a proof that the box has no solution, which has some room to spare, and loses it at the given
// rates as the columns leave their bounds. It keeps only the bounds that the proof needs, if holds confirms that.
func (d *Domain) LearnFromRates(rates []float64, room float64, holds func(lower, upper []float64) bool) {
	if !d.canLearn() || d.empty {
		return
	}
	type need struct {
		bound
		loss float64
	}
	var needs []need
	for place := d.settled; int(place) < len(d.trail); place++ {
		j := d.trail[place].Column
		if b := leastAt(j, rates[j]); rates[j] != 0 && d.latest[b] == place {
			needs = append(needs, need{b, math.Abs(rates[j]) * (d.level(b) - d.settledLevel(b))})
		}
	}
	slices.SortStableFunc(needs, func(a, b need) int { return cmp.Compare(a.loss, b.loss) })
	d.Work += len(d.trail) - int(d.settled) + 8*len(needs)
	for room *= 0.99; len(needs) > 0 && needs[0].loss <= room; needs = needs[1:] {
		room -= needs[0].loss
	}
	if len(needs) == 0 || len(needs) > 20*d.longest() {
		return
	}
	t := d.newTrace()
	for _, n := range needs {
		t.add(n.bound, int32(len(d.trail)))
	}
	t.confirm = func() bool {
		levels := make([]float64, len(needs))
		for k, n := range needs {
			levels[k] = d.settledLevel(n.bound)
			d.setSettledLevel(n.bound, d.level(n.bound))
		}
		confirmed := holds(d.lower, d.upper)
		for k, n := range needs {
			d.setSettledLevel(n.bound, levels[k])
		}
		return confirmed
	}
	t.resolve()
}

func (d *Domain) settledLevel(b bound) float64 {
	if b&1 == 0 {
		return d.lower[b>>1]
	}
	return -d.upper[b>>1]
}

func (d *Domain) setSettledLevel(b bound, level float64) {
	if b&1 == 0 {
		d.lower[b>>1] = level
	} else {
		d.upper[b>>1] = -level
	}
}

// longest is the most bounds in a nogood that is worth keeping.
func (d *Domain) longest() int { return min(10+len(d.Lower)/20, 60) }

// trace is a set of changes that cannot all hold.
type trace struct {
	*Domain
	count   int
	confirm func() bool // if not nil, must agree before anything is kept
}

func (d *Domain) newTrace() trace {
	d.marked = append(d.marked[:0], make([]bool, 2*len(d.trail))...)
	return trace{Domain: d}
}

// add marks the last change of a bound before a place, unless it is settled.
func (t *trace) add(b bound, before int32) {
	place := t.latest[b]
	for place >= before {
		place = t.causes[place].previous[b&1]
	}
	if id := 2*place + b&1; place >= t.settled && !t.marked[id] {
		t.marked[id], t.count = true, t.count+1
	}
}

// explain marks what a reason read, at a place, of the columns other than j.
func (t *trace) explain(r reason, place, j int32) {
	if r.nogood != nil {
		r.nogood.used = t.conflicts
		for _, l := range r.nogood.literals {
			if l.bound>>1 != j || t.levelBefore(l.bound, place) >= l.level {
				t.add(l.bound, place)
			}
		}
		return
	}
	row := &t.rows[r.constraint>>1]
	t.Work += len(row.Index)
	for k, column := range row.Index {
		if column != j {
			t.add(leastAt(column, row.Value[k])^r.constraint&1, place)
		}
	}
}

// levelBefore is for a bound of the column that changed at the place.
func (t *trace) levelBefore(b bound, place int32) float64 {
	if b&1 == 0 {
		return t.trail[place].Lower
	}
	return -t.trail[place].Upper
}

// resolve replaces changes by their reasons, the latest first, until one alone follows from the last decision (the
// first unique implication point). It goes on while the set is too large, and for continuous columns.
func (t *trace) resolve() {
	var literals []Literal
	limit, unique := t.Work+5*t.Size(), false
	for id := int32(len(t.marked)) - 1; t.count > 0; id-- {
		if !t.marked[id] {
			continue
		}
		t.count--
		place, j := id>>1, t.trail[id>>1].Column
		c, b := &t.causes[place], 2*j+id&1
		t.blame(b)
		unique = unique || c.constraint == decided || t.alone(id)
		switch {
		case c.constraint != decided && (!unique || !t.problem.Integer[j] || len(literals)+t.count >= t.longest()):
			t.explain(c.reason, place, j)
		case !t.problem.Integer[j]:
			return
		case !slices.ContainsFunc(literals, func(l Literal) bool { return l.bound == b }):
			literals = append(literals, Literal{b, c.level[id&1]})
		}
		if len(literals) > t.longest() || t.Work > limit {
			return
		}
	}
	t.Work += len(t.marked) / 8
	if len(literals) > 0 && (t.confirm == nil || t.confirm()) {
		if t.Shares {
			t.News = append(t.News, slices.Clone(literals))
		}
		t.Forbid(literals)
	}
}

// alone reports whether no other marked change lies between this one and the decision that it follows from.
func (t *trace) alone(id int32) bool {
	for id--; id >= 2*t.settled; id-- {
		if t.marked[id] {
			return false
		}
		if id&1 == 0 && t.causes[id>>1].constraint == decided {
			break
		}
	}
	return true
}

func (d *Domain) blame(b bound) {
	d.Blame[b], d.Gist = d.Blame[b]+d.increment, d.Gist+d.increment/float64(len(d.Blame))
}

// fade makes earlier blame count less.
func (d *Domain) fade() {
	const growth, most = 1.02, 1e50
	if d.increment *= growth; d.increment > most {
		for b := range d.Blame {
			d.Blame[b] /= most
		}
		d.increment, d.Gist = d.increment/most, d.Gist/most
	}
}
