package catalog

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/xmps/xmps/internal/engine/analysis"
	"github.com/xmps/xmps/internal/testkit/solvertest"
	"github.com/xmps/xmps/internal/testkit/testenv"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
	"github.com/xmps/xmps/solver/builtin"
	"github.com/xmps/xmps/solver/cbc"
	"github.com/xmps/xmps/solver/highs"
)

// The outside solvers pass the same tests in their own packages, so all agree on the signs of duals.
func TestBuiltinPassesTheCommonTests(t *testing.T) {
	solvertest.Continuous(t, builtin.Solver{})
	solvertest.Nonlinear(t, builtin.Solver{})
	solvertest.Discrete(t, builtin.Solver{})
}

// peer returns the name of the solver that auto takes for options that are not its own.
func peer(t *testing.T) string {
	t.Helper()
	s := findPeer()
	if s == nil {
		testenv.Missing(t, "neither HiGHS nor Cbc is installed")
	}
	return s.Name()
}

func TestAutoChoosesByClassAndOptions(t *testing.T) {
	nonlinear := solvertest.HS071(t)
	nonlinear.Variables[0].Integer = true
	foreign := map[string]string{"ratioGap": "0.1"}
	for _, c := range []struct {
		m      *model.Model
		params map[string]string
		want   string
	}{
		{solvertest.Linear(t), foreign, "builtin"},
		{nonlinear, foreign, "builtin"},
		{solvertest.Switches(t, 1e9), foreign, "builtin"}, // the bounds are too wide for binaries
		{solvertest.MarketSplit(t), nil, "builtin"},
		{solvertest.Knapsack(t), foreign, peer(t)},
		{solvertest.Knapsack(t), map[string]string{"presolve": "off"}, peer(t)},
		{solvertest.Knapsack(t), map[string]string{"max_nodes": "5"}, "builtin"},
	} {
		if s, err := Choose(Auto, c.m, c.params); err != nil || s.Name() != c.want {
			t.Errorf("%s with %v: got %v and %v, want %s", c.m.Name, c.params, s, err, c.want)
		}
	}
}

func TestAutoSettlesASmallModelItself(t *testing.T) {
	if s, err := Run(t.Context(), Auto, solvertest.Knapsack(t), solver.Options{}); err != nil || s.Solver != "builtin" || !s.Global || s.Objective != 21 {
		t.Errorf("got %+v and %v", s, err)
	}
}

func TestAutoSaysWhoseOptionWasRefused(t *testing.T) {
	want := "auto chose " + peer(t)
	_, err := Run(t.Context(), Auto, solvertest.Knapsack(t), solver.Options{Params: map[string]string{"colour": "red"}})
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v", err)
	}
}

// randomSwitches returns a small integer program with sets, indicators and
// semi-continuous variables. Its costs are positive, so it is never unbounded.
func randomSwitches(t *testing.T, seed uint64) *model.Model {
	random := rand.New(rand.NewPCG(seed, 0))
	whole := func(from, to int) float64 { return float64(from + random.IntN(to-from+1)) }
	b := model.NewBuilder(fmt.Sprint("seed ", seed))
	x, z := make([]model.Expr, 8), b.Integer("", 0, 1)
	cost := z.Times(whole(-5, 5))
	for j := range x {
		v := model.Variable{Upper: whole(5, 20), Integer: random.IntN(4) == 0}
		if seed%2 == 0 && random.IntN(2) == 0 {
			v.Upper = math.Inf(1)
		}
		if random.IntN(5) == 0 {
			v.Lower, v.Semi = whole(2, 4), true
		}
		x[j] = b.AddVariable(v)
		cost = cost.Add(x[j].Times(whole(1, 9)))
	}
	row := func() (e model.Expr) {
		for _, j := range random.Perm(len(x))[:4] {
			e = e.Add(x[j].Times(whole(-2, 6)))
		}
		return e
	}
	for range 4 {
		b.Constrain("", row().AtLeast(whole(1, 20)))
	}
	b.ConstrainIf("", z, true, row().AtMost(whole(0, 10)))
	b.ConstrainIf("", z, false, row().Equals(whole(0, 20)))
	b.SOS("", int(whole(1, 2)), x[:4]...)
	b.SOS("", int(whole(1, 2)), x[3:]...)
	b.Minimize(cost)
	return solvertest.Build(t, b)
}

// The built-in solver branches on these features itself, and the others get them rewritten.
func TestSolversAgreeOnSwitches(t *testing.T) {
	for _, library := range []Library{cbc.Solver{}, highs.Solver{}} {
		t.Run(library.Name(), func(t *testing.T) {
			if _, _, err := library.Find(); err != nil {
				t.Skip(err)
			}
			// The last two are among those that Cbc gets wrong with its default options.
			for _, seed := range []uint64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 44, 104} {
				m := randomSwitches(t, seed)
				if library.Name() == "highs" && !integerLinear(analysis.Of(t.Context(), m)) {
					continue
				}
				got, want := solvertest.Solve(t, library, m, solver.Options{}), solvertest.Solve(t, builtin.Solver{}, m, solver.Options{})
				if got.Status != want.Status || want.Status.Solved() && math.Abs(got.Objective-want.Objective) > 1e-4 {
					t.Errorf("%s: %s %v (%s), but the built-in solver has %s %v", m.Name, got.Status, got.Objective, got.Message, want.Status, want.Objective)
				}
			}
		})
	}
}
