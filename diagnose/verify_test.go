package diagnose_test

import (
	"math"
	"strings"
	"testing"

	"github.com/xmps/xmps/diagnose"
	"github.com/xmps/xmps/format"
	"github.com/xmps/xmps/model"
)

func TestLargeNumbersLoosenNothing(t *testing.T) {
	for _, c := range []struct {
		name, lp string
		x        []float64
		want     diagnose.Severity
	}{
		{"big M", "st c: x + 1e7 y <= 10000000 \nbinary y", []float64{3, 1}, diagnose.Error},
		{"big M beside rounded values", "st c: x + 1e7 y <= 100000000 \ngeneral y", []float64{3.14159, 10}, diagnose.Error},
		{"knapsack", "st c: 12345678 x + y = 123456781 \ngeneral x y", []float64{10, 0}, diagnose.Error},
		{"large bound", "st c: y >= 0 \nbounds x <= 1e7", []float64{1e7 + 3, 0}, diagnose.Error},
		{"large integer bound", "st c: y >= 0 \nbounds x <= 1e13 \ngeneral x", []float64{1e13 + 1, 0}, diagnose.Error},
		{"rounded row", "st c: 3000 x + y = 2000", []float64{0.66666667, 0}, diagnose.Warning},
		{"rounded bound", "st c: y >= 0 \nbounds x <= 1234.56789", []float64{1234.57, 0}, diagnose.Warning},
		{"last bits", "st c: 3 x + y = 1e13", []float64{1e13 / 3.0, 1e-3}, diagnose.Note},
	} {
		m, _, err := format.Read(t.Context(), strings.NewReader("min x + y\n"+c.lp+"\nend"), format.ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		found, err := diagnose.Verify(t.Context(), m, &model.Solution{X: c.x, Objective: math.NaN()}, 0)
		if err != nil || found[0].Kind != diagnose.Feasibility || found[0].Severity != c.want {
			t.Errorf("%s: %v, %v", c.name, found, err)
		}
	}
}

func TestASmallCostIsNotOverlooked(t *testing.T) {
	m, _, err := format.Read(t.Context(), strings.NewReader("min y - 1e-7 x\nst c: x + y >= 0\nbounds x <= 1e9\nend"), format.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	found, err := diagnose.Verify(t.Context(), m, &model.Solution{Status: model.Optimal, X: []float64{0, 0}, Duals: []float64{0}}, 0)
	if err != nil || found[0].Severity != diagnose.Error || !strings.Contains(found[0].Message, "objective -100") {
		t.Error(found, err)
	}
}

func TestALeakThroughABigMIsExplained(t *testing.T) {
	m, _, err := format.Read(t.Context(), strings.NewReader("min x + y\nst c: x - 1e9 y <= 0\nbinary y\nend"), format.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	found, err := diagnose.Verify(t.Context(), m, &model.Solution{X: []float64{50, 1e-7}, Objective: math.NaN()}, 0)
	if err != nil || !strings.HasSuffix(found[0].Message, "by 50 once the integers are whole") {
		t.Error(found, err)
	}
}
