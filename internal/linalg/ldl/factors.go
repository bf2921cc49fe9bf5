package ldl

import (
	"sync"
	"sync/atomic"

	"github.com/xmps/xmps/internal/platform/hugepage"
)

// factors holds L and D.
type factors struct {
	fronts []frontRecord
	parts  []part
	// stages cuts parts into runs. A part needs only those of earlier stages.
	stages [][]part
	// reciprocal holds 1/d for a pivot of order one, 0 for a zero pivot, and 1 for a row of a pair.
	reciprocal []float64
	workers    []worker
	idle       int // threads that are left to others
	// busy counts the workers that have a part. They share all the threads among their updates.
	busy atomic.Int32

	// stopAt is the first node that failed, and cause says why. Earlier nodes are
	// still factored, so that the cause is the one that a single thread would meet.
	stopAt atomic.Int32
	mutex  sync.Mutex
	cause  error
}

// frontRecord locates a factored front within its part.
type frontRecord struct {
	values, rows int
	// update is the place on the stack of what the front passes on, or none for a
	// lone leaf, whose parent computes that from L.
	update                int
	size, pivots, delayed int32
	part                  int32
	// excess counts the subtree's certain negative pivots, less its eliminated constraints.
	excess int32
}

// part stores the factors of some fronts.
type part struct {
	nodes []int32
	// values holds the columns of L below the diagonal; rows holds each front's
	// rows: pivots, then delayed rows, then the border.
	values []float64
	rows   []int32
	// stack holds the packed lower triangles that wait for their parents.
	stack          []float64
	pairs          []pair
	doubts         []doubt
	negative, zero int
	_              [64]byte // keeps threads off each other's cache lines
}

// pair is the inverse [a b; b c] of a pivot of order two in the rows i and j.
type pair struct {
	i, j    int32
	a, b, c float64
}

func (f *factors) allocate(t *tree, n, threads int) {
	f.fronts, f.reciprocal = hugepage.Make[frontRecord](len(t.nodes)), make([]float64, n)
	f.schedule(t, threads)
	if f.workers == nil {
		f.workers = make([]worker, threads)
	}
	type room struct{ nodes, values, rows int }
	rooms := make([]room, len(f.parts))
	for k := range t.nodes {
		nd, r := &t.nodes[k], &rooms[f.fronts[k].part]
		*r = room{r.nodes + 1, r.values + trapezoid(int(nd.pivots), nd.size()), r.rows + nd.size()}
	}
	for k, r := range rooms {
		// An eighth more leaves room for some delayed pivots.
		f.parts[k] = part{nodes: make([]int32, 0, r.nodes), values: hugepage.Make[float64](r.values + r.values/8)[:0], rows: make([]int32, 0, r.rows+r.rows/8)}
	}
	for k := range f.fronts {
		p := &f.parts[f.fronts[k].part]
		p.nodes = append(p.nodes, int32(k))
	}
}

// cost returns the cost of the fronts as they were factored.
func (f *factors) cost() float64 {
	total := 0.0
	for k := range f.fronts {
		total += frontCost(int(f.fronts[k].pivots), int(f.fronts[k].size))
	}
	return total
}

// zeroColumns returns the number of pivots whose whole column was zero.
func (f *factors) zeroColumns() (count int) {
	for k := range f.parts {
		count += f.parts[k].zero
	}
	return count
}

// entries returns the number of entries of L that some parts hold.
func entries(parts []part) (count int) {
	for k := range parts {
		count += len(parts[k].values)
	}
	return count
}
