package cli

import (
	"strings"
	"testing"

	"github.com/xmps/xmps/model"
)

func TestTheGapIsAShareOfTheObjective(t *testing.T) {
	for want, c := range map[string]struct{ objective, bound float64 }{
		"  0 (gap 100%)\n":  {0.25, 0},
		"  -210 (gap 5%)\n": {-200, -210},
		"bound      -0.5\n": {0, -0.5},
	} {
		var text strings.Builder
		s := &model.Solution{Status: model.Limit, X: []float64{0}, Objective: c.objective, Bound: c.bound, HasBound: true}
		if err := printOutcome(&text, "a", &model.Model{}, s); err != nil || !strings.Contains(text.String(), want) {
			t.Errorf("want %q, got %v and\n%s", want, err, &text)
		}
	}
}
