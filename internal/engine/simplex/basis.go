package simplex

import (
	"math"
	"slices"

	"github.com/xmps/xmps/internal/linalg/lu"
)

// basicVariable is what an iteration needs of the variable in a slot, in one place.
type basicVariable struct {
	x, weight    float64
	lower, upper float64 // widened by the tolerance
}

// refactor factors the basis anew, and repairs it if it is singular.
func (s *Solver) refactor() { s.refactorAbove(singular) }

// refactorAbove replaces the columns without a pivot of the given size by the activities of the rows without one.
func (s *Solver) refactorAbove(leastPivot float64) {
	list := slices.Grow(s.chosen[:0], s.m)
	for j, state := range s.state[:s.n] {
		if state == Basic {
			list = append(list, int32(j))
		}
	}
	columns := len(list)
	for i, state := range s.state[s.n:] {
		if state == Basic {
			list = append(list, int32(i))
		}
	}
	s.chosen = list
	s.lu.Factor(s.m, list[columns:], s.cols, list[:columns], leastPivot)
	s.basic = slices.Grow(s.basic[:0], lu.Slots(s.m))
	intact := len(list) == s.m
	for p, c := range s.lu.Column {
		k := int32(s.n) + s.lu.Row[p]
		if c >= 0 {
			k = list[c]
		} else if s.state[k] != Basic {
			s.state[k], s.weight[k], intact = Basic, 1, false
		}
		s.basic = append(s.basic, k)
	}
	if !intact {
		s.dismiss(list[:columns])
	}
	if size := lu.Slots(s.m); len(s.rho.Value) != size {
		for _, v := range [...]*lu.Vector{&s.rho, &s.column, &s.tau, &s.spare} {
			v.Resize(size)
		}
	}
	s.slots, s.factored = slices.Grow(s.slots[:0], lu.Slots(s.m)), true
}

// dismiss makes nonbasic those of the chosen columns that found no pivot.
func (s *Solver) dismiss(chosen []int32) {
	for _, j := range chosen {
		s.state[j] = s.nearerBound(int(j))
	}
	for _, k := range s.basic {
		s.state[k] = Basic
	}
	s.priced = false
}

func (s *Solver) nearerBound(k int) State {
	if s.upper[k]-s.x[k] < s.x[k]-s.lower[k] {
		return AtUpper
	}
	return AtLower
}

// load fills the slots from the variables.
func (s *Solver) load() {
	s.slots = s.slots[:len(s.basic)]
	s.infeasible.reset(lu.Slots(s.m))
	for p, k := range s.basic {
		if k >= 0 {
			s.loadSlot(int32(p))
		}
	}
}

func (s *Solver) loadSlot(p int32) {
	k := s.basic[p]
	s.slots[p] = basicVariable{s.x[k], s.weight[k], s.lower[k] - s.tolerance[k], s.upper[k] + s.tolerance[k]}
	s.measure(p)
}

// store brings the variables up to date with the slots.
func (s *Solver) store() {
	for p, b := range s.slots {
		if k := s.basic[p]; k >= 0 {
			s.x[k], s.weight[k] = b.x, b.weight
		}
	}
}

// measure ranks the variable in slot p by the steepness of its dual edge, or as 0 if it is within its bounds.
func (s *Solver) measure(p int32) {
	b := &s.slots[p]
	excess := b.lower - b.x
	if b.x > b.upper {
		excess = b.x - b.upper
	}
	if excess > 0 {
		s.infeasible.set(p, excess*excess/b.weight)
	} else {
		s.infeasible.score[p] = 0
	}
}

// place puts the nonbasic variable k at the given bound, or else at one that it has.
func (s *Solver) place(k int, state State) {
	lower, upper := s.lower[k], s.upper[k]
	switch {
	case lower >= upper:
		s.state[k], s.x[k], s.move[k] = state, lower, 0
		if state == AtZero {
			s.state[k] = AtLower
		}
	case lower > -inf && (state != AtUpper || upper == inf):
		s.state[k], s.x[k], s.move[k] = AtLower, lower, 1
	case upper < inf:
		s.state[k], s.x[k], s.move[k] = AtUpper, upper, -1
	default:
		s.state[k], s.x[k], s.move[k] = AtZero, 0, eitherWay
	}
}

// locate puts the nonbasic variables where their states say, and computes the basic ones.
func (s *Solver) locate() {
	for k, state := range s.state {
		if state == Basic {
			s.x[k], s.move[k] = 0, 0
		} else {
			s.place(k, state)
		}
	}
	s.correct()
}

// addColumn adds a multiple of variable k's column to v.
func (s *Solver) addColumn(v *lu.Vector, k int, factor float64) {
	if k >= s.n {
		v.Add(s.lu.Slot[k-s.n], -factor)
		return
	}
	for _, e := range s.cols[k] {
		v.Add(s.lu.Slot[e.Index], factor*e.Value)
	}
}

// correct moves the basic variables in x so that Ax = s, loads them, and returns the largest move.
func (s *Solver) correct() (largest float64) {
	s.byRow = append(s.byRow[:0], s.x[s.n:]...)
	for j, x := range s.x[:s.n] {
		if x != 0 {
			lu.Subtract(s.byRow, x, s.cols[j])
		}
	}
	v := &s.spare
	v.Reset()
	for i, residual := range s.byRow {
		if residual != 0 {
			v.Add(s.lu.Slot[i], residual)
		}
	}
	s.lu.Solve(v, false)
	for _, p := range v.Index {
		s.x[s.basic[p]] += v.Value[p]
		if size := math.Abs(v.Value[p]); size > largest {
			largest = size
		}
	}
	s.load()
	s.lu.Work += s.nonzeros/2 + 4*s.n + 10*s.m
	return largest
}

