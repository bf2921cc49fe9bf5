// Package lu factors the basis of the simplex method, solves with it, and updates it by Forrest and Tomlin's method.
//
// Rows and columns are numbered by slot, which is the order of the pivots, so that L and U are
// triangular as they stand. A sparse solve keeps a bit for each slot that may be nonzero and skips
// the others 64 at a time, which needs no search for the pattern. An update retires the slot of the
// leaving column, and opens a new one at the end for the entering column.
package lu

import (
	"math"
	"math/bits"
	"slices"
)

// denseFrom is the expected share of nonzeros from which marking them costs more than it saves.
const denseFrom = 0.15

// Factors is a basis as L·R⁻¹·U, where R holds the row etas of the updates. The zero value is ready for Factor.
type Factors struct {
	// Slot holds the slot of each row, and Row is its inverse. Updates change neither.
	Slot, Row []int32
	// Column holds, after Factor, the chosen column in each slot, or -1 for the negative unit column of the slot's row.
	Column []int32
	// Updates counts the updates since Factor.
	Updates int
	// Work counts the entries that have been touched, as a clock that runs the same way every time.
	Work int

	lCols, lRows lists
	uCols, uRows lists // without the diagonal
	firstL       int   // the first slot with entries in its column of L
	units        int   // the slots before this one have the unit columns that were given
	inverse      []float64
	etas         lists
	retired      []int32 // by each update
	marks        bitset

	spike []Entry // the entering column before the solve with U
	row   []Entry // the leaving row of U⁻¹
	// factorWork is what Factor cost, and overhead what the updates have added to the solves since.
	factorWork, overhead, spikes int
	elimination
}

// Slots returns the length that vectors need for a basis of m rows.
func Slots(m int) int { return m + mostUpdates(m) }

func mostUpdates(m int) int { return min(50+m/2, 1000) }

// Solve overwrites v with B⁻¹v. With entering set, it prepares for Update.
func (f *Factors) Solve(v *Vector, entering bool) {
	if v.density > denseFrom || len(f.Row) <= 64 {
		f.solveDense(v, entering)
	} else {
		f.solveSparse(v, entering)
	}
	f.Work += len(f.etas.entries) + 2*f.Updates
	f.note(v)
}

func (f *Factors) note(v *Vector) {
	v.density += 0.1 * (float64(len(v.Index))/float64(len(f.Row)+1) - v.density)
	f.Work += 8*len(v.Index) + len(f.marks)
}

func (f *Factors) solveDense(v *Vector, entering bool) {
	x, m, work := v.Value[:len(f.inverse)], len(f.Row), 0
	for k := f.firstL; k < m; k++ {
		if t := x[k]; significant(t) {
			column := f.lCols.at(k)
			Subtract(x, t, column)
			work += len(column)
		}
	}
	for u, p := range f.retired {
		x[m+u], x[p] = x[p]-Dot(x, f.etas.at(u)), 0
	}
	if entering {
		f.keepDenseSpike(x)
	}
	index := v.Index[:0]
	for k := len(x) - 1; k >= f.units; k-- {
		t := x[k]
		if !significant(t) {
			x[k] = 0
			continue
		}
		t *= f.inverse[k]
		x[k], index = t, append(index, int32(k))
		column := f.uCols.at(k)
		Subtract(x, t, column)
		work += len(column)
	}
	v.Index = listed(index, x[:f.units], -1)
	f.Work += work + len(x)
}

func (f *Factors) keepDenseSpike(x []float64) {
	spike, count := slices.Grow(f.spike[:0], len(x))[:len(x)], 0
	for k, t := range x {
		spike[count] = Entry{int32(k), t}
		count += int(significance(t))
	}
	f.spike = spike[:count]
}

// listed multiplies x by a sign, clears its noise, and appends the places of the rest to index. It has no branch to mispredict.
func listed(index []int32, x []float64, sign float64) []int32 {
	count := len(index)
	index = slices.Grow(index, len(x))[:count+len(x)]
	for k := len(x) - 1; k >= 0; k-- {
		keep := significance(x[k])
		x[k], index[count] = math.Float64frombits(math.Float64bits(sign*x[k])&-keep), int32(k)
		count += int(keep)
	}
	return index[:count]
}

