package linear

import (
	"context"
	"math"

	"github.com/xmps/xmps/internal/engine/barrier"
	"github.com/xmps/xmps/internal/engine/presolve"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/model"
)

// The simplex method's work is counted, and the barrier method's is forecast, in about nanoseconds.
const (
	// lookEvery is the work between two looks at whether the simplex method should go on. Small models end before the first.
	lookEvery = 8e6
	// Each basic variable outside its bounds is expected to take from few to many pivots: the more of
	// the matrix a pivot touches, the more other bounds it breaks.
	fewPivots, manyPivots = 2, 8
	// overrun is the multiple of the forecast at which the simplex method stops, however near the end it seems.
	overrun = 1.5
	// startBeside is the work from which a second thread takes up the barrier method, and loading the work for each coefficient before the first pivot.
	startBeside, loading = lookEvery / 4, 50
	// cacheMisses is the work that a pivot takes beyond its count, for each row and variable. Only a close race needs it.
	cacheMisses = 0.5
)

// outcome is where a method ended on the presolved problem. The basis is nil if it did not get to one.
type outcome struct {
	status model.Status
	x, y   []float64
	basis  []model.BasisStatus
}

// race solves p by the simplex method, unless the work that it has done or is expected to need comes to more than is
// forecast for the barrier method, which then takes over. With a second thread both run at once, and the barrier method
// also wins if it reaches the optimum with less work. The rules count operations and read no clock, so the result is
// the same in every run.
func (r *run) race(ctx context.Context, p *presolve.Problem) (outcome, error) {
	return r.raceAgainst(ctx, &interior{run: r, problem: p, rows: byRows(p)})
}

func (r *run) raceAgainst(ctx context.Context, interior *interior) (outcome, error) {
	p, lp := interior.problem, new(simplex.Solver)
	r.spent = lp
	if r.method != byBarrier {
		if status, ended := r.pivot(ctx, lp, interior); ended {
			return outcomeOf(lp, status), nil
		}
	}
	interior.pivoting.Store(false)
	interior.solve(ctx)
	if interior.referee != nil && interior.status == model.Optimal {
		r.iterations = 0 // how far the loser got is a matter of timing
	}
	if r.iterations += interior.iterations; interior.err != nil || interior.status != model.Failed {
		return interior.outcome, interior.err
	}
	if r.method == byBarrier {
		lp.Load(interior.rows)
	}
	before := lp.Iterations
	lp.Monitor = r.reporter(lp, p.Constant, r.iterations-before)
	status := lp.Solve(ctx)
	r.iterations += lp.Iterations - before
	return outcomeOf(lp, status), nil
}

// pivot is the simplex method's part in the race, and reports whether the race ends with it.
func (r *run) pivot(ctx context.Context, lp *simplex.Solver, interior *interior) (status simplex.Status, ended bool) {
	p, started := interior.problem, r.Threads < 2 || r.method == bySimplex
	interior.pivoting.Store(true)
	startAfter := func(work int) {
		if !started && work > startBeside {
			started = true
			interior.start(ctx)
		}
	}
	startAfter(loading * len(p.A.Index))
	lp.Load(interior.rows)
	report, pace := r.reporter(lp, p.Constant, 0), pacer{lp: lp, size: float64(len(p.A.Index) + len(p.Lower))}
	least := barrier.LeastWork(p)
	clock := func() float64 { return float64(lp.Work()) + cacheMisses*float64(len(p.Lower))*float64(lp.Iterations) }
	lp.Monitor = func() bool {
		if report != nil {
			report()
		}
		if r.method == bySimplex {
			return true
		}
		startAfter(lp.Work())
		need := pace.need()
		return !interior.referee.barrierWon(clock()) && (need <= least || need <= interior.forecast(ctx))
	}
	status = lp.SolveWithin(ctx, r.pivots, math.Inf(1))
	r.iterations = lp.Iterations
	if r.method == bySimplex || ctx.Err() != nil {
		return status, true
	}
	return status, status != simplex.Stopped && status != simplex.Failed && interior.referee.simplexWins(clock())
}

// pacer follows the simplex method's work for each pivot.
type pacer struct {
	lp           *simplex.Solver
	size         float64 // of the matrix
	work, pivots int     // at the last look
}

// need returns the work to hold against the forecast. Between two looks it returns 0.
func (p *pacer) need() float64 {
	work, pivots := p.lp.Work(), p.lp.Iterations
	if work < p.work+max(lookEvery, p.work/8) || pivots == p.pivots {
		return 0
	}
	each := float64(work-p.work) / float64(pivots-p.pivots)
	p.work, p.pivots = work, pivots
	perBreach := fewPivots + (manyPivots-fewPivots)*min(1, each/p.size)
	return max(float64(work)/overrun, perBreach*float64(p.lp.Outlook())*each)
}

func outcomeOf(lp *simplex.Solver, status simplex.Status) outcome {
	o := outcome{status: model.Failed, basis: append([]model.BasisStatus{}, lp.Basis()...), y: make([]float64, lp.Rows())}
	o.x = make([]float64, len(o.basis)-len(o.y))
	lp.X(o.x)
	for i := range o.y {
		o.y[i] = lp.Dual(i)
	}
	switch status {
	case simplex.Optimal:
		o.status = model.Optimal
	case simplex.Infeasible:
		o.status = model.Infeasible
	case simplex.Unbounded:
		o.status = model.Unbounded
	case simplex.Stopped:
		o.status = model.Limit
	}
	return o
}

func byRows(p *presolve.Problem) simplex.Problem {
	n, m := p.Size()
	byRow, rows := p.A.Transpose(m), make([]simplex.Row, m)
	for i := range rows {
		index, value := byRow.Vector(i)
		rows[i] = simplex.Row{Index: index, Value: value, Lower: p.Lower[n+i], Upper: p.Upper[n+i]}
	}
	return simplex.Problem{Cost: p.Cost, Lower: p.Lower[:n], Upper: p.Upper[:n], Rows: rows}
}
