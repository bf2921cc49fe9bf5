package ldl

import (
	"math"

	"github.com/xmps/xmps/internal/linalg/order"
	"github.com/xmps/xmps/internal/platform/hugepage"
)

// matrix is a symmetric matrix, renumbered in the order of elimination.
type matrix struct {
	n int
	// value holds the diagonal, then the strict lower triangle by column: column j
	// has the entries start[j] to start[j+1]-1 of row and value.
	value []float64
	row   []int32
	start []int
	// slot is the place in value of each of the caller's entries.
	slot []int32
	// original is the caller's number for each row.
	original []int32
	// scale holds powers of two. The matrix that is factored has the entries
	// scale[i]·a[i][j]·scale[j].
	scale     []float64
	exponents []exponents // scratch for equilibrate
}

func newMatrix(n int, rows, cols []int32) *matrix {
	a := &matrix{n: n, original: make([]int32, n), scale: make([]float64, n), exponents: make([]exponents, n)}
	for i := range a.original {
		a.original[i] = int32(i)
	}
	a.slot = a.setPattern(rows, cols)
	return a
}

// setPattern sorts the entries into columns without repeats, and returns the slot of each.
func (a *matrix) setPattern(rows, cols []int32) []int32 {
	slot := hugepage.Make[int32](len(rows))
	end := make([]int, a.n+1)
	for k, i := range rows {
		if j := cols[k]; i != j {
			end[min(i, j)+1]++
		}
	}
	for j := range a.n {
		end[j+1] += end[j]
	}
	byColumn := hugepage.Make[int32](end[a.n])
	for k, i := range rows {
		if j := min(i, cols[k]); i == cols[k] {
			slot[k] = i
		} else {
			byColumn[end[j]] = int32(k)
			end[j]++
		}
	}
	a.row, a.start = make([]int32, a.n, a.n+len(byColumn)), make([]int, a.n+1)
	latest := make([]int32, a.n) // slot of each row's newest entry
	from := 0
	for j := range a.n {
		a.start[j] = len(a.row)
		for _, k := range byColumn[from:end[j]] {
			i := max(rows[k], cols[k])
			if int(latest[i]) < a.start[j] {
				latest[i] = int32(len(a.row))
				a.row = append(a.row, i)
			}
			slot[k] = latest[i]
		}
		from = end[j]
	}
	a.start[a.n] = len(a.row)
	a.value = hugepage.Make[float64](len(a.row))
	return slot
}

func (a *matrix) column(j int) (rows []int32, values []float64) {
	from, to := a.start[j], a.start[j+1]
	return a.row[from:to], a.value[from:to]
}

// permute renumbers the matrix so that row sequence[k] becomes row k.
func (a *matrix) permute(sequence []int32) {
	place := inverse(sequence)
	start := make([]int, a.n+2) // one place to the right while it serves as cursors
	start[0], start[1] = a.n, a.n
	for j, newJ := range place {
		for _, i := range a.row[a.start[j]:a.start[j+1]] {
			start[min(place[i], newJ)+2]++
		}
	}
	for j := range a.n {
		start[j+2] += start[j+1]
	}
	row, value := hugepage.Make[int32](len(a.row)), hugepage.Make[float64](len(a.row))
	original, scale := make([]int32, a.n), make([]float64, a.n)
	moved := a.row // each old entry is read once, then replaced by its new slot
	for j, newJ := range place {
		moved[j], value[newJ], original[newJ], scale[newJ] = newJ, a.value[j], a.original[j], a.scale[j]
		for p := a.start[j]; p < a.start[j+1]; p++ {
			newI := place[a.row[p]]
			cursor := &start[min(newI, newJ)+1]
			row[*cursor], value[*cursor], moved[p] = max(newI, newJ), a.value[p], int32(*cursor)
			*cursor++
		}
	}
	for k, p := range a.slot {
		a.slot[k] = moved[p]
	}
	a.start, a.row, a.value, a.original, a.scale = start[:a.n+1], row, value, original, scale
}

// load takes the caller's values and reports whether all are finite.
func (a *matrix) load(values []float64) bool {
	clear(a.value)
	var largest uint64
	for k, p := range a.slot {
		sum := a.value[p] + values[k]
		a.value[p] = sum
		largest = max(largest, magnitude(sum))
	}
	return largest < magnitude(math.Inf(1))
}

