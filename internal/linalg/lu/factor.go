package lu

import (
	"math"
	"slices"
)

const (
	// pivotThreshold is the least size of a pivot relative to its column.
	pivotThreshold = 0.1
	// loneThreshold is that size for the only entry of a row, which changes no other entry.
	loneThreshold = 1e-3
	open          = -1 // the slot of a row without a pivot
)

// elimination is the scratch space of Factor. Columns are numbered by their place in its list.
type elimination struct {
	cols     [][]Entry
	chosen   []int32
	singular float64
	// The chosen columns by row, and the counts of entries in open rows and columns.
	start, members     []int32
	rowCount, colCount []int32
	colSlot            []int32
	queue              []int32
	nucleus
}

// Factor decomposes a basis of m rows: the negative unit columns of the given rows, and the chosen ones
// of cols, of which there may be any number. Those that find no pivot of at least the size singular
// are left out, and the rows that then remain get their unit columns.
func (f *Factors) Factor(m int, units []int32, cols [][]Entry, chosen []int32, singular float64) {
	began := f.Work
	f.begin(m, cols, chosen, singular)
	for _, i := range units {
		f.accept(i, -1, -1, 0)
	}
	f.units = len(units)
	f.count()
	f.peelColumns()
	f.peelRows()
	peeled := int32(len(f.Row))
	f.eliminate(math.MaxInt)
	pivoted := int32(len(f.Row))
	for i, slot := range f.Slot {
		if slot == open {
			f.accept(int32(i), -1, -1, len(f.lCols.entries))
		}
	}
	f.assemble(peeled, pivoted)
	f.Work += 30*m + 12*(len(f.members)+len(f.lCols.entries)+len(f.uCols.entries))
	f.factorWork, f.cols, f.chosen = f.Work-began, nil, nil
}

// Dependent returns the places in chosen of the columns that Factor would leave out, or nil if finding them
// takes more than the given work. It leaves nothing to solve with.
func (f *Factors) Dependent(m int, cols [][]Entry, chosen []int32, singular float64, work int) (places []int) {
	f.begin(m, cols, chosen, singular)
	f.count()
	f.peelColumns()
	f.peelRows()
	if !f.eliminate(f.Work + work) {
		return nil
	}
	for c, slot := range f.colSlot {
		if slot == open {
			places = append(places, c)
		}
	}
	return places
}

func (f *Factors) begin(m int, cols [][]Entry, chosen []int32, singular float64) {
	f.cols, f.chosen, f.singular = cols, chosen, singular
	f.Slot, f.colSlot = filled(f.Slot, m, open), filled(f.colSlot, len(chosen), open)
	f.Row, f.Column = slices.Grow(f.Row[:0], m), slices.Grow(f.Column[:0], m)
	f.inverse, f.marks = slices.Grow(f.inverse[:0], Slots(m)), Zeroed(f.marks, Slots(m)/64+1)
	f.lCols.reset()
	f.lCols.spans = slices.Grow(f.lCols.spans, m)
	f.etas.reset()
	f.retired, f.upper, f.Updates, f.overhead, f.spikes = f.retired[:0], f.upper[:0], 0, 0, 0
}

func filled(s []int32, n int, value int32) []int32 {
	s = slices.Grow(s[:0], n)[:n]
	for k := range s {
		s[k] = value
	}
	return s
}

// accept gives the next slot to row i and column c. The entries of L from the given one on are its multipliers.
func (f *Factors) accept(i, c int32, pivot float64, from int) {
	if f.Slot[i] = int32(len(f.Row)); c >= 0 {
		f.colSlot[c] = f.Slot[i]
	} else {
		from = len(f.lCols.entries)
	}
	f.Row, f.Column, f.inverse = append(f.Row, i), append(f.Column, c), append(f.inverse, 1/pivot)
	f.lCols.finish(from)
}

func (f *Factors) count() {
	m := len(f.Slot)
	f.rowCount, f.colCount, f.start = Zeroed(f.rowCount, m), Zeroed(f.colCount, len(f.chosen)), Zeroed(f.start, m+1)
	for c, j := range f.chosen {
		var count int32
		for _, e := range f.cols[j] {
			if f.Slot[e.Index] == open {
				f.rowCount[e.Index]++
				count++
			}
		}
		f.colCount[c] = count
	}
	var total int32
	for i, count := range f.rowCount {
		f.start[i+1], total = total, total+count // one place to the right while it serves as a cursor
	}
	f.members = slices.Grow(f.members[:0], int(total))[:total]
	for c, j := range f.chosen {
		for _, e := range f.cols[j] {
			if f.Slot[e.Index] == open {
				f.members[f.start[e.Index+1]] = int32(c)
				f.start[e.Index+1]++
			}
		}
	}
}

