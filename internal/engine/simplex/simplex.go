// Package simplex solves linear programs by the bounded dual simplex method,
// with the primal method to finish where the start was not dual feasible.
//
// A [Solver] keeps its basis, so that it solves again quickly after a change of
// bounds, costs, rows or columns.
package simplex

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/xmps/xmps/internal/linalg/lu"
	"github.com/xmps/xmps/model"
)

var inf = math.Inf(1)

// Problem is to minimize Cost·x with x from Lower to Upper and within the rows.
type Problem struct {
	Cost, Lower, Upper []float64
	Rows               []Row
}

// Row is the constraint Lower ≤ Σ Value[k]·x[Index[k]] ≤ Upper. No index occurs twice.
type Row struct {
	Index        []int32
	Value        []float64
	Lower, Upper float64
}

// Activity returns the row's value at x.
func (r *Row) Activity(x []float64) (sum float64) {
	for k, j := range r.Index {
		sum += r.Value[k] * x[j]
	}
	return sum
}

// FromModel returns the linear part of m, with the same rows and variables.
// Costs are negated if m maximizes, and the objective's constant is left out.
func FromModel(m *model.Model) Problem {
	n := len(m.Variables)
	p := Problem{make([]float64, n), make([]float64, n), make([]float64, n), make([]Row, len(m.Rows))}
	byRow := m.LinearByRow()
	for i := range p.Rows {
		index, value := byRow.Vector(i)
		p.Rows[i].Index, p.Rows[i].Value = slices.Clip(index), slices.Clip(value)
	}
	p.SetCostsAndBounds(m)
	return p
}

// SetCostsAndBounds takes those of m, as [FromModel] does.
func (p *Problem) SetCostsAndBounds(m *model.Model) {
	sign := m.Objective.Sense.Sign()
	for j := range m.Variables {
		v := &m.Variables[j]
		if p.Cost[j], p.Lower[j], p.Upper[j] = sign*v.Cost, v.Lower, v.Upper; v.Semi {
			p.Lower[j], p.Upper[j] = v.Range()
		}
	}
	for i := range m.Rows {
		p.Rows[i].Lower, p.Rows[i].Upper = m.Rows[i].Lower, m.Rows[i].Upper
	}
}

// State says where a variable or a row's activity stands in a basic solution.
type State = model.BasisStatus

// The states.
const (
	Basic   = model.Basic
	AtLower = model.AtLower
	AtUpper = model.AtUpper
	AtZero  = model.NonbasicFree
)

type entry = lu.Entry

// Solver holds a problem and a basis. It serves one goroutine.
//
// Inside, the problem is scaled and has the form Ax - s = 0. The activities s are
// the variables from n on, so that all bounds are bounds of variables.
type Solver struct {
	// Iterations counts the pivots of all solves so far.
	Iterations int
	// Monitor, if not nil, is called every few pivots, and stops the solve by returning false.
	Monitor func() bool
	// Branching tunes the solver for a search that fixes many variables. It is then only for solves and [Solver.Tableau].
	Branching bool

	n, m       int
	rows, cols [][]entry
	scale      []float64 // a variable's true value over its scaled one
	costScale  float64   // the true objective over the scaled one

	trueCost     []float64
	cost         []float64 // trueCost, shifted while shifted is set
	lower, upper []float64
	tolerance    []float64 // of primal feasibility
	x, d         []float64 // values and reduced costs
	state        []State
	move         []int8    // the direction in which a variable can enter: 1, -1, eitherWay or 0
	weight       []float64 // dual steepest-edge weights of the basic variables

	basic    []int32         // the variable in each slot of the factors, or -1
	slots    []basicVariable // ahead of x and weight while a method runs
	lu       lu.Factors
	nonzeros int
	fresh    bool // no basis has been given or found yet
	factored bool // lu and basic belong to state
	priced   bool // d belongs to the basis and to trueCost
	shifted  bool
	warm     bool    // x, d and the slots belong to the basis, cost and the bounds, but for those that have moved
	moved    []int32 // variables

	objective float64   // scaled
	ray       []float64 // scaled row multipliers that prove infeasibility
	descent   []float64 // a scaled direction of the variables that proves unboundedness
	rng       rand.PCG
	workspace
	dormitory
}

