package linear

import (
	"context"

	"github.com/xmps/xmps/internal/engine/barrier"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/engine/presolve"
	"github.com/xmps/xmps/model"
)

// Start is where the faster of the two methods ended, for the simplex method to go on from. Nothing about it is proven.
type Start struct {
	Basis      []model.BasisStatus // nil if there is none
	Iterations int
	Work       float64 // in about nanoseconds, and the same in every run
}

// FindStart runs the race of the simplex and barrier methods on one thread.
func FindStart(ctx context.Context, p *presolve.Problem) Start {
	s, _ := readSettings(control.Options{Threads: 1}) // the defaults are valid
	r := &run{settings: s, model: new(model.Model)}
	b := &interior{run: r, problem: p, rows: byRows(p)}
	found, err := r.raceAgainst(ctx, b)
	if err != nil {
		return Start{}
	}
	start := Start{found.basis, r.iterations, float64(r.spent.Work())}
	if b.iterations > 0 {
		start.Work += max(b.work, barrier.LeastWork(p))
	}
	return start
}