// SolvePair is Solve for an entering column and another vector. Where both are dense, it reads the factors once.
// The second one is needed only in the first one's places.
func (f *Factors) SolvePair(v, w *Vector) {
	if len(f.Row) > 64 && (v.density <= denseFrom || w.density <= denseFrom) {
		if f.Solve(v, true); len(v.Index) > 1 {
			f.Solve(w, false)
		}
		return
	}
	x, m, work := v.Value[:len(f.inverse)], len(f.Row), 0
	y := w.Value[:len(x)]
	for k := f.firstL; k < m; k++ {
		if t, u := x[k], y[k]; significance(t)|significance(u) != 0 {
			work += subtractPair(x, y, t, u, f.lCols.at(k))
		}
	}
	for u, p := range f.retired {
		s, t := x[p], y[p]
		for _, e := range f.etas.at(u) {
			s, t = s-e.Value*x[e.Index], t-e.Value*y[e.Index]
		}
		x[m+u], y[m+u], x[p], y[p] = s, t, 0, 0
	}
	f.keepDenseSpike(x)
	for k := len(x) - 1; k >= f.units; k-- {
		t, u := x[k], y[k]
		if significance(t)|significance(u) == 0 {
			continue
		}
		t, u = math.Float64frombits(math.Float64bits(t)&-significance(t))*f.inverse[k], u*f.inverse[k]
		x[k], y[k] = -t, -u
		work += subtractPair(x, y, t, u, f.uCols.at(k))
	}
	v.Index, w.Index = listed(v.Index[:0], x, -1), listed(w.Index[:0], y, -1)
	f.Work += 3*(work+len(x)+len(f.etas.entries))/2 + 3*f.Updates
	f.note(v)
	f.note(w)
}

func subtractPair(x, y []float64, t, u float64, entries []Entry) int {
	y = y[:len(x)]
	for _, e := range entries {
		x[e.Index] -= t * e.Value
		y[e.Index] -= u * e.Value
	}
	return len(entries)
}

func (f *Factors) solveSparse(v *Vector, entering bool) {
	x, m, marks, work := v.Value, len(f.Row), f.marks, 0
	for _, k := range v.Index {
		marks.set(k)
	}
	for w := f.firstL >> 6; w < len(marks); w++ {
		for rest := marks[w]; rest != 0; {
			b := bits.TrailingZeros64(rest) & 63
			if k := w<<6 + b; significant(x[k]) {
				column := f.lCols.at(k)
				marks.subtract(x, x[k], column)
				work += len(column)
			}
			rest = marks[w] & (^uint64(1) << b)
		}
	}
	for u, p := range f.retired {
		t := x[p] - Dot(x, f.etas.at(u))
		if x[p] = 0; t != 0 {
			x[m+u] = t
			marks.set(int32(m + u))
		}
	}
	if entering {
		f.keepSpike(x)
	}
	index := v.Index[:0]
	for w := len(marks) - 1; w >= 0; w-- {
		for marks[w] != 0 {
			b := (bits.Len64(marks[w]) - 1) & 63
			marks[w] &^= 1 << b
			k := w<<6 + b
			t := x[k]
			if !significant(t) {
				x[k] = 0
				continue
			}
			t *= f.inverse[k]
			x[k], index = t, append(index, int32(k))
			column := f.uCols.at(k)
			marks.subtract(x, t, column)
			work += len(column)
		}
	}
	v.Index = index
	f.Work += 2 * work
}

func (f *Factors) keepSpike(x []float64) {
	spike := f.spike[:0]
	for w, rest := range f.marks {
		for ; rest != 0; rest &= rest - 1 {
			if k := w<<6 + bits.TrailingZeros64(rest); significant(x[k]) {
				spike = append(spike, Entry{int32(k), x[k]})
			}
		}
	}
	f.spike = spike
}

// SolveTransposed overwrites v, whose list of nonzeros it does not read, with B⁻ᵀv.
func (f *Factors) SolveTransposed(v *Vector) {
	f.transposedDense(v, 0)
	f.Work += 8 * len(v.Index)
}

// SolveRow stores the row of B⁻¹ for slot p in v, and prepares for Update.
func (f *Factors) SolveRow(v *Vector, p int32) {
	v.Reset()
	v.Value[p] = 1
	if v.density > denseFrom || len(f.Row) <= 64 {
		f.transposedDense(v, int(p))
	} else {
		f.transposedSparse(v, p)
	}
	f.note(v)
}

func (f *Factors) transposedDense(v *Vector, first int) {
	x, m, row, work := v.Value[:len(f.inverse)], len(f.Row), f.row[:0], 0
	for k := first; k < len(x); k++ {
		t := x[k]
		if !significant(t) {
			x[k] = 0
			continue
		}
		t *= f.inverse[k]
		x[k], row = t, append(row, Entry{int32(k), t})
		entries := f.uRows.at(k)
		Subtract(x, t, entries)
		work += len(entries)
	}
	for u := len(f.retired) - 1; u >= 0; u-- {
		t := x[m+u]
		if x[m+u] = 0; significant(t) {
			x[f.retired[u]] = t
			Subtract(x, t, f.etas.at(u))
			work += len(f.etas.at(u))
		}
	}
	index := v.Index[:0]
	for k := m - 1; k >= f.firstL; k-- {
		t := x[k]
		if !significant(t) {
			x[k] = 0
			continue
		}
		index = append(index, int32(k))
		entries := f.lRows.at(k)
		Subtract(x, t, entries)
		work += len(entries)
	}
	v.Index, f.row = listed(index, x[:f.firstL], 1), row
	f.Work += work + len(x)
}

