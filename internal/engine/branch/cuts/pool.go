package cuts

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/simplex"
)

// Pool keeps cuts that hold in a whole tree, for as long as they are violated now and then.
type Pool struct {
	// Work counts the coefficients visited so far.
	Work    int
	cuts    []pooled
	known   map[uint64]float64 // the least bound for each direction
	entries int
	chosen  [][]overlap // by column, while selecting
}

type pooled struct {
	*simplex.Row
	key  uint64
	norm float64
	age  int // selections since it was last violated
}

type overlap struct {
	cut   int32
	value float64
}

// Add takes the rows that it does not have yet.
func (p *Pool) Add(rows []simplex.Row) {
	if p.known == nil {
		p.known = make(map[uint64]float64)
	}
	for _, row := range rows {
		c := pooled{Row: &row}
		for _, a := range row.Value {
			c.norm += a * a
		}
		c.norm = math.Sqrt(c.norm)
		for k, j := range row.Index {
			h := (uint64(math.Float32bits(float32(row.Value[k]/c.norm)))<<32 | uint64(j)) * 0x9e3779b97f4a7c15
			c.key += (h ^ h>>31) * 0xd6e8feb86659fd93
		}
		if bound, ok := p.known[c.key]; !ok || row.Upper/c.norm < bound-1e-6 {
			p.known[c.key], p.cuts, p.entries = row.Upper/c.norm, append(p.cuts, c), p.entries+len(row.Index)
		}
		p.Work += 2 * len(row.Index)
	}
}

// Size returns the number of coefficients.
func (p *Pool) Size() int { return p.entries }

// Clone returns a pool of its own with the same cuts.
func (p *Pool) Clone() *Pool {
	return &Pool{cuts: slices.Clone(p.cuts), known: maps.Clone(p.known), entries: p.entries}
}

// Limits bound one selection.
type Limits struct {
	Cuts, Entries int
	// Age is the number of selections that a cut outlasts without being violated.
	Age int
}

// Select returns cuts that x violates: deep and sparse ones that are not nearly parallel. Depth counts
// only the columns that can move so as to meet the cut, within the given bounds.
func (p *Pool) Select(x, lower, upper []float64, limits Limits) (rows []*simplex.Row) {
	const leastShare = 0.02 // of the best merit
	candidates := p.violated(x, lower, upper, limits.Age)
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.merit, a.merit) })
	if len(p.chosen) != len(x) {
		p.chosen = make([][]overlap, len(x))
	}
	var cosines []float64
	for _, c := range candidates[:min(len(candidates), 10*limits.Cuts)] {
		if len(rows) == limits.Cuts || len(rows) > 10 && c.merit < leastShare*candidates[len(candidates)/20].merit {
			break
		}
		if size := len(c.Index); size > short && size > limits.Entries || p.parallel(c.pooled, cosines) {
			continue
		}
		for k, j := range c.Index {
			p.chosen[j] = append(p.chosen[j], overlap{int32(len(rows)), c.Value[k] / c.norm})
		}
		if rows, cosines = append(rows, c.Row), append(cosines, 0); len(c.Index) > short {
			limits.Entries -= len(c.Index)
		}
	}
	for _, row := range rows {
		for _, j := range row.Index {
			p.chosen[j] = p.chosen[j][:0]
		}
	}
	return rows
}

// short is the length up to which a cut hardly slows the linear program.
const short = 12

type candidate struct {
	pooled
	merit float64
}

// violated also ages the cuts, and drops the old ones.
func (p *Pool) violated(x, lower, upper []float64, oldest int) (candidates []candidate) {
	kept := p.cuts[:0]
	p.Work += p.entries/3 + len(p.cuts)
	for _, c := range p.cuts {
		breach := c.Activity(x) - c.Upper
		if c.age++; breach > -1e-6*c.norm {
			c.age = 0
		}
		if c.age > oldest {
			delete(p.known, c.key)
			p.entries -= len(c.Index)
			continue
		}
		if kept = append(kept, c); breach < 1e-6 || breach < leastEfficacy*c.norm/10 {
			continue
		}
		norm := 1e-4 * c.norm * c.norm
		for k, j := range c.Index {
			if a := c.Value[k]; a > 0 && x[j] > lower[j]+1e-6 || a < 0 && x[j] < upper[j]-1e-6 {
				norm += a * a
			}
		}
		if p.Work += len(c.Index); breach > leastEfficacy*math.Sqrt(norm) {
			candidates = append(candidates, candidate{c, breach / math.Sqrt(norm) / lengthPenalty(len(c.Index))})
		}
	}
	p.cuts = kept
	return candidates
}

// parallel reports whether a cut points nearly the same way as a chosen one. It leaves the cosines zero.
func (p *Pool) parallel(c pooled, cosines []float64) bool {
	const mostCosine = 0.3
	for k, j := range c.Index {
		for _, o := range p.chosen[j] {
			cosines[o.cut] += o.value * c.Value[k]
		}
		p.Work += 1 + len(p.chosen[j])/3
	}
	p.Work += len(cosines) / 8
	parallel := slices.ContainsFunc(cosines, func(cosine float64) bool { return cosine > mostCosine*c.norm })
	clear(cosines)
	return parallel
}
