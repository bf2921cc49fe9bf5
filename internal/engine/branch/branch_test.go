package branch

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/xmps/xmps/format"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/testkit/solvertest"
	"github.com/xmps/xmps/internal/testkit/testenv"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// method lets [solver.Run] verify the results.
type method struct{}

func (method) Name() string { return "branch" }

func (method) Solve(ctx context.Context, m *model.Model, options solver.Options) (*model.Solution, error) {
	steer := control.Options{Threads: options.Threads, Tolerance: options.Tolerance, Gap: options.Gap, Params: options.Params}
	if options.Progress != nil {
		steer.Progress = func(p control.Progress) { options.Progress(solver.Progress(p)) }
	}
	return Solve(ctx, m, steer)
}

func solve(t *testing.T, m *model.Model, params map[string]string) *model.Solution {
	t.Helper()
	s, err := solver.Run(t.Context(), method{}, m, solver.Options{Params: params, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-5*max(1, math.Abs(b)) }

// splitting is a market split problem, which no search ends soon.
func splitting(t *testing.T) *model.Model {
	g := newGenerator(1)
	for range 50 {
		g.add(model.Variable{Upper: 1, Integer: true})
	}
	misses := model.Const(1000)
	for range 6 {
		sum := g.Var("", 0, inf)
		misses = misses.Add(sum)
		for _, x := range g.variables {
			sum = sum.Add(x.Times(g.between(0, 99)))
		}
		g.Constrain("", sum.Equals(1237))
	}
	g.Maximize(misses.Neg())
	return solvertest.Build(t, g.Builder)
}

func TestLimitsKeepTheSolutionAndTheBound(t *testing.T) {
	m := splitting(t)
	check := func(name string, s *model.Solution, status model.Status) {
		if s.Status != status || s.Violation > 1e-6 || !s.HasBound || !near(s.Bound, -1000) || !(s.Objective < s.Bound) {
			t.Errorf("%s: %s at %v with the bound %v and the violation %v", name, s.Status, s.Objective, s.Bound, s.Violation)
		}
		if s.Global != (status != model.Limit) {
			t.Errorf("%s: global is %v", name, s.Global)
		}
	}
	s := solve(t, m, map[string]string{"max_nodes": "50"})
	if check("max_nodes", s, model.Limit); s.Nodes != 50 {
		t.Errorf("%d nodes, want 50", s.Nodes)
	}
	check("gap", solve(t, m, map[string]string{"gap": "0.2"}), model.Acceptable)
	check("abs_gap", solve(t, m, map[string]string{"abs_gap": "200"}), model.Acceptable)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last solver.Progress
	s, err := solver.Run(ctx, method{}, m, solver.Options{Progress: func(p solver.Progress) {
		if last = p; p.Nodes > 0 && !math.IsNaN(p.Objective) {
			cancel()
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	if check("cancelled", s, model.Limit); last.Objective != s.Objective || !near(last.Bound, -1000) {
		t.Errorf("the last progress is %+v, and the objective %v", last, s.Objective)
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for key, value := range map[string]string{"gap": "-1", "abs_gap": "nan", "max_nodes": "0"} {
		_, err := Solve(t.Context(), splitting(t), control.Options{Params: map[string]string{key: value}})
		if err == nil || !strings.Contains(err.Error(), key+"="+value) {
			t.Errorf("%s=%s gives the error %v", key, value, err)
		}
	}
}

func TestSmallModels(t *testing.T) {
	for name, c := range map[string]struct {
		status    model.Status
		global    bool
		objective float64
		write     func(b *model.Builder)
	}{
		"a large M does not leak": {model.Optimal, true, 101, func(b *model.Builder) {
			x, y, z := b.Var("x", 0, inf), b.Var("y", 0, inf), b.Integer("z", 0, 1)
			b.Constrain("", x.Sub(z.Times(1e9)).AtMost(0))
			b.Constrain("", x.Add(y).AtLeast(1))
			b.Minimize(model.Sum(x, y.Times(500), z.Times(100)))
		}},
		"parity without bounds": {model.Infeasible, true, 0, func(b *model.Builder) {
			x, y := b.Integer("x", -inf, inf), b.Integer("y", -inf, inf)
			b.Constrain("", x.Times(2).Sub(y.Times(4)).Equals(1))
			b.Minimize(x)
		}},
		"unbounded integers": {model.Unbounded, true, 0, func(b *model.Builder) {
			x, y := b.Integer("x", 0, inf), b.Integer("y", 0, inf)
			b.Constrain("", x.Times(3).Sub(y.Times(5)).Equals(1))
			b.Maximize(x)
		}},
		"a set of type 3": {model.Optimal, true, 2, func(b *model.Builder) {
			x := b.Vars("x", 3, 0, inf)
			b.Constrain("one", model.Sum(x...).Equals(1))
			b.SOS("one", 3, x...)
			size := model.Sum(x[0], x[1].Times(2), x[2].Times(4))
			b.Constrain("", size.AtMost(3))
			b.Maximize(size)
		}},
		"convex, with free variables": {model.Optimal, true, 0.08, func(b *model.Builder) {
			x, n := b.Free("x"), b.Integer("n", -inf, inf)
			b.Minimize(x.Sub(n).Sqr().Add(x.Plus(-700.4).Sqr()))
		}},
		"convex, with a kink": {model.Optimal, true, 0.4, func(b *model.Builder) {
			x, n := b.Free("x"), b.Integer("n", -9, 9)
			b.Minimize(model.Abs(x.Sub(n)).Add(model.Abs(x.Plus(-2.4)).Times(2)))
		}},
		"convex within the rows": {model.Optimal, true, 6, func(b *model.Builder) {
			x, n := b.Free("x"), b.Integer("n", 2, 9)
			b.Constrain("", x.Sub(n).AtLeast(0))
			b.Minimize(x.Pow(3).Sub(n))
		}},
		"convex and unbounded": {model.Unbounded, false, 0, func(b *model.Builder) {
			x, y, n := b.Free("x"), b.Free("y"), b.Integer("n", 0, 3)
			b.Minimize(y.Sub(n).Sqr().Add(x))
		}},
		"nonlinear, with an unbounded integer": {model.Unbounded, false, 0, func(b *model.Builder) {
			x, n := b.Free("x"), b.Integer("n", 0, inf)
			b.Minimize(x.Sqr().Sub(n))
		}},
		"a pole at a whole number": {model.Optimal, false, -1, func(b *model.Builder) {
			n := b.Integer("n", 0, inf)
			b.Minimize(model.Const(-1).Div(n))
		}},
		"a lattice without bounds": {model.Optimal, true, 0, func(b *model.Builder) {
			x, y, z := b.Integer("x", -inf, inf), b.Integer("y", -inf, inf), b.Integer("z", -inf, inf)
			b.Constrain("", model.Sum(x.Times(6), y.Times(10), z.Times(-15)).Equals(1))
		}},
		"a nonlinear indicator": {model.Optimal, true, -3, func(b *model.Builder) {
			x, z := b.Var("x", -3, 9), b.Integer("z", 0, 1)
			b.ConstrainIf("", z, true, model.Log(x).AtLeast(1))
			b.Minimize(x.Sub(z.Times(5)))
		}},
		"an integer as an indicator": {model.Optimal, true, 13, func(b *model.Builder) {
			x, z := b.Var("x", 0, 9), b.Integer("z", 0, 5)
			b.ConstrainIf("", z, true, x.AtMost(3))
			b.Maximize(x.Add(z.Times(2)))
		}},
		"two local optima": {model.Optimal, true, -25, func(b *model.Builder) {
			x, n := b.Var("x", -1, 3), b.Integer("n", -2, 2)
			b.Start(x, -1)
			b.Minimize(x.Sub(n).Sqr().Neg())
		}},
	} {
		b := model.NewBuilder(name)
		c.write(b)
		s := solve(t, solvertest.Build(t, b), nil)
		if s.Status != c.status || s.Global != c.global || (c.status == model.Optimal && !near(s.Objective, c.objective)) {
			t.Errorf("%s: %s (global %v) at %v: %s", name, s.Status, s.Global, s.Objective, s.Message)
		}
	}
}

func TestAnEndlessLogarithmHasNoGlobalOptimum(t *testing.T) {
	b := model.NewBuilder("endless")
	b.Maximize(model.Log(b.Var("x", 1, inf)).Add(b.Integer("n", 0, 3)))
	if s := solve(t, solvertest.Build(t, b), nil); s.Status.Solved() && (s.Global || s.HasBound) {
		t.Errorf("%s at %v is called global, or has the bound %v", s.Status, s.Objective, s.Bound)
	}
}

func TestDualsAreRatesOfChange(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		at := func(capacity float64) *model.Solution {
			b := model.NewBuilder("duals")
			x, n := b.Var("x", 0, inf), b.Integer("n", 0, 5)
			b.Constrain("", x.Add(n.Times(2)).AtMost(capacity))
			if gain := x.Times(3).Add(n.Times(7)); sign > 0 {
				b.Maximize(gain)
			} else {
				b.Minimize(gain.Neg())
			}
			return solve(t, solvertest.Build(t, b), nil)
		}
		if s, moved := at(6.5), at(6.75); !near(s.Duals[0], 3*sign) || !near((moved.Objective-s.Objective)/0.25, s.Duals[0]) {
			t.Errorf("the dual is %v, and the objective moves from %v to %v", s.Duals[0], s.Objective, moved.Objective)
		}
	}
}

// broken has no value where its argument is below 2.5.
type broken struct{}

func (broken) Exact() bool { return true }

func (broken) Evaluate(args []float64, _ int, gradient, hessian []float64) (float64, error) {
	if clear(hessian); args[0] < 2.5 {
		return 0, context.DeadlineExceeded
	}
	if gradient != nil {
		gradient[0] = 1
	}
	return args[0], nil
}

func TestFailedSolvesAreNotTakenForInfeasible(t *testing.T) {
	b := model.NewBuilder("failing")
	n := b.Integer("n", 0, 1)
	b.Minimize(b.Call(model.Function{Name: "f", Impl: broken{}}, 0, n.Add(b.Var("x", 0, 1))))
	if s := solve(t, solvertest.Build(t, b), nil); s.Status != model.Failed || s.Global {
		t.Errorf("%s (global %v): %s", s.Status, s.Global, s.Message)
	}
}

func TestPublishedOptima(t *testing.T) {
	for file, objective := range map[string]float64{
		"miplib3/egout.mps": 568.1007, "miplib3/p0548.mps.gz": 8691, "miplib3/gt2.mps": 21166,
		"miplib3/gesa2.mps.gz": 25779856.3717, "miplib3/misc03.mps.gz": 3360, "miplib3/rgn.mps": 82.19999924,
		"minlp/batch.nl": 285506.5082, "minlp/syn10m03m.nl": 3354.682795, "minlp/sos2a.nl": 0.1,
		"minlp/ex1225.nl": 31, "minlp/nvs01.nl": 12.46966882, "minlp/sep1.nl": -510.0809844, // not convex, but their gaps close
	} {
		m, _, err := format.ReadFile(t.Context(), testenv.Corpus(t, file), format.ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		if s := solve(t, m, nil); s.Status != model.Optimal || !s.Global || !near(s.Objective, objective) {
			t.Errorf("%s: %s (global %v) at %v, want %v", file, s.Status, s.Global, s.Objective, objective)
		}
	}
}

func TestANonlinearFreeRowLeavesAModelLinear(t *testing.T) {
	b := model.NewBuilder("spare")
	b.Maximize(b.Free("x").Add(b.Integer("n", 0, 3)))
	m := solvertest.Build(t, b)
	m.Rows = append(m.Rows, model.Row{Kind: model.Free, Lower: -inf, Upper: inf, Expr: m.Graph.Apply(model.OpLog, m.Graph.Var(0))})
	if s := solve(t, m, nil); s.Status != model.Unbounded || !s.Global {
		t.Errorf("%s (global %v): %s", s.Status, s.Global, s.Message)
	}
}

func TestOnlyBinariesSwitchARowTogether(t *testing.T) {
	b := model.NewBuilder("together")
	b.ConstrainIf("cap", b.Integer("z", 0, 1), true, b.Integer("n", 0, 9).AtMost(3))
	m := solvertest.Build(t, b)
	m.Indicators = append(m.Indicators, model.Indicator{Variable: 1, When: true})
	solvertest.Refuses(t, method{}, m, nil, `"n", which is not a binary`)
}

func TestANonconvexSearchRepeatsItself(t *testing.T) {
	b := model.NewBuilder("")
	sum, cost, previous := model.Const(0), model.Const(0), model.Const(1)
	for k := range 12 {
		x, n := b.Var("", -3, 3), b.Integer("", -2, 2)
		sum, cost = sum.Add(x.Mul(n)), cost.Add(model.Sin(x.Times(float64(k+1)/3).Add(n)).Mul(previous))
		previous = x
	}
	b.Constrain("", sum.Equals(2.5))
	b.Minimize(cost)
	m, limit := solvertest.Build(t, b), map[string]string{"max_nodes": "300"}
	first, again := solve(t, m, limit), solve(t, m, limit)
	if first.Nodes < 300 || first.Iterations != again.Iterations || first.Objective != again.Objective {
		t.Errorf("%d nodes, %d iterations and the objective %v, then %d and %v",
			first.Nodes, first.Iterations, first.Objective, again.Iterations, again.Objective)
	}
}