const eitherWay = 2

const (
	primalTolerance = 1e-7
	dualTolerance   = 1e-7
	// singular is the size below which an entry cannot be a pivot of the factors.
	singular = 1e-10
	// huge is the size from which a bound counts as absent: sums with it keep no digits.
	huge = 1e20
)

// New returns a solver for a copy of p, starting from the basis of all rows.
func New(p Problem) *Solver {
	s := new(Solver)
	s.Load(p)
	return s
}

// Load makes s what [New] would return, in the memory that it has.
func (s *Solver) Load(p Problem) {
	n := len(p.Cost)
	*s = Solver{
		n: n, fresh: true, cols: lu.Zeroed(s.cols, n), rows: s.rows, state: s.state, move: s.move,
		basic: s.basic, slots: s.slots, lu: s.lu, workspace: s.workspace,
	}
	s.rng.Seed(1, 1)
	s.lu.Work = 0
	for _, v := range [...]*lu.Vector{&s.rho, &s.column, &s.tau, &s.spare} {
		v.Resize(0)
	}
	s.reserve(p)
	scales := s.columnScales(p)
	s.costScale = costScale(p.Cost, scales)
	s.insertVariables(0, n)
	for j := range n {
		s.define(j, scales[j], AtLower)
		s.SetCost(j, p.Cost[j])
		s.SetBounds(j, p.Lower[j], p.Upper[j])
	}
	s.addRows(p.Rows, s.entries[len(s.entries)/2:])
}

// reserve allocates for p in a few blocks, which also keeps the columns together in memory.
func (s *Solver) reserve(p Problem) {
	size := s.n + len(p.Rows)
	vectors := s.vectors()
	s.values = lu.Zeroed(s.values, len(vectors)*size)
	for k, v := range vectors {
		*v = s.values[k*size:][:0:size]
	}
	s.state, s.move, s.rows = slices.Grow(s.state[:0], size), slices.Grow(s.move[:0], size), slices.Grow(s.rows[:0], len(p.Rows))
	s.chosen = lu.Zeroed(s.chosen, s.n)
	counts, total := s.chosen, 0
	for _, row := range p.Rows {
		total += len(row.Index)
		for _, j := range row.Index {
			counts[j]++
		}
	}
	s.entries = slices.Grow(s.entries[:0], 2*total)[:2*total]
	block := s.entries
	for j, count := range counts {
		s.cols[j], block = block[:0:count], block[count:]
	}
}

// vectors lists the float slices with an element for each variable.
func (s *Solver) vectors() [9]*[]float64 {
	return [...]*[]float64{&s.scale, &s.trueCost, &s.cost, &s.lower, &s.upper, &s.tolerance, &s.x, &s.d, &s.weight}
}

// insertVariables makes room for count variables from k on.
func (s *Solver) insertVariables(k, count int) {
	for _, v := range s.vectors() {
		*v = opened(*v, k, count)
	}
	s.state, s.move = opened(s.state, k, count), opened(s.move, k, count)
}

// opened returns s with count zeros from k on.
func opened[T any](s []T, k, count int) []T {
	s = slices.Grow(s, count)[:len(s)+count]
	copy(s[k+count:], s[k:])
	clear(s[k : k+count])
	return s
}

func (s *Solver) define(k int, scale float64, state State) {
	s.state[k], s.scale[k], s.weight[k] = state, scale, 1
	// The tolerance is to hold for the true value too, as far as the arithmetic allows.
	s.tolerance[k] = primalTolerance * min(1, max(1/scale, 1e-3))
}

// Rows returns the number of rows.
func (s *Solver) Rows() int { return s.m }

