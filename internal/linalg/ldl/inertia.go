package ldl

import "math"

const (
	// doubtful is the scaled size below which a pivot may be rounding error.
	doubtful = 1e-10
	// perturbation is the relative change of the entries that a true pivot survives.
	perturbation = 2e-14
)

// doubt is a pivot so small that it may stand for a zero eigenvalue.
type doubt struct {
	row   int32
	pivot float64
}

// recordSingle notes the pivot d in a row, and returns its reciprocal.
func (f *front) recordSingle(row int32, d float64) float64 {
	f.count(row, d)
	f.reciprocal[row] = 1 / d
	return 1 / d
}

func invert(i, j int32, a, b, c float64) pair {
	det := a*c - b*b
	return pair{i, j, c / det, -b / det, a / det}
}

// recordPair notes the pivot [a b; b c] in the rows i and j, and returns its inverse.
func (f *front) recordPair(i, j int32, a, b, c float64) pair {
	det := a*c - b*b
	inverse := invert(i, j, a, b, c)
	f.part.pairs = append(f.part.pairs, inverse)
	f.reciprocal[i], f.reciprocal[j] = 1, 1
	if math.Abs(c) > math.Abs(a) {
		i, j, a = j, i, c
	}
	// These two have the signs of the eigenvalues, and roughly their sizes.
	major := math.Copysign(larger(math.Abs(a), b), a)
	f.count(i, major)
	f.count(j, det/major)
	return inverse
}

func (f *front) count(row int32, pivot float64) {
	negative := int32(math.Float64bits(pivot) >> 63)
	f.part.negative += int(negative)
	if math.Abs(pivot) < doubtful {
		f.part.doubts = append(f.part.doubts, doubt{row, pivot})
	} else {
		f.certainNegative += negative
	}
}

// inertia counts the pivots, and drops those that are only rounding error.
//
// Size alone cannot tell them from the true small pivots of an ill-conditioned
// matrix. So take w with entries only at the small pivots, and v = L⁻ᵀw. Then
// D⁻¹L⁻¹(A+E)v gives w back where a pivot is true, and something else where a
// change E in the last digits of the entries outweighs it.
func (s *Solver) inertia() Inertia {
	f := &s.factors
	in := Inertia{Zero: f.zeroColumns()}
	doubts := 0
	for k := range f.parts {
		p := &f.parts[k]
		in.Negative, doubts = in.Negative+p.negative, doubts+len(p.doubts)
	}
	if doubts > 0 && !s.quasidefinite {
		v, echo := s.solution, s.residual
		clear(v)
		for d := range f.doubts {
			v[d.row] = d.probe()
		}
		f.backward(v)
		s.matrix.perturbedProduct(echo, v)
		f.forward(echo, s.work)
		f.divide(echo)
		for d := range f.doubts {
			if w := d.probe(); !(math.Abs(echo[d.row]-w) < w/2) {
				f.reciprocal[d.row] = 0
				in.Zero++
				in.Negative -= int(math.Float64bits(d.pivot) >> 63)
			}
		}
	}
	in.Positive = s.matrix.n - in.Negative - in.Zero
	return in
}

func (f *factors) doubts(yield func(doubt) bool) {
	for k := range f.parts {
		for _, d := range f.parts[k].doubts {
			if !yield(d) {
				return
			}
		}
	}
}

// probe gives every doubtful pivot about the same curvature d·w².
func (d doubt) probe() float64 { return (1.5 + noise(int(d.row))/2) / math.Sqrt(math.Abs(d.pivot)) }

// noise returns a number between -1 and 1 that depends only on k, and looks random.
func noise(k int) float64 {
	h := uint64(k+1) * 0x9e3779b97f4a7c15
	h = (h ^ h>>32) * 0xd6e8feb86659fd93
	return float64(int64(h)) / (1 << 63)
}

// perturbedProduct multiplies x by the scaled matrix, with each entry changed in its last digits.
func (a *matrix) perturbedProduct(dst, x []float64) {
	clear(dst)
	for j, s := range a.scale {
		rows, values := a.column(j)
		sum := a.value[j] * s * s * (1 + perturbation*noise(j)) * x[j]
		for p, i := range rows {
			entry := values[p] * s * a.scale[i] * (1 + perturbation*noise(a.start[j]+p))
			sum += entry * x[i]
			dst[i] += entry * x[j]
		}
		dst[j] += sum
	}
}
