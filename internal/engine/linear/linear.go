// Package linear solves continuous models with linear rows and a linear or convex quadratic objective.
//
// A linear model is presolved, and solved by the simplex method or by the barrier method with a crossover.
// Either way the basis goes back through postsolve, and the simplex method confirms it on the model as given.
package linear

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/engine/barrier"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/engine/presolve"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/model"
)

// IsProgram reports whether m, as it is written, is a linear program: the kind of model that has a basis.
func IsProgram(m *model.Model) bool {
	return len(m.Quadratic) == 0 && m.Objective.Expr == 0 && len(m.Complements) == 0 && !m.Discrete() &&
		!slices.ContainsFunc(m.Rows, func(r model.Row) bool { return r.Expr != 0 })
}

// Solve solves a model of that kind. A linear one gets a vertex with its duals and basis, a ray, or
// Farkas multipliers. When ctx ends, the result is the point that has been reached.
func Solve(ctx context.Context, m *model.Model, options control.Options) (*model.Solution, error) {
	var w Warm
	if len(m.Variables)+len(m.Rows)+len(m.Linear.Index) <= recycledUpTo {
		w.spare = recycled.Get().(*memory)
		defer recycled.Put(w.spare)
	}
	return w.Solve(ctx, m, options)
}

// memory is what the methods leave behind. Allocating it anew takes as long as solving a model of up to recycledUpTo entries.
type memory struct {
	simplex simplex.Solver
	tableau tableau
}

var recycled = sync.Pool{New: func() any { return new(memory) }}

const recycledUpTo = 5000

// Warm keeps the simplex method's state from one solve to the next. The zero value has none.
type Warm struct {
	// Simplex, if not nil, holds the model of the last solve, with the costs negated if it maximizes.
	// Whoever changes the model must make the same changes here.
	Simplex *simplex.Solver
	spare   *memory
}

// Solve is the function of that name, from the last basis if there is one.
func (w *Warm) Solve(ctx context.Context, m *model.Model, options control.Options) (*model.Solution, error) {
	s, err := readSettings(options)
	if err != nil {
		return nil, err
	}
	curved := slices.ContainsFunc(m.Quadratic, func(t model.QuadTerm) bool { return t.Row == model.ObjectiveRow && t.Coef != 0 })
	r := &run{settings: s, model: m}
	defer r.beside.Wait()
	if curved || s.method == byBarrier && !s.crossover {
		return r.byBarrierAlone(ctx)
	}
	if w.Simplex == nil {
		lp, ended, err := r.start(ctx, w.spare)
		if lp == nil {
			return ended, err
		}
		w.Simplex = lp
	}
	return r.finish(ctx, w.Simplex)
}

// run is one solve of a linear program.
type run struct {
	settings
	model      *model.Model
	problem    *presolve.Problem // the model, once that form has been needed
	basis      []model.BasisStatus
	conflict   *presolve.Conflict
	iterations int
	beside     sync.WaitGroup  // of the barrier method, which takes a moment to stop once it has lost
	spent      *simplex.Solver // on the presolved problem, and now free for its memory
}

func (r *run) original() *presolve.Problem {
	if r.problem == nil {
		r.problem = presolve.FromModel(r.model)
	}
	return r.problem
}

// loadedAsideFrom is the number of coefficients from which a second thread loads the whole model while the first presolves it.
const loadedAsideFrom = 20_000

// start returns the simplex method on the whole model, at the best basis that is known, or else how the solve ends.
func (r *run) start(ctx context.Context, spare *memory) (*simplex.Solver, *model.Solution, error) {
	if spare == nil {
		spare = new(memory)
	}
	lp, facts := &spare.simplex, analysis.Of(ctx, r.model)
	var group sync.WaitGroup
	aside := r.Threads > 1 && len(r.model.Linear.Index) >= loadedAsideFrom
	if aside {
		group.Go(func() { spare.simplex.Load(facts.Linear()) })
	}
	ended, err := r.findBasis(ctx, &spare.tableau)
	if group.Wait(); ended != nil || err != nil {
		return nil, ended, err
	}
	if !aside {
		lp = cmp.Or(r.spent, lp)
		lp.Load(facts.Linear())
	}
	if r.basis != nil {
		lp.SetBasis(r.basis)
	}
	return lp, nil, nil
}

// presolvedFrom is the number of rows from which presolve saves more than it costs.
const presolvedFrom = 40

// findBasis finds a basis that should be optimal, unless the simplex method is better off by itself.
// It returns a solution only if the solve ends here.
func (r *run) findBasis(ctx context.Context, table *tableau) (*model.Solution, error) {
	if b := r.model.StartBasis; b.Fits(r.model) && r.method != byBarrier {
		r.basis = slices.Concat(b.Variables, b.Rows)
		return nil, nil
	}
	if r.method != byBarrier && len(r.model.Rows) < presolvedFrom {
		if r.method == automatic && suitsTableau(r.model) && ctx.Err() == nil {
			r.basis, r.iterations = table.solve(r.model)
		}
		return nil, nil
	}
	reduce := presolve.Reduce
	if !r.presolve {
		reduce = presolve.Tidy
	}
	var reduction *presolve.Reduction
	if reduction, r.conflict = reduce(ctx, r.original(), r.Tolerance); r.conflict != nil {
		return nil, nil
	}
	found, err := r.race(ctx, reduction.Problem)
	if err != nil {
		return nil, err
	}
	if found.status == model.Infeasible && found.basis == nil {
		if s, err := r.byBarrierAlone(ctx); err != nil || s.Status == model.Infeasible || s.Status == model.Limit {
			return s, err
		}
		return nil, nil
	}
	x, _, basis := reduction.Restore(found.x, found.y, found.basis)
	if r.basis = basis; found.status == model.Limit {
		return &model.Solution{Status: model.Limit, Message: control.Reason(ctx), X: x, Objective: r.objective(x), Iterations: r.iterations}, nil
	}
	return nil, nil
}

// byBarrierAlone solves the model without a crossover.
func (r *run) byBarrierAlone(ctx context.Context) (*model.Solution, error) {
	s, err := barrier.Solve(ctx, r.model, r.Options)
	if err == nil {
		s.Iterations += r.iterations
		normalize(s.Farkas)
		normalize(s.Ray)
	}
	return s, err
}

func (r *run) objective(x []float64) float64 {
	sum := r.model.Objective.Constant
	for j, value := range x {
		sum += r.model.Variables[j].Cost * value
	}
	return sum
}