// SetBounds changes the bounds of variable j.
func (s *Solver) SetBounds(j int, lower, upper float64) {
	if lower <= -huge && lower < upper {
		lower = -inf
	}
	if upper >= huge && lower < upper {
		upper = inf
	}
	lower, upper = lower/s.scale[j], upper/s.scale[j]
	if s.warm && (lower != s.lower[j] || upper != s.upper[j]) {
		s.moved, s.warm = append(s.moved, int32(j)), len(s.moved) < len(s.x)
	}
	s.lower[j], s.upper[j] = lower, upper
}

// SetRowBounds changes the bounds of row i. Infinite ones switch the row off.
func (s *Solver) SetRowBounds(i int, lower, upper float64) { s.SetBounds(s.n+i, lower, upper) }

// SetCost changes the cost of variable j.
func (s *Solver) SetCost(j int, cost float64) {
	s.trueCost[j] = cost * s.scale[j] / s.costScale
	s.cost[j], s.priced, s.warm = s.trueCost[j], false, false
}

// AddRows appends rows, which start in the basis.
func (s *Solver) AddRows(rows ...Row) {
	total := 0
	for k := range rows {
		total += len(rows[k].Index)
	}
	s.addRows(rows, make([]entry, total))
}

func (s *Solver) addRows(rows []Row, block []entry) {
	if len(rows) > 0 {
		s.wake()
	}
	s.insertVariables(s.n+s.m, len(rows))
	for _, row := range rows {
		scale, i, entries := rowScale(row, s.scale), int32(s.m), block[:0]
		inverse := 1 / scale
		for k, j := range row.Index {
			if value := row.Value[k] * s.scale[j] * inverse; value != 0 {
				entries = append(entries, entry{Index: j, Value: value})
				s.cols[j] = append(s.cols[j], entry{Index: i, Value: value})
			}
		}
		block, s.nonzeros = block[len(entries):], s.nonzeros+len(entries)
		s.rows, s.m, s.factored = append(s.rows, slices.Clip(entries)), s.m+1, false
		s.define(s.n+int(i), scale, Basic)
		s.SetRowBounds(int(i), row.Lower, row.Upper)
	}
}

// AddColumn appends a variable with coefficients in the given rows, none twice. It starts outside the basis.
func (s *Solver) AddColumn(cost, lower, upper float64, rows []int32, values []float64) {
	var sizes spread
	for k, i := range rows {
		sizes.add(values[k] / s.scale[s.n+int(i)])
	}
	j, scale := s.n, columnScale(sizes)
	column := make([]entry, 0, len(rows))
	for k, i := range rows {
		if value := values[k] * scale / s.scale[s.n+int(i)]; value != 0 {
			column = append(column, entry{Index: i, Value: value})
			s.rows[i] = append(s.rows[i], entry{Index: int32(j), Value: value})
		}
	}
	slices.SortFunc(column, func(a, b entry) int { return int(a.Index - b.Index) })
	for p, k := range s.basic {
		if int(k) >= j {
			s.basic[p]++
		}
	}
	s.cols, s.n, s.nonzeros = append(s.cols, column), s.n+1, s.nonzeros+len(column)
	s.insertVariables(j, 1)
	s.define(j, scale, AtLower)
	s.SetCost(j, cost)
	s.SetBounds(j, lower, upper)
}

// RemoveRows deletes those of the rows from first on that drop accepts. It asks
// once for each, in order, and the others move up.
func (s *Solver) RemoveRows(first int, drop func(i int) bool) {
	dropped := make([]bool, s.m-first)
	for i := range dropped {
		dropped[i] = drop(first + i)
	}
	skip := slices.Index(dropped, true)
	if skip < 0 {
		return
	}
	s.wake()
	first, dropped = first+skip, dropped[skip:]
	for _, row := range s.rows[first:] {
		for _, e := range row {
			s.cols[e.Index] = s.cols[e.Index][:len(s.cols[e.Index])-1] // columns are sorted by row
		}
	}
	kept := first
	for i := first; i < s.m; i++ {
		if dropped[i-first] {
			s.priced, s.nonzeros = s.priced && s.state[s.n+i] == Basic, s.nonzeros-len(s.rows[i])
			continue
		}
		for _, e := range s.rows[i] {
			s.cols[e.Index] = append(s.cols[e.Index], entry{Index: int32(kept), Value: e.Value})
		}
		for _, v := range s.vectors() {
			(*v)[s.n+kept] = (*v)[s.n+i]
		}
		s.rows[kept], s.state[s.n+kept] = s.rows[i], s.state[s.n+i]
		kept++
	}
	for _, v := range s.vectors() {
		*v = (*v)[:s.n+kept]
	}
	s.rows, s.state, s.move = s.rows[:kept], s.state[:s.n+kept], s.move[:s.n+kept]
	s.m, s.factored = kept, false
}

