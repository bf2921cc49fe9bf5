package eval_test

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/eval/internal/vec"
	"github.com/xmps/xmps/internal/cli/evaltime"
	"github.com/xmps/xmps/model"
)

// sizesUpTo returns the sizes around every limit of a lane, term, block, tape, piece or task.
func sizesUpTo(most int) (sizes []int) {
	for n := 1; n <= 26; n++ {
		sizes = append(sizes, n)
	}
	for _, limit := range []int{32, 64, 100, 200, 256, 512, 1024, 2048, 8192, 9216, 16384} {
		if limit <= most {
			sizes = append(sizes, limit-1, limit, limit+1)
		}
	}
	return sizes
}

// series returns the expressions for 0 to n-1.
func series(n int, f func(k int) expr) (list []expr) {
	for k := range n {
		list = append(list, f(k))
	}
	return list
}

// rare returns a small function of a and b whose form differs for each k.
func rare(k int, a, b expr) expr {
	for k++; k > 0; k /= 4 {
		a = [...]expr{model.Sin(a), a.Mul(b), model.Cos(a.Add(b)), model.Apply(model.OpTanh, a)}[k%4]
	}
	return a
}

// families are models of any size n over n+1 variables, each of which stretches one kind of list.
var families = []struct {
	name string
	most int
	fill func(b *model.Builder, x []expr, n int)
}{
	{"long sums", 16384, func(b *model.Builder, x []expr, n int) {
		b.Minimize(model.Sum(series(n, func(k int) expr { return model.Exp(x[k].Mul(x[n])).Times(float64(1 + k%5)) })...))
		b.Constrain("", model.Sum(series(n, func(k int) expr { return x[k].Times(float64(1 + k%3)) })...).AtMost(1))
		b.Constrain("", model.Sum(series(n, func(k int) expr { return x[k].Mul(x[k+1]) })...).AtMost(1))
	}},
	{"many rows", 16384, func(b *model.Builder, x []expr, n int) {
		for k := range n {
			shared := model.Sin(x[k].Plus(float64(k)))
			b.Constrain("", shared.Mul(x[k*7%n]).AtMost(1))
			b.Constrain("", model.Exp(shared).Add(x[n]).AtMost(1))
		}
	}},
	{"rare shapes", 1024, func(b *model.Builder, x []expr, n int) {
		for k := range n {
			b.Constrain("", rare(k, x[k], x[k+1]).AtMost(1))
		}
	}},
	{"the largest rare shapes, on tapes that are nearly full", 256, func(b *model.Builder, x []expr, n int) {
		for k := range n {
			b.Constrain("", rare(k+1000, x[k], x[k+1]).AtMost(1))
			if k%50 != 49 {
				continue
			}
			for copy := range 7 {
				tower := rare(k%4, x[0], x[1]).Sqr().Plus(1)
				for j := range 60 {
					tower = model.Apply(model.OpPow, tower, model.Apply(model.OpCos, x[(copy+j*(1+k/50))%n]))
				}
				b.Constrain("", tower.AtMost(1))
			}
		}
	}},
	{"rare shapes of many inputs", 64, func(b *model.Builder, x []expr, n int) {
		dense, chained := x[n], x[n]
		for k := range n - 1 {
			dense = [...]expr{dense.Mul(x[k]), model.Sin(dense).Add(x[k]), dense.Div(model.Exp(x[k]))}[k%3]
			if k%9 == 0 {
				chained = chained.Add(x[k].Mul(x[n-1-k]))
			}
		}
		b.Minimize(dense)
		b.Constrain("", chained.Mul(x[n/2]).AtMost(1))
	}},
	{"rows of uneven length", 256, func(b *model.Builder, x []expr, n int) {
		for i := range n {
			b.Constrain("", model.Sum(series(1+i*i%min(n, 41), func(k int) expr { return x[(i+k)%n].Mul(model.Cos(x[k])) })...).AtMost(1))
		}
	}},
	{"functions of sums", 256, func(b *model.Builder, x []expr, n int) {
		all := model.Sum(series(n, func(k int) expr { return x[k].Sqr() })...)
		some := model.Sum(series(n/2+1, func(k int) expr { return x[2*k].Times(0.5) })...)
		b.Minimize(model.Log(all).Add(model.Sin(some).Mul(all)))
	}},
	{"functions of sums that overlap", 100, func(b *model.Builder, x []expr, n int) {
		for k := range 6 {
			part := x[n*(k*5%6)/8:][:1+n/4]
			b.Constrain("", model.Sin(model.Sum(part...)).Mul(model.Cos(model.Sum(x[n*k/8:][:1+n/5]...).Add(x[n]))).Add(x[n/2].Mul(part[0])).AtMost(1))
			b.Constrain("", model.Sum(part...).Sqr().Mul(model.Sum(x[n-n/4:]...)).AtMost(1))
		}
	}},
	{"products and maxima", 100, func(b *model.Builder, x []expr, n int) {
		product := x[n]
		for k := range n {
			product = product.Mul(x[k].Plus(0.5))
		}
		b.Minimize(product)
		b.Constrain("", model.Apply(model.OpMax, series(n, func(k int) expr { return x[k].Sqr().Plus(float64(k)) })...).AtMost(1))
	}},
	{"minima with infinite arguments", 64, func(b *model.Builder, x []expr, n int) {
		none := series(n, func(int) expr { return model.Const(math.Inf(1)) })
		b.Minimize(model.Apply(model.OpMin, slices.Concat(none, []expr{x[0].Sqr()}, none)...))
	}},
}

