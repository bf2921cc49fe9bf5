package linear

import (
	"context"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/format"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/engine/presolve"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/testkit/oracle"
	"github.com/xmps/xmps/internal/testkit/testenv"
	"github.com/xmps/xmps/model"
)

var ways = [][]string{nil, {"method", "barrier"}, {"method", "barrier", "presolve", "off"}}

func read(t *testing.T, path string) *model.Model {
	t.Helper()
	m, _, err := format.ReadFile(t.Context(), path, format.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestEveryWayEndsAtAnOptimalVertex(t *testing.T) {
	for seed := range uint64(300) {
		m, want := planted(rand.New(rand.NewPCG(seed, 1)), []int{5, 20, 120}[seed%3])
		for _, way := range ways {
			s := solve(t, m, way...)
			if err := vertexError(m, s); err != nil || math.Abs(s.Objective-want) > 1e-9*(1+math.Abs(want)) {
				t.Fatalf("seed %d %v: objective %v, want %v: %v", seed, way, s.Objective, want, err)
			}
		}
	}
}

// The last solve would hide a fault in postsolve, so this looks before it.
func TestPostsolveGivesAnOptimalBasis(t *testing.T) {
	removed, lines := 0, 0
	for seed := range uint64(3000) {
		m, _ := planted(rand.New(rand.NewPCG(seed, 2)), []int{4, 10, 40}[seed%3])
		p := presolve.FromModel(m)
		reduction, conflict := presolve.Reduce(t.Context(), p, 1e-6)
		if conflict != nil {
			t.Fatalf("seed %d: %s", seed, conflict.Describe(m))
		}
		lines, removed = lines+len(p.Lower), removed+len(p.Lower)-len(reduction.Problem.Lower)
		lp := simplex.New(byRows(reduction.Problem))
		found := outcomeOf(lp, lp.Solve(t.Context()))
		x, y, basis := reduction.Restore(found.x, found.y, found.basis)
		n := len(x)
		s := &model.Solution{Status: found.status, X: x, Duals: y, ReducedCosts: make([]float64, n), Basis: &model.Basis{Variables: basis[:n], Rows: basis[n:]}}
		p.ReducedCosts(s.ReducedCosts, x, y)
		for k, v := range slices.Concat(s.ReducedCosts, y) {
			if p.Lower[k] == p.Upper[k] && basis[k] != model.Basic {
				basis[k] = map[bool]model.BasisStatus{true: model.AtLower, false: model.AtUpper}[v >= 0]
			}
		}
		minimized := m.Clone()
		minimized.Objective.Sense = model.Minimize
		for j := range x {
			minimized.Variables[j].Cost = p.Cost[j]
		}
		if err := vertexError(minimized, s); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
	if 2*removed < lines {
		t.Errorf("presolve removed only %d of %d rows and variables", removed, lines)
	}
}

func TestBadlyScaledModelsAgreeWithExactArithmetic(t *testing.T) {
	tried := 0
	for seed := range 400 {
		if !slices.Contains([]string{"lp", "faint", "wide"}, oracle.Family(seed)) {
			continue
		}
		drawn := oracle.Draw(seed)
		for _, c := range append(drawn.Variants(seed), drawn) {
			for _, way := range ways[:2] {
				if !IsProgram(c.Model) {
					continue
				}
				tried++
				if grade, fault := c.Grade(solve(t, c.Model, way...)); grade == oracle.False {
					t.Errorf("%s %v: %s", c.Name, way, fault)
				}
			}
		}
	}
	if tried < 500 {
		t.Errorf("only %d solves", tried)
	}
}

func TestSmallCostsCountBesideLargeOnes(t *testing.T) {
	for _, way := range ways {
		m := read(t, "testdata/small-cost.lp")
		if s := solve(t, m, way...); vertexError(m, s) != nil || math.Abs(s.Objective+600107) > 0.01 {
			t.Errorf("%v: %s at %v", way, s.Status, s.Objective)
		}
		for _, name := range []string{"faint-ray", "plain-unbounded"} {
			m := read(t, "testdata/"+name+".lp")
			if s := solve(t, m, way...); s.Status != model.Unbounded || !improvesForEver(m, s) {
				t.Errorf("%s %v: %s along %v", name, way, s.Status, s.Ray)
			}
		}
	}
}

func improvesForEver(m *model.Model, s *model.Solution) bool {
	far := slices.Clone(s.X)
	for j, step := range s.Ray {
		far[j] += 1e6 * step
	}
	objective, activities, _ := eval.Values(m, far)
	return m.Violation(far, activities) <= 1e-6 && m.Objective.Sense.Sign()*(objective-s.Objective) < -1e-3
}

func refutes(m *model.Model, y []float64) bool {
	margin := 0.0
	for i, weight := range y {
		if weight != 0 {
			margin += min(weight*m.Rows[i].Lower, weight*m.Rows[i].Upper)
		}
	}
	for j, v := range m.Variables {
		sum := 0.0
		index, value := m.Linear.Vector(j)
		for k, i := range index {
			sum += value[k] * y[i]
		}
		if math.Abs(sum) > 1e-12 {
			margin -= max(sum*v.Lower, sum*v.Upper)
		}
	}
	return margin > 1e-9
}

func TestModelsWithoutAnOptimumComeWithTheProof(t *testing.T) {
	seen := map[model.Status]int{}
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 3))
		m, _ := planted(rng, []int{10, 90}[seed%2])
		for range 2 {
			m.Variables[rng.IntN(len(m.Variables))].Cost += 3
			row := &m.Rows[rng.IntN(len(m.Rows))]
			row.Lower, row.Upper = row.Lower+2, row.Upper+2
		}
		want := solve(t, m).Status
		seen[want]++
		for _, way := range ways {
			s := solve(t, m, way...)
			proven := s.Status == model.Infeasible && len(s.Farkas) > 0 && refutes(m, s.Farkas) ||
				s.Status == model.Unbounded && improvesForEver(m, s) || vertexError(m, s) == nil
			if s.Status != want || !proven {
				t.Errorf("seed %d %v: %s, without its proof or unlike %s", seed, way, s.Status, want)
			}
		}
	}
	if min(seen[model.Optimal], seen[model.Infeasible], seen[model.Unbounded]) < 10 {
		t.Errorf("too few models of some status: %v", seen)
	}
}

