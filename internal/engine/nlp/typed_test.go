package nlp_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/testkit/modeltest"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
	"github.com/xmps/xmps/solver/builtin"
)

func solve(t *testing.T, m *model.Model) *model.Solution {
	t.Helper()
	s, err := solver.Run(t.Context(), builtin.Solver{}, m, solver.Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func describe(s *model.Solution) string {
	return fmt.Sprintf("%s (global %v) %.10g at %.8g after %d iterations %s %s", s.Status, s.Global, s.Objective, s.X, s.Iterations, s.Message, s.Notes)
}

// inOtherUnits returns m with factor·objective + constant.
func inOtherUnits(m *model.Model, factor, constant float64) *model.Model {
	m = m.Clone()
	g := &m.Graph
	m.Objective.Expr = g.Apply(model.OpAdd, g.Apply(model.OpMul, g.Const(factor), m.Objective.Expr), g.Const(constant))
	return m
}

var unbounded = math.Inf(1)

type example struct {
	text string
	want float64
	x    []float64 // if the objective says too little
}

// check solves each example in several units of its objective.
func check(t *testing.T, examples []example) {
	t.Helper()
	for _, c := range examples {
		m := modeltest.Typed(t, c.text)
		for _, units := range [][2]float64{{1, 0}, {1e-12, 0}, {1e12, 0}, {1, 1e14}} {
			s := solve(t, inOtherUnits(m, units[0], units[1]))
			if !c.isMetBy(m, s) {
				t.Errorf("%s, times %g plus %g:\n\t%s, want %g %g", c.text, units[0], units[1], describe(s), c.want, c.x)
				break
			}
		}
	}
}

func (c example) isMetBy(m *model.Model, s *model.Solution) bool {
	if c.want == unbounded {
		return s.Status == model.Unbounded
	}
	return s.Status == model.Optimal && math.Abs(objectiveAt(m, s.X)-c.want) <= 5e-6*max(1, math.Abs(c.want)) &&
		slices.EqualFunc(c.x, s.X[:len(c.x)], func(want, got float64) bool { return math.Abs(got-want) <= 1e-4*math.Abs(cmp.Or(want, 1)) })
}

func TestFlatPointsThatAreNoMinima(t *testing.T) {
	check(t, []example{
		{"max x^4; x in -1 1", 1, nil},
		{"max x^8; x in -1 1", 1, nil},
		{"min x^3; x in -1 1", -1, nil},
		{"min x^3; x in -1 1; x from 0.5", -1, nil},
		{"min x^5; x in -2 3; x from 1", -32, nil},
		{"min (x-7)^3; x in 0 14; x from 9", -343, nil},
		{"min x^3", unbounded, nil},
		{"min x^3; x from 1", unbounded, nil},
		{"min x^3 + 100*x^4", -27.0 / 256e6, []float64{-0.0075}},
		{"min 3*x^4 - 4*x^3; x from -1", -1, nil},
		{"min (x/1e6)^3; x in -1e6 1e6", -1, nil},
		{"min (1e6*x)^3; x in -1e-6 1e-6", -1, nil},
		{"min sin(y-1) + cos(x); x in -5 5; y in -1 1", -2, nil},
		{"min cos(x) + cos(y)", -2, nil},
		{"min x - sin(x); x in -1 1", math.Sin(1) - 1, nil},
		{"min x*y*z; x,y,z in -1 1", -1, nil},
		{"max x*y*z; x,y,z in 0 1", 1, nil},
		{"max x*y*z*w; x+y+z+w <= 4; x,y,z,w in 0 inf", 1, nil},
		{"max x*y*z; x^2+y^2+z^2 <= 3", 1, nil},
		{"max x*y*z; x^2+y^2+z^2 = 3", 1, nil},
		{"min x*y*z*u*v; x,y,z,u,v in -1 1", -1, nil},
		{"min x*y; x,y in -1 1", -1, nil},
		{"min x^3 - 3*x*y^2; x^2+y^2 <= 1", -1, nil},
		{"min x^3 + y^2; x,y in -1 1; y from 0.5", -1, nil},
		{"min x^3 + 1e8*(y-1)^2; x in -1 1", -1, nil},
		{"min x^3 + y; x in -1 1; y in 0 1", -1, nil},
		{"min x^3 + y^3 + z^3 + u^3; x,y,z,u in -1 1; x,y,z,u from 0.3", -4, nil},
		{"min 100*x^4 + 100*y^4 - z^4; x,y,z in -1 1", -1, nil},
		{"min x^4 + y^4 - 2.1*x^2*y^2; x,y in -1 1", -0.1, nil},
		{"min x^3 + y^3; x - y = 0; x,y in -1 1", -2, nil},
		{"min y; y - x^3 = 0; x in -1 1", -1, nil},
		{"min y; y - x^3 >= 0; x in -1 1; x from 0.5", -1, nil},
		{"min x*y; y - x^2 = 0; x in -1 1; x from 0.7", -1, nil},
		{"max y; y - x^4 <= 0; x in -1 1", 1, nil},
		{"min (y-x^2)*(y-2*x^2); x in -1 1", -0.25, nil},
		{"min 100*(y-x^2)^2 - x^4; x in -1 1", -1, nil},
		{"min (x-y)^2 + (x+y)^3; x,y in -1 1", -8, nil},
		{"max x^2 + y^2; x^2/4 + y^2 <= 1", 4, nil},
		{"max x^2*y^2; x^2 + y^2 = 2; x from 1.4142135623730951", 1, nil},
		{"min x^2 + y^2; x*y >= 1", 2, nil},
	})
}

func TestFlatMinimaAreAccepted(t *testing.T) {
	check(t, []example{
		{"min x^4 + sin(y)^2; x,y from 1", 0, nil},
		{"min (x-1)^6", 0, nil},
		{"min x^3; x in 0 1", 0, nil},
		{"min x*y; x,y in 0 1", 0, nil},
		{"min x^2*y^2; x,y from 1", 0, nil},
		{"min (x*y-1)^2; x,y from 2", 0, nil},
		{"min (x^2+y^2-1)^2; x from 0.3", 0, nil},
		{"min sin(x)^2 + cos(x)^2", 1, nil},
		{"min x^2 + y^2; x^2 + y^2 = 1", 1, nil},
		{"min exp(-x); x in 0 inf", 0, nil},
		{"min sqrt(x); x in 0 4", 0, nil},
		{"min x*ln(x); x in 0 4", -1 / math.E, nil},
	})
}

func TestKinks(t *testing.T) {
	check(t, []example{
		{"max abs(x); x in -1 1", 1, nil},
		{"max abs(x) + abs(y); x^2 + y^2 <= 2", 2, nil},
		{"max abs(x-y); x,y in 0 1", 1, nil},
		{"max max(x, y); x,y in -1 1", 1, nil},
		{"min min(x, -x); x in -1 1", -1, nil},
		{"min x + y + min(abs(x), abs(y)); x in -1 1; y in 0 4", -1, nil},
		{"min x^2 - abs(x)", -0.25, nil},
		{"min abs(abs(x) - 1)", 0, nil},
		{"min x*abs(x); x in -1 1", -1, nil},
		{"min abs(x)*(2 + sin(y)) + (y-1)^2; x from 3", 0, nil},
		{"min abs(x-1)*abs(y-2) + abs(x-3)^2 + (y-2)^2", 0, nil},
		{"min sqrt(abs(x-2)) + (y-1)^2", 0, nil},
		{"min ln(1 + abs(x-2)) + ln(1 + abs(y+x))", 0, nil},
		{"min (1 + abs(x-1))*(1 + abs(y+2))", 1, nil},
		{"min (1 + max(x-1, 2-2*x))^3", 1, nil},
		{"min abs(x-1)/4 + abs(y - 2*abs(x) + 1); x from -0.5; y from 1", 0, nil},
		{"min t; t - abs(x-1) - abs(y-2) = 0", 0, nil},
		{"min t; t - max(x^2, (x-2)^2) = 0", 1, nil},
		{"max y; abs(x-1) + abs(y) = 1", 1, nil},
		{"min x^2 + y^2; abs(x) + abs(y) >= 2", 2, nil},
		{"min x^2; abs(x) >= 1", 1, nil},
		{"max min(abs(x-y), abs(y-z), abs(x-z)); x,y,z in 0 1", 0.5, nil},
		{"min abs(sin(x)) + abs(x-3)/10; x from 3", (math.Pi - 3) / 10, nil},
		{"min max(0, x-1)^2 + max(0, 2-x)^2", 0.5, nil},
		{"min (x-0.3)^2 + sign(x); x in -1 1; x from -0.5", 0.09 - 1, nil},
	})
}

func TestNorms(t *testing.T) {
	check(t, []example{
		{"min sqrt((x-1)^2 + (y-2)^2)", 0, []float64{1, 2}},
		{"min sqrt(x^2 + y^2)", 0, nil},
		{"min (x^2 + y^2)^0.5 + x/2; x from 3", 0, nil},
		{"min sqrt((x-1)^2)", 0, nil},
		{"min 3*sqrt(x^2+y^2) + sqrt((x-4)^2+y^2) + sqrt(x^2+(y-3)^2); x,y from 1", 7, nil},
		{"min sqrt(x^2+y^2) + sqrt((x-1)^2+y^2) + sqrt((x+1)^2+(y-0.1)^2)", 1 + math.Hypot(1, 0.1), nil},
		{"min sqrt(x^2+y^2) + sqrt((x-2)^2+y^2) + sqrt((x-1)^2+(y-3)^2)", 3 + math.Sqrt(3), nil},
		{"min max(sqrt(x^2+y^2), sqrt((x-2)^2+y^2))", 1, nil},
		{"min z; sqrt((x-1)^2 + (y-2)^2) - z <= 0", 0, nil},
		{"min z; sqrt((x-1)^2 + (y-2)^2) - z = 0", 0, nil},
		{"min x + y; sqrt(x^2 + y^2) <= 2", -2 * math.Sqrt2, nil},
		{"max sqrt(x^2 + y^2); x,y in -1 1", math.Sqrt2, nil},
		{"min sqrt((x*y-2)^2 + (x-y-1)^2); x,y from 1", 0, nil},
		{"min ln(1 + sqrt((x-1)^2 + (y-2)^2))", 0, nil},
		{"min sqrt((x-1e6)^2 + (y-2e6)^2)", 0, nil},
		{"min sqrt(x^2 - 2*x + 1 + y^2); y from 1", 0, nil},
		{"min ((x-1)^4 + (y-2)^4)^0.25", 0, nil},
	})
}

func TestMixedScales(t *testing.T) {
	check(t, []example{
		{"max p; p^2 <= 1e18; p in 0 1e12", 1e9, nil},
		{"max p; p^2 = 1e18; p in 0 1e12", 1e9, nil},
		{"max p; p^3 <= 1e24; p in 0 inf", 1e8, nil},
		{"max x + y; x^2 + y^2 <= 2e16", 2e8, nil},
		{"min x + y; x*y >= 1e14; x,y in 0 inf", 2e7, nil},
		{"max x*y; x + y <= 2e9; x,y in 0 inf", 1e18, nil},
		{"max x; exp(x) <= 1e30", 30 * math.Ln10, nil},
		{"max ln(x) + ln(y); x + y <= 2e10; x,y in 0 inf", 20 * math.Ln10, nil},
		{"min x; ln(x) >= 25; x in 1 inf", math.Exp(25), nil},
		{"min x^2 + y^2; x^2 - y^2 = 0; x >= 1e8", 2e16, nil},
		{"max 1e6*x + 1e6*y; x^2 + y^2 <= 2e-12", 2, nil},
		{"max x + y; 1e-12*x^2 + 1e-12*y^2 <= 2e-12", 2, nil},
		{"max x + y; 1e12*x^2 + 1e12*y^2 <= 2e12", 2, nil},
		{"min exp(x) + exp(-x); x from 100", 2, []float64{0}},
		{"min exp(x) - 2*x + (y-1)^4; x from 60; y in -5 5", 2 - 2*math.Ln2, []float64{math.Ln2, 1}},
		{"min -exp(-(x-6)^2)", -1, nil},
		{"min (x/1e9 - 1)^4", 0, []float64{1e9}},
		{"min x + 1e-12/x; x in 0 inf", 2e-6, []float64{1e-6}},
		{"min x + 1e16/x; x in 0 inf", 2e8, []float64{1e8}},
		{"min 1e9*(x-1)^2 + 1e-6*(exp(y-5) - y); y in 0 20", -4e-6, []float64{1, 5}},
		{"min 1e9*x + 1e-3*exp(y) - 1e-3*y; x in 1 2; y in -3 9", 1e9, []float64{1, 0}},
		{"min 2e6*exp(x) - 1e-6*y; x in 0 1; y in 0 1e12", 1e6, []float64{0, 1e12}},
		{"min 1e8*x^4 - 1e-4*y; x in 1 2; y^2 <= 1e4", 1e8 - 1e-2, []float64{1, 100}},
		{"min 1e9*s + (x-3)^4 + x; x - s <= 1; s in 0 inf", 17, nil},
		{"min 1e8*(x-1)^2 + 1e-4*cos(y); y from 1", -1e-4, []float64{1, math.Pi}},
		{"min (a*exp(b)-2e-9)^2 + (a*exp(2*b)-4e-9)^2 + (a*exp(3*b)-8e-9)^2; a from 3e-9; b from 0.3; a in 0 inf", 0, []float64{1e-9, math.Ln2}},
		{"min 1e6*(y-1)^2 - ln(x); x in 1 inf", unbounded, nil},
		{"min 1e6*exp(y) - 1e-6*x; x,y in 0 inf", unbounded, nil},
		{"max sqrt(x); x in 0 inf", unbounded, nil},
	})
}

func objectiveAt(m *model.Model, x []float64) float64 {
	objective, _, _ := eval.Values(m, x)
	return objective
}

func TestConesAreProvenOptimal(t *testing.T) {
	examples := []example{
		{"min z; (x-1)^2 + (y-2)^2 - z^2 <= 0; z in 0 inf", 0, nil},
		{"min z + x/2; x^2 + y^2 - z^2 <= 0; z in 0 inf", 0, nil},
		{"min z; z*z - x*x - 4*y*y >= 0; x + y = 5; z in 0 inf", math.Sqrt(20), []float64{math.Sqrt(20), 4, 1}},
		{"max z; x^2 + y^2 - z^2 <= 0; x + y >= 2; z in -inf 0", -math.Sqrt2, nil},
		{"min y + z; x^2 - 2*y*z <= 0; x >= 2; y,z in 0 inf", 2 * math.Sqrt2, nil},
		{"min y + z - x; x^2 - y*z <= 0; y,z in 0 inf", 0, nil},
		{"min x + 4*y; x*y >= 1; x,y in 0 inf", 4, []float64{2, 0.5}},
		{"min z; x^2 - z^2 <= -9; x >= 4; z in 0 inf", 5, nil},
		{"min z; (x-3000)^2 + (y-4000)^2 - z^2 <= 0; x^2 + y^2 <= 1; z in 0 inf", 4999, nil},
		{"min z; (x-3e6)^2 + (y-4e6)^2 - z^2 <= 0; x + y <= 0; z in 0 inf", 7e6 / math.Sqrt2, nil},
		{"min 1e6*y + 1e-6*z; x^2 - y*z <= 0; x >= 1; y,z in 0 inf", 2, nil},
		{"min sqrt(a^2+b^2+c^2+d^2+e^2+f^2+g^2+h^2+i^2+j^2); a+b+c+d+e+f+g+h+i+j = 10", math.Sqrt(10), nil},
		{"min z; (x-0.4)^2 + (y-2.7)^2 - z^2 <= 0; z in 0 inf; x,y in -9 9; x,y integer", 0.5, nil},
		{"min z; (x-1)^2 + (y-2.2)^2 + (w-0.9)^2 + (v-0.2)^2 - z^2 <= 0; z in 0 inf; x,y,w,v in -9 9; x,y,w,v integer", 0.3, nil},
		{"min y + 2*b - 4*x; x^2 - y*b <= 0; y in 0 inf; x in 0 9; b in 0 1; b integer", -2, nil},
	}
	for _, c := range examples {
		m := modeltest.Typed(t, c.text)
		if s := solve(t, m); !c.isMetBy(m, s) || !s.Global {
			t.Errorf("%s: %s, want %g, proven", c.text, describe(s), c.want)
		}
	}
}

func TestDualsAtAnApexBalanceTheGradient(t *testing.T) {
	m := modeltest.Typed(t, "min z + 0.3*x - 0.4*y; x^2 + y^2 - z^2 <= 0; z in 0 inf")
	s := solve(t, m)
	z, x, y := s.X[0], s.X[1], s.X[2]
	if dual := s.Duals[0]; math.Abs(0.3-2*dual*x) > 1e-4 || math.Abs(-0.4-2*dual*y) > 1e-4 || 1+2*dual*z < -1e-4 {
		t.Errorf("%s, with the dual %g", describe(s), dual)
	}
}

func TestWhatOnlyLooksLikeAConeIsNotProven(t *testing.T) {
	for _, text := range []string{
		"min (z-1)^2 + x; x^2 + y^2 - z^2 <= 0",
		"min (z-1)^2 + x; x^2 + y^2 - z^2 <= 1; z in 0 inf",
		"min (z-1)^2 + x^2; x^2 + y^2 - z^2 >= 0; z in 0 inf",
		"min (z-1)^2 + x; x^2 + y^2 - z^2 = 0; z in 0 inf",
		"min (x-1)^2 + y^2 + z^2; x^2 - y*z <= 0",
		"min (x-2)^2 + (y-2)^2; x*y <= 1; x,y in 0 inf",
		"min (x-1)^2 + y^2 + z^2; x^2 - y^2 - z^2 <= 0; y,z in 0 inf",
	} {
		if s := solve(t, modeltest.Typed(t, text)); s.Status != model.Optimal || s.Global {
			t.Errorf("%s: %s", text, describe(s))
		}
	}
}

func TestAFaintSlopeWithoutEndIsNoOptimum(t *testing.T) {
	m := modeltest.Typed(t, "min -200.0008*a - 199.999621*b - 1999992*c - 80.000581*d; -0.0002*a - 0.0002*b - 2*c - 0.0001*d = -26; 0.0002*d = 0;"+
		" x^2 - y^2 = 0.24; a in -inf 73000; b in 15000 inf; d in 0 inf; x,y in 0 1")
	if s := solve(t, m); s.Status != model.Unbounded {
		t.Errorf("%s, want unbounded", describe(s))
	}
}