// Basis returns the states of the variables and then of the rows, without copying.
func (s *Solver) Basis() []State { return s.state }

// SetBasis makes the next solve start from the given states. Rows beyond their
// end are basic. A basis that is singular or of the wrong size is repaired.
func (s *Solver) SetBasis(states []State) {
	s.fresh, s.warm = false, false
	for k := range s.state {
		state := Basic
		if k < len(states) {
			state = states[k]
		}
		if (state == Basic) != (s.state[k] == Basic) {
			s.factored, s.priced = false, false
		}
		s.state[k] = state
	}
}

// Objective returns the optimal value after Optimal, and a lower limit on it,
// which may be -∞, after CutOff or Stopped.
func (s *Solver) Objective() float64 { return s.objective * s.costScale }

// X stores the variables' values in dst. After Unbounded they are feasible.
func (s *Solver) X(dst []float64) {
	for j := range s.n {
		dst[j] = s.x[j] * s.scale[j]
	}
}

// ReducedCost returns the optimal value's rate of change as the active bound of variable j grows.
func (s *Solver) ReducedCost(j int) float64 { return s.d[j] * s.costScale / s.scale[j] }

// Dual returns the optimal value's rate of change as the active bound of row i grows.
func (s *Solver) Dual(i int) float64 { return s.ReducedCost(s.n + i) }

// Farkas returns, after Infeasible, a multiplier y for each row such that no x
// within its bounds satisfies Σ y·row(x) ≥ Σ y·bound. The bound is the row's lower
// one where y is positive and its upper one where y is negative. All are zero if
// the two bounds of a variable or row cross.
func (s *Solver) Farkas() []float64 {
	y := make([]float64, s.m)
	for i, v := range s.ray {
		y[i] = v / s.scale[s.n+i]
	}
	return y
}

// Ray returns, after Unbounded, a direction of the variables that meets no bound and lowers the objective.
func (s *Solver) Ray() []float64 {
	ray := make([]float64, s.n)
	for j := range min(s.n, len(s.descent)) {
		ray[j] = s.descent[j] * s.scale[j]
	}
	return ray
}

// Weight returns the squared norm of the row of B⁻¹ for the basic variable j, as far as it is known.
func (s *Solver) Weight(j int) float64 { return s.weight[j] }

// SetWeight gives back a weight that belongs to the next basis.
func (s *Solver) SetWeight(j int, weight float64) { s.weight[j] = min(weight, 1e30) }

// Work returns a count of the operations of all solves so far, each about a nanosecond. It is the same in every run.
func (s *Solver) Work() int { return s.lu.Work }

// Tableau returns the row multipliers that combine into the equation in which the
// basic variable j has the coefficient 1 and no other basic one occurs. It follows a solve.
func (s *Solver) Tableau(j int) (rows []int32, multipliers []float64) {
	s.lu.SolveRow(&s.rho, int32(slices.Index(s.basic, int32(j))))
	rows, multipliers = make([]int32, len(s.rho.Index)), make([]float64, len(s.rho.Index))
	for k, p := range s.rho.Index {
		rows[k] = s.lu.Row[p]
	}
	slices.Sort(rows)
	for k, i := range rows {
		multipliers[k] = s.rho.Value[s.lu.Slot[i]] * s.scale[j] / s.scale[s.n+int(i)]
	}
	return rows, multipliers
}
