package eval_test

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/cli/evaltime"
	"github.com/xmps/xmps/model"
)

// nested returns the model whose objective is so many steps applied to x₀.
func nested(variables, steps int, step func(g *model.Graph, n model.Node, k int) model.Node) *model.Model {
	m := &model.Model{Variables: make([]model.Variable, variables)}
	m.Objective.Expr = m.Graph.Var(0)
	for k := range steps {
		m.Objective.Expr = step(&m.Graph, m.Objective.Expr, k+1)
	}
	return m
}

func requireNear(t *testing.T, got, want []float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Abs(b) }) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMillionDeep(t *testing.T) {
	const depth = 1_000_000
	m := nested(1, depth, func(g *model.Graph, n model.Node, _ int) model.Node { return g.Apply(model.OpSin, n) })
	v, d, dd := 1.0, 1.0, 0.0
	for range depth {
		sin, cos := math.Sincos(v)
		v, d, dd = sin, cos*d, cos*dd-sin*d*d
	}
	_, r, err := evaluate(t, m, 2, 1)
	if err != nil {
		t.Fatal(err)
	}
	requireNear(t, []float64{r.Objective, r.Gradient[0], r.Hessian[0]}, []float64{v, d, dd})
}

func TestDeepOverManyVariables(t *testing.T) {
	const n = 100_000
	x := make([]float64, n)
	x[7] = 5
	for op, want := range map[model.Op][]float64{model.OpMax: {5, 1, 0}, model.OpSub: {5, 1, -1}} {
		m := nested(n, n-1, func(g *model.Graph, below model.Node, k int) model.Node { return g.Apply(op, g.Var(k), below) })
		_, r, err := evaluate(t, m, 2, x...)
		if got := []float64{r.Objective, r.Gradient[7], r.Gradient[8]}; err != nil || !slices.Equal(got, want) || len(r.Hessian) > 0 {
			t.Errorf("%v: got %v, %v and %d second derivatives; want %v and none", op, got, err, len(r.Hessian), want)
		}
	}
}

// Each row is one more step from the one before, so each is a level of its own.
func TestChainOfSharedResults(t *testing.T) {
	const n = 20_000
	var rows []model.Row
	m := nested(1, n, func(g *model.Graph, below model.Node, _ int) model.Node {
		rows = append(rows, model.Row{Expr: below})
		return g.Apply(model.OpDiv, below, g.Apply(model.OpAdd, below, g.Const(1)))
	})
	m.Rows = rows
	_, r, err := evaluate(t, m, 2, 1)
	if err != nil {
		t.Fatal(err)
	}
	// Step k gives x/(1 + kx).
	curvature := 0.0
	for k := 1.0; k <= n; k++ {
		curvature -= 2 * k / ((1 + k) * (1 + k) * (1 + k))
	}
	requireNear(t, []float64{r.Constraints[n-1], r.Jacobian[n-1], r.Hessian[0]}, []float64{1.0 / n, 1.0 / n / n, curvature})
}

// As a tree, this expression would have 2²⁰⁰⁰ nodes.
func TestSharingDoesNotExpand(t *testing.T) {
	m := nested(1, 1000, func(g *model.Graph, n model.Node, _ int) model.Node {
		twice := g.Apply(model.OpAdd, n, n)
		return g.Apply(model.OpSqrt, g.Apply(model.OpDiv, g.Apply(model.OpMul, twice, twice), g.Const(4)))
	})
	_, r, err := evaluate(t, m, 2, 4)
	if got := []float64{r.Objective, r.Gradient[0], r.Hessian[0]}; err != nil || !slices.Equal(got, []float64{4, 1, 0}) {
		t.Errorf("got %v, %v; want 4, 1, 0", got, err)
	}
}

func TestDenseHessianIsRefusedButMultiplies(t *testing.T) {
	const n = 100_000
	b := model.NewBuilder("")
	b.Minimize(model.Sum(b.Vars("x", n, 0, 1)...).Pow(3))
	ones := slices.Repeat([]float64{1}, n)
	p, r, err := evaluate(t, build(t, b), 2, ones...)
	if !errors.Is(err, eval.ErrTooLarge) {
		t.Errorf("got %v, want ErrTooLarge", err)
	}
	e, product := p.NewEvaluator(1), make([]float64, n)
	r.Hessian = nil
	if err := errors.Join(e.Evaluate(r, ones, 1, nil), e.HessianProduct(product, ones, 2, nil, ones)); err != nil {
		t.Fatal(err)
	}
	requireNear(t, []float64{r.Gradient[n-1], product[n-1]}, []float64{3 * n * n, 12 * n * n})
}

// everyStage returns a model big enough for threads in each kind of stage.
func everyStage(t *testing.T) *model.Model {
	const n = 20_000
	b := model.NewBuilder("")
	x := b.Vars("x", n, 0, 1)
	var costs []expr
	for i := range n - 2 {
		wave := model.Sin(x[i].Mul(x[i+1]))
		b.Constrain("", model.Exp(wave).Add(x[i+2].Pow(2.5)).AtMost(1))
		costs = append(costs, wave.Mul(x[i+2]))
	}
	for k := range 40 {
		var parts []expr
		for j := range 100 {
			parts = append(parts, x[j*(1+k%3)].Sqr().Times(float64(k+1)))
		}
		costs = append(costs, model.Log(model.Sum(parts...)))
	}
	b.Minimize(model.Sum(costs...))
	return build(t, b)
}

func TestThreadsChangeNoBit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	m := everyStage(t)
	x, lambda := evaltime.Point(m), evaltime.Multipliers(m)
	p, err := eval.Compile(t.Context(), m)
	if err != nil {
		t.Fatal(err)
	}
	before := runtime.NumGoroutine()
	var results [4]*eval.Result
	var users sync.WaitGroup
	for k := range results {
		users.Go(func() {
			results[k] = evaltime.NewResult(m, p, 2)
			e := p.NewEvaluator(k + 1)
			if err := e.Evaluate(results[k], slices.Repeat([]float64{-1}, len(x)), 1, lambda); err == nil {
				t.Errorf("%d threads missed a fault", k+1)
			}
			if err := e.Evaluate(results[k], x, 1, lambda); err != nil {
				t.Error(err)
			}
		})
	}
	users.Wait()
	for k, r := range results {
		if !sameBits(r, results[0]) {
			t.Errorf("%d threads differ from one", k+1)
		}
	}
	for deadline := time.Now().Add(time.Minute); runtime.NumGoroutine() > before; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%d goroutines are left over", runtime.NumGoroutine()-before)
		}
	}
}

func TestCallsAllocateNothing(t *testing.T) {
	for _, m := range []*model.Model{everyStage(t), ofOne(t, func(x expr) expr { return model.Apply(model.OpTanh, x) })} {
		x, lambda := evaltime.Point(m), evaltime.Multipliers(m)
		p, r, _ := evaluate(t, m, 2, x...)
		for threads := 1; threads <= 2; threads++ {
			e := p.NewEvaluator(threads)
			if n := testing.AllocsPerRun(5, func() {
				if err := errors.Join(e.Evaluate(r, x, 1, lambda), e.HessianProduct(r.Gradient, x, 1, lambda, x)); err != nil {
					t.Fatal(err)
				}
			}); n > 0 {
				t.Errorf("%d threads: %v allocations a call", threads, n)
			}
		}
	}
}
