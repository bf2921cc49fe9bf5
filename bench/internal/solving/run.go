package solving

import (
	"fmt"
	"math"
	"strings"

	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

const (
	// stationarityTolerance is looser than the solvers' own, which apply to scaled models.
	stationarityTolerance = 1e-4
	// exact and near are the two relative tolerances on an objective.
	exact, near = 1e-6, 1e-4
	// peerPrefix marks the runs of programs that are not ours.
	peerPrefix = "peer:"
)

// These are outcomes beside the model's statuses.
const (
	refused model.Status = "refused" // an error from reading or from the solver
	crashed model.Status = "crashed"
	hung    model.Status = "hung"
)

// expectation is a row of expected.tsv.
type expectation struct {
	File      string // with its data file after a blank, if it has one
	Status    model.Status
	Objective float64 // NaN if it is not given
	Local     bool    // the figures are one local solver's
	BestKnown bool    // the objective is the best that anyone has published
}

// hasLocalOptimum is true of a solved row, and of one in a table of objectives alone.
func (e expectation) hasLocalOptimum() bool {
	return e.Status.Solved() || e.Status == "" && !math.IsNaN(e.Objective)
}

// run is the outcome of one solver on one model. A figure that is not known is NaN.
type run struct {
	Expected expectation
	Solver   string
	Status   model.Status
	Global   bool
	// Bound is proven if HasBound.
	Bound    float64
	HasBound bool
	Maximize bool
	Discrete bool

	Objective, Violation, Stationarity float64
	Iterations, Nodes                  int
	Seconds                            float64 // solving and compiling, without reading
	ProcessSeconds, Megabytes          float64 // processor time and peak memory of the whole process
	Message                            string
}

func newRun(name string, status model.Status, message string) run {
	nan := math.NaN()
	return run{Solver: name, Status: status, Message: message, Objective: nan, Violation: nan, Stationarity: nan}
}

func (r run) peer() bool { return strings.HasPrefix(r.Solver, peerPrefix) }

func (r run) feasible() bool { return r.Violation <= solver.DefaultTolerance }

// solved is true of an optimum that our own checks bear out. A peer gives no
// point to check, so it is taken at its word.
func (r run) solved() bool {
	return r.Status.Solved() && (r.peer() || r.feasible() && (r.Discrete || r.Stationarity <= stationarityTolerance))
}

// excess is how much worse the objective is than the reference, relative to max(1, |reference|).
func (r run) excess(reference float64) float64 {
	excess := (r.Objective - reference) / max(1, math.Abs(reference))
	if r.Maximize {
		return -excess
	}
	return excess
}

// hasOptimum reports whether the model's true optimum is known.
func (r run) hasOptimum() bool {
	return !r.Expected.Local && r.Expected.Status == model.Optimal && !math.IsNaN(r.Expected.Objective)
}

func (r run) reaches(tolerance float64) bool {
	return r.hasOptimum() && (r.peer() || r.feasible()) && math.Abs(r.excess(r.Expected.Objective)) <= tolerance
}

// wrong reports whether a claim about the whole model contradicts what is known.
func (r run) wrong() bool {
	bound := r
	bound.Objective = r.Bound
	switch e := r.Expected; {
	case r.HasBound && bound.excess(e.Objective) > exact:
		return true
	case !r.Global || !r.Status.Solved() && r.Status != model.Infeasible && r.Status != model.Unbounded:
		return false
	case e.Local && r.Status.Solved():
		return r.excess(e.Objective) > near
	case e.Local:
		return r.Status == model.Infeasible && e.Status.Solved()
	case r.hasOptimum():
		return !r.Status.Solved() || !r.reaches(near)
	default:
		return (e.Status == model.Infeasible || e.Status == model.Unbounded) && r.Status != e.Status
	}
}

func (r run) verdict() string {
	switch {
	case r.wrong():
		return "WRONG"
	case r.Status == r.Expected.Status && (r.Status == model.Infeasible || r.Status == model.Unbounded):
		return "agrees"
	case !r.Status.Solved():
		return "unsolved"
	case !r.solved():
		return "unverified"
	case r.hasOptimum() && !r.reaches(exact), r.excess(r.Expected.Objective) > near:
		return "differs"
	}
	return "solved"
}

func (r run) line() string {
	return strings.TrimSpace(fmt.Sprintf("%-22s %-11s %-10s %-10s f=%-16.10g viol=%-7.1e stat=%-7.1e iter=%-5d %7.3fs %s",
		r.Expected.File, r.Solver, r.verdict(), r.Status, r.Objective, r.Violation, r.Stationarity, r.Iterations, r.Seconds, r.Message))
}