func (f *Factors) transposedSparse(v *Vector, p int32) {
	x, m, marks, row, work := v.Value, len(f.Row), f.marks, f.row[:0], 0
	marks.set(p)
	for w := int(p >> 6); w < len(marks); w++ {
		for rest := marks[w]; rest != 0; {
			b := bits.TrailingZeros64(rest) & 63
			k := w<<6 + b
			if t := x[k]; significant(t) {
				t *= f.inverse[k]
				x[k], row = t, append(row, Entry{int32(k), t})
				entries := f.uRows.at(k)
				marks.subtract(x, t, entries)
				work += len(entries)
			} else {
				x[k] = 0
			}
			rest = marks[w] & (^uint64(1) << b)
		}
	}
	for u := len(f.retired) - 1; u >= 0; u-- {
		if t := x[m+u]; t != 0 {
			x[m+u], x[f.retired[u]] = 0, t
			marks.set(f.retired[u])
			marks.subtract(x, t, f.etas.at(u))
			work += len(f.etas.at(u))
		}
	}
	index := v.Index[:0]
	for w := len(marks) - 1; w >= 0; w-- {
		for marks[w] != 0 {
			b := (bits.Len64(marks[w]) - 1) & 63
			marks[w] &^= 1 << b
			k := w<<6 + b
			t := x[k]
			if !significant(t) {
				x[k] = 0
				continue
			}
			index = append(index, int32(k))
			entries := f.lRows.at(k)
			marks.subtract(x, t, entries)
			work += len(entries)
		}
	}
	v.Index, f.row = index, row
	f.Work += 2*work + f.Updates
}

// Update replaces the column in slot p by the entering one, whose solved entry there
// is alpha, and returns its slot. It follows SolveRow and Solve, and the factors must not be Worn.
func (f *Factors) Update(p int32, alpha float64) int32 {
	slot, pivot, from := int32(len(f.inverse)), 1/f.inverse[p], len(f.etas.entries)
	for _, e := range f.row {
		if e.Index != p {
			f.etas.entries = append(f.etas.entries, Entry{e.Index, -e.Value * pivot})
		}
	}
	f.etas.finish(from)
	f.retired = append(f.retired, p)
	for _, e := range f.uRows.at(int(p)) {
		f.uCols.take(e.Index, p)
	}
	for _, e := range f.uCols.at(int(p)) {
		f.uRows.take(e.Index, p)
	}
	f.uRows.spans[p], f.uCols.spans[p] = span{}, span{}
	from = len(f.uCols.entries)
	for _, e := range f.spike {
		if e.Index != p {
			f.uCols.entries = append(f.uCols.entries, e)
			f.uRows.reserve(e.Index, 1)
			f.uRows.put(e.Index, Entry{slot, e.Value})
		}
	}
	f.uCols.finish(from)
	f.uRows.spans = append(f.uRows.spans, span{})
	f.inverse = append(f.inverse, 1/(pivot*alpha))
	f.Updates++
	f.spikes += len(f.spike)
	f.overhead += 3*len(f.etas.entries) + 8*f.Updates + f.spikes
	f.Work += 10 * len(f.spike)
	return slot
}

// Worn reports whether to factor anew, where the caller then has the given work to do besides. As the
// cost of solves grows evenly, the mean cost is least when what the updates have added equals that of a new start.
func (f *Factors) Worn(besides int) bool {
	return f.Updates >= mostUpdates(len(f.Row)) || f.Updates >= 25 && f.overhead > f.factorWork+besides
}

// Copy makes f solve and update as g does. It keeps its own clock and scratch space.
func (f *Factors) Copy(g *Factors) {
	f.Slot, f.Row, f.retired = append(f.Slot[:0], g.Slot...), append(f.Row[:0], g.Row...), append(f.retired[:0], g.retired...)
	f.inverse, f.marks = append(f.inverse[:0], g.inverse...), append(f.marks[:0], g.marks...)
	from := [...]*lists{&g.lCols, &g.lRows, &g.uCols, &g.uRows, &g.etas}
	for k, l := range [...]*lists{&f.lCols, &f.lRows, &f.uCols, &f.uRows, &f.etas} {
		l.spans, l.entries = append(l.spans[:0], from[k].spans...), append(l.entries[:0], from[k].entries...)
		f.Work += (len(l.spans) + len(l.entries)) / 2
	}
	f.units = g.units
	f.Updates, f.firstL, f.factorWork, f.overhead, f.spikes = g.Updates, g.firstL, g.factorWork, g.overhead, g.spikes
}
