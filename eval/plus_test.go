package eval_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/model"
)

func compileObjective(t *testing.T, f func(x, y expr) expr) *eval.Program {
	t.Helper()
	b := model.NewBuilder("")
	b.Minimize(f(b.Free("x"), b.Free("y")))
	p, err := eval.Compile(t.Context(), build(t, b))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestPlusAddsCostsAndLeavesTheProgram(t *testing.T) {
	p := compileObjective(t, func(x, y expr) expr { return x.Sqr().Mul(y) })
	if _, err := p.Plus([]float64{1}, 0); err == nil {
		t.Error("one cost for two variables: no error")
	}
	sum, err := p.Plus([]float64{10, -20}, 100)
	if err != nil {
		t.Fatal(err)
	}
	for program, want := range map[*eval.Program][]float64{p: {12, 12, 4}, sum: {72, 22, -16}} {
		r := eval.Result{Gradient: make([]float64, 2)}
		err := program.NewEvaluator(1).Evaluate(&r, []float64{2, 3}, 0, nil)
		if got := append([]float64{r.Objective}, r.Gradient...); err != nil || !slices.Equal(got, want) {
			t.Errorf("value and gradient %v, error %v, want %v", got, err, want)
		}
	}
}

func TestAFactorOfZeroHidesAnInfiniteSlope(t *testing.T) {
	for name, test := range map[string]struct {
		f    func(x, y expr) expr
		want []float64 // nil if the rule does not give one
	}{
		"|x|²·|x|^0.85 + y": {func(x, y expr) expr { return model.Abs(x).Pow(2).Mul(model.Abs(x).Pow(0.85)).Add(y) }, []float64{0, 1}},
		"(1 + √x)·y":        {func(x, y expr) expr { return model.Sqrt(x).Plus(1).Mul(y) }, []float64{0, 1}},
		"√x·√x":             {func(x, _ expr) expr { return model.Sqrt(x).Mul(model.Sqrt(x)) }, nil},
		"√x·y + √x":         {func(x, y expr) expr { root := model.Sqrt(x); return root.Mul(y).Add(root) }, nil},
		"√x·(y + 1)":        {func(x, y expr) expr { return model.Sqrt(x).Mul(y.Plus(1)) }, nil},
	} {
		r := eval.Result{Gradient: []float64{math.NaN(), math.NaN()}}
		err := compileObjective(t, test.f).NewEvaluator(1).Evaluate(&r, []float64{0, 0}, 0, nil)
		if _, missing := errors.AsType[*eval.DomainError](err); missing != (test.want == nil) || !missing && !slices.Equal(r.Gradient, test.want) {
			t.Errorf("%s: gradient %v, error %v, want %v", name, r.Gradient, err, test.want)
		}
	}
}
