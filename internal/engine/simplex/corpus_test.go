package simplex

import (
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/xmps/xmps/format"
	"github.com/xmps/xmps/internal/testkit/testenv"
)

func TestSmallPublishedProblems(t *testing.T) {
	for _, folder := range []string{"netlib", "infeasible"} {
		table, err := os.ReadFile(testenv.Corpus(t, folder, "expected.tsv"))
		if err != nil {
			t.Fatal(err)
		}
		for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
			fields := strings.Split(line, "\t") // file, rows, cols, nonzeros, integers, status, objective
			if nonzeros, _ := strconv.Atoi(fields[3]); nonzeros > 7000 {
				continue
			}
			m, _, err := format.ReadFile(t.Context(), testenv.Corpus(t, folder, fields[0]), format.ReadOptions{})
			if err != nil {
				t.Fatal(err)
			}
			p := FromModel(m)
			s := New(p)
			status := s.Solve(t.Context())
			got := m.Objective.Sense.Sign()*s.Objective() + m.Objective.Constant
			if want, _ := strconv.ParseFloat(fields[6], 64); status.String() != fields[5] || (status == Optimal && math.Abs(got-want) > 1e-8*max(1, math.Abs(want))) {
				t.Errorf("%s: %v at %v, want %s %s", fields[0], status, got, fields[5], fields[6])
			}
			if status == Infeasible && !(lagrangian(p, nil, moderate(s.Farkas())) > 0) {
				t.Errorf("%s: the Farkas ray proves nothing", fields[0])
			}
		}
	}
}

// moderate scales a ray down to entries of at most 1000, since lagrangian's noise is absolute.
func moderate(y []float64) []float64 {
	factor := 1000 / max(largestOf(y), 1000)
	for i := range y {
		y[i] *= factor
	}
	return y
}
