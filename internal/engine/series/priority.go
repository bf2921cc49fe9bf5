package series

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/engine/judge"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/internal/expr/rescale"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

// leeways are the shares of its value that an objective may give up to later ones, tried in turn. The optima of
// one objective leave the next no interior, and rounding may leave it no point; the last is what a proof may miss anyway.
var leeways = []float64{0, tolerance.Gap / 1000, tolerance.Gap}

// stage is the solve for one objective.
type stage struct {
	model    *model.Model
	solution *model.Solution
}

// Prioritize optimizes each objective in turn, among the optima of those before. The result is the last
// point that was reached, with the model's own objective there, and a status that holds for all objectives.
func (s *Series) Prioritize(ctx context.Context, m *model.Model, objectives []Objective) (*model.Solution, error) {
	result := &model.Solution{Status: model.Optimal, Global: true}
	var stages []stage
	for k, o := range objectives {
		next, err := s.optimize(ctx, m, o, stages)
		if err != nil {
			return nil, fmt.Errorf("objective %s: %w", source.Quote(m.RowName(o.Row)), err)
		}
		if k == 0 {
			result.Solver, result.Farkas, result.X = next.solution.Solver, next.solution.Farkas, next.solution.X
			if o == (Objective{model.ObjectiveRow, m.Objective.Sense}) {
				result.Bound, result.HasBound, result.Ray = next.solution.Bound, next.solution.HasBound, next.solution.Ray
			}
		} else {
			s.improve(result, next)
		}
		stages = append(stages, next)
		if lower(result, next.solution, m.RowName(o.Row)); !next.solution.Status.Solved() {
			break
		}
	}
	result.Nodes, result.Iterations = s.nodes, s.iterations
	measure(m, result, objectives, stages)
	return result, nil
}

// optimize solves for an objective, with those of the earlier stages held as tightly as the solver can bear.
func (s *Series) optimize(ctx context.Context, m *model.Model, o Objective, earlier []stage) (best stage, err error) {
	var progress func(control.Progress)
	if s.Progress != nil {
		progress = func(p control.Progress) {
			p.Phase = m.RowName(o.Row) + Separator + p.Phase
			s.report(p)
		}
	}
	if len(earlier) == 0 {
		best.model = o.aim(m, m)
		best.solution, err = s.solve(ctx, best.model, progress)
		return best, err
	}
	last := earlier[len(earlier)-1]
	tried := leeways
	if class := poly.Class(last.model); class != "LP" && class != "MILP" { // only a vertex is exact
		tried = leeways[1:]
	}
	for _, leeway := range tried {
		next := stage{model: o.aim(m, last.held(leeway, len(m.Rows)))}
		if next.solution, err = s.solve(ctx, next.model, progress); err != nil {
			return stage{}, err
		}
		if next.solution.Status == model.Infeasible { // the last point refutes it
			next.solution = &model.Solution{Status: model.Failed, Message: "the solver lost the optimum of the objective before"}
		}
		if best.solution == nil || strength(next.solution) > strength(best.solution) {
			best = next
		}
		if ctx.Err() != nil || next.final(ctx) {
			break
		}
	}
	return best, nil
}

// final reports whether more leeway would not help.
func (st stage) final(ctx context.Context) bool {
	switch s := st.solution; s.Status {
	case model.Unbounded:
		return true
	case model.Limit: // for want of an interior, a nonlinear method may run out of iterations
		return st.model.Discrete()
	case model.Optimal:
		return s.Global || st.model.Discrete() || !analysis.Of(ctx, st.model).Convex(ctx)
	default:
		return s.Global
	}
}

// strength orders the results of one stage by what they establish.
func strength(s *model.Solution) int {
	strength := 2 * slices.Index([]model.Status{model.Limit, model.Acceptable, model.Optimal, model.Unbounded}, s.Status)
	if s.Global {
		strength += 3
	}
	return strength
}

