package barrier

import (
	"context"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/certificate"
	"github.com/xmps/xmps/internal/engine/presolve"
	"github.com/xmps/xmps/internal/linalg/dense"
	"github.com/xmps/xmps/model"
)

// The messages of the two proofs.
const (
	NoPoint = "a weighted sum of the rows cannot be met within the bounds"
	NoEnd   = "the objective improves without end along a feasible ray"
)

// decide solves p. If the method finds no sure optimum, two auxiliary problems that
// always have one settle whether p is infeasible or unbounded.
func (s *settings) decide(ctx context.Context, p *presolve.Problem) outcome {
	o := s.run(ctx, p, optimum, quick)
	if o.status == model.Acceptable && s.grade(p, o.x, o.y) == model.Optimal {
		o.status = model.Optimal
	}
	if o.status == model.Failed || o.doubtful {
		if disproof, proven := s.disprove(ctx, p, o); proven {
			return disproof
		}
	} else if o.status != model.Acceptable {
		return o
	}
	second := s.run(ctx, p, optimum, cautious)
	if second.status == model.Limit && o.status != model.Optimal {
		o.status, o.message = second.status, second.message
	} else if second.status != model.Failed && second.status != model.Limit {
		return second
	}
	return o
}

// disprove looks for a proof that p has no optimum.
func (s *settings) disprove(ctx context.Context, p *presolve.Problem, o outcome) (outcome, bool) {
	n, _ := p.Size()
	nearest := s.run(ctx, elastic(p), feasibility, cautious)
	if o.x = nearest.x[:n]; violation(p, withActivities(p, o.x)) > s.violation {
		o.status, o.message, o.proof = model.Infeasible, NoPoint, nearest.y
		return o, certificate.Infeasible(ctx, p, o.proof)
	}
	units := newScaled(p)
	ray := s.run(ctx, steepestRay(&units.Problem), descent, cautious)
	o.status, o.message = model.Unbounded, NoEnd
	o.proof, _ = units.original(ray.x, o.y)
	return o, certificate.Descends(ctx, p, o.proof)
}

// elastic returns the problem of the least total violation of p's rows.
func elastic(p *presolve.Problem) *presolve.Problem {
	n, m := p.Size()
	e := &presolve.Problem{
		Cost:  make([]float64, n),
		A:     model.Sparse{Start: slices.Clone(p.A.Start), Index: slices.Clone(p.A.Index), Value: slices.Clone(p.A.Value)},
		Lower: slices.Clone(p.Lower[:n]),
		Upper: slices.Clone(p.Upper[:n]),
	}
	for i := range m {
		for _, sign := range [...]float64{1, -1} {
			if bound := p.ActiveBound(n+i, sign); !math.IsInf(bound, 0) {
				e.Cost, e.Lower, e.Upper = append(e.Cost, 1), append(e.Lower, 0), append(e.Upper, math.Inf(1))
				e.A.Index, e.A.Value = append(e.A.Index, int32(i)), append(e.A.Value, sign)
				e.A.Start = append(e.A.Start, len(e.A.Index))
			}
		}
	}
	e.Lower, e.Upper = append(e.Lower, p.Lower[n:]...), append(e.Upper, p.Upper[n:]...)
	e.Q.Start = make([]int, len(e.Cost)+1)
	return e
}

// steepestRay returns the problem of the steepest ray of p within the unit box.
func steepestRay(p *presolve.Problem) *presolve.Problem {
	r := certificate.Recession(p)
	for j := range r.Cost {
		r.Lower[j], r.Upper[j] = max(r.Lower[j], -1), min(r.Upper[j], 1)
	}
	return r
}

// separates reports whether y is near enough to a Farkas certificate to be worth a check.
func (s *scaled) separates(y []float64) bool {
	var margin, size, stray float64
	add := func(k int, multiplier float64) {
		if bound := s.ActiveBound(k, multiplier); math.IsInf(bound, 0) {
			stray = larger(stray, multiplier)
		} else {
			margin += multiplier * bound
			size += math.Abs(multiplier * bound)
		}
	}
	for i, multiplier := range y {
		add(s.n+i, multiplier)
	}
	for j := range s.n {
		add(j, -presolve.Dot(&s.A, j, y))
	}
	return margin > 1e-9*size && stray <= 1e-9*dense.MaxAbs(y) && stray <= 1e-7*margin
}
