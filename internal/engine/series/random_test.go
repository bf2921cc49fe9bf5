package series_test

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/testkit/oracle"
	"github.com/xmps/xmps/internal/testkit/solvertest"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
	"github.com/xmps/xmps/solver/builtin"
)

var seeds = flag.Int("seeds", 150, "the number of random models in each test")

var inf = math.Inf(1)

// draw returns a small model with whole data and many ties, and two further objectives.
func draw(t *testing.T, seed int) *model.Model {
	random := rand.New(rand.NewPCG(uint64(seed), 15))
	whole := func(low, high int) float64 { return float64(low + random.IntN(high-low+1)) }
	b := model.NewBuilder(fmt.Sprint("seed ", seed))
	var variables []model.Expr
	var point []float64
	for range 1 + random.IntN(5) {
		v := []model.Variable{{Upper: 1}, {Upper: 1}, {Upper: 1}, {Lower: -2, Upper: 2}, {Lower: 0.5, Upper: 3.5}, {Lower: 2, Upper: 3, Semi: true}}[random.IntN(6)]
		v.Integer = true
		n := b.AddVariable(v)
		variables, point = append(variables, n), append(point, whole(int(math.Ceil(v.Lower)), int(v.Upper)))
		if v.Upper == 1 && random.IntN(2) == 0 {
			x := b.Var("", 0, inf)
			b.Constrain("", x.Sub(n.Times(math.Pow(10, whole(0, 8)))).AtMost(0))
			b.Constrain("", x.Times(3).AtMost(whole(1, 20)))
			variables, point = append(variables, x), append(point, 0)
		}
	}
	sum := func(largest int) (e model.Expr, value float64) {
		for j, x := range variables {
			c := whole(-largest, largest)
			e, value = e.Add(x.Times(c)), value+c*point[j]
		}
		return e, value
	}
	for range random.IntN(4) {
		e, value := sum(4)
		b.Constrain("", e.Between(value-[]float64{0, 3, inf, inf}[random.IntN(4)], value+whole(0, 5)))
	}
	objective, _ := sum(1 + random.IntN(4))
	[]func(model.Expr){b.Minimize, b.Maximize}[random.IntN(2)](objective.Add(model.Const(whole(-9, 9))))
	for _, name := range []string{"second", "third"} {
		e, _ := sum(1 + random.IntN(2))
		b.FreeRow(name, e)
	}
	return solvertest.Build(t, b)
}

// enumerate returns the exact optimum for each feasible assignment to the integers, by that assignment.
func enumerate(m *model.Model) map[string]oracle.Truth {
	all, fixed := map[string]oracle.Truth{}, m.Clone()
	var assign func(j int)
	assign = func(j int) {
		if j == len(m.Variables) {
			if truth := oracle.Solve(fixed); truth.Status == model.Optimal {
				all[assignment(m, truth.X)] = truth
			}
			return
		}
		v := m.Variables[j]
		if !v.Integer {
			assign(j + 1)
			return
		}
		lower, upper := v.Range()
		for x := math.Ceil(lower); x <= upper; x++ {
			if f := &fixed.Variables[j]; x == 0 || x >= v.Lower {
				f.Lower, f.Upper, f.Semi = x, x, false
				assign(j + 1)
			}
		}
	}
	assign(0)
	return all
}

func assignment(m *model.Model, x []float64) (key string) {
	for j, v := range m.Variables {
		if v.Integer {
			key += fmt.Sprint(x[j]+0, " ")
		}
	}
	return key
}

func near(a, b float64) bool { return math.Abs(a-b) <= 2e-6*max(1, math.Abs(b)) }

func solve(t *testing.T, m *model.Model, options solver.Options) *model.Solution {
	t.Helper()
	options.Threads = 1
	return solvertest.Solve(t, builtin.Solver{}, m, options)
}

// checkList compares a list with all solutions, as far as it claims a proof.
func checkList(t *testing.T, m *model.Model, s *model.Solution, n int, all map[string]oracle.Truth) {
	t.Helper()
	sign := m.Objective.Sense.Sign()
	var want []float64
	for _, truth := range all {
		want = append(want, truth.Objective)
	}
	slices.SortFunc(want, func(a, b float64) int { return cmp.Compare(sign*a, sign*b) })
	whole, seen := s.Status == model.Optimal && s.Global, map[string]bool{}
	if len(s.Solutions) > min(n, len(want)) || whole && len(s.Solutions) != min(n, len(want)) {
		t.Fatalf("%s: %s with %d solutions, where %d of %d were asked for", m.Name, s.Status, len(s.Solutions), n, len(want))
	}
	for k, r := range s.Solutions {
		key := assignment(m, r.X)
		objective, rows, _ := eval.Values(m, r.X)
		switch _, feasible := all[key]; {
		case !feasible || seen[key] || objective != r.Objective || m.Violation(r.X, rows) > 1e-6:
			t.Errorf("%s: solution %d is false or a repeat: %+v", m.Name, k+1, r)
		case k > 0 && sign*r.Objective < sign*s.Solutions[k-1].Objective, k == 0 && (!slices.Equal(r.X, s.X) || r.Objective != s.Objective):
			t.Errorf("%s: solution %d is out of order: %+v", m.Name, k+1, s.Solutions)
		case r.Proven && !near(r.Objective, want[k]), whole && !r.Proven:
			t.Errorf("%s: solution %d is %+v, want %v", m.Name, k+1, r, want[k])
		}
		seen[key] = true
	}
}

