package nlp

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/engine/certificate"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/platform/hugepage"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

const defaultMaxIterations = 100_000

// bytesPerEntry is about the garbage that a step of the set-up leaves for each node of a graph or entry of a matrix.
const bytesPerEntry = 16

// settings are the user's options, parsed.
type settings struct {
	tolerance     float64 // on the scaled optimality conditions
	feasibility   float64 // on the model's violation
	maxIterations int
	threads       int
	progress      func(control.Progress)
}

func parseSettings(options control.Options) (s settings, err error) {
	s = settings{
		feasibility: cmp.Or(options.Tolerance, tolerance.Feasibility),
		threads:     max(1, options.Threads), progress: options.Progress,
	}
	s.tolerance, s.maxIterations, err = control.Limits(options.Params, defaultMaxIterations)
	return s, err
}

// facts hold for every solve of an Instance.
type facts struct {
	settings
	model    *model.Model
	isPiece  bool         // of a model with kinks, or a conic form: it is not cut into pieces
	bare     *model.Model // without the constant
	program  *eval.Program
	sense    model.Sense
	constant float64 // of the objective, which the program leaves out
	// isNarrow keeps the bounds from being widened: that would let a point reach the apex of a quadratic cone, which has no dual.
	isNarrow bool
	aimless  bool // the objective is constant
	isConvex func() bool
	// refuteConvexity spares the proof, unless that has been made.
	refuteConvexity func()
}

// Instance is a compiled model that can be solved many times with other bounds
// and starts. It ignores integrality and sets, and serves one goroutine.
type Instance struct {
	// Factored counts the factorizations so far, and Entries the entries of their matrices.
	Factored, Entries int

	facts
	conic     *conicForm // is tried first
	coneSizes []int      // of the last variables, if this is itself a conic form
	byRow     model.Sparse
	linear    []bool // by row
	fragile   []bool // by variable
	evaluator *eval.Evaluator
	kept      *keptSystem // nil outside a series
}

// Request describes one solve of an Instance. What is nil or 0 comes from the model and the options.
// A nonlinear row must get no bound on a side where the model has none.
type Request struct {
	Lower, Upper       []float64
	RowLower, RowUpper []float64
	// Start gives the point to begin at. With Duals, the solve is warm.
	Start         *model.Solution
	MaxIterations int
	// Quick gives up when the usual strategy fails.
	Quick bool
}

// Solve finds a local optimum of the continuous model m. See [Instance.Solve] for what is Global.
func Solve(ctx context.Context, m *model.Model, options control.Options) (*model.Solution, error) {
	instance, err := New(ctx, m, options)
	if err != nil {
		return nil, err
	}
	return instance.solveWhole(ctx), nil
}

func (in *Instance) solveWhole(ctx context.Context) *model.Solution {
	solution := in.Solve(ctx, Request{})
	if solution.Status == model.Infeasible && !solution.Global && !in.isConvex() {
		solution.Message += "; another start may do better"
	}
	return solution
}

// New compiles m. The proof of convexity, which the first solve asks for, ends with ctx.
func New(ctx context.Context, m *model.Model, options control.Options) (*Instance, error) {
	settings, err := parseSettings(options)
	if err != nil {
		return nil, err
	}
	in, err := newInstance(ctx, m, settings)
	if err == nil {
		in.conic = newConicForm(ctx, in)
	}
	return in, err
}

func newInstance(ctx context.Context, m *model.Model, settings settings) (*Instance, error) {
	bare, constant := withoutConstant(m)
	hugepage.Recycle(bytesPerEntry * m.Graph.Len())
	program, err := analysis.Of(ctx, bare).Program(ctx)
	if err != nil {
		return nil, err
	}
	in := &Instance{
		facts: facts{
			settings: settings, model: m, bare: bare, program: program, sense: m.Objective.Sense, constant: constant,
			aimless: hasConstantObjective(bare),
		},
		byRow: m.LinearByRow(), linear: linearRows(m), fragile: fragileVariables(m),
		evaluator: program.NewEvaluator(settings.threads),
	}
	in.askConvexity(ctx)
	return in, nil
}

func (f *facts) askConvexity(ctx context.Context) {
	a := analysis.Of(ctx, f.model)
	f.isConvex, f.refuteConvexity = sync.OnceValue(func() bool { return a.Convex(ctx) }), a.RefuteConvexity
}

// job is one solve: the reduced problem, and what its attempts share.
type job struct {
	*problem
	*facts
	system                     *system
	quick                      bool
	iterations, mostIterations int
	// firstObjective is that at the start, and escapes counts the records set far from there.
	firstObjective float64
	// firstSlope is the objective's at the start, and unit an amount of it that matters: that slope, or 1 if that is less.
	firstSlope, unit float64
	escapes          int
	best             *candidate
	onKink           bool // the optimum is that of a walk through pieces, which proves nothing
}

