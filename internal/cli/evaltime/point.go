package evaltime

import "github.com/xmps/xmps/model"

// Point returns the model's start, moved a little and kept inside the bounds.
func Point(m *model.Model) []float64 { return moved(m, 1) }

// Cycle returns the points that a timing visits in turn, so that x changes on
// every call. The first is [Point].
func Cycle(m *model.Model) [4][]float64 {
	var points [4][]float64
	for k := range points {
		points[k] = moved(m, float64(8-k)/8)
	}
	return points
}

func moved(m *model.Model, scale float64) []float64 {
	x := make([]float64, len(m.Variables))
	for j, v := range m.Variables {
		step := scale * float64(1+7*j%13) / 128
		margin := step
		if quarter := (v.Upper - v.Lower) / 4; quarter < step {
			margin = quarter
		}
		x[j] = max(v.Lower+margin, min(v.Upper-margin, v.Start+step))
	}
	return x
}

// Multipliers returns one multiplier for each of the model's Rows. Free rows get
// 0 and are not counted, so the others' do not depend on them.
func Multipliers(m *model.Model) []float64 {
	lambda := make([]float64, len(m.Rows))
	counted := 0
	for i := range m.Rows {
		if m.Rows[i].Kind != model.Free {
			lambda[i] = float64((1-counted%2*2)*(1+5*counted%7)) / 8
			counted++
		}
	}
	return lambda
}
