// Package analysis works out what kind of model a solve has before it. Each fact is worked out
// once, when it is first needed, for the choice of a solver, the method and the judge alike.
package analysis

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/expr/convex"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/model"
)

// Analysis holds the facts of one valid model. It is safe for concurrent use.
type Analysis struct {
	Model *model.Model
	// Probed is the built-in solver's solution of the model. That solver has looked beside its own optimum.
	Probed atomic.Pointer[model.Solution]

	class    fact[string]
	expanded fact[*model.Model]
	linear   fact[simplex.Problem]
	convex   fact[bool]
	program  fact[*eval.Program]
}

type fact[T any] struct {
	mutex sync.Mutex
	known bool
	value T
}

// get works the fact out unless it is known. What comes with an error is not kept.
func (f *fact[T]) get(work func() (T, error)) (T, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	var err error
	if !f.known {
		f.value, err = work()
		f.known = err == nil
	}
	return f.value, err
}

type key struct{}

func carried(ctx context.Context, m *model.Model) *Analysis {
	if a, ok := ctx.Value(key{}).(*Analysis); ok && a.Model == m {
		return a
	}
	return nil
}

// Begin is [With] for a model that may not be valid. It validates m unless ctx carries its analysis.
func Begin(ctx context.Context, m *model.Model) (context.Context, *Analysis, error) {
	if carried(ctx, m) == nil {
		if err := m.Validate(); err != nil {
			return ctx, nil, err
		}
	}
	ctx, a := With(ctx, m)
	return ctx, a, nil
}

// With returns the analysis of m, and a context that carries it through a solver's public interface.
func With(ctx context.Context, m *model.Model) (context.Context, *Analysis) {
	if a := carried(ctx, m); a != nil {
		return ctx, a
	}
	a := &Analysis{Model: m}
	return context.WithValue(ctx, key{}, a), a
}

// Of returns the analysis of m that ctx carries, or else a new one.
func Of(ctx context.Context, m *model.Model) *Analysis {
	if a := carried(ctx, m); a != nil {
		return a
	}
	return &Analysis{Model: m}
}

// Revised is [With] for a linear program that differs from the model of an earlier analysis, which may be nil,
// in costs and bounds alone. The new analysis takes the coefficients by row away from the earlier one.
func Revised(ctx context.Context, m *model.Model, earlier *Analysis) (context.Context, *Analysis) {
	a := &Analysis{Model: m}
	if earlier != nil && earlier.linear.known {
		a.linear.value, a.linear.known, earlier.linear.known = earlier.linear.value, true, false
		a.linear.value.SetCostsAndBounds(m)
	}
	return context.WithValue(ctx, key{}, a), a
}

// Class is [poly.Class].
func (a *Analysis) Class() string {
	class, _ := a.class.get(func() (string, error) { return poly.Class(a.Model), nil })
	return class
}

// Expanded returns a model of class LP or QP with coefficients in place of its expressions, as far as [poly.Extract] can.
func (a *Analysis) Expanded() *model.Model {
	m, _ := a.expanded.get(func() (*model.Model, error) { return poly.Extract(poly.WithoutFreeRows(a.Model)), nil })
	return m
}

// Linear returns the linear part of the expanded model by row. It is shared, and must not be changed.
func (a *Analysis) Linear() simplex.Problem {
	p, _ := a.linear.get(func() (simplex.Problem, error) { return simplex.FromModel(a.Expanded()), nil })
	return p
}

// Convex reports whether the continuous relaxation is proven convex, so that a local optimum of it is a global one.
func (a *Analysis) Convex(ctx context.Context) bool {
	proven, _ := a.convex.get(func() (bool, error) {
		if a.Class() == "QP" {
			return convex.Prove(ctx, a.Expanded()), ctx.Err()
		}
		return convex.ProveWithCones(ctx, a.Model), ctx.Err()
	})
	return proven
}

// RefuteConvexity notes that negative curvature has been met, so that no proof is attempted.
func (a *Analysis) RefuteConvexity() {
	_, _ = a.convex.get(func() (bool, error) { return false, nil })
}

// Adopt takes a program that was compiled earlier for the model's.
func (a *Analysis) Adopt(p *eval.Program) {
	_, _ = a.program.get(func() (*eval.Program, error) { return p, nil })
}

// Program returns the model compiled.
func (a *Analysis) Program(ctx context.Context) (*eval.Program, error) {
	return a.program.get(func() (*eval.Program, error) { return eval.Compile(ctx, a.Model) })
}
