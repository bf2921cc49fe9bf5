package linear

import (
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/format"
	"github.com/xmps/xmps/internal/testkit/testenv"
	"github.com/xmps/xmps/model"
)

func ranged(t *testing.T, m *model.Model, params ...string) *model.Solution {
	t.Helper()
	s := solve(t, m, params...)
	if AddRanges(t.Context(), m, s, 1e-6); len(s.CostRanges) != len(m.Variables) || len(s.BoundRanges) != len(m.Rows) {
		t.Fatalf("no ranges: %s, %v", s.Status, s.Notes)
	}
	return s
}

// ofEverySize is a generic model. The first are large enough for the tableau, and for presolve.
func ofEverySize(seed, stream uint64) *model.Model {
	rng := rand.New(rand.NewPCG(seed, stream))
	if sizes := []int{presolvedFrom + 2, 20, 15, tableauFromRows}; int(seed) < len(sizes) {
		return genericOf(rng, sizes[seed]*3/2, sizes[seed])
	}
	return generic(rng)
}

func TestTheBasisHoldsJustInsideARangeAndNotJustOutside(t *testing.T) {
	const step = 1e-5
	for seed := range uint64(80) {
		m := ofEverySize(seed, 5)
		s := ranged(t, m)
		_, activities, _ := eval.Values(m, s.X)
		try := func(what string, r model.Range, change func(*model.Model, float64)) {
			for _, end := range [][2]float64{{r.Low, 1}, {r.High, -1}} {
				inward := end[1] * min(step*(1+math.Abs(end[0])), (r.High-r.Low)/2)
				values := map[float64]bool{end[0] + inward: true, end[0] - inward: false}
				if math.IsInf(end[0], 0) {
					values = map[float64]bool{math.Copysign(1e7, end[0]): true}
				}
				for value, holds := range values {
					changed := m.Clone()
					change(changed, value)
					again := solve(t, changed)
					same := again.Basis != nil && reflect.DeepEqual(again.Basis.Variables, s.Basis.Variables) && reflect.DeepEqual(again.Basis.Rows[1:], s.Basis.Rows[1:])
					if same != holds {
						t.Errorf("seed %d: %s at %v, with the range %v: the basis holds is %v", seed, what, value, r, same)
					}
				}
			}
		}
		for j, r := range s.CostRanges {
			try("cost "+m.VariableName(j), r, func(m *model.Model, cost float64) { m.Variables[j].Cost = cost })
		}
		for i, r := range s.BoundRanges {
			try("row "+m.RowName(i), r, func(m *model.Model, bound float64) {
				row := &m.Rows[i]
				below, above := math.Abs(activities[i]-row.Lower), math.Abs(row.Upper-activities[i])
				if below <= above {
					row.Lower = bound
				}
				if above <= below {
					row.Upper = bound
				}
			})
		}
	}
}

func TestAnInteriorOptimumMovesToAVertexForItsRanges(t *testing.T) {
	m := generic(rand.New(rand.NewPCG(1, 5)))
	want, got := ranged(t, m), ranged(t, m, "crossover", "off")
	if err := vertexError(m, got); err != nil || !reflect.DeepEqual(got.Basis, want.Basis) {
		t.Errorf("basis %v, want %v: %v", got.Basis, want.Basis, err)
	}
	m.Variables[0].Integer = true
	if s := new(model.Solution); AddRanges(t.Context(), m, s, 1e-6) || s.CostRanges != nil || len(s.Notes) != 1 {
		t.Errorf("with an integer: %+v", s)
	}
}

// glpkEntry matches the two lines of a row or a column in the report.
var glpkEntry = regexp.MustCompile(`(?m)^ +\d+ (\S+) +(BS|NL|NU|NS) .*\n.*`)

func TestRangesAgreeWithGLPK(t *testing.T) {
	glpsol, folder := testenv.Program(t, "glpsol"), t.TempDir()
	path, report := filepath.Join(folder, "model.lp"), filepath.Join(folder, "ranges.txt")
	compared := 0
	for seed := range uint64(30) {
		m := ofEverySize(seed, 6)
		if err := format.WriteFile(t.Context(), path, m, format.WriteOptions{}); err != nil {
			t.Fatal(err)
		}
		if out, err := exec.CommandContext(t.Context(), glpsol, "--lp", path, "--nopresol", "--ranges", report).CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		text, err := os.ReadFile(report)
		if err != nil {
			t.Fatal(err)
		}
		s := ranged(t, m)
		for _, match := range glpkEntry.FindAllStringSubmatch(string(text), -1) {
			k, _ := strconv.Atoi(match[1][1:])
			var ours model.Range
			column := 80 // of the costs' range
			switch {
			case match[1][0] == 'x':
				ours = s.CostRanges[k]
			case match[2] == "BS":
				continue // GLPK tells here how the activity follows a cost on the row
			default:
				ours, column = s.BoundRanges[k], 66
			}
			for end, line := range strings.Split(match[0], "\n") {
				field := strings.TrimSpace(line[column : column+13])
				theirs, _ := strconv.ParseFloat(field, 64) // "." is 0
				if value := [...]float64{ours.Low, ours.High}[end]; value != theirs && !(math.Abs(value-theirs) <= 1e-5*(1+math.Abs(value))) {
					t.Errorf("seed %d: %s has the range %v, and GLPK ends it at %s", seed, match[1], ours, field)
				}
				compared++
			}
		}
	}
	if compared < 700 {
		t.Errorf("only %d ends were compared", compared)
	}
}