// sweeps is forward mode over reverse mode on a whole graph. It returns the gradient of the
// weighted objective and rows, its derivative along v, and each row's value and slope along v.
func sweeps(m *model.Model, x, weights, v []float64) (gradient, product, values, slopes []float64) {
	type dual struct{ value, along float64 }
	type step struct {
		l, r int
		p    model.Partials
	}
	g := &m.Graph
	var steps []step
	var duals []dual
	push := func(d dual, s step) int {
		duals, steps = append(duals, d), append(steps, s)
		return len(duals) - 1
	}
	for j := range x {
		push(dual{x[j], v[j]}, step{})
	}
	apply := func(op model.Op, l, r int) int {
		value := op.Value(duals[l].value, duals[r].value)
		p := op.Partials(duals[l].value, duals[r].value, value)
		return push(dual{value, p.L*duals[l].along + p.R*duals[r].along}, step{l, r, p})
	}
	place := []int{push(dual{}, step{})} // by node
	for n := model.Node(1); int(n) <= g.Len(); n++ {
		switch op, args := g.Op(n), g.Args(n); {
		case op == model.OpConst:
			place = append(place, push(dual{value: g.Value(n)}, step{}))
		case op == model.OpVar:
			place = append(place, g.Variable(n))
		case op.Arity() == 1:
			place = append(place, apply(op, place[args[0]], place[0]))
		default:
			k := place[args[0]]
			for _, arg := range args[1:] {
				k = apply(op, k, place[arg])
			}
			place = append(place, k)
		}
	}
	roots := make([]int, len(weights))
	for k := range roots {
		roots[k] = place[m.Expr(k-1)]
	}
	add := func(row int32, coef float64, k int) {
		roots[row+1] = apply(model.OpAdd, roots[row+1], apply(model.OpMul, push(dual{value: coef}, step{}), k))
	}
	add(model.ObjectiveRow, m.Objective.Constant, push(dual{value: 1}, step{}))
	for j := range x {
		add(model.ObjectiveRow, m.Variables[j].Cost, j)
		rows, coefs := m.Linear.Vector(j)
		for k, row := range rows {
			add(row, coefs[k], j)
		}
	}
	for _, t := range m.Quadratic {
		add(t.Row, t.Coef, apply(model.OpMul, int(t.I), int(t.J)))
	}
	gradient, product = make([]float64, len(duals)), make([]float64, len(duals))
	for k, root := range roots {
		gradient[root] += weights[k]
		values, slopes = append(values, duals[root].value), append(slopes, duals[root].along)
	}
	for k := len(steps) - 1; k >= len(x); k-- {
		s, a, b := steps[k], gradient[k], product[k]
		l, r := duals[s.l].along, duals[s.r].along
		gradient[s.l], product[s.l] = gradient[s.l]+a*s.p.L, product[s.l]+b*s.p.L+a*(s.p.LL*l+s.p.LR*r)
		gradient[s.r], product[s.r] = gradient[s.r]+a*s.p.R, product[s.r]+b*s.p.R+a*(s.p.LR*l+s.p.RR*r)
	}
	return gradient[:len(x)], product[:len(x)], values, slopes
}

