package domain

import (
	"cmp"
	"slices"
)

// Literal says that an integer's bound is at least as tight as a level.
type Literal struct {
	bound bound
	level float64
}

// nogood lists literals that do not all hold in any solution below the cutoff. It watches its first two,
// and need not be looked at while neither holds.
type nogood struct {
	literals []Literal
	used     int // the conflict at which it last helped
	dropped  bool
}

type nogoods struct {
	// While Shares is set, News lists the nogoods that were learnt here, for another domain of the problem. The caller empties it.
	Shares bool
	News   [][]Literal
	// Facts lists the changes that were learnt to hold in the whole search. The caller empties it.
	Facts []Change

	all       []*nogood
	watching  [][]*nogood // by bound
	pending   []*nogood   // added while their watched literals may have held
	reviewed  int         // the place in the trail up to which the watchers have heard
	conflicts int
}

const mostNogoods = 4000

func (d *Domain) holds(l Literal) bool { return d.level(l.bound) >= l.level }

func (l Literal) negation() Change {
	if l.bound&1 == 0 {
		return AtMost(l.bound>>1, l.level-1)
	}
	return AtLeast(l.bound>>1, 1-l.level)
}

// Forbid adds a nogood, and keeps the list. It follows Settle.
func (d *Domain) Forbid(literals []Literal) {
	d.conflicts++
	if d.fade(); len(literals) == 1 {
		d.Facts = append(d.Facts, literals[0].negation())
		return
	}
	if len(d.all) == mostNogoods {
		d.dropUnused()
	}
	g := &nogood{literals: literals, used: d.conflicts}
	d.all, d.pending = append(d.all, g), append(d.pending, g)
	for _, l := range literals[:2] {
		d.watching[l.bound] = append(d.watching[l.bound], g)
	}
}

// dropUnused keeps the half that are short or helped of late.
func (d *Domain) dropUnused() {
	const literalAge = 100 // conflicts that a further literal is worth
	worth := func(g *nogood) int { return g.used - literalAge*len(g.literals) }
	slices.SortStableFunc(d.all, func(a, b *nogood) int { return cmp.Compare(worth(b), worth(a)) })
	for _, g := range d.all[len(d.all)/2:] {
		g.dropped = true
	}
	d.all = d.all[:len(d.all)/2]
}

// reviewNogoods looks at the new nogoods, until the search has left the boxes in which they have a consequence.
func (d *Domain) reviewNogoods() {
	const mostPending = 50
	d.pending = slices.DeleteFunc(d.pending[max(0, len(d.pending)-mostPending):], func(g *nogood) bool {
		for k := range 2 {
			if from := g.literals[k].bound; d.holds(g.literals[k]) && d.rewatch(g, k) {
				d.watching[from] = slices.DeleteFunc(d.watching[from], func(other *nogood) bool { return other == g })
			}
		}
		return !d.enforce(g)
	})
}

// propagateNogoods tells the watchers of each bound that has changed.
func (d *Domain) propagateNogoods() {
	if len(d.all) == 0 {
		d.reviewed = len(d.trail)
	}
	for ; d.reviewed < len(d.trail) && !d.empty; d.reviewed++ {
		j := d.trail[d.reviewed].Column
		for b := 2 * j; b <= 2*j+1; b++ {
			if d.latest[b] == int32(d.reviewed) && len(d.watching[b]) > 0 {
				d.tell(b)
			}
		}
	}
}

func (d *Domain) tell(b bound) {
	kept := d.watching[b][:0]
	d.Work += 2 * len(d.watching[b])
	for _, g := range d.watching[b] {
		k := 0
		if g.literals[1].bound == b {
			k = 1
		}
		other := g.literals[1-k]
		switch {
		case g.dropped:
			continue
		case !d.holds(g.literals[k]) || d.level(other.bound^1) > -other.level: // the other one cannot hold
		case d.rewatch(g, k):
			continue
		default:
			d.enforce(g)
		}
		kept = append(kept, g)
	}
	d.watching[b] = kept
}

// rewatch puts a literal that does not hold in place k, if there is one. The caller ends the old watch.
func (d *Domain) rewatch(g *nogood, k int) bool {
	for p := 2; p < len(g.literals); p++ {
		if l := g.literals[p]; !d.holds(l) {
			g.literals[k], g.literals[p] = l, g.literals[k]
			d.watching[l.bound] = append(d.watching[l.bound], g)
			d.Work += p / 2
			return true
		}
	}
	d.Work += len(g.literals) / 2
	return false
}

// enforce follows a rewatch that failed, so that all literals but the watched ones hold. It reports whether one of those does too.
func (d *Domain) enforce(g *nogood) bool {
	first, second := d.holds(g.literals[0]), d.holds(g.literals[1])
	if d.empty || !first && !second {
		return first || second
	}
	d.reason = reason{learnt, g}
	last := g.literals[0]
	if first {
		last = g.literals[1]
	}
	if first && second {
		g.used = d.conflicts
		d.fail(-1)
	} else if c := last.negation(); d.Lower[c.Column] < c.Lower || d.Upper[c.Column] > c.Upper {
		g.used = d.conflicts
		d.require(c.Column, c.Lower, c.Upper)
	}
	return true
}