func TestRankingAgreesWithEnumeration(t *testing.T) {
	short := 0
	for seed := range *seeds {
		m, n := draw(t, seed), []int{1, 3, 10, 40}[seed%4]
		s, all := solve(t, m, solver.Options{Solutions: n}), enumerate(m)
		if checkList(t, m, s, n, all); s.Status != model.Optimal || !s.Global {
			t.Errorf("%s: %s %s %v", m.Name, s.Status, s.Message, s.Notes)
		}
		if len(all) < n {
			short++
		}
	}
	if short < *seeds/10 {
		t.Errorf("only %d models had fewer solutions than were asked for", short)
	}
}

// These models are hard on floating point, with big Ms and mixed units.
func TestRankingClaimsNothingFalseOnHardModels(t *testing.T) {
	for seed := range *seeds {
		c, size := oracle.Draw(seed), 1.0
		for _, v := range c.Model.Variables {
			if v.Integer {
				size *= v.Upper - v.Lower + 1
			}
		}
		if c.Status != model.Optimal || !c.Model.Discrete() || size > 64 || len(c.Model.Indicators)+len(c.Model.Sets) > 0 {
			continue
		}
		c.Model.Name = c.Name
		s, all := solve(t, c.Model, solver.Options{Solutions: 5}), enumerate(c.Model)
		lenient := slices.ContainsFunc(s.Solutions, func(r model.Ranked) bool {
			truth, exact := all[assignment(c.Model, r.X)]
			return r.Objective*c.Model.Objective.Sense.Sign() < truth.Objective*c.Model.Objective.Sense.Sign() && !near(r.Objective, truth.Objective) || !exact
		})
		if !lenient { // a point that is feasible only within the tolerance has no exact place
			checkList(t, c.Model, s, 5, all)
		}
	}
}

// With whole data of this size, weights a million apart order the points as the priorities do.
func TestPrioritiesAgreeWithExactWeights(t *testing.T) {
	for seed := range *seeds {
		m := draw(t, seed)
		if seed%3 == 0 {
			m = m.Relaxed()
			for k, value := range m.Linear.Value { // a big M on a fraction would outweigh the weights
				m.Linear.Value[k] = max(value, -10)
			}
		}
		rows := []int{model.ObjectiveRow, len(m.Rows) - 2, len(m.Rows) - 1}
		rand.New(rand.NewPCG(uint64(seed), 0)).Shuffle(len(rows), func(a, b int) { rows[a], rows[b] = rows[b], rows[a] })
		blend, byRow := m.Clone(), m.LinearByRow()
		blend.Objective = model.Objective{}
		costs := make([]float64, len(m.Variables))
		var names []string
		for k, i := range rows {
			sense := model.Sense(seed >> (2 + k) & 1)
			weight := sense.Sign() * math.Pow(1e6, float64(2-k))
			if names = append(names, sense.String()+":"+m.RowName(i)); i == model.ObjectiveRow {
				for j, v := range m.Variables {
					costs[j] += weight * v.Cost
				}
				continue
			}
			index, value := byRow.Vector(i)
			for p, j := range index {
				costs[j] += weight * value[p]
			}
		}
		for j, cost := range costs {
			blend.Variables[j].Cost = cost
		}
		objective, activities, _ := eval.Values(m, exactOptimum(blend))
		s := solve(t, m, solver.Options{Objectives: names})
		if s.Status != model.Optimal || !s.Global || s.Violation > 1e-6 || len(s.Objectives) != len(rows) {
			t.Fatalf("%s: %s %s %v", m.Name, s.Status, s.Message, s.Notes)
		}
		for k, i := range rows {
			if want := append(activities, objective)[(i+len(m.Rows)+1)%(len(m.Rows)+1)]; !near(s.Objectives[k].Value, want) {
				t.Errorf("%s: got %+v, want %v for %s", m.Name, s.Objectives, want, names[k])
			}
		}
	}
}

// exactOptimum leaves the comparison of assignments to the oracle, whose arithmetic tells such weights apart.
func exactOptimum(m *model.Model) []float64 {
	for j, v := range m.Variables {
		if v.Semi { // 0 or [2, 3] is [0, 3] without 1
			zero, above := m.Clone(), m.Clone()
			zero.Variables[j].Lower, zero.Variables[j].Upper, zero.Variables[j].Semi, above.Variables[j].Semi = 0, 0, false, false
			a, b := exactOptimum(zero), exactOptimum(above)
			difference := 0.0
			for k := range min(len(a), len(b)) {
				difference += m.Variables[k].Cost * (a[k] - b[k])
			}
			if a == nil || difference > 0 {
				return b
			}
			return a
		}
	}
	if truth := oracle.Solve(m); truth.Status == model.Optimal {
		return truth.X
	}
	return nil
}
