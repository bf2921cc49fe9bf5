package diagnose

import (
	"context"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/engine/judge"
	"github.com/xmps/xmps/internal/expr/convex"
	"github.com/xmps/xmps/internal/expr/interval"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/model"
)

// optimalitySlack is how much looser than feasibility the optimality conditions
// are tested, since solvers meet them only after their own scaling.
const optimalitySlack = 100

func (v *verifier) optimality(ctx context.Context) {
	note := fault{Note, Optimality, ""}
	switch {
	case len(v.m.Complements) > 0:
		v.addf(note, nil, nil, "optimality is not tested, since duals cannot show it under complementarity conditions")
	case len(v.s.Objectives) > 0:
		v.addf(note, nil, nil, "optimality is not tested, since the solution is for other objectives than the model's alone")
	case v.m.Discrete():
		v.addf(note, nil, nil, "optimality is not tested, since duals cannot show it for a discrete model")
	case len(v.s.Duals) == 0 && slices.ContainsFunc(v.m.Rows, bounded):
		v.addf(note, nil, nil, "optimality is not tested, since the solution has no duals")
	case slices.ContainsFunc(slices.Concat(v.at.Gradient, v.at.Jacobian), func(d float64) bool { return !scalar.Finite(d) }):
		v.addf(note, nil, nil, "optimality is not tested, since a derivative does not exist at this point")
	case !v.holds(1):
		v.breaches()
	case convex.ProveWithCones(ctx, v.m):
		v.global(ctx)
	default:
		v.addf(note, nil, nil, "the first-order conditions of a local optimum hold")
	}
}

// global asks the judge, since conditions that hold to a tolerance can overlook a small cost.
func (v *verifier) global(ctx context.Context) {
	claim := &model.Solution{Status: model.Optimal, X: slices.Clone(v.s.X), Duals: make([]float64, len(v.m.Rows))}
	copy(claim.Duals, v.s.Duals)
	ctx, a := analysis.With(ctx, v.m)
	err := judge.Grant(ctx, a, claim, v.tolerance)
	gain := v.m.Objective.Sense.Sign() * (v.at.Objective - claim.Objective)
	switch f := v.notOptimal(); {
	case err == nil && claim.Status == model.Unbounded:
		v.addf(f, nil, nil, "the optimality conditions nearly hold, but the objective has no limit")
	case err == nil && claim.Status == model.Optimal && gain > v.tolerance*max(1, math.Abs(v.at.Objective))+v.objectiveBlur():
		v.addf(f, nil, nil, "the optimality conditions nearly hold, but another point has the objective %v", number(claim.Objective))
	case err == nil && claim.Status == model.Optimal && claim.Global:
		v.addf(fault{Note, Optimality, ""}, nil, nil, "the optimality conditions hold and the model is convex, so the solution is a global optimum")
	default:
		v.addf(fault{Note, Optimality, ""}, nil, nil, "the optimality conditions hold and the model is convex, but the numbers are too inexact to prove a global optimum")
	}
}

func (v *verifier) notOptimal() fault {
	f := fault{Error, Optimality, "the point is not optimal, or its duals are inexact: solve again with tighter tolerances"}
	if v.s.Status != "" && v.s.Status != model.Optimal {
		f.severity = Warning // it does not claim to be
	}
	return f
}

// breaches reports the conditions that do not hold.
func (v *verifier) breaches() {
	if v.atKink() {
		v.addf(fault{Note, Optimality, ""}, nil, nil, "optimality is not tested, since the model is not smooth at this point")
		return
	}
	f := v.notOptimal()
	if v.holds(-1) {
		f.remedy = "the conditions hold with the duals negated: a dual here is the objective's rate of change as the row's bound grows, and the sense may need --max or --min"
	}
	v.conditions(f, 1)
}

// holds is [verifier.conditions] without findings.
func (v *verifier) holds(sign float64) bool {
	quiet := *v
	quiet.collector = collector{m: v.m}
	return quiet.conditions(fault{}, sign)
}

// atKink reports whether some operation switches very near the point. The
// derivative there is one of many, and the duals may belong to another.
func (v *verifier) atKink() bool {
	lower, upper := slices.Clone(v.s.X), slices.Clone(v.s.X)
	for j, x := range v.s.X {
		radius := v.tolerance * max(1, math.Abs(x))
		lower[j], upper[j] = x-radius, x+radius
	}
	g, ranges := &v.m.Graph, interval.Nodes(v.m, lower, upper)
	for n, u := range uses(v.m) {
		if n := model.Node(n); n > 0 && u.reached && !u.tested && len(g.Args(n)) > 0 && g.Op(n) != model.OpCall && !g.Op(n).Smooth() && switches(g, n, ranges) {
			return true
		}
	}
	return false
}

// conditions tests those of Karush, Kuhn and Tucker, with the duals times sign, and reports whether they hold.
func (v *verifier) conditions(f fault, sign float64) bool {
	m, before := v.m, len(v.order)
	tolerance := optimalitySlack * v.tolerance
	// A rate may promise a gain only towards a bound that is reached, or so near that nothing is gained.
	promises := func(rate, size, value, blur, lower, upper float64) bool {
		bound := lower
		if m.Objective.Sense.Sign()*rate < 0 {
			bound = upper
		}
		gap := math.Abs(value-bound) - blur
		return !(math.Abs(rate) <= tolerance*size) && !(gap <= v.tolerance*max(1, math.Abs(bound)) && scalar.Finite(bound)) &&
			!(math.Abs(rate)*gap <= v.tolerance*max(1, math.Abs(v.at.Objective)))
	}
	reduced, sizes := slices.Clone(v.at.Gradient), make([]float64, len(m.Variables))
	for j, g := range reduced {
		sizes[j] = max(1, math.Abs(g))
	}
	for i, dual := range v.s.Duals {
		for k := v.pattern.Start[i]; k < v.pattern.Start[i+1]; k++ {
			j, term := v.pattern.Index[k], sign*dual*v.at.Jacobian[k]
			reduced[j], sizes[j] = reduced[j]-term, max(sizes[j], math.Abs(term))
		}
		if row, value := m.Rows[i], v.at.Constraints[i]; promises(sign*dual, 1, value, v.blur(i), row.Lower, row.Upper) {
			v.addf(f, one(i), nil, "%s has the dual %v, which does not fit its value %v in %v", v.row(i), number(dual), number(value), span{row.Lower, row.Upper})
		}
	}
	for j, variable := range m.Variables {
		switch x := v.s.X[j]; {
		case promises(reduced[j], sizes[j], x, v.slack(j), variable.Lower, variable.Upper):
			v.addf(f, nil, one(j), "by the duals, %s has the reduced cost %v, which does not fit its value %v in %v",
				v.variable(j), number(reduced[j]), number(x), span{variable.Lower, variable.Upper})
		case len(v.s.ReducedCosts) > 0 && !(math.Abs(sign*v.s.ReducedCosts[j]-reduced[j]) <= tolerance*sizes[j]):
			v.addf(f, nil, one(j), "the solution gives %s the reduced cost %v, but its duals give %v", v.variable(j), number(v.s.ReducedCosts[j]), number(reduced[j]))
		}
	}
	return len(v.order) == before
}