func TestTiesEndAtAVertexUnlessCrossoverIsOff(t *testing.T) {
	m := read(t, "testdata/tied-assignment.lp")
	for _, way := range ways {
		if s := solve(t, m, way...); !slices.Equal(slices.Sorted(slices.Values(s.X)), []float64{0, 0, 1, 1}) {
			t.Errorf("%v: %v", way, s.X)
		}
	}
	if s := solve(t, m, "crossover", "off"); s.Status != model.Optimal || s.Basis != nil {
		t.Errorf("without crossover: %+v", s)
	}
}

func TestAnOptimalBasisNeedsNoPivot(t *testing.T) {
	m, _ := planted(rand.New(rand.NewPCG(5, 4)), 200)
	cold := solve(t, m)
	m.StartBasis = cold.Basis
	if warm := solve(t, m); cold.Iterations == 0 || warm.Iterations != 0 || vertexError(m, warm) != nil {
		t.Errorf("%d pivots, and then %d", cold.Iterations, warm.Iterations)
	}
}

func TestLimitsAndBadOptions(t *testing.T) {
	m, _ := planted(rand.New(rand.NewPCG(5, 4)), 200)
	for _, method := range []string{"simplex", "barrier"} {
		if s := solve(t, m, "method", method, "max_iter", "1", "presolve", "off"); s.Status != model.Limit || s.Global || s.Iterations != 1 || len(s.X) != len(m.Variables) {
			t.Errorf("%s: %s after %d iterations", method, s.Status, s.Iterations)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if s, err := Solve(ctx, m, control.Options{}); err != nil || s.Status != model.Limit {
		t.Errorf("cancelled: %v, %v", s, err)
	}
	for _, key := range Params {
		if _, err := Solve(t.Context(), m, control.Options{Params: map[string]string{key: "maybe"}}); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s: %v", key, err)
		}
	}
}

// The simplex method wins the race on the first, and the barrier method on the second.
func TestARaceEndsAtThePublishedOptimumAndTheSameInEveryRun(t *testing.T) {
	table, err := os.ReadFile(testenv.Corpus(t, "netlib", "expected.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"scfxm3", "truss", "perold"} {
		_, line, _ := strings.Cut(string(table), "\n"+name+".")
		fields := strings.SplitN(line, "\t", 8)
		want, _ := strconv.ParseFloat(fields[6], 64)
		m := read(t, testenv.Corpus(t, "netlib", name+"."+fields[0]))
		var results []*model.Solution
		for _, threads := range []int{1, 2, 2, 3} {
			s, err := Solve(t.Context(), m, control.Options{Threads: threads, Progress: func(control.Progress) {}})
			if err != nil {
				t.Fatal(err)
			}
			if err := vertexError(m, s); err != nil || math.Abs(s.Objective-want) > 1e-9*math.Abs(want) {
				t.Errorf("%s on %d threads: objective %v, want %v: %v", name, threads, s.Objective, want, err)
			}
			results = append(results, s)
		}
		if !reflect.DeepEqual(results[1], results[2]) || !reflect.DeepEqual(results[1], results[3]) {
			t.Errorf("%s: races give different results", name)
		}
	}
}

func TestTheRefereeNamesTheSameWinnerWhoeverEndsFirst(t *testing.T) {
	for _, c := range []struct {
		barrier       float64
		optimal, want bool
	}{{5, true, false}, {5, false, true}, {10, true, true}, {20, true, true}} {
		for _, barrierFirst := range []bool{true, false} {
			ctx, stop := context.WithCancel(t.Context())
			r := &referee{stopBarrier: stop, barrierOver: ctx.Done(), simplex: inf}
			runBarrier := func() {
				defer stop()
				r.barrierNeeds(1, false)
				r.barrierNeeds(c.barrier, c.optimal)
			}
			if barrierFirst {
				runBarrier()
			} else {
				go runBarrier()
			}
			if got := r.simplexWins(10); got != c.want {
				t.Errorf("%+v, the barrier method first is %v: the simplex method wins is %v", c, barrierFirst, got)
			}
		}
	}
}