// magnitude returns the bits of |v|, which order as magnitudes do and compare without a branch.
func magnitude(v float64) uint64 { return math.Float64bits(v) &^ (1 << 63) }

func larger(size, v float64) float64 {
	return math.Float64frombits(max(math.Float64bits(size), magnitude(v)))
}

type exponents struct{ largest, scale int32 }

const (
	absent = -1023 // the exponent of zero
	// widestScale bounds the exponents of scales, so that the product of two cannot overflow.
	widestScale = 500
)

// exponent returns ⌊log₂|v|⌋.
func exponent(v float64) int32 { return int32(magnitude(v)>>52) + absent }

// equilibrate scales the largest entry of every row to about 1. Dividing by the
// square roots of the rows' maxima leaves no entry above that; a second sweep
// then raises each row in turn as far as it can go.
func (a *matrix) equilibrate() {
	// The work is done on exponents: of each row's largest entry so far, and of its scale.
	for j := range a.exponents {
		a.exponents[j] = exponents{largest: absent}
	}
	of, row, value := a.exponents, a.row, a.value[:len(a.row)]
	for j := range of {
		size := max(of[j].largest, exponent(value[j]))
		for p := a.start[j]; p < a.start[j+1]; p++ {
			e, other := exponent(value[p]), &of[row[p]]
			size, other.largest = max(size, e), max(other.largest, e)
		}
		of[j] = exponents{largest: absent, scale: min(-(size >> 1), widestScale)}
	}
	for j := range of {
		from, to := a.start[j], a.start[j+1]
		size := max(of[j].largest, exponent(value[j])>>1)
		for p := from; p < to; p++ {
			size = max(size, exponent(value[p])+of[row[p]].scale)
		}
		scale := min(max(-size, -widestScale), widestScale)
		if size < -widestScale {
			scale = 0 // the row is zero
		}
		a.scale[j] = math.Float64frombits(uint64(scale+1023) << 52)
		for p := from; p < to; p++ {
			other := &of[row[p]]
			other.largest = max(other.largest, exponent(value[p])+scale)
		}
	}
}

// graph returns the pattern and, if asked, the scaled magnitude of each of its edges.
func (a *matrix) graph(withSizes bool) (g *order.Graph, sizes []float32) {
	start := make([]int, a.n+2) // one place to the right while it serves as cursors
	for _, i := range a.row[a.n:] {
		start[i+2]++
	}
	for j := range a.n {
		start[j+2] += start[j+1] + a.start[j+1] - a.start[j]
	}
	g = &order.Graph{Start: start[:a.n+1], Adjacent: hugepage.Make[int32](start[a.n+1])}
	if withSizes {
		sizes = make([]float32, len(g.Adjacent))
	}
	for j := range a.n {
		rows, values := a.column(j)
		for p, i := range rows {
			here, there := start[j+1], start[i+1]
			g.Adjacent[here], g.Adjacent[there] = i, int32(j)
			if withSizes {
				size := float32(math.Abs(values[p] * a.scale[i] * a.scale[j]))
				sizes[here], sizes[there] = size, size
			}
			start[j+1]++
			start[i+1]++
		}
	}
	return g, sizes
}

// residual sets r = b - A·x and returns ‖r‖∞ / ‖|A|·|x| + |b|‖∞.
func (a *matrix) residual(r, x, b, bound []float64) float64 {
	for j, v := range b {
		term := a.value[j] * x[j]
		r[j], bound[j] = v-term, math.Abs(v)+math.Abs(term)
	}
	var worst, size float64
	for j, xj := range x {
		rows, values := a.column(j)
		sum, sumAbs := r[j], bound[j]
		for p, i := range rows {
			across, down := values[p]*x[i], values[p]*xj
			sum -= across
			sumAbs += math.Abs(across)
			r[i] -= down
			bound[i] += math.Abs(down)
		}
		r[j], worst, size = sum, larger(worst, sum), larger(size, sumAbs)
	}
	if worst == 0 {
		return 0
	}
	if ratio := worst / size; !math.IsNaN(ratio) {
		return ratio
	}
	return math.Inf(1)
}
