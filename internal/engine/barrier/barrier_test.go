package barrier

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/format"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/testkit/testenv"
	"github.com/xmps/xmps/model"
)

var inf = math.Inf(1)

func solve(t *testing.T, m *model.Model) *model.Solution {
	t.Helper()
	s, err := Solve(t.Context(), m, control.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// optimalityError checks the conditions for an optimum on the model itself, with its signs.
func optimalityError(m *model.Model, s *model.Solution) error {
	if s.Status != model.Optimal || !s.Global {
		return fmt.Errorf("status %s: %s", s.Status, s.Message)
	}
	objective, rows, _ := eval.Values(m, s.X)
	if violation := m.Violation(s.X, rows); violation > 1e-6 || math.Abs(objective-s.Objective) > 1e-7*(1+math.Abs(objective)) {
		return fmt.Errorf("violation %g, objective %g reported as %g", violation, objective, s.Objective)
	}
	gradient, size := make([]float64, len(s.X)), 1.0
	for _, q := range m.Quadratic {
		gradient[q.I] += q.Coef * s.X[q.J]
		gradient[q.J] += q.Coef * s.X[q.I]
	}
	for j, v := range m.Variables {
		gradient[j] += v.Cost
		size = max(size, math.Abs(gradient[j]))
	}
	idle := func(multiplier, value, lower, upper float64) bool {
		distance := upper - value
		if multiplier*m.Objective.Sense.Sign() > 0 {
			distance = value - lower
		}
		return math.Abs(multiplier) > 1e-6*size && math.Abs(multiplier)*distance > 1e-6*(1+math.Abs(objective))
	}
	for j, v := range m.Variables {
		residual := gradient[j] - s.ReducedCosts[j]
		index, value := m.Linear.Vector(j)
		for k, i := range index {
			residual -= value[k] * s.Duals[i]
		}
		if math.Abs(residual) > 1e-6*size || idle(s.ReducedCosts[j], s.X[j], v.Lower, v.Upper) {
			return fmt.Errorf("variable %d = %g: reduced cost %g, residual %g", j, s.X[j], s.ReducedCosts[j], residual)
		}
	}
	for i, r := range m.Rows {
		if idle(s.Duals[i], rows[i], r.Lower, r.Upper) {
			return fmt.Errorf("row %d = %g: dual %g", i, rows[i], s.Duals[i])
		}
	}
	return nil
}

// boundsAround returns bounds that hold at value, and a multiplier that suits them there.
func boundsAround(rng *rand.Rand, value float64) (lower, upper, multiplier float64) {
	gap := func() float64 { return []float64{0, 0, 1, 3, inf, inf}[rng.IntN(6)] }
	lower, upper, multiplier = value-gap(), value+gap(), float64(rng.IntN(7)-3)
	if multiplier > 0 && lower < value || multiplier < 0 && upper > value {
		multiplier = 0
	}
	return lower, upper, multiplier
}

// planted returns a model built around an optimum. Its small whole numbers make it
// degenerate, with redundant rows and much for presolve to do.
func planted(rng *rand.Rand, size int, quadratic bool) (m *model.Model, optimum float64) {
	n, rows := 1+rng.IntN(size), rng.IntN(size)
	m = &model.Model{Variables: make([]model.Variable, n), Rows: make([]model.Row, rows), Linear: model.Sparse{Start: []int{0}}}
	x, y, density := make([]float64, n), make([]float64, rows), (1+3*rng.Float64())/float64(rows+1)
	for j := range n {
		x[j] = float64(rng.IntN(9) - 4)
		for i := range rows {
			if rng.Float64() < density {
				m.Linear.Index, m.Linear.Value = append(m.Linear.Index, int32(i)), append(m.Linear.Value, float64(rng.IntN(5)-2))
			}
		}
		m.Linear.Start = append(m.Linear.Start, len(m.Linear.Index))
	}
	_, activities, _ := eval.Values(m, x)
	for i := range rows {
		m.Rows[i].Lower, m.Rows[i].Upper, y[i] = boundsAround(rng, activities[i])
	}
	for j := range n {
		v := &m.Variables[j]
		v.Lower, v.Upper, v.Cost = boundsAround(rng, x[j])
		index, value := m.Linear.Vector(j)
		for k, i := range index {
			v.Cost += value[k] * y[i]
		}
	}
	for k := 0; quadratic && k <= n/3; k++ { // (x[i] - x[j]/2)², less its gradient at x
		i, j := rng.Int32N(int32(n)), rng.Int32N(int32(n))
		for _, q := range []model.QuadTerm{{I: i, J: i, Coef: 1}, {I: i, J: j, Coef: -1}, {I: j, J: j, Coef: 0.25}} {
			q.Row = model.ObjectiveRow
			m.Quadratic = append(m.Quadratic, q)
			m.Variables[q.I].Cost -= q.Coef * x[q.J]
			m.Variables[q.J].Cost -= q.Coef * x[q.I]
		}
	}
	if rng.IntN(2) == 0 {
		maximizeNegative(m)
	}
	optimum, _, _ = eval.Values(m, x)
	return m, optimum
}

func maximizeNegative(m *model.Model) {
	m.Objective.Sense = model.Maximize
	for j := range m.Variables {
		m.Variables[j].Cost *= -1
	}
	for k := range m.Quadratic {
		m.Quadratic[k].Coef *= -1
	}
}

// changeUnits multiplies rows and divides variables by powers of ten.
func changeUnits(rng *rand.Rand, m *model.Model) {
	unit := func() float64 { return math.Pow(10, float64(rng.IntN(7)-3)) }
	rowUnits, units := make([]float64, len(m.Rows)), make([]float64, len(m.Variables))
	for i := range m.Rows {
		rowUnits[i] = unit()
		m.Rows[i].Lower *= rowUnits[i]
		m.Rows[i].Upper *= rowUnits[i]
	}
	for j := range m.Variables {
		v, u := &m.Variables[j], unit()
		v.Lower, v.Upper, v.Cost, units[j] = v.Lower/u, v.Upper/u, v.Cost*u, u
		index, value := m.Linear.Vector(j)
		for k, i := range index {
			value[k] *= u * rowUnits[i]
		}
	}
	for k, q := range m.Quadratic {
		m.Quadratic[k].Coef *= units[q.I] * units[q.J]
	}
}

func TestFindsPlantedOptima(t *testing.T) {
	for seed := range uint64(2000) {
		rng := rand.New(rand.NewPCG(seed, 1))
		m, want := planted(rng, []int{4, 12, 40}[seed%3], seed%2 == 0)
		if seed%5 < 2 {
			changeUnits(rng, m)
		}
		s := solve(t, m)
		if err := optimalityError(m, s); err != nil || math.Abs(s.Objective-want) > 1e-6*(1+math.Abs(want)) {
			t.Errorf("seed %d: objective %.10g, want %.10g: %v", seed, s.Objective, want, err)
		}
	}
}

// spoiled returns a linear model that is often infeasible or unbounded.
func spoiled(seed uint64) *model.Model {
	rng := rand.New(rand.NewPCG(seed, 2))
	m, _ := planted(rng, 25, false)
	m.Objective.Sense = model.Minimize
	for i, r := range m.Rows {
		if r.Lower == -inf && r.Upper == inf {
			m.Rows[i].Kind = model.Free
		}
	}
	for range 2 {
		m.Variables[rng.IntN(len(m.Variables))].Cost += 3
		if len(m.Rows) > 0 {
			r := &m.Rows[rng.IntN(len(m.Rows))]
			r.Lower, r.Upper = r.Lower+2, r.Upper+2
		}
	}
	return m
}

func TestStatusAgreesWithGLPK(t *testing.T) {
	glpsol, path := testenv.Program(t, "glpsol"), filepath.Join(t.TempDir(), "model.mps")
	seen := map[model.Status]int{}
	for seed := range uint64(150) {
		m := spoiled(seed)
		if err := format.WriteFile(t.Context(), path, m, format.WriteOptions{}); err != nil {
			t.Fatal(err)
		}
		out, err := exec.CommandContext(t.Context(), glpsol, "--nopresol", "--freemps", path).Output()
		if err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, out)
		}
		want := model.Optimal
		if text := string(out); strings.Contains(text, "UNBOUNDED") {
			want = model.Unbounded
		} else if !strings.Contains(text, "OPTIMAL") {
			want = model.Infeasible
		}
		seen[want]++
		if s := solve(t, m); s.Status != want || !s.Global {
			t.Errorf("seed %d: status %s, GLPK has %s", seed, s.Status, want)
		}
	}
	if min(seen[model.Optimal], seen[model.Infeasible], seen[model.Unbounded]) < 10 {
		t.Errorf("too few models of some status: %v", seen)
	}
}

