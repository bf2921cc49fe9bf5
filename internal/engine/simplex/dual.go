package simplex

import (
	"math"

	"github.com/xmps/xmps/internal/linalg/lu"
)

// stalling is the number of pivots without progress after which ties are broken by perturbation.
const stalling = 20

// dual runs the dual simplex method until the basic solution is feasible.
func (s *Solver) dual() Status {
	s.restart()
	return s.iterate(true)
}

// iterate pivots from a dual feasible basis. If careful, it computes the point anew before it ends.
func (s *Solver) iterate(careful bool) Status {
	defer s.store()
	stalled, setbacks, perturbed, nextBound := 0, 0, false, 0
	for verified := true; ; {
		p := s.infeasible.best()
		if p < 0 {
			if verified || !careful {
				return Optimal
			}
			if s.store(); s.correct() > 1e-6 && s.lu.Updates > 0 {
				s.refresh()
			}
			verified = true
			continue
		}
		if s.interrupted() {
			return Stopped
		}
		if s.objective > s.cutoff && s.Iterations >= nextBound {
			if !careful && !s.shifted {
				return CutOff
			}
			s.store()
			if bound := s.dualBound(); bound >= s.cutoff {
				s.objective = bound
				return CutOff
			}
			nextBound = s.Iterations + 20
		}
		before := s.objective
		switch s.dualPivot(p) {
		case Infeasible:
			return Infeasible
		case Stopped:
			continue
		case Failed:
			if setbacks++; setbacks > 200 {
				return Failed
			}
			continue
		}
		verified = false
		if s.objective <= before+1e-11 {
			stalled++
		}
		if stalled > stalling && !perturbed {
			s.perturbCosts()
			perturbed = true
		}
		if s.worn() {
			s.refresh()
		}
		if careful {
			s.sleepIfDue()
		}
	}
}

// refresh recomputes everything from the basis.
func (s *Solver) refresh() {
	s.store()
	s.refactor()
	s.priced = false
	s.restart()
}

// restart makes the basis dual feasible, by the choice of bounds and where that
// is not enough by shifting costs, and computes its solution.
func (s *Solver) restart() {
	if !s.priced {
		s.price(s.d, s.cost)
		s.priced = !s.shifted
	}
	for k, state := range s.state {
		if state == Basic {
			s.x[k], s.move[k] = 0, 0
			continue
		}
		s.placeByCost(k)
	}
	s.correct()
	s.objective = s.value()
}

// placeByCost puts the nonbasic variable k at the bound that its reduced cost asks for, or else shifts that.
func (s *Solver) placeByCost(k int) {
	state := s.state[k]
	if d := s.d[k]; d > dualTolerance {
		state = AtLower
	} else if d < -dualTolerance {
		state = AtUpper
	}
	if s.place(k, state); s.gain(k) > dualTolerance {
		s.shift(k, s.perturbation(k))
	}
}

// gain returns the rate at which the objective falls if variable k enters.
func (s *Solver) gain(k int) float64 {
	if s.move[k] == eitherWay {
		return math.Abs(s.d[k])
	}
	return -float64(s.move[k]) * s.d[k]
}

// perturbation returns a small random reduced cost that is dual feasible for variable k.
func (s *Solver) perturbation(k int) float64 {
	if s.move[k] == eitherWay {
		return 0
	}
	return float64(s.move[k]) * s.random() * (2e-6 + 5e-7*math.Abs(s.trueCost[k]))
}

func (s *Solver) perturbCosts() {
	for k, move := range s.move {
		if move != 0 {
			s.shift(k, s.d[k]+s.perturbation(k))
		}
	}
	s.store()
	s.objective = s.value()
}

// dualPivot takes the variable in slot p out of the basis. It returns Failed
// after a setback, from which it has recovered as far as it can, and Stopped if the slot was a bad choice.
func (s *Solver) dualPivot(p int32) Status {
	if s.lu.SolveRow(&s.rho, p); s.reweigh(p) {
		return Stopped
	}
	s.multiplyAwake()
	bound, leavesAt := s.lower[s.basic[p]], AtLower
	if s.slots[p].x > s.slots[p].upper {
		bound, leavesAt = s.upper[s.basic[p]], AtUpper
	}
	breach := s.slots[p].x - bound
	q, flips := s.enteringColumn(breach, 1e-7)
	if q < 0 {
		if s.provesInfeasible(breach) {
			return Infeasible
		}
		if s.lu.Updates > 0 {
			s.refresh()
			return Failed
		}
		q, flips = s.enteringColumn(breach, 1e-10)
	}
	if q >= 0 {
		s.pivotColumnAndTau(q)
	}
	if q < 0 || !s.agree(p, q) {
		s.recoverRow(p, math.Abs(breach))
		return Failed
	}
	s.flip(flips)
	if s.d[q]*s.alpha.Value[q]*breach < 0 { // within the tolerance, but the step would go backwards
		s.shift(q, 0)
	}
	step := (s.slots[p].x - bound) / s.column.Value[p]
	s.stepPrimal(p, q, step)
	s.objective += step * s.d[q]
	s.exchange(p, q, leavesAt)
	return again
}

