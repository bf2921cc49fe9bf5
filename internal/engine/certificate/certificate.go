// Package certificate checks proofs that a linear or convex quadratic problem has no optimum.
//
// A sum that should vanish is measured against its own terms, never against the
// rest of the problem. A certificate that passes is therefore exact for a problem whose
// coefficients each differ from the given ones by at most [tolerance.Certainty], relatively,
// however the rows and variables are scaled and however far away a solution would lie.
package certificate

import (
	"context"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/presolve"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// Infeasible reports whether the weights y of the rows, which it cleans in place, are a Farkas
// certificate: the rows' bounds keep yᵀ(A·x) above all that the variables' bounds let it reach.
func Infeasible(ctx context.Context, p *presolve.Problem, y []float64) bool {
	n, m := p.Size()
	byRow := p.A.Transpose(m)
	c := cone{
		forms: &p.A, uses: &byRow,
		allowsEntry: func(i int, v float64) bool { return !math.IsInf(p.ActiveBound(n+i, v), 0) },
		allowsForm:  func(j int, v float64) bool { return !math.IsInf(p.ActiveBound(j, -v), 0) },
	}
	if !c.enter(ctx, y) {
		return false
	}
	var margin sum
	for i, weight := range y {
		if weight != 0 {
			margin.add(weight * p.ActiveBound(n+i, weight))
		}
	}
	for j := range n {
		if s := c.form(j, y); !s.vanishes() {
			margin.add(-s.value * p.ActiveBound(j, -s.value))
		}
	}
	return margin.value > tolerance.Certainty*margin.size
}

// Descends reports whether the objective falls along the ray d, which it cleans
// in place, and which must meet no bound and no curvature.
func Descends(ctx context.Context, p *presolve.Problem, d []float64) bool {
	r := Recession(p)
	n, m := r.Size()
	byRow := r.A.Transpose(m)
	open := func(k int, v float64) bool { return r.ActiveBound(k, -v) != 0 }
	c := cone{forms: &byRow, uses: &r.A, allowsEntry: open, allowsForm: func(i int, v float64) bool { return open(n+i, v) }}
	if !c.enter(ctx, d) {
		return false
	}
	var slope sum
	for j, cost := range p.Cost {
		slope.add(cost * d[j])
	}
	return slope.value < -tolerance.Certainty*slope.size
}

// Recession returns the linear problem of p's costs over its recession cone: the directions that meet no bound,
// and on which Q vanishes. Each bound is 0 or infinite, and Q, if there is one, joins A as further rows.
func Recession(p *presolve.Problem) *presolve.Problem {
	n, m := p.Size()
	if len(p.Q.Index) > 0 {
		m += n
	}
	r := &presolve.Problem{Cost: p.Cost, A: stacked(p, nil), Lower: make([]float64, n+m), Upper: make([]float64, n+m)}
	r.Q.Start = make([]int, n+1)
	for k := range p.Lower {
		if math.IsInf(p.Lower[k], -1) {
			r.Lower[k] = p.Lower[k]
		}
		if math.IsInf(p.Upper[k], 1) {
			r.Upper[k] = p.Upper[k]
		}
	}
	return r
}

// ByColumn returns p in the form that the checks of this file take.
func ByColumn(p *simplex.Problem) *presolve.Problem {
	byRow := model.Sparse{Start: []int{0}}
	q := &presolve.Problem{Cost: p.Cost, Lower: slices.Clone(p.Lower), Upper: slices.Clone(p.Upper), Q: model.Sparse{Start: make([]int, len(p.Cost)+1)}}
	for _, row := range p.Rows {
		byRow.Index, byRow.Value = append(byRow.Index, row.Index...), append(byRow.Value, row.Value...)
		byRow.Start, q.Lower, q.Upper = append(byRow.Start, len(byRow.Index)), append(q.Lower, row.Lower), append(q.Upper, row.Upper)
	}
	q.A = byRow.Transpose(len(p.Cost))
	return q
}

// Unbalanced is the note on an optimum that is not [Balanced].
const Unbalanced = "the duals leave a small cost unbalanced, so the objective may improve far from this point"

// Balanced reports whether the duals y, at least roughly, balance every cost that no near bound
// holds. A test of stationarity overlooks a cost that is small beside the others, however
// far its variable can move. The point v holds the variables, then the rows' activities.
func Balanced(p *presolve.Problem, v, y []float64, objective float64) bool {
	held := func(k int, multiplier float64) bool {
		return multiplier*(v[k]-p.ActiveBound(k, multiplier)) <= tolerance.Harmless*max(1, math.Abs(objective))
	}
	n, m := p.Size()
	forms := stacked(p, p.Cost) // with these weights they are the reduced costs
	uses := forms.Transpose(m + n + 1)
	u := slices.Concat(y, v[:n], []float64{1})
	dense.Scale(u[:m], y, -1)
	c := cone{
		forms: &forms, uses: &uses, allowsForm: held,
		allowsEntry: func(i int, weight float64) bool { return i >= m || held(n+i, -weight) },
	}
	c.dropNoise(u)
	return u[m+n] != 0
}

// LinearPartBalanced is [Balanced] for the variables that occur only linearly in a nonlinear model.
// Lower and upper, unless they are nil, replace the bounds of its variables and then of its rows, and are overwritten.
func LinearPartBalanced(m *model.Model, s *model.Solution, nonlinear []bool, lower, upper []float64) bool {
	linear := *m
	linear.Quadratic = nil
	p := presolve.FromModel(&linear)
	if lower != nil {
		p.Lower, p.Upper = lower, upper
	}
	for j := range nonlinear {
		if nonlinear[j] {
			p.Lower[j], p.Upper[j] = s.X[j], s.X[j]
		}
	}
	y := make([]float64, len(s.Duals))
	dense.Scale(y, s.Duals, m.Objective.Sense.Sign())
	return Balanced(p, slices.Concat(s.X, s.Activities), y, s.Objective)
}

// stacked returns A with Q below it, and a last row if one is given, by column.
func stacked(p *presolve.Problem, last []float64) model.Sparse {
	n, m := p.Size()
	s := model.Sparse{Start: make([]int, 1, n+1)}
	for j := range n {
		index, value := p.A.Vector(j)
		s.Index, s.Value = append(s.Index, index...), append(s.Value, value...)
		index, value = p.Q.Vector(j)
		for k, i := range index {
			s.Index, s.Value = append(s.Index, int32(m)+i), append(s.Value, value[k])
		}
		if last != nil && last[j] != 0 {
			s.Index, s.Value = append(s.Index, int32(m+n)), append(s.Value, last[j])
		}
		s.Start = append(s.Start, len(s.Index))
	}
	return s
}

// sum is a value and the sum of its terms' magnitudes.
type sum struct{ value, size float64 }

func (s *sum) add(term float64) { s.value, s.size = s.value+term, s.size+math.Abs(term) }

func (s sum) vanishes() bool {
	return math.Abs(s.value) <= tolerance.Certainty*s.size && !math.IsInf(s.size, 0)
}
