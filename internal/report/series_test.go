package report

import (
	"math"
	"strings"
	"testing"

	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

func TestASearchIsDrawnInStepsForEachObjective(t *testing.T) {
	var h History
	add := func(phase string, seconds, objective, bound float64) {
		h.Add(solver.Progress{
			Phase: phase, Seconds: seconds, Objective: objective, Bound: bound,
			Infeasibility: math.NaN(), Stationarity: math.NaN(), Solution: new(model.Solution),
		})
	}
	add("cost: branching", 1, 8, 0)
	add("cost: branching", 2, 4, 2)
	add("solution 2: branching", 3, 99, 4)
	add("risk: branching", 3, 1, 1)
	add("risk: branching", 4, 1, 1)
	var got []string
	for _, p := range plots(h.Reports) {
		got = append(got, p.Title+" "+p.Lines[0].Name)
	}
	if strings.Join(got, ", ") != "cost Objective, cost Gap, risk Objective" || len(h.Reports) != 4 || h.Reports[0].Solution != nil {
		t.Fatalf("got the plots %q from %+v", got, h.Reports)
	}
	if points := plots(h.Reports)[0].Lines[0].Points; points != "50.00,0.00 100.00,0.00 100.00,50.00 " {
		t.Errorf("the objective runs through %s", points)
	}
}