// Solve runs the method. Infeasible is Global only where the bounds alone prove it. Optimal is
// Global if the model is proven convex, unless a note raises a doubt.
func (in *Instance) Solve(ctx context.Context, request Request) *model.Solution {
	if in.conic == nil {
		return in.solvePlain(ctx, request)
	}
	first, final := in.solveConic(ctx, request)
	if final {
		return first
	}
	second := in.solvePlain(ctx, request)
	if second.Iterations += first.Iterations; first.Status.Solved() && !in.replaces(second, first) {
		first.Iterations = second.Iterations
		return first
	}
	return second
}

// replaces reports whether the plain model's solution is to be preferred to a doubtful one of the conic form.
func (in *Instance) replaces(plain, conic *model.Solution) bool {
	return plain.Status == model.Optimal ||
		plain.Status.Solved() && (conic.Status == model.Optimal || in.sense.Sign()*(plain.Objective-conic.Objective) < 0)
}

func (in *Instance) solvePlain(ctx context.Context, request Request) *model.Solution {
	j, start, err := in.newJob(request)
	if err != nil {
		return &model.Solution{Status: model.Infeasible, Global: true, Message: err.Error()}
	}
	result, point := j.solve(ctx, start)
	in.Factored, in.Entries = in.Factored+j.system.factored, in.Entries+j.system.factored*len(j.system.entries)
	if point == nil {
		reason := cmp.Or(j.failure, errors.New("its numbers overflow"))
		return &model.Solution{Status: model.Failed, Message: "the model cannot be evaluated at or near its start: " + reason.Error()}
	}
	j.system = nil
	hugepage.Recycle(bytesPerEntry * len(j.jacCol))
	solution := in.expand(j, point)
	solution.Status, solution.Message = j.describe(ctx, result)
	if solution.Status.Solved() && !in.isConvex() {
		solution.Notes = j.passedOver(point)
	}
	if result == converged && in.isConvex() && !j.onKink {
		if solution.Global = in.isBalanced(request, solution); !solution.Global {
			solution.Notes = []string{certificate.Unbalanced}
		}
	}
	return solution
}

// newJob returns the job and its start, or an error that says why the bounds cannot be met.
func (in *Instance) newJob(request Request) (*job, *model.Solution, error) {
	vars, rows, start := in.complete(request)
	r, err := reduce(in.model, &in.byRow, in.linear, vars, rows, in.feasibility)
	if err != nil {
		return nil, nil, err
	}
	hugepage.Recycle(bytesPerEntry * in.model.Graph.Len())
	p := newProblem(r, in.program, in.evaluator)
	hugepage.Recycle(bytesPerEntry * in.model.Graph.Len())
	p.setCones(in.coneSizes)
	p.fragile, p.slope = in.fragile, startingSlope(in.bare)
	return &job{
		problem: p, facts: &in.facts, system: in.kept.systemFor(p, in.threads),
		quick: request.Quick, mostIterations: cmp.Or(request.MaxIterations, in.maxIterations),
	}, start, nil
}

// complete fills in what a request leaves to the model.
func (in *Instance) complete(request Request) (vars, rows box, start *model.Solution) {
	m := in.model
	vars = box{
		orEach(request.Lower, m.Variables, func(v model.Variable) float64 { return v.Lower }),
		orEach(request.Upper, m.Variables, func(v model.Variable) float64 { return v.Upper }),
	}
	rows = box{
		orEach(request.RowLower, m.Rows, func(r model.Row) float64 { return r.Lower }),
		orEach(request.RowUpper, m.Rows, func(r model.Row) float64 { return r.Upper }),
	}
	if request.Start != nil && request.Start.X != nil {
		return vars, rows, request.Start
	}
	start = &model.Solution{X: orEach(nil, m.Variables, func(v model.Variable) float64 { return v.Start })}
	// The bounds' multipliers follow from the point and the rows' duals, so they only tell that the start is warm.
	pressed := slices.ContainsFunc(m.StartReducedCosts, func(rate float64) bool { return rate != 0 })
	if pressed || slices.ContainsFunc(m.Rows, func(r model.Row) bool { return r.StartDual != 0 }) {
		start.Duals = orEach(nil, m.Rows, func(r model.Row) float64 { return r.StartDual })
	}
	return vars, rows, start
}

// orEach returns the given values, followed by a field of each item for which there is none.
func orEach[T any](given []float64, items []T, field func(T) float64) []float64 {
	values := slices.Grow(slices.Clip(given), len(items)-len(given))
	for _, item := range items[len(given):] {
		values = append(values, field(item))
	}
	return values
}
