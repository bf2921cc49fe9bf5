package nlp_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/xmps/xmps/model"
)

var rounds = flag.Int("rounds", 40, "generated models in each property test")

// disguise restates a model over x in the variables y = (x - shift)/column, in another order, with scaled rows and objective.
type disguise struct {
	name                string
	column, shift, row  []float64
	order               []int
	objective, constant float64
}

// disguises returns the plain statement, and then one of each kind.
func disguises(random *rand.Rand, n, m int) (list []disguise) {
	power := func(most int) float64 { return math.Pow(10, float64(random.IntN(2*most+1)-most)) }
	each := func(n int, f func() float64) (v []float64) {
		for range n {
			v = append(v, f())
		}
		return v
	}
	one, zero := func() float64 { return 1 }, func() float64 { return 0 }
	for _, name := range []string{"plain", "objective", "rows", "columns", "shifted", "permuted"} {
		d := disguise{name: name, column: each(n, one), shift: each(n, zero), row: each(m, one), objective: 1}
		for j := range n {
			d.order = append(d.order, j)
		}
		switch name {
		case "objective":
			d.objective = power(12)
			d.constant = d.objective * power(12)
		case "rows":
			d.row = each(m, func() float64 { return power(6) })
		case "columns":
			d.column = each(n, func() float64 { return power(4) })
		case "shifted":
			d.shift = each(n, func() float64 { return random.NormFloat64() * 1e4 })
		case "permuted":
			d.order = random.Perm(n)
		}
		list = append(list, d)
	}
	return list
}

// planted is a model with a known optimum.
type planted struct {
	optimum, lower, upper, start []float64
	objective                    func(x []model.Expr) model.Expr
	rows                         []func(x []model.Expr) model.Expr // each is 0 or less
	equation                     []bool
}

// solve returns the solution of the disguised model, with its point in the plain variables.
func (p *planted) solve(t *testing.T, d disguise) *model.Solution {
	t.Helper()
	b, x := model.NewBuilder(d.name), make([]model.Expr, len(p.lower))
	for _, j := range d.order {
		hidden := func(v []float64) float64 { return (v[j] - d.shift[j]) / d.column[j] }
		y := b.Var(fmt.Sprint("x", j), hidden(p.lower), hidden(p.upper))
		b.Start(y, hidden(p.start))
		x[j] = y.Times(d.column[j]).Plus(d.shift[j])
	}
	b.Minimize(p.objective(x).Times(d.objective).Plus(d.constant))
	for i, row := range p.rows {
		if scaled := row(x).Times(d.row[i]); p.equation[i] {
			b.Constrain("", scaled.Equals(0))
		} else {
			b.Constrain("", scaled.AtMost(0))
		}
	}
	m, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	s := solve(t, m)
	plain := make([]float64, len(x))
	for k, y := range s.X {
		j := d.order[k]
		plain[j] = y*d.column[j] + d.shift[j]
	}
	s.X = plain
	return s
}

// bowl is a strictly convex function that is 0 at d = 0, and level there.
func bowl(kind int, d model.Expr) model.Expr {
	switch kind {
	case 0:
		return d.Sqr()
	case 1:
		return model.Exp(d).Sub(d).Plus(-1)
	case 2:
		return d.Pow(4).Add(d.Sqr())
	}
	return model.Sqrt(d.Sqr().Plus(1)).Plus(-1)
}

// plantConvex chooses a point and multipliers, and then the costs that make them optimal.
// The weights of the variables' own terms span so many powers of ten.
func plantConvex(random *rand.Rand, span float64) *planted {
	n, p := 2+random.IntN(5), new(planted)
	costs, weights, kinds := make([]float64, n), make([]float64, n), make([]int, n)
	for j := range n {
		x, lower, upper := 2*random.NormFloat64(), math.Inf(-1), math.Inf(1)
		weights[j], kinds[j] = math.Pow(10, span*(random.Float64()-0.5)), random.IntN(4)
		switch random.IntN(4) {
		case 0:
			lower, costs[j] = x, weights[j]*(0.1+random.Float64())
		case 1:
			lower, upper = x-0.1-5*random.Float64(), x+0.1+5*random.Float64()
		}
		p.optimum, p.lower, p.upper = append(p.optimum, x), append(p.lower, lower), append(p.upper, upper)
		p.start = append(p.start, random.NormFloat64())
	}
	for range random.IntN(n) {
		i, j, kind := random.IntN(n), random.IntN(n-1), random.IntN(4)
		j = (i + 1 + j) % n
		a, b, slack, curved := random.NormFloat64(), random.NormFloat64(), 0.0, random.IntN(3) > 0
		if multiplier := min(weights[i], weights[j]) * (0.1 + random.Float64()); curved && random.IntN(3) == 0 {
			slack = 0.1 + random.Float64()
		} else {
			costs[i], costs[j] = costs[i]-multiplier*a, costs[j]-multiplier*b
		}
		p.equation = append(p.equation, !curved)
		p.rows = append(p.rows, func(x []model.Expr) model.Expr {
			u, v := x[i].Plus(-p.optimum[i]), x[j].Plus(-p.optimum[j])
			row := u.Times(a).Add(v.Times(b)).Plus(-slack)
			if curved {
				row = row.Add(bowl(kind, u))
			}
			return row
		})
	}
	p.objective = func(x []model.Expr) (sum model.Expr) {
		for j := range x {
			d := x[j].Plus(-p.optimum[j])
			sum = model.Sum(sum, d.Times(costs[j]), bowl(kinds[j], d).Times(weights[j]))
		}
		return sum
	}
	return p
}