// shiftBasics subtracts a multiple of the solved vector v from the basic variables.
func (s *Solver) shiftBasics(v *lu.Vector, step float64) {
	for _, p := range v.Index {
		s.slots[p].x -= step * v.Value[p]
		s.measure(p)
	}
}

// price stores in d the reduced costs of the basis for the given costs.
func (s *Solver) price(d, cost []float64) {
	y := &s.spare
	y.Reset()
	for p, k := range s.basic {
		if k >= 0 {
			y.Value[p] = cost[k]
		}
	}
	s.lu.SolveTransposed(y)
	copy(d, cost)
	for _, p := range y.Index {
		i := int(s.lu.Row[p])
		lu.Subtract(d, y.Value[p], s.rows[i])
		d[s.n+i] += y.Value[p]
	}
	for _, k := range s.basic {
		if k >= 0 {
			d[k] = 0
		}
	}
	s.lu.Work += s.nonzeros + s.n
}

// pivotRow stores the row of B⁻¹ for slot p in rho, and its product with the matrix in alpha.
func (s *Solver) pivotRow(p int32) {
	s.lu.SolveRow(&s.rho, p)
	s.multiplyAwake()
}

func (s *Solver) multiplyAwake() {
	if len(s.asleep) > 0 {
		s.multiply(s.live, s.awake)
	} else {
		s.multiply(s.rows, nil)
	}
}

// multiply stores in alpha the product of rho with rows that have only the given columns, or all if that is nil.
func (s *Solver) multiply(rows [][]entry, columns []int32) {
	s.alpha.Reset()
	alpha, index, count, work, width := s.alpha.Value, s.alpha.Index[:len(s.alpha.Value)+1], 0, 0, s.n
	for _, p := range s.rho.Index {
		work += len(rows[s.lu.Row[p]])
	}
	if columns != nil {
		width = len(columns)
	}
	if 2*work > width {
		for _, p := range s.rho.Index {
			lu.Subtract(alpha, -s.rho.Value[p], rows[s.lu.Row[p]])
		}
		for _, j := range columns {
			index[count] = j
			count += nonzero(alpha[j])
		}
		for j, a := range alpha[:width-len(columns)] {
			index[count] = int32(j)
			count += nonzero(a)
		}
		work += width
	} else {
		for _, p := range s.rho.Index {
			multiplier := s.rho.Value[p]
			for _, e := range rows[s.lu.Row[p]] {
				old := alpha[e.Index]
				index[count] = e.Index
				count += 1 - nonzero(old)
				if alpha[e.Index] = old + multiplier*e.Value; alpha[e.Index] == 0 {
					alpha[e.Index] = 1e-100 // so that it is not listed again
				}
			}
		}
		work *= 2
	}
	for _, p := range s.rho.Index {
		k := int32(s.n) + s.lu.Row[p]
		alpha[k], index[count] = -s.rho.Value[p], k
		count++
	}
	s.alpha.Index = index[:count]
	s.lu.Work, s.rowWork = s.lu.Work+work+4*count, s.rowWork+work+4*count
}

// nonzero returns 1 or 0, without a branch.
func nonzero(x float64) int { return int(-(math.Float64bits(x) &^ (1 << 63)) >> 63) }

// pivotColumn stores B⁻¹ times the column of variable q in column.
func (s *Solver) pivotColumn(q int) {
	s.column.Reset()
	s.addColumn(&s.column, q, 1)
	s.lu.Solve(&s.column, true)
}

// agree reports whether the pivot came out the same from its row and from its column.
func (s *Solver) agree(p int32, q int) bool {
	byRow, byColumn := s.alpha.Value[q], s.column.Value[p]
	slack := 1e-7
	if s.lu.Updates == 0 {
		slack = 1e-2 // there is no better value to be had
	}
	return math.Abs(byRow-byColumn) <= slack*math.Abs(byRow) && byRow != 0
}

// exchange makes q basic in place of the variable in slot p, which leaves for one of its bounds.
func (s *Solver) exchange(p int32, q int, leavesAt State) {
	leaving, step := int(s.basic[p]), s.d[q]/s.alpha.Value[q]
	s.stepDual(step)
	s.d[leaving], s.d[q] = -step, 0
	s.replace(p, q, leavesAt)
}

// stepDual subtracts a multiple of the pivot row from the reduced costs.
func (s *Solver) stepDual(step float64) {
	if step != 0 {
		d, alpha := s.d, s.alpha.Value
		for _, k := range s.alpha.Index {
			d[k] -= step * alpha[k]
		}
	}
}

// replace is exchange without the reduced costs.
func (s *Solver) replace(p int32, q int, leavesAt State) {
	s.place(int(s.basic[p]), leavesAt)
	s.weight[s.basic[p]] = s.slots[p].weight
	s.basic[p], s.slots[p], s.infeasible.score[p] = -1, basicVariable{}, 0
	s.basic, s.slots = append(s.basic, int32(q)), append(s.slots, basicVariable{})
	s.state[q], s.move[q] = Basic, 0
	s.loadSlot(s.lu.Update(p, s.column.Value[p]))
	s.priced = false
	s.Iterations++
	s.lu.Work += 500 + len(s.infeasible.ceiling)
}

func (s *Solver) worn() bool { return s.lu.Worn(2*s.nonzeros + 10*s.n + 20*s.m) }
