package branch

import (
	"slices"

	"github.com/xmps/xmps/internal/engine/simplex"
)

// heldCut is a cut with its state in a node's basis.
type heldCut struct {
	row   *simplex.Row
	state simplex.State
}

func (l *linear) add(rows []simplex.Row) {
	cuts := make([]*simplex.Row, len(rows))
	for k, row := range rows {
		cuts[k] = &row
	}
	l.include(cuts...)
}

func (l *linear) include(cuts ...*simplex.Row) {
	rows := make([]simplex.Row, len(cuts))
	for k, c := range cuts {
		rows[k], l.cuts, l.idle, l.all = *c, append(l.cuts, c), append(l.idle, 0), append(l.all, *c)
		l.tree.now += work(cutPrice * 3 * len(c.Index))
	}
	l.lp.AddRows(rows...)
}

// remove takes out the cuts that drop accepts by their place.
func (l *linear) remove(drop func(k int) bool) {
	own, kept := len(l.rows), 0
	l.lp.RemoveRows(own, func(i int) bool {
		k := i - own
		if drop(k) {
			return true
		}
		l.cuts[kept], l.idle[kept], l.all[own+kept] = l.cuts[k], l.idle[k], l.all[i]
		kept++
		return false
	})
	l.cuts, l.idle, l.all = l.cuts[:kept], l.idle[:kept], l.all[:own+kept]
}

// age counts one more solve for the cuts that are slack.
func (l *linear) age() {
	for k, state := range l.lp.Basis()[len(l.tree.x)+len(l.rows):] {
		if l.idle[k]++; state != simplex.Basic {
			l.idle[k] = 0
		}
	}
}

// retire removes the cuts that have been slack more than a number of times in a row.
func (l *linear) retire(patience int) {
	l.age()
	l.remove(func(k int) bool { return l.idle[k] > patience })
}

// save keeps, of cuts that hold in the whole tree, only those that the basis needs.
func (l *linear) save() *warmStart {
	d, states := l.tree.domain, l.lp.Basis()
	own := len(d.Lower) + len(l.rows)
	w := &warmStart{states: make([]int32, 0, len(l.rows)+len(l.cuts)+16)}
	w.weights = make([]float32, 0, cap(w.states))
	for k, state := range states[:own] {
		if state != simplex.AtLower && (state == simplex.Basic || k >= len(d.Lower) || !d.Fixed(int32(k))) {
			w.states, w.weights = append(w.states, int32(4*k)+int32(state)), append(w.weights, float32(l.lp.Weight(k)))
		}
	}
	for k, state := range states[own:] {
		if state != simplex.Basic || !l.tree.onlyIntegers() {
			w.cuts = append(w.cuts, heldCut{l.cuts[k], state})
		}
	}
	return w
}

func (l *linear) load(w *warmStart) {
	wanted := make(map[*simplex.Row]simplex.State, len(w.cuts))
	for _, c := range w.cuts {
		wanted[c.row] = c.state
	}
	l.remove(func(k int) bool {
		_, ok := wanted[l.cuts[k]]
		return !ok && (!l.tree.onlyIntegers() || l.idle[k] > idleInTree)
	})
	own := len(l.tree.x) + len(l.rows)
	l.states = slices.Grow(l.states[:0], own)[:own]
	for k := range l.states {
		l.states[k] = simplex.AtLower
	}
	for k, packed := range w.states {
		l.states[packed/4] = simplex.State(packed % 4)
		l.lp.SetWeight(int(packed/4), float64(w.weights[k]))
	}
	for _, c := range l.cuts {
		state, ok := wanted[c]
		if delete(wanted, c); !ok {
			state = simplex.Basic
		}
		l.states = append(l.states, state)
	}
	var missing []*simplex.Row
	for _, c := range w.cuts {
		if _, ok := wanted[c.row]; ok {
			missing, l.states = append(missing, c.row), append(l.states, c.state)
			delete(wanted, c.row)
		}
	}
	l.include(missing...)
	l.lp.SetBasis(l.states)
}