func ones(dst, counts []int32) []int32 {
	for k, count := range counts {
		if count == 1 {
			dst = append(dst, int32(k))
		}
	}
	return dst
}

// peelColumns pivots on columns with one entry, which needs no arithmetic.
func (f *Factors) peelColumns() {
	f.queue = ones(f.queue[:0], f.colCount)
	for k := 0; k < len(f.queue); k++ {
		c := f.queue[k]
		if f.colCount[c] != 1 {
			continue
		}
		column := f.cols[f.chosen[c]]
		for f.Slot[column[0].Index] != open {
			column = column[1:]
		}
		i, pivot := column[0].Index, column[0].Value
		if math.Abs(pivot) < f.singular {
			continue
		}
		f.accept(i, c, pivot, 0)
		for _, other := range f.members[f.start[i]:f.start[i+1]] {
			if f.colCount[other]--; f.colCount[other] == 1 {
				f.queue = append(f.queue, other)
			}
		}
		f.rowCount[i] = 0
	}
}

// peelRows pivots on rows with one entry, which changes no other column.
func (f *Factors) peelRows() {
	f.queue = ones(f.queue[:0], f.rowCount)
	for k := 0; k < len(f.queue); k++ {
		i := f.queue[k]
		if f.rowCount[i] != 1 {
			continue
		}
		members := f.members[f.start[i]:]
		for f.colSlot[members[0]] != open {
			members = members[1:]
		}
		c := members[0]
		var pivot, largest float64
		for _, e := range f.cols[f.chosen[c]] {
			if size := math.Abs(e.Value); e.Index == i {
				pivot = e.Value
			} else if size > largest && f.Slot[e.Index] == open {
				largest = size
			}
		}
		if size := math.Abs(pivot); size < f.singular || size < loneThreshold*largest {
			continue
		}
		from := len(f.lCols.entries)
		for _, e := range f.cols[f.chosen[c]] {
			if f.Slot[e.Index] == open && e.Index != i {
				f.lCols.entries = append(f.lCols.entries, Entry{e.Index, e.Value / pivot})
				if f.rowCount[e.Index]--; f.rowCount[e.Index] == 1 {
					f.queue = append(f.queue, e.Index)
				}
			}
		}
		f.accept(i, c, pivot, from)
		f.rowCount[i], f.colCount[c] = 0, 0
	}
}

// assemble numbers L by slot, and collects U: the rows of the first slots, which were peeled, are as given.
func (f *Factors) assemble(peeled, pivoted int32) {
	m := len(f.Row)
	for k, e := range f.lCols.entries {
		f.lCols.entries[k].Index = f.Slot[e.Index]
	}
	for f.firstL = 0; f.firstL < m && f.lCols.spans[f.firstL].to == 0; {
		f.firstL++
	}
	f.lRows.transpose(&f.lCols, 0)

	u := &f.uCols
	u.reset()
	u.spans = slices.Grow(u.spans, Slots(m))
	f.colCount = Zeroed(f.colCount, len(f.chosen))
	for _, e := range f.upper {
		f.colCount[e.column]++
	}
	for k, c := range f.Column {
		from := len(u.entries)
		if c < 0 || int32(k) >= pivoted {
			u.finish(from)
			continue
		}
		before := min(int32(k), peeled)
		for _, e := range f.cols[f.chosen[c]] {
			if slot := f.Slot[e.Index]; slot < before {
				u.entries = append(u.entries, Entry{slot, e.Value})
			}
		}
		u.finish(from)
		u.entries = slices.Grow(u.entries, int(f.colCount[c]))[:len(u.entries)+int(f.colCount[c])]
		u.spans[k].limit += f.colCount[c]
	}
	for _, e := range f.upper {
		if slot := f.colSlot[e.column]; slot != open {
			u.put(slot, Entry{e.slot, e.value})
		}
	}
	f.uRows.transpose(u, 2)
}
