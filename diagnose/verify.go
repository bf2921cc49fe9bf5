package diagnose

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

var (
	noPoint        = fault{Error, Feasibility, "give a solution that has values"}
	noValue        = fault{Error, Feasibility, "keep these variables where the row has a value, and solve again"}
	brokenRow      = fault{Error, Feasibility, "check that the solver had these rows, or solve with tighter tolerances"}
	rounded        = fault{Warning, Feasibility, "the values have few digits, and their rounding can explain this: to be sure, have the solver write more"}
	brokenBound    = fault{Error, Feasibility, "check that the solver had these bounds, or solve with tighter tolerances"}
	fractional     = fault{Error, Integrality, "solve without relaxing, or with a tighter integer tolerance"}
	wrongObjective = fault{Error, Objective, "check the objective's constant and sign, and that the solution belongs to this model"}
)

// Verify tests a solution from any solver against the model: its rows, bounds,
// integers and sets; its objective, unless that is NaN; and, if it has duals, the
// first-order conditions of optimality. A breach counts as in [model.Model.Violation]
// and may be up to tolerance, for which 0 means [solver.DefaultTolerance].
// A breach of a row or bound is only a warning if the values look rounded, and that can explain it.
func Verify(ctx context.Context, m *model.Model, s *model.Solution, tolerance float64) ([]Finding, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if s == nil {
		return nil, errors.New("there is no solution")
	}
	v := verifier{collector: collector{m: m}, s: s, tolerance: cmp.Or(tolerance, solver.DefaultTolerance)}
	if len(s.X) == 0 && len(m.Variables) > 0 {
		v.addf(noPoint, nil, nil, "the solution has no values to verify")
		return v.findings(), nil
	}
	fits := func(vector []float64, n int) bool { return len(vector) == 0 || len(vector) == n }
	if n := len(m.Variables); len(s.X) != n || !fits(s.ReducedCosts, n) || !fits(s.Duals, len(m.Rows)) {
		return nil, fmt.Errorf("the solution does not belong to a model of %d variables and %d rows", n, len(m.Rows))
	}
	p, err := eval.Compile(ctx, m)
	if err != nil {
		return nil, err
	}
	v.pattern, v.rounding = p.JacobianPattern(), roundingErrors(m, s.X)
	v.at, _ = firstOrder(m, p, s.X) // what is missing is found row by row
	feasible := v.feasibility()
	v.objective()
	if feasible {
		v.optimality(ctx)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return v.findings(), nil
}

type verifier struct {
	collector
	s         *model.Solution
	tolerance float64
	pattern   eval.Pattern
	at        *eval.Result
	rounding  []float64 // of each value, or nil
}

// boundBreach measures one variable, but not how far it is from a whole number.
func boundBreach(v model.Variable, value float64) float64 {
	v.Integer = v.Integer && value == math.Round(value) // a whole one earns no allowance
	alone := model.Model{Variables: []model.Variable{v}}
	return alone.Violation([]float64{value}, nil)
}

// feasibility asks [model.Model.Violation] about each restriction alone, so that the two cannot disagree.
func (v *verifier) feasibility() bool {
	m, x := v.m, v.s.X
	breaches := m.RowViolations(x, v.at.Constraints)
	complemented := poly.Complemented(m)
	for i, row := range m.Rows {
		j, paired := complemented[i]
		f := brokenRow
		if blur := v.blur(i); breaches[i] <= v.tolerance+blur || paired && breaches[i] <= v.tolerance+v.slack(int(j)) {
			f = rounded
		}
		switch value := v.at.Constraints[i]; {
		case breaches[i] <= v.tolerance:
		case !scalar.Finite(value):
			v.add(noValue, one(i), nil, func(f *Finding) string { return v.failure(i, x, f) })
		case paired:
			v.addf(f, one(i), one(int(j)), "%s is %v, but %s, which it complements, is %v, with the bounds %v",
				v.row(i), number(value), v.variable(int(j)), number(x[j]), span{m.Variables[j].Lower, m.Variables[j].Upper})
		case row.Lower <= value && value <= row.Upper && m.Discrete():
			v.addf(f, one(i), nil, "%s is %v, but outside its bounds %v by %.3g once the integers are whole",
				v.row(i), number(value), span{row.Lower, row.Upper}, breaches[i])
		default:
			v.addf(f, one(i), nil, "%s is %v, outside its bounds %v by %.3g", v.row(i), number(value), span{row.Lower, row.Upper}, breaches[i])
		}
	}
	for j, variable := range m.Variables {
		if variable.Integer && math.Abs(x[j]-math.Round(x[j])) > v.tolerance {
			v.addf(fractional, nil, one(j), "integer %s is %v", v.variable(j), number(x[j]))
		}
		if excess := boundBreach(variable, x[j]); excess > v.tolerance {
			f := brokenBound
			if excess <= v.tolerance+v.slack(j) {
				f = rounded
			}
			v.addf(f, nil, one(j), "%s is %v, outside its bounds %v by %.3g", v.variable(j), number(x[j]), span{variable.Lower, variable.Upper}, excess)
		}
	}
	for _, set := range m.Sets {
		if alone := (model.Model{Sets: []model.Set{set}}); alone.Violation(x, nil) > v.tolerance {
			nonzero := slices.DeleteFunc(ints(set.Members), func(j int) bool { return math.Abs(x[j]) <= v.tolerance })
			v.addf(fractional, nil, nonzero, "the set %s of type %d has the nonzero members %s", source.Quote(set.Name), set.Type, v.variableNames(nonzero))
		}
	}
	if len(v.order) > 0 {
		return slices.Equal(v.order, []fault{rounded})
	}
	v.addf(fault{Note, Feasibility, ""}, nil, nil, "the solution is feasible: its largest violation is %.2g", m.Violation(x, v.at.Constraints))
	return true
}

func (v *verifier) objective() {
	row := one(model.ObjectiveRow)
	switch stated, actual := v.s.Objective, v.at.Objective; {
	case !scalar.Finite(actual):
		v.add(wrongObjective, row, nil, func(f *Finding) string { return v.failure(model.ObjectiveRow, v.s.X, f) })
	case math.Abs(stated-actual) > v.tolerance*max(1, math.Abs(actual))+v.objectiveBlur():
		v.addf(wrongObjective, row, nil, "the solution states the objective %v, but its values give %v", number(stated), number(actual))
	default:
		v.addf(fault{Note, Objective, ""}, row, nil, "the objective is %v", number(actual))
	}
}
