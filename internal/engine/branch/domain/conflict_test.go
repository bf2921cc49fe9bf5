package domain

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/xmps/xmps/internal/engine/branch/lifted"
	"github.com/xmps/xmps/internal/engine/simplex"
)

const columns = 10

// tightProblem has few solutions, which it lists.
func tightProblem(rng *rand.Rand) (p *lifted.Problem, solutions [][]float64) {
	p = &lifted.Problem{Integer: slices.Repeat([]bool{true}, columns)}
	p.Cost, p.Lower, p.Upper = make([]float64, columns), make([]float64, columns), slices.Repeat([]float64{1}, columns)
	p.Lower[0], p.Upper[1] = -1, 3
	for range 12 {
		row := simplex.Row{Lower: -inf, Upper: float64(1 + rng.IntN(5))}
		for _, j := range rng.Perm(columns)[:3+rng.IntN(2)] {
			row.Index, row.Value = append(row.Index, int32(j)), append(row.Value, []float64{-3, -2, -1, 1, 2, 3, 4}[rng.IntN(7)])
		}
		if rng.IntN(3) == 0 {
			row.Lower = row.Upper - 4
		}
		p.Rows = append(p.Rows, row)
	}
	for x := slices.Clone(p.Lower); ; {
		if !slices.ContainsFunc(p.Rows, func(r simplex.Row) bool { return r.Activity(x) < r.Lower || r.Activity(x) > r.Upper }) {
			solutions = append(solutions, slices.Clone(x))
		}
		j := 0
		for ; j < columns && x[j] == p.Upper[j]; j++ {
			x[j] = p.Lower[j]
		}
		if j == columns {
			return p, solutions
		}
		x[j]++
	}
}

// count finds the solutions in the box by branching and learning alone.
func count(d *Domain, rng *rand.Rand) (found int) {
	order := rng.Perm(columns)
	k := slices.IndexFunc(order, func(j int) bool { return !d.Fixed(int32(j)) })
	if k < 0 {
		return 1
	}
	j := int32(order[k])
	for _, c := range []Change{AtLeast(j, d.Upper[j]), AtMost(j, d.Upper[j]-1)} {
		mark := d.Mark()
		if d.Apply(c) {
			found += count(d, rng)
		} else {
			d.Learn()
		}
		d.Undo(mark)
	}
	return found
}

func TestLearningLosesNoSolution(t *testing.T) {
	learnt := 0
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 0))
		p, solutions := tightProblem(rng)
		d := New(p)
		if !d.Apply() {
			if len(solutions) > 0 {
				t.Fatalf("seed %d: propagation loses %v", seed, solutions[0])
			}
			continue
		}
		d.Settle()
		d.Shares = true
		for range 3 { // with what the searches before have learnt
			if found := count(d, rng); found != len(solutions) {
				t.Fatalf("seed %d: %d solutions, want %d", seed, found, len(solutions))
			}
		}
		for _, literals := range d.News {
			for _, x := range solutions {
				if point := (&Domain{Lower: x, Upper: x}); !slices.ContainsFunc(literals, func(l Literal) bool { return !point.holds(l) }) {
					t.Fatalf("seed %d: %v forbids %v", seed, literals, x)
				}
			}
		}
		learnt += len(d.News)
	}
	if learnt < 400 {
		t.Errorf("only %d nogoods were learnt", learnt)
	}
}
