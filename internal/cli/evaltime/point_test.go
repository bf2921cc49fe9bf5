package evaltime_test

import (
	"math"
	"slices"
	"testing"

	"github.com/xmps/xmps/internal/cli/evaltime"
	"github.com/xmps/xmps/model"
)

func TestPointStaysInsideBounds(t *testing.T) {
	m := &model.Model{Variables: []model.Variable{
		{Lower: math.Inf(-1), Upper: math.Inf(1), Start: 2},
		{Lower: 1, Upper: 5},
		{Lower: 3, Upper: 3},
		{Lower: 0, Upper: 0.125, Start: 1},
	}}
	if got, want := evaltime.Point(m), []float64{2 + 1.0/128, 1 + 8.0/128, 3, 0.125 - 0.125/4}; !slices.Equal(got, want) {
		t.Errorf("Point = %v, want %v", got, want)
	}
	if got, want := evaltime.Cycle(m)[3][0], 2+5.0/8/128; got != want {
		t.Errorf("the last point starts with %v, want %v", got, want)
	}
}

func TestMultipliersSkipFreeRows(t *testing.T) {
	m := &model.Model{Rows: []model.Row{{}, {Kind: model.Free}, {}, {}}}
	if got, want := evaltime.Multipliers(m), []float64{0.125, 0, -0.75, 0.5}; !slices.Equal(got, want) {
		t.Errorf("Multipliers = %v, want %v", got, want)
	}
}