func distance(a, b []float64) (largest float64) {
	for j := range a {
		largest = max(largest, math.Abs(a[j]-b[j]))
	}
	return largest
}

func TestPlantedOptimaAreFoundInAnyDisguise(t *testing.T) {
	seeds := []uint64{50, 65, 116} // a tenth of an offset leads far up an exponential
	for seed := range uint64(*rounds) {
		seeds = append(seeds, seed)
	}
	for _, seed := range seeds {
		random := rand.New(rand.NewPCG(seed, 1))
		p := plantConvex(random, float64(seed%3*4))
		for _, d := range disguises(random, len(p.lower), len(p.rows)) {
			if s := p.solve(t, d); s.Status != model.Optimal || distance(s.X, p.optimum) > 2e-3 {
				t.Errorf("seed %d, %s: %s, want %.8g", seed, d.name, describe(s), p.optimum)
			}
		}
	}
}

// plantTrap starts at a point where every derivative that Newton's method sees vanishes, and from
// which one term alone leads down. The terms are of mixtures u of the variables, and an equation may bend them.
func plantTrap(random *rand.Rand) *planted {
	n, p := 3+random.IntN(3), new(planted)
	for range n + 1 {
		p.lower, p.upper, p.start = append(p.lower, -1), append(p.upper, 1), append(p.start, 0)
	}
	trap, powers, mixing, bent := random.IntN(6), make([]float64, n), make([]float64, n), random.IntN(2) == 0
	for j := range n {
		powers[j], mixing[j] = float64(2+2*random.IntN(2)), float64(random.IntN(2))*(random.Float64()-0.5)
	}
	p.objective = func(x []model.Expr) model.Expr {
		u := make([]model.Expr, n)
		for j := range u {
			u[j] = x[j].Add(x[(j+1)%n].Times(mixing[j]))
		}
		sum := []model.Expr{u[0].Pow(3), u[0].Pow(4).Neg(), model.Abs(u[0]).Neg(), u[0].Mul(u[1]).Mul(u[2]), u[0].Mul(model.Abs(u[0])), u[0].Pow(5)}[trap]
		for j := 1 + 2*(trap%4/3); j < n; j++ {
			sum = sum.Add(u[j].Pow(powers[j]))
		}
		if bent {
			return sum.Add(x[n]).Sub(x[1].Sqr().Times(0.5))
		}
		return sum.Add(x[n].Sqr())
	}
	if bent {
		p.equation, p.rows = []bool{true}, append(p.rows, func(x []model.Expr) model.Expr { return x[n].Sub(x[1].Sqr().Times(0.5)) })
	}
	return p
}

func TestTrapsAreLeftInAnyDisguise(t *testing.T) {
	for seed := range uint64(*rounds) {
		random := rand.New(rand.NewPCG(seed, 2))
		p := plantTrap(random)
		for _, d := range disguises(random, len(p.lower), len(p.rows)) {
			d.constant = 0
			if s := p.solve(t, d); s.Status != model.Optimal || s.Objective/d.objective > -1e-3 {
				t.Errorf("seed %d, %s: %s, want to fall below 0", seed, d.name, describe(s))
			}
		}
	}
}

// The point that the heaviest of some weighted distances pulls to is optimal if the others together weigh less.
func TestSumsOfDistancesEndAtAnApex(t *testing.T) {
	for seed := range uint64(*rounds) {
		random := rand.New(rand.NewPCG(seed, 3))
		n, p := 2+random.IntN(3), new(planted)
		sites, weights, total := make([][]float64, 2+random.IntN(6)), []float64{0}, 0.0
		for k := range sites {
			for range n {
				sites[k] = append(sites[k], 10*random.NormFloat64())
			}
			if k > 0 {
				weights = append(weights, 0.1+random.Float64())
				total += weights[k]
			}
		}
		weights[0], p.optimum = total*(1.05+random.Float64()), sites[0]
		for range n {
			p.lower, p.upper, p.start = append(p.lower, math.Inf(-1)), append(p.upper, math.Inf(1)), append(p.start, 0)
		}
		p.objective = func(x []model.Expr) (sum model.Expr) {
			for k, site := range sites {
				var squares model.Expr
				for j := range x {
					squares = squares.Add(x[j].Plus(-site[j]).Sqr())
				}
				sum = sum.Add(model.Sqrt(squares).Times(weights[k]))
			}
			return sum
		}
		for _, d := range disguises(random, n, 0) {
			if s := p.solve(t, d); s.Status != model.Optimal || !s.Global || distance(s.X, p.optimum) > 1e-4 {
				t.Errorf("seed %d, %s: %s, want %.8g", seed, d.name, describe(s), p.optimum)
			}
		}
	}
}
