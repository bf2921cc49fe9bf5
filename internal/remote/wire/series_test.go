package wire

import (
	"testing"

	"github.com/xmps/xmps/model"
)

func seriesSolution() *model.Solution {
	s := sampleSolution()
	s.Solutions = []model.Ranked{{Objective: 2.5, X: []float64{1, 0.1}, Proven: true}, {}}
	s.Objectives = []model.Attained{{Name: "cost", Sense: model.Maximize, Value: -3, Status: model.Optimal}, {}}
	return s
}

func TestListsOfSolutionsAndObjectivesTravel(t *testing.T) {
	checkSamples(t, "series", seriesSolution(), EncodeSolution, DecodeSolution)
}
