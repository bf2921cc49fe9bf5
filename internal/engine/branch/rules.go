package branch

import (
	"math"

	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/branch/symmetry"
)

// branchingRule splits or narrows the current node so as to rule out its relaxed solution, or passes.
type branchingRule func(t *tree, n *node, round int) action

// branchingRules are tried in order. If all pass, the solution meets every discrete condition.
var branchingRules = []branchingRule{(*tree).branchOnChoice, (*tree).branchOnInteger}

// integrality is the distance from a whole number, or from 0 in a set, within which no branching is due.
const integrality = 1e-6

// branching splits a node in two, without losing a solution.
type branching struct{ sides [2]side }

type side struct {
	changes []domain.Change
	bound   float64
	origin  origin
	group   symmetry.Group
}

func either(first, second []domain.Change) branching {
	return branching{[2]side{{changes: first, bound: -inf}, {changes: second, bound: -inf}}}
}

// apart splits column j into x ≤ from and x ≥ to, in that order unless upFirst.
func apart(j int32, from, to float64, upFirst bool) branching {
	down, up := []domain.Change{domain.AtMost(j, from)}, []domain.Change{domain.AtLeast(j, to)}
	if upFirst {
		return either(up, down)
	}
	return either(down, up)
}

func (b *branching) column() int32 { return b.sides[0].changes[0].Column }

// at returns column j of x, moved into the domain.
func (t *tree) at(x []float64, j int32) float64 {
	if v := min(max(x[j], t.domain.Lower[j]), t.domain.Upper[j]); v-v == 0 {
		return v
	}
	return min(max(0, t.domain.Lower[j]), t.domain.Upper[j])
}

// fractional lists the declared integers that are not whole in x.
func (t *tree) fractional(x []float64) (columns []int32) {
	for _, j := range t.problem.Declared {
		if math.Abs(x[j]-math.RoundToEven(x[j])) > integrality { // which is one instruction, unlike Round
			columns = append(columns, j)
		}
	}
	return columns
}

// anyDecision returns a branching on something discrete that the domain leaves open:
// if it can, on the integer that is furthest from whole in x.
func (t *tree) anyDecision(x []float64) (branching, bool) {
	best, furthest := int32(-1), -inf
	for _, j := range t.problem.Declared {
		v := t.at(x, j)
		distance := math.Abs(v - math.Round(v))
		if t.domain.Upper[j]-t.domain.Lower[j] == inf {
			distance-- // branching on it need never end
		}
		if !t.domain.Fixed(j) && distance > furthest && math.Abs(v) < 1e15 {
			best, furthest = j, distance
		}
	}
	if furthest <= 0 {
		if b, ok := t.undecidedChoice(); ok || best < 0 {
			return b, ok
		}
	}
	return t.around(best, t.at(x, best)), true
}

// around splits the open range of integer column j next to v.
func (t *tree) around(j int32, v float64) branching {
	from := min(math.Floor(v), t.domain.Upper[j]-1)
	return apart(j, from, from+1, v-from > 0.5)
}
