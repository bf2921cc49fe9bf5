package cuts

import (
	"math"

	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

// accumulator is a sparse vector under construction.
type accumulator struct {
	value  []float64
	listed []bool
	index  []int32
}

// resize makes it a vector of at least n zeros.
func (a *accumulator) resize(n int) {
	if a.reset(); len(a.value) < n {
		a.value, a.listed = make([]float64, n+n/4), make([]bool, n+n/4)
	}
}

func (a *accumulator) add(j int32, v float64) {
	if !a.listed[j] {
		a.listed[j], a.index = true, append(a.index, j)
	}
	// What is left of a cancellation is noise.
	if a.value[j] += v; math.Abs(a.value[j]) < tolerance.Cancellation*math.Abs(v) {
		a.value[j] = 0
	}
}

func (a *accumulator) addRow(row *simplex.Row, factor float64) {
	for k, j := range row.Index {
		a.add(j, factor*row.Value[k])
	}
}

func (a *accumulator) reset() {
	for _, j := range a.index {
		a.value[j], a.listed[j] = 0, false
	}
	a.index = a.index[:0]
}
