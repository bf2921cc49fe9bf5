package cuts

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// parity is a sum of integer rows modulo 2, with each variable measured from its nearest bound.
type parity struct {
	columns, rows bitset // those with an odd coefficient and away from their bounds, and those that were added
	odd           bool   // the right side
	slack         float64
}

// zeroHalf halves sums of integer rows that have even coefficients and an odd side, and rounds them (Caprara
// and Fischetti). It finds the sums by Gaussian elimination modulo 2 (Koster, Zymolka and Kutschka).
func (s *Separator) zeroHalf(ctx context.Context) {
	const mostCuts = 100
	rows, columns, sums := s.parities()
	for c := range columns {
		pivot := slices.IndexFunc(sums, func(p *parity) bool { return p.columns.has(c) })
		if pivot < 0 || ctx.Err() != nil {
			continue
		}
		p := sums[pivot]
		if p.slack > 1e-6 { // rows are in the order of their slacks
			continue
		}
		sums = slices.Delete(sums, pivot, pivot+1)
		for _, q := range sums {
			if q.columns.has(c) {
				q.add(p)
				s.Work += 1 + len(p.rows)/8
			}
		}
		s.Work += len(sums) / 4
	}
	found := 0
	for _, p := range sums {
		loss, count := p.slack, 0
		p.columns.each(func(c int) { loss += s.slack[columns[c]] })
		p.rows.each(func(int) { count++ })
		if !p.odd || loss > 0.9 || count > 100 || found == mostCuts || s.Work > s.budget {
			continue
		}
		s.base.begin(false)
		p.rows.each(func(k int) { s.include(rows[k], 0.5) })
		if s.propose(s.attempt(false, (*Separator).roundOnce)) {
			found++
		}
	}
}

func (p *parity) add(q *parity) {
	for w := range p.columns {
		p.columns[w] ^= q.columns[w]
	}
	for w := range p.rows {
		p.rows[w] ^= q.rows[w]
	}
	p.odd = p.odd != q.odd
}

// parities lists the integer rows that are nearly tight, and the columns that are away from their bounds, the furthest first.
func (s *Separator) parities() (rows, columns []int32, sums []*parity) {
	const most = 2000
	inside := func(j int32) bool { return s.slack[j] > 1e-6 }
	for i := range int32(len(s.Rows)) {
		if value := int32(s.n) + i; s.integer[value] && s.slack[value] < 0.5 && slices.ContainsFunc(s.brief[i].Index, inside) {
			rows = append(rows, i)
		}
	}
	for j := range int32(s.n) {
		if s.integer[j] && inside(j) {
			columns = append(columns, j)
		}
	}
	if len(rows) == 0 || len(columns) > most {
		return nil, nil, nil
	}
	tightness := func(i int32) float64 {
		return math.Round(1e6*s.slack[int32(s.n)+i])*1e6 + float64(len(s.Rows[i].Index))
	}
	slices.SortStableFunc(rows, func(a, b int32) int { return cmp.Compare(tightness(a), tightness(b)) })
	slices.SortStableFunc(columns, func(a, b int32) int { return cmp.Compare(s.slack[b], s.slack[a]) })
	rows = rows[:min(len(rows), most)]
	place := slices.Repeat([]int{-1}, s.n)
	for c, j := range columns {
		place[j] = c
	}
	oddBound := func(j int32) bool {
		bound := s.lower[j]
		if s.upper[j]-s.x[j] < s.x[j]-s.lower[j] {
			bound = s.upper[j]
		}
		return isOdd(bound)
	}
	for k, i := range rows {
		p := &parity{columns: newBitset(len(columns)), rows: newBitset(len(rows)), odd: oddBound(int32(s.n) + i), slack: s.slack[int32(s.n)+i]}
		p.rows.flip(k)
		s.Work += len(s.Rows[i].Index)
		for e, j := range s.Rows[i].Index {
			if isOdd(s.Rows[i].Value[e]) {
				if p.odd = p.odd != oddBound(j); place[j] >= 0 {
					p.columns.flip(place[j])
				}
			}
		}
		sums = append(sums, p)
	}
	return rows, columns, sums
}

func isOdd(x float64) bool { return math.Abs(x) < 1e15 && int64(x)&1 == 1 }