// held returns the stage's model, starting from its solution, with a row that keeps the objective as good.
// The rows from number first on, which hold earlier objectives, get no less room than that solution needs.
func (st stage) held(leeway float64, first int) *model.Model {
	large, _ := rescale.Objective(st.model) // or the tolerance on rows would swallow a tiny objective
	m, x := *large, st.solution.X
	m.Variables, m.Rows, m.Objective.Constant = slices.Clone(m.Variables), slices.Clone(m.Rows), 0
	value, activities, _ := eval.Values(&m, x)
	for i := range m.Rows {
		row := &m.Rows[i]
		if row.StartDual = 0; i >= first {
			row.Lower, row.Upper = min(row.Lower, activities[i]), max(row.Upper, activities[i])
		}
	}
	var more addition
	size := 0.0
	for j, v := range m.Variables {
		if size += math.Abs(v.Cost * x[j]); v.Cost != 0 {
			more.term(j, v.Cost)
		}
	}
	room := leeway * max(1, math.Abs(value))
	if rounding := tolerance.Data * size; rounding > tolerance.Derived { // less than that no solver takes for a breach
		room = max(room, rounding)
	}
	row := model.Row{Name: m.Objective.Name + " at its optimum", Lower: math.Inf(-1), Upper: value + room, Expr: m.Objective.Expr}
	if m.Objective.Sense == model.Maximize {
		row.Lower, row.Upper = value-room, math.Inf(1)
	}
	m.Quadratic = withTerms(slices.Clone(m.Quadratic), m.Quadratic, model.ObjectiveRow, len(m.Rows))
	more.end(row)
	more.applyTo(&m)
	startAt(&m, x)
	if m.StartBasis, m.StartReducedCosts = nil, nil; st.solution.Basis != nil {
		m.StartBasis = &model.Basis{Variables: st.solution.Basis.Variables, Rows: append(slices.Clip(st.solution.Basis.Rows), model.Basic)}
	}
	return &m
}

// improve takes the point of a later stage, unless that stopped short of the one it began at.
func (s *Series) improve(result *model.Solution, next stage) {
	if next.solution.Status.Solved() {
		result.X = next.solution.X
		return
	}
	found := judge.Feasible(next.model, next.solution.X, s.Tolerance)
	before, _, _ := eval.Values(next.model, result.X)
	if found != nil && next.solution.Status == model.Limit && !(next.model.Objective.Sense.Sign()*(found.Objective-before) >= 0) {
		result.X = found.X
	}
}

// lower brings the result's claim down to that of a stage.
func lower(result, s *model.Solution, name string) {
	result.Global, result.Notes = result.Global && s.Global, withNotes(result.Notes, s.Notes)
	switch about := "objective " + source.Quote(name); s.Status {
	case model.Optimal:
		return
	case model.Infeasible:
		result.Message = s.Message
	case model.Limit:
		result.Message = stopReason(s) + " during " + about
	case model.Unbounded:
		result.Message = about + " improves without end"
	default:
		result.Message = about + ": " + cmp.Or(s.Message, string(s.Status))
	}
	result.Status = s.Status
}

// measure fills in what follows from the result's point.
func measure(m *model.Model, result *model.Solution, objectives []Objective, stages []stage) {
	result.Objective, result.Violation = math.NaN(), math.NaN()
	if len(result.X) != len(m.Variables) {
		return
	}
	result.Objective, result.Activities, _ = eval.Values(m, result.X) // a missing value is NaN
	result.Violation = m.Violation(result.X, result.Activities)
	if result.Status == model.Infeasible {
		return
	}
	if result.HasBound && stages[0].solution.Status.Solved() && m.Objective.Sense.Sign()*(result.Bound-result.Objective) > 0 {
		result.Bound = result.Objective
	}
	for k, o := range objectives {
		reached := model.Attained{Name: m.RowName(o.Row), Sense: o.Sense, Value: result.Objective}
		if o.Row != model.ObjectiveRow {
			reached.Value = result.Activities[o.Row]
		}
		if k < len(stages) {
			reached.Status = stages[k].solution.Status
		}
		result.Objectives = append(result.Objectives, reached)
	}
}
