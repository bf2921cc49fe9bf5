package linear

import (
	"context"
	"errors"
	"math"
	"sync"
	"sync/atomic"

	"github.com/xmps/xmps/internal/engine/barrier"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/engine/presolve"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/model"
)

// interior is the barrier method with its crossover. Each of its two steps runs once, for whichever goroutine asks first.
type interior struct {
	run     *run
	problem *presolve.Problem
	rows    simplex.Problem
	// Until the simplex method gives up, it has one of the threads and it alone reports.
	pivoting atomic.Bool
	referee  *referee // nil unless the two have run at once

	planned, solved sync.Once
	approach        *barrier.Approach
	work            float64
	iterations      int
	err             error
	outcome
}

// errLost is why the barrier method is stopped when the solve is not.
var errLost = errors.New("the simplex method has won")

// start solves on another goroutine.
func (b *interior) start(ctx context.Context) {
	ctx, cancel := context.WithCancelCause(ctx)
	stop := func() { cancel(errLost) }
	b.referee = &referee{stopBarrier: stop, barrierOver: ctx.Done(), simplex: math.Inf(1), barrier: barrier.WorkUpTo(b.problem, 0, 0)}
	b.run.beside.Go(func() {
		defer stop()
		b.solve(ctx)
	})
}

func (b *interior) forecast(ctx context.Context) float64 {
	b.planned.Do(func() {
		options := b.run.Options
		options.Progress = func(p control.Progress) {
			b.beforeIteration(p.Iteration + 1)
			if b.run.Progress != nil && !b.pivoting.Load() {
				b.run.Progress(p)
			}
		}
		if b.approach, b.err = barrier.NewApproach(b.problem, b.run.model.Objective.Sense.Sign(), options); b.err == nil {
			b.work = b.approach.Forecast(ctx)
		}
	})
	return b.work
}

func (b *interior) beforeIteration(number int) {
	idle := 0
	if b.pivoting.Load() {
		idle = 1
	}
	b.approach.LeaveIdle(idle)
	b.referee.barrierNeeds(barrier.WorkUpTo(b.problem, b.work, number), false)
}

func (b *interior) solve(ctx context.Context) {
	b.solved.Do(func() {
		b.forecast(ctx)
		if b.status = model.Failed; b.err != nil || math.IsInf(b.work, 1) && ctx.Err() == nil || errors.Is(context.Cause(ctx), errLost) {
			return
		}
		b.beforeIteration(0)
		b.x, b.y, b.status = b.approach.Run(ctx)
		if b.iterations, b.approach = b.approach.Iterations(), nil; b.status.Solved() {
			b.crossOver(ctx)
		}
	})
}

func (b *interior) crossOver(ctx context.Context) {
	lp, before := simplex.New(b.rows), barrier.WorkUpTo(b.problem, b.work, b.iterations+1)
	lp.Monitor = func() bool {
		b.referee.barrierNeeds(before+float64(lp.Work()), false)
		return true
	}
	status := simplex.Stopped
	if lp.Crossover(ctx, b.x, b.y) {
		status = lp.Solve(ctx)
	}
	if b.iterations += lp.Iterations; status == simplex.Stopped {
		b.status = model.Limit
		return
	}
	b.outcome = outcomeOf(lp, status)
	b.referee.barrierNeeds(before+float64(lp.Work()), status == simplex.Optimal)
}

// referee compares the work of two methods that run at once. Whichever ends first by the clock waits
// until the other has done more, so the winner does not depend on their speeds. Without a referee the simplex method wins.
type referee struct {
	stopBarrier func()
	barrierOver <-chan struct{} // it has ended or been stopped

	mutex   sync.Mutex
	simplex float64 // infinite until it has ended
	barrier float64 // the least that it will have taken
	optimal bool    // the barrier method has ended at an optimal vertex
}

func (r *referee) barrierNeeds(work float64, optimal bool) {
	if r == nil {
		return
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.barrier, r.optimal = max(r.barrier, work), optimal; r.barrier >= r.simplex {
		r.stopBarrier()
	}
}

// simplexWins takes the work with which the simplex method has ended, and waits until the race is decided.
func (r *referee) simplexWins(work float64) bool {
	if r == nil {
		return true
	}
	r.mutex.Lock()
	if r.simplex = work; r.barrier >= r.simplex {
		r.stopBarrier()
	}
	r.mutex.Unlock()
	<-r.barrierOver
	return !r.barrierWon(work)
}

// barrierWon reports whether the barrier method has reached the optimum with less work than the simplex method has done.
func (r *referee) barrierWon(simplexWork float64) bool {
	if r == nil {
		return false
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.optimal && r.barrier < simplexWork
}
