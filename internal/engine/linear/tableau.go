package linear

import (
	"math"

	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/internal/linalg/lu"
	"github.com/xmps/xmps/model"
)

const (
	// A dense tableau pays from this many rows, which take enough pivots to be worth a factorization afterwards,
	// up to this many cells, where its pivot costs as much as one with sparse factors.
	tableauFromRows, tableauUpToCells = 10, 4000
	// tableauNoise is the size, in the model's own units, below which the tableau ignores a breach, a gain or a pivot.
	tableauNoise = 1e-9
)

// tableau is the textbook primal simplex method, with steepest edges, on a dense table. On a tiny model its pivots
// take a fifth of the time of the revised method's. It neither scales nor guards against rounding, so its basis is only a start.
type tableau struct {
	// Column q of the table holds the rates at which the basic variables, and last the objective, follow nonbasic[q].
	table           []float64
	basic, nonbasic []place
	// breach holds the slope of the sum of the breaches in each basic variable.
	breach []float64
	states []model.BasisStatus
}

// place is a variable, or from the number of those on a row's activity.
type place struct {
	index           int
	x, lower, upper float64
}

func suitsTableau(m *model.Model) bool {
	return len(m.Rows) >= tableauFromRows && len(m.Rows)*len(m.Variables) <= tableauUpToCells
}

// solve returns a basis that seems optimal, or nil, and the pivots that it took. The basis holds until the next call.
func (t *tableau) solve(m *model.Model) (basis []model.BasisStatus, pivots int) {
	t.load(m)
	for ; pivots < 2*(len(t.basic)+len(t.nonbasic)); pivots++ { // which ends a cycle
		feasible := t.measure()
		q, direction := t.entering(feasible)
		if q < 0 && feasible {
			return t.basis(), pivots
		}
		if q < 0 || !t.move(q, direction) {
			break
		}
	}
	return nil, pivots
}

func (t *tableau) column(q int) []float64 {
	height := len(t.basic) + 1
	return t.table[q*height:][:height]
}

func (t *tableau) load(m *model.Model) {
	n, rows := len(m.Variables), len(m.Rows)
	t.table, t.breach = lu.Zeroed(t.table, n*(rows+1)), lu.Zeroed(t.breach, rows)
	t.basic, t.nonbasic = t.basic[:0], t.nonbasic[:0]
	for i := range m.Rows {
		t.basic = append(t.basic, place{n + i, 0, m.Rows[i].Lower, m.Rows[i].Upper})
	}
	for j := range m.Variables {
		v, column, x := &m.Variables[j], t.column(j), 0.0
		if !math.IsInf(v.Lower, 0) {
			x = v.Lower
		} else if !math.IsInf(v.Upper, 0) {
			x = v.Upper
		}
		t.nonbasic = append(t.nonbasic, place{j, x, v.Lower, v.Upper})
		column[rows] = m.Objective.Sense.Sign() * v.Cost
		index, value := m.Linear.Vector(j)
		for k, i := range index {
			column[i] = value[k]
			t.basic[i].x += value[k] * x
		}
	}
}

func (t *tableau) measure() (feasible bool) {
	feasible = true
	for p := range t.basic {
		switch b := &t.basic[p]; {
		case b.x < b.lower-tableauNoise:
			t.breach[p], feasible = -1, false
		case b.x > b.upper+tableauNoise:
			t.breach[p], feasible = 1, false
		default:
			t.breach[p] = 0
		}
	}
	return feasible
}

// entering returns the column, or -1, whose edge is steepest for the objective, or else for the sum of the breaches.
func (t *tableau) entering(feasible bool) (chosen int, direction float64) {
	chosen, steepest, rows := -1, 0.0, len(t.basic)
	for q := range t.nonbasic {
		v, column := &t.nonbasic[q], t.column(q)
		slope := column[rows]
		if !feasible {
			slope = dense.Dot(t.breach, column)
		}
		if slope < -tableauNoise && v.x < v.upper || slope > tableauNoise && v.x > v.lower {
			if steepness := slope * slope / (1 + dense.Dot(column[:rows], column)); steepness > steepest {
				chosen, steepest, direction = q, steepness, -math.Copysign(1, slope)
			}
		}
	}
	return chosen, direction
}

// move goes along an edge until a variable meets a bound, from either side, and reports whether one does.
func (t *tableau) move(q int, direction float64) bool {
	v, column := &t.nonbasic[q], t.column(q)
	leaving, step, pivot, bound := -1, v.upper-v.lower, 0.0, v.upper
	if direction < 0 {
		bound = v.lower
	}
	for p := range t.basic {
		b, rate := &t.basic[p], direction*column[p]
		size, side, meets := math.Abs(rate), t.breach[p], b.lower
		if size <= tableauNoise || side*rate > 0 {
			continue
		}
		if side > 0 || side == 0 && rate > 0 {
			meets = b.upper
		}
		if way := (meets - b.x) / rate; way < step-tableauNoise || way < step+tableauNoise && size > pivot {
			leaving, step, pivot, bound = p, way, size, meets
		}
	}
	if math.IsInf(step, 0) {
		return false
	}
	for p := range t.basic {
		t.basic[p].x += direction * step * column[p]
	}
	if leaving >= 0 {
		v.x += direction * step
		t.exchange(leaving, q)
	}
	v.x = bound
	return true
}

func (t *tableau) exchange(p, q int) {
	t.basic[p], t.nonbasic[q] = t.nonbasic[q], t.basic[p]
	entering := t.column(q)
	inverse := 1 / entering[p]
	entering[p] = 1
	for i := range entering {
		entering[i] *= inverse
	}
	for j := range t.nonbasic {
		if column := t.column(j); j != q && column[p] != 0 {
			factor := column[p]
			dense.AddScaled(column, entering, -factor)
			column[p] = -factor * inverse
		}
	}
}

func (t *tableau) basis() []model.BasisStatus {
	t.states = lu.Zeroed(t.states, len(t.basic)+len(t.nonbasic))
	for _, b := range t.basic {
		t.states[b.index] = model.Basic
	}
	for _, v := range t.nonbasic {
		if t.states[v.index] = model.AtLower; v.x == v.upper {
			t.states[v.index] = model.AtUpper
		}
	}
	return t.states
}
