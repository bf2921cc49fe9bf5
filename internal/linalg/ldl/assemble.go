package ldl

import (
	"context"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/linalg/dense"
)

// checkEvery is the number of front entries between looks at the context.
const checkEvery = 1 << 18

// worker is the state of one thread.
type worker struct {
	front
	solver *Solver
	// wanted is the threshold of this factorization, and rationed says that siblings share one quota of delays.
	wanted   float64
	rationed bool
	places   []int32
	gathered []float64
	_        [64]byte // keeps threads off each other's cache lines
}

func (w *worker) factorPart(ctx context.Context, s *Solver, p *part) {
	f := &s.factors
	p.values, p.rows, p.stack, p.pairs, p.doubts = p.values[:0], p.rows[:0], p.stack[:0], p.pairs[:0], p.doubts[:0]
	p.negative, p.zero = 0, 0
	w.solver, w.part, w.reciprocal, w.threads, w.busy = s, p, f.reciprocal, s.threads-f.idle, &f.busy
	unchecked := checkEvery
	for _, k := range p.nodes {
		if k >= f.stopAt.Load() {
			return
		}
		if unchecked >= checkEvery {
			if unchecked = 0; ctx.Err() != nil {
				f.stop(none, ctx.Err())
				return
			}
		}
		nd, record := &s.tree.nodes[k], &f.fronts[k]
		if err := w.factorNode(ctx, nd, record); err != nil {
			f.stop(k, err)
			return
		}
		unchecked += nd.size() * nd.size()
	}
}

func (w *worker) factorNode(ctx context.Context, nd *node, record *frontRecord) error {
	s, p := w.solver, w.part
	record.values, record.rows, record.excess = len(p.values), len(p.rows), 0
	w.certainNegative = 0
	delayed := w.listRows(nd, record)
	w.rows = p.rows[record.rows:]
	record.size = int32(len(w.rows))
	if nd.child == none && nd.pivots == 1 && w.factorLoneLeaf(nd) {
		record.pivots, record.delayed, record.update = 1, 0, none
		return w.checkNegative(record)
	}
	candidates := delayed + int(nd.pivots)
	if delayed > 2*delayQuota(nd.size()) {
		return errCrowded
	}
	if delayed > 0 && s.review.swollen(frontCost(candidates, len(w.rows))) {
		return errSwollen
	}
	w.reset(candidates)
	w.addEntries(nd, delayed)
	w.addChildren(nd, record.part, delayed)
	quota := delayQuota(int(nd.borderSize))
	if w.rationed {
		quota = min(quota, int(nd.ration))
	}
	if err := w.factor(ctx, w.wanted, quota); err != nil {
		return err
	}
	record.pivots, record.delayed, record.update = int32(w.done), int32(candidates-w.done), len(p.stack)
	if nd.borderSize == 0 && record.delayed > 0 {
		return ErrNotFinite // a finite front without a border always has a pivot
	}
	p.values = w.appendColumns(p.values, 0, w.done, 1)
	p.stack = w.appendColumns(p.stack, w.done, len(w.rows), 0)
	return w.checkNegative(record)
}

// delayQuota is the most rows worth delaying towards the given number of others.
// Each needs one of those as a partner. Any surplus is a space on which the matrix
// is nearly zero: no later pivot mends that, and the fronts would grow without bound.
func delayQuota(partners int) int { return partners + 60 }

// listRows appends the front's rows to the part: first those that its children
// delayed, whose number it returns. It also sums the children's excess.
func (w *worker) listRows(nd *node, record *frontRecord) (delayed int) {
	t, f, rows := w.solver.tree, &w.solver.factors, w.part.rows
	for c := nd.child; c != none; c = t.nodes[c].sibling {
		child := &f.fronts[c]
		record.excess += child.excess
		if child.delayed > 0 {
			rows = append(rows, f.parts[child.part].rows[child.rows+int(child.pivots):][:child.delayed]...)
			delayed += int(child.delayed)
		}
	}
	for k := range nd.pivots {
		rows = append(rows, nd.first+k)
	}
	w.part.rows = append(rows, nd.borderIn(t.border)...)
	return delayed
}