func parse(t *testing.T, text string) *model.Model {
	t.Helper()
	m, _, err := format.Read(t.Context(), strings.NewReader(text), format.ReadOptions{Name: "model.lp"})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestStatuses(t *testing.T) {
	cases := []struct {
		name, text string
		want       model.Status
	}{
		{"curvature stops the ray", "min\n -x - y + [2 x^2]/2\nst\n y - x <= 1\nend", model.Optimal},
		{"a ray without curvature", "min\n -x - y + [2 x^2 - 4 x*y + 2 y^2]/2\nst\n y - x <= 1\nend", model.Unbounded},
		{"a ray but no point", "min\n -z\nst\n x + y >= 2\n x + 2 y <= 1\n z - x >= 0\nend", model.Infeasible},
		{"equations that disagree", "min\n [2 x^2 + 2 y^2]/2\nst\n x + y = 1\n 2 x + 2 y = 3\nbounds\n x free\n y free\nend", model.Infeasible},
		{"equations that agree", "min\n [2 x^2 + 2 y^2]/2\nst\n x + y = 1\n 2 x + 2 y = 2\n x - y = 0\nbounds\n x free\n y free\nend", model.Optimal},
		{"a free variable with a cost", "min\n x\nst\nbounds\n x free\nend", model.Unbounded},
		{"an optimum far away", "max\n x + y\nst\n x - 0.999999 y <= 1\n y - x <= 1\nend", model.Optimal},
		{"huge bounds", "max\n x + 2 y\nst\n x - y <= 1\n y - 2 x <= 1\nbounds\n x <= 1e15\n y <= 1e15\nend", model.Optimal},
		{"huge idle bounds", "min\n x + 2 y\nst\n x + y >= 1\n x - y <= 3\nbounds\n -1e19 <= x <= 1e19\n -1e19 <= y <= 1e19\nend", model.Optimal},
	}
	for _, c := range cases {
		m := parse(t, c.text)
		s := solve(t, m)
		if s.Status != c.want || !s.Global {
			t.Errorf("%s: status %s (%s), want %s", c.name, s.Status, s.Message, c.want)
		} else if err := optimalityError(m, s); c.want == model.Optimal && err != nil {
			t.Errorf("%s: %v", c.name, err)
		}
	}
}

func TestPresolveNamesTheRowInConflict(t *testing.T) {
	s := solve(t, parse(t, "min\n x\nst\n cap: x + y <= 1\n need: x >= 2\nend"))
	if s.Status != model.Infeasible || !strings.Contains(s.Message, `row "cap"`) {
		t.Errorf("status %s: %s", s.Status, s.Message)
	}
}

func TestLimitsReturnAPoint(t *testing.T) {
	m := parse(t, "max\n 3 x + 2 y\nst\n x + y <= 4\n x + 3 y <= 6\n 2 x + y <= 7\nend")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var reports []control.Progress
	interrupt := control.Options{Progress: func(p control.Progress) {
		if reports = append(reports, p); len(reports) == 3 {
			cancel()
		}
	}}
	for _, options := range []control.Options{{Params: map[string]string{"max_iter": "2"}}, interrupt} {
		s, err := Solve(ctx, m, options)
		if err != nil || s.Status != model.Limit || s.Global || s.Iterations != 2 || math.Abs(s.Objective-11) > 1 {
			t.Fatalf("solution %+v, error %v", s, err)
		}
	}
	if last := reports[2]; last.Iteration != 2 || math.Abs(last.Objective-11) > 1 {
		t.Errorf("last report %+v", last)
	}
	if s, err := Solve(ctx, m, control.Options{}); err != nil || s.Status != model.Limit || len(s.X) != 2 {
		t.Errorf("cancelled beforehand: solution %+v, error %v", s, err)
	}
}

func TestBadOptions(t *testing.T) {
	for _, params := range []map[string]string{{"tol": "0"}, {"tol": "nan"}, {"max_iter": "-1"}, {"max_iter": "many"}} {
		if _, err := Solve(t.Context(), &model.Model{}, control.Options{Params: params}); err == nil {
			t.Errorf("%v: no error", params)
		}
	}
}

// Each of these published instances has a difficulty of its own: split free
// variables, no right-hand side, dense columns, redundant rows, huge duals.
func TestPublishedResults(t *testing.T) {
	for folder, names := range map[string][]string{
		"netlib":     {"greenbea", "grow15", "fit1p", "degen2", "pilot4", "forplan"},
		"qp":         {"liswet12", "qforplan", "ksip", "s268", "dualc8"},
		"infeasible": {"klein1", "qual", "cplex1", "bgetam"},
	} {
		table, err := os.ReadFile(testenv.Corpus(t, folder, "expected.tsv"))
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range names {
			_, line, _ := strings.Cut(string(table), "\n"+name+".")
			fields := strings.SplitN(line, "\t", 8)
			m, _, err := format.ReadFile(t.Context(), testenv.Corpus(t, folder, name+"."+fields[0]), format.ReadOptions{})
			if err != nil {
				t.Fatal(err)
			}
			s := solve(t, m)
			if string(s.Status) != fields[5] {
				t.Errorf("%s: status %s, want %s", name, s.Status, fields[5])
			} else if want, err := strconv.ParseFloat(fields[6], 64); err == nil {
				if err := optimalityError(m, s); err != nil || math.Abs(s.Objective-want) > 1e-6*max(1, math.Abs(want)) {
					t.Errorf("%s: objective %.10g, want %.10g: %v", name, s.Objective, want, err)
				}
			}
		}
	}
}

func TestQuadraticOptimaAreExactlyAtTheirBounds(t *testing.T) {
	inexact := map[uint64]bool{}
	for seed := range uint64(500) {
		m, _ := planted(rand.New(rand.NewPCG(seed, 3)), []int{4, 12, 40}[seed%3], true)
		s := solve(t, m)
		_, rows, _ := eval.Values(m, s.X)
		for j, v := range m.Variables {
			if gap := min(s.X[j]-v.Lower, v.Upper-s.X[j]); gap != 0 && (gap < 1e-7 || s.ReducedCosts[j] != 0) {
				inexact[seed] = true
			}
		}
		for i, r := range m.Rows {
			if math.Abs(r.Slack(rows[i])) > 1e-10 && s.Duals[i] != 0 {
				inexact[seed] = true
			}
		}
	}
	if len(inexact) > 2 { // the polish may give up on a degenerate model
		t.Errorf("these seeds keep traces of the interior: %v", inexact)
	}
}
