package api

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

func TestAReportKeepsItsPointIfThatFits(t *testing.T) {
	for n, fits := range map[int]bool{3: true, 50_000: false, 500_000: false} {
		x := slices.Repeat([]float64{1.0 / 3}, n)
		data, err := NewProgress(solver.Progress{Objective: 7, Solution: &model.Solution{X: x}}).Encode()
		var p Progress
		if err != nil || json.Unmarshal(data, &p) != nil {
			t.Fatal(err)
		}
		if got := p.Report(); got.Objective != 7 || (got.Solution != nil) != fits || fits && !slices.Equal(got.Solution.X, x) {
			t.Errorf("%d values take %d bytes, and come back as %+v", n, len(data), got.Solution)
		}
	}
}
