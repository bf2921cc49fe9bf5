package cuts

import (
	"context"
	"math"
)

// aggregations starts from each tight row, and adds others that remove a continuous column lying between
// its bounds (Marchand and Wolsey). Along a network's arcs, that sums the balances of a set of nodes.
func (s *Separator) aggregations(ctx context.Context) {
	const mostRows = 7
	s.findLinks()
	sources := len(s.Rows)
	for k, from := 0, int(s.rng.Uint64()>>33); k < sources && !s.spent(ctx); k++ {
		first := int32((from + k) % sources)
		if value := s.n + int(first); s.slack[value] > 0.1*(1+math.Abs(s.x[value])) || !s.source(int(first)) {
			continue
		}
		s.base.begin(false)
		s.include(first, 1)
		for best := 0.0; ; {
			if r, efficacy := s.attempt(true, (*Separator).cover, (*Separator).flowCover, (*Separator).roundBest); efficacy > 1.2*best && s.propose(r, efficacy) {
				best = efficacy
			}
			if len(s.base.terms) == mostRows || !s.eliminate() {
				break
			}
		}
	}
}

func (s *Separator) source(i int) bool {
	return len(s.brief[i].Index) > 0 && (i < s.Own || s.FromCuts || len(s.Rows[i].Index) <= 2*short)
}

// link is an entry of a continuous column in a tight row.
type link struct {
	row  int32
	coef float64
}

func (s *Separator) findLinks() {
	if len(s.links) != s.n {
		s.links = make([][]link, s.n)
	}
	for j := range s.links {
		s.links[j] = s.links[j][:0]
	}
	for i, row := range s.brief {
		if s.slack[s.n+i] > 1e-6 || !s.source(i) {
			continue
		}
		for k, j := range row.Index {
			if !s.integer[j] && s.slack[j] > 1e-6 {
				s.links[j] = append(s.links[j], link{int32(i), row.Value[k]})
			}
		}
		s.Work += len(row.Index)
	}
}

// eliminate removes from the sum the continuous column that is furthest from its bounds.
func (s *Separator) eliminate() bool {
	var best link
	column, furthest := int32(-1), 0.0
	for _, j := range s.base.index {
		if int(j) < s.n && s.slack[j] > furthest && s.base.value[j] != 0 {
			if l, ok := s.linkOf(j); ok {
				best, column, furthest = l, j, s.slack[j]
			}
		}
	}
	if s.Work += len(s.base.index); column >= 0 {
		s.include(best.row, -s.base.value[column]/best.coef)
	}
	return column >= 0
}

// linkOf picks a short row that is not yet in the sum, and among equals any.
func (s *Separator) linkOf(j int32) (best link, found bool) {
	const mostTried = 8
	links := s.links[j]
	for k, from := 0, int(s.rng.Uint64()>>33); k < min(len(links), mostTried); k++ {
		l := links[(from+k)%len(links)]
		ratio := math.Abs(s.base.value[j] / l.coef)
		if s.Work++; s.base.listed[int32(s.n)+l.row] || ratio > 1e4 || ratio < 1e-4 {
			continue
		}
		if !found || 2*len(s.brief[l.row].Index) < len(s.brief[best.row].Index) {
			best, found = l, true
		}
	}
	return best, found
}