// factorLoneLeaf eliminates a column straight from the matrix, if its pivot is acceptable.
func (w *worker) factorLoneLeaf(nd *node) bool {
	a, p, j := w.solver.matrix, w.part, int(nd.first)
	rows, values := a.column(j)
	places := w.solver.tree.inFront[a.start[j]:a.start[j+1]]
	grown := slices.Grow(p.values, len(rows))[:len(p.values)+len(rows)]
	column := grown[len(p.values):]
	d := a.value[j] * a.scale[j] * a.scale[j]
	if math.Abs(d) < negligible {
		return false
	}
	factor, largest := a.scale[j]/d, 0.0
	for k, i := range rows {
		l := values[k] * a.scale[i] * factor
		column[places[k]-1], largest = l, larger(largest, l)
	}
	if largest*w.wanted > 1 {
		return false
	}
	p.values = grown
	w.recordSingle(nd.first, d)
	return true
}

func (w *worker) addEntries(nd *node, delayed int) {
	a, inFront := w.solver.matrix, w.solver.tree.inFront
	for k := range int(nd.pivots) {
		j := int(nd.first) + k
		rows, values := a.column(j)
		places, s := inFront[a.start[j]:a.start[j+1]], a.scale[j]
		column := w.a[(delayed+k)*w.stride+delayed:]
		column[k] = a.value[j] * s * s
		for p, i := range rows {
			column[places[p]] = values[p] * s * a.scale[i]
		}
	}
}

// addChildren adds what the children pass on, and takes it off the stack.
func (w *worker) addChildren(nd *node, ownPart int32, delayed int) {
	t, f := w.solver.tree, &w.solver.factors
	nextDelayed := int32(0)
	top := len(w.part.stack)
	for c := nd.child; c != none; c = t.nodes[c].sibling {
		child, places := &f.fronts[c], t.nodes[c].borderIn(t.inParent)
		if delayed > 0 {
			w.places = w.places[:0]
			for range child.delayed {
				w.places = append(w.places, nextDelayed)
				nextDelayed++
			}
			for _, place := range places {
				w.places = append(w.places, place+int32(delayed))
			}
			places = w.places
		}
		from := &f.parts[child.part]
		if child.update == none {
			w.subtractOuter(places, from.values[child.values:], 1/f.reciprocal[t.nodes[c].first])
			continue
		}
		w.addTriangle(places, from.stack[child.update:])
		if child.part == ownPart {
			top = child.update
		}
	}
	w.part.stack = w.part.stack[:top]
}

// subtractOuter subtracts d·l·lᵀ at the given places.
func (f *front) subtractOuter(places []int32, l []float64, d float64) {
	l = l[:len(places)]
	for k, place := range places {
		column, factor := f.a[int(place)*f.stride:], d*l[k]
		for i := k; i < len(places); i++ {
			column[places[i]] -= factor * l[i]
		}
	}
}

// addTriangle adds a packed lower triangle at the given increasing places.
func (f *front) addTriangle(places []int32, packed []float64) {
	if f.isSmall {
		var set uint64
		for _, place := range places {
			set |= 1 << (place & 63)
		}
		f.small().AddPacked(packed, set)
		return
	}
	// The places from run on are consecutive, and are added as vectors.
	run := len(places)
	if run >= 16 {
		for run--; run > 0 && places[run-1]+1 == places[run]; {
			run--
		}
	}
	for k, place := range places {
		column, split := f.a[int(place)*f.stride:], max(run, k)
		scattered := places[k:split]
		values := packed[:len(scattered)]
		for i, at := range scattered {
			column[at] += values[i]
		}
		if split < len(places) {
			dense.AddScaled(column[places[split]:][:len(places)-split], packed[split-k:], 1)
		}
		packed = packed[len(places)-k:]
	}
}

// checkNegative fails once the subtree has more negative directions than the
// constraints that touch it could remove: the whole matrix then has too many.
func (w *worker) checkNegative(record *frontRecord) error {
	s := w.solver
	if s.expected == none {
		return nil
	}
	record.excess += w.certainNegative - s.countConstraints(w.rows[:record.pivots])
	if record.excess > 0 && record.excess > s.countConstraints(w.rows[record.pivots:]) {
		return errTooManyNegative
	}
	return nil
}

func (s *Solver) countConstraints(rows []int32) (count int32) {
	first := int32(s.matrix.n - s.expected)
	for _, i := range rows {
		if s.matrix.original[i] >= first {
			count++
		}
	}
	return count
}
