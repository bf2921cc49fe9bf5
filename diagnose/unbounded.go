package diagnose

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/xmps/xmps/internal/engine/certificate"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
	"github.com/xmps/xmps/solver/builtin"
)

var (
	unbounded  = fault{Error, Unbounded, "bound one of these variables, add the row that should limit them, or check the objective's sense"}
	unsolved   = fault{Warning, Feasible, "keep the variables where the objective has a value and is smooth, or give a start that is nearer to a solution"}
	noConflict = fault{Note, Feasible, ""}
)

// examineObjective says why a feasible model may still have no optimum. A solve
// tells that, and gets no more than the given time.
func (e *explainer) examineObjective(ctx context.Context, m *model.Model, limit time.Duration) {
	// A feasible linear model is unbounded if it is so without integrality.
	linear := !poly.HasExpressions(m) && len(m.Quadratic)+len(m.Sets)+len(m.Complements) == 0
	s, err := solver.Run(ctx, builtin.Solver{}, m, solver.Options{TimeLimit: limit, Relax: linear && len(m.Indicators) == 0})
	if err != nil {
		s = new(model.Solution)
	}
	if s.Status == model.Unbounded && linear && e.findRay(ctx, m) {
		return
	}
	switch s.Status {
	case model.Unbounded:
		if len(s.Ray) > 0 {
			e.ray(s.Ray)
		} else {
			e.runaway(s.X)
		}
	case model.Failed:
		e.addf(unsolved, one(model.ObjectiveRow), nil, "the model is feasible, but the built-in solver fails on it: %s", s.Message)
	default:
		e.addf(noConflict, nil, nil, "the model is feasible, so there is no conflict")
	}
}

// runaway names the variables that had gone farthest, by order of magnitude, when a solve ended unbounded at x.
func (e *explainer) runaway(x []float64) {
	farthest := 0.0
	for _, value := range x {
		farthest = max(farthest, math.Abs(value))
	}
	var cols []int
	for j, value := range x {
		if math.Abs(value) > max(1, math.Sqrt(farthest)) {
			cols = append(cols, j)
		}
	}
	message := "the model is unbounded, as far as a solve can tell: the objective improves without end at feasible points"
	if cols != nil {
		message += ", where " + listed(cols, func(j int) string { return fmt.Sprintf("%s reaches %.3g", e.variable(j), x[j]) })
	}
	e.addf(unbounded, one(model.ObjectiveRow), cols, "%s", message)
}

// findRay looks for a direction d = d⁺ - d⁻ of least 1-norm, and so of few
// variables, that improves a linear objective by 1 and that no row or bound limits.
func (e *explainer) findRay(ctx context.Context, m *model.Model) bool {
	p, n := simplex.FromModel(m), len(m.Variables)
	directions := certificate.Recession(certificate.ByColumn(&p))
	gain := simplex.Row{Lower: math.Inf(-1), Upper: -1}
	cone := simplex.Problem{Cost: slices.Repeat([]float64{1}, 2*n), Lower: make([]float64, 2*n), Upper: make([]float64, 2*n)}
	for j, cost := range p.Cost {
		cone.Upper[j], cone.Upper[n+j] = directions.Upper[j], -directions.Lower[j]
		gain.Index, gain.Value = append(gain.Index, int32(j)), append(gain.Value, cost)
	}
	for i := range p.Rows {
		p.Rows[i].Lower, p.Rows[i].Upper = directions.Lower[n+i], directions.Upper[n+i]
	}
	for _, row := range append(p.Rows, gain) {
		for k, j := range row.Index {
			row.Index, row.Value = append(row.Index, int32(n)+j), append(row.Value, -row.Value[k])
		}
		cone.Rows = append(cone.Rows, row)
	}
	s := simplex.New(cone)
	if s.Solve(ctx) != simplex.Optimal {
		return false
	}
	d := make([]float64, 2*n)
	s.X(d)
	for j := range n {
		d[j] -= d[n+j]
	}
	e.ray(d[:n])
	return true
}

func (e *explainer) ray(d []float64) {
	var cols []int
	largest := max(slices.Max(d), -slices.Min(d))
	for j := range d {
		if d[j] /= largest; math.Abs(d[j]) > noise {
			cols = append(cols, j)
		}
	}
	direction := listed(cols, func(j int) string { return fmt.Sprintf("%s by %+.6g", e.variable(j), d[j]) })
	e.addf(unbounded, one(model.ObjectiveRow), cols, "the model is unbounded: the objective improves without limit in steps that change %s", direction)
}
