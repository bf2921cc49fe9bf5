package cuts

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/simplex"
)

// gomory rounds the tableau rows of fractional integers, first those that sum few rows.
func (s *Separator) gomory(ctx context.Context) {
	const mostRows = 500
	type source struct {
		column int
		merit  float64
	}
	var sources []source
	for j, state := range s.Solver.Basis()[:s.n] {
		if distance := math.Abs(s.x[j] - math.Round(s.x[j])); s.integer[j] && distance > 0.01 && state == simplex.Basic {
			luck := 1 + float64(s.rng.Uint64()>>54)/1024
			sources = append(sources, source{j, luck * distance * (1 - distance) / math.Sqrt(s.Solver.Weight(j))})
		}
	}
	slices.SortStableFunc(sources, func(a, b source) int { return cmp.Compare(b.merit, a.merit) })
	for _, source := range sources[:min(len(sources), mostRows)] {
		if s.spent(ctx) {
			return
		}
		before := s.Solver.Work()
		rows, multipliers := s.Solver.Tableau(source.column)
		s.Work += (s.Solver.Work()-before+len(s.Rows))/6 + 3*len(rows)
		if len(rows) > 100+len(s.Rows)/5 {
			continue
		}
		s.base.begin(false)
		for k, i := range rows {
			if math.Abs(multipliers[k]) > 1e-12 {
				s.include(i, multipliers[k])
			}
		}
		r, efficacy := s.attempt(true, (*Separator).roundBest)
		if s.substitute(1, false) {
			if e := s.roundOnce(); e >= efficacy {
				r, efficacy = recipe{1, false, (*Separator).roundOnce}, e
			}
		}
		s.propose(r, efficacy)
	}
}