// eachEntry visits the entries of a sparse matrix.
func eachEntry(p eval.Pattern, values []float64, visit func(i, j int, value float64)) {
	for i := range len(p.Start) - 1 {
		for k := p.Start[i]; k < p.Start[i+1]; k++ {
			visit(i, int(p.Index[k]), values[k])
		}
	}
}

func compareWithSweeps(m *model.Model, isa vec.ISA, threads int) error {
	p, e, err := evaltime.Prepare(context.Background(), m, threads)
	if err != nil {
		return err
	}
	n := len(m.Variables)
	x, v, weights := make([]float64, n), make([]float64, n), append([]float64{1}, evaltime.Multipliers(m)...)
	for j := range x {
		x[j], v[j] = 0.25+float64(j%11)/23, 1+float64(j%7)/3
	}
	r, direct := evaltime.NewResult(m, p, 2), make([]float64, n)
	e.Use(isa)
	if err := e.Evaluate(r, x, 1, weights[1:]); err != nil {
		return err
	}
	if err := e.HessianProduct(direct, x, 1, weights[1:], v); err != nil {
		return err
	}
	gradient, product, slopes := slices.Clone(r.Gradient), make([]float64, n), make([]float64, len(m.Rows))
	eachEntry(p.JacobianPattern(), r.Jacobian, func(i, j int, value float64) {
		gradient[j] += weights[i+1] * value
		slopes[i] += value * v[j]
	})
	eachEntry(p.HessianPattern(), r.Hessian, func(i, j int, value float64) {
		if product[i] += value * v[j]; i != j {
			product[j] += value * v[i]
		}
	})
	wantGradient, wantProduct, wantValues, wantSlopes := sweeps(m, x, weights, v)
	for name, pair := range map[string][2][]float64{
		"values": {append([]float64{r.Objective}, r.Constraints...), wantValues}, "Jacobian times v": {slopes, wantSlopes[1:]},
		"gradient of the Lagrangian": {gradient, wantGradient}, "Hessian times v": {product, wantProduct}, "HessianProduct": {direct, wantProduct},
	} {
		for k, want := range pair[1] {
			if got := pair[0][k]; !(bounded{want, math.Abs(want)}).holds(got) {
				return fmt.Errorf("%s: entry %d is %v, want %v", name, k, got, want)
			}
		}
	}
	return nil
}

func TestSizesAtEveryLimit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	for _, family := range families {
		for k, n := range sizesUpTo(family.most) {
			b := model.NewBuilder("")
			family.fill(b, b.Vars("x", n+1, 0, 1), n)
			isa, threads := min(vec.Best(), vec.AVX2+vec.ISA(k%2)), 1+2*(k/2%2)
			if err := compareWithSweeps(build(t, b), isa, threads); err != nil {
				t.Errorf("%s, size %d, set %d, %d threads: %v", family.name, n, isa, threads, err)
			}
		}
	}
}