// reweigh gives slot p the weight of rho, and reports whether the old one had flattered it.
func (s *Solver) reweigh(p int32) bool {
	const mostError = 4
	s.norm = 0
	for _, i := range s.rho.Index {
		s.norm += s.rho.Value[i] * s.rho.Value[i]
	}
	if !(s.norm > mostError*s.slots[p].weight && s.norm < 1e30) {
		return false
	}
	s.slots[p].weight = s.norm
	s.measure(p)
	return s.infeasible.best() != p
}

// recoverRow deals with a row that has no usable pivot.
func (s *Solver) recoverRow(p int32, breach float64) {
	switch k := s.basic[p]; {
	case s.lu.Updates > 0:
		s.refresh()
	case breach < 10*primalTolerance: // rounding, which no pivot can remove
		s.x[k], s.tolerance[k] = s.slots[p].x, 2*breach
		s.loadSlot(p)
	default: // other rows go first
		s.slots[p].weight *= 1e4
		s.measure(p)
	}
}

// pivotColumnAndTau is pivotColumn that also stores B⁻¹ times rho in tau.
func (s *Solver) pivotColumnAndTau(q int) {
	tau := &s.tau
	tau.Reset()
	tau.Index = append(tau.Index, s.rho.Index...)
	for _, i := range s.rho.Index {
		tau.Value[i] = s.rho.Value[i]
	}
	s.column.Reset()
	s.addColumn(&s.column, q, 1)
	s.lu.SolvePair(&s.column, tau)
}

// stepPrimal moves variable q, and keeps the squared norms of the rows of B⁻¹ (Forrest and Goldfarb).
func (s *Solver) stepPrimal(p int32, q int, step float64) {
	const least = 1e-4
	tau, norm, inverse := &s.tau, s.norm, 1/s.column.Value[p]
	for _, i := range s.column.Index {
		b, a := &s.slots[i], s.column.Value[i]
		b.x -= step * a
		a *= inverse
		if b.weight += a * (a*norm - 2*tau.Value[i]); !(b.weight > least) {
			b.weight = least
		}
		s.measure(i)
	}
	s.x[q] += step
	s.slots[p].weight, s.weight[q] = norm, max(least, norm*inverse*inverse)
}

// flip moves variables to their other bounds.
func (s *Solver) flip(flips []candidate) {
	if len(flips) == 0 {
		return
	}
	s.spare.Reset()
	for _, c := range flips {
		k := int(c.variable)
		old := s.x[k]
		s.place(k, AtLower+AtUpper-s.state[k])
		s.addColumn(&s.spare, k, s.x[k]-old)
		s.objective += s.d[k] * (s.x[k] - old)
	}
	s.lu.Solve(&s.spare, false)
	s.shiftBasics(&s.spare, 1)
}

// provesInfeasible reports whether the pivot row, which is a combination of the rows
// whatever the errors of the factors, cannot be 0 within the bounds. If so it keeps the ray.
func (s *Solver) provesInfeasible(breach float64) bool {
	if len(s.asleep) > 0 {
		s.multiply(s.rows, nil)
	}
	sign := math.Copysign(1, breach)
	var most, size, largest float64
	for _, i := range s.rho.Index {
		largest = max(largest, math.Abs(s.rho.Value[i]))
	}
	noise := min(1e-9, 1e-11*max(1, largest))
	s.ray = lu.Zeroed(s.ray, s.m)
	s.store()
	for _, k := range s.alpha.Index {
		a, bound := sign*s.alpha.Value[k], s.upper[k]
		if a < 0 {
			bound = s.lower[k]
		}
		if math.IsInf(bound, 0) && math.Abs(a) <= noise {
			bound = s.x[k]
		} else if int(k) >= s.n {
			s.ray[int(k)-s.n] = -a
		}
		most += a * bound
		size += math.Abs(a * bound)
	}
	return most < -1e-14*size && most < -0.5*math.Min(math.Abs(breach), primalTolerance)
}
