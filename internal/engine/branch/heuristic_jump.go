package branch

import (
	"math"

	"github.com/xmps/xmps/internal/engine/certificate"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// feasibilityJump looks for a first solution without a linear program. It moves one column at a time
// so as to lower a weighted sum of the rows' breaches, and raises the weights of the rows that stay
// broken (after Luteberget and Sartor).
type feasibilityJump struct{ effort }

func (h *feasibilityJump) run(t *tree, at occasion) {
	const workPerEntry, share = 60, 0.1
	if t.best != nil || t.inner || !t.onlyIntegers() || at == beforeCuts || !h.due(t, share) {
		return
	}
	j := newJump(t, at != beforeRoot)
	limit := workPerEntry*len(j.byColumn.Index) + int((t.now-t.madeAt)/20/jumpPrice)
	for len(j.broken) > 0 && j.work < limit && t.ctx.Err() == nil {
		j.step()
	}
	if len(j.broken) == 0 {
		t.complete(j.x, t.rootLower, t.rootUpper, true)
	}
	t.now += work(jumpPrice * j.work)
	if h.record(work(jumpPrice*j.work), t.best != nil); at == atNode {
		h.next = 2*t.processed + 10
	}
}

type jump struct {
	*tree
	byColumn    model.Sparse
	x           []float64
	rows        []jumpRow
	broken      []int32
	moved       []int // the step at which each column last moved
	steps, work int
}

type jumpRow struct {
	activity, lower, upper float64
	weight, unit           float64 // the weight rises by the unit, which makes up for the row's scale
	place                  int32   // in broken, plus 1
}

func (r *jumpRow) breach(activity float64) float64 {
	if excess := max(r.lower-activity, activity-r.upper); excess > tolerance.Feasibility/10 {
		return excess
	}
	return 0
}

// newJump starts from the relaxed solution, or else from the cheapest bounds.
func newJump(t *tree, relaxed bool) *jump {
	p := t.problem
	j := &jump{tree: t, byColumn: certificate.ByColumn(&p.Problem).A, x: make([]float64, len(p.Cost)), moved: make([]int, len(p.Cost)), steps: 10}
	for k := range j.x {
		if relaxed {
			j.x[k] = t.x[k]
		}
		if j.x[k] = min(max(j.x[k], t.rootLower[k]), t.rootUpper[k]); p.Integer[k] {
			j.x[k] = math.Round(j.x[k])
		}
	}
	for i := range p.Rows {
		row, largest := &p.Rows[i], 0.0
		for _, a := range row.Value {
			largest = max(largest, math.Abs(a))
		}
		j.rows = append(j.rows, jumpRow{activity: row.Activity(j.x), lower: row.Lower, upper: row.Upper, weight: 1 / largest, unit: 1 / largest})
		j.file(int32(i))
	}
	return j
}

// file keeps row i in the list of broken rows just while it is broken.
func (j *jump) file(i int32) {
	switch r := &j.rows[i]; {
	case r.breach(r.activity) > 0 && r.place == 0:
		j.broken = append(j.broken, i)
		r.place = int32(len(j.broken))
	case r.breach(r.activity) == 0 && r.place > 0:
		last := j.broken[len(j.broken)-1]
		j.broken[r.place-1], j.rows[last].place = last, r.place
		j.broken, r.place = j.broken[:len(j.broken)-1], 0
	}
}

// step takes the best of some moves that each mend a broken row as far as they can.
func (j *jump) step() {
	const rowsTried, columnsTried, tabu = 3, 40, 3
	best, bestBy, bestGain := int32(-1), 0.0, 0.0
	j.steps, j.work = j.steps+1, j.work+10
	for range rowsTried {
		i := j.broken[j.rng.IntN(len(j.broken))]
		r, row := &j.rows[i], &j.problem.Rows[i]
		need := min(max(r.activity, r.lower), r.upper) - r.activity
		for n, k, tried := 0, j.rng.IntN(max(1, len(row.Index))), 0; n < len(row.Index) && tried < columnsTried; n, k = n+1, (k+1)%len(row.Index) {
			column, by := row.Index[k], need/row.Value[k]
			if j.problem.Integer[column] {
				by = math.Copysign(math.Ceil(math.Abs(by)-integrality), by)
			}
			by = min(max(by, j.rootLower[column]-j.x[column]), j.rootUpper[column]-j.x[column])
			if j.work++; by == 0 || j.steps-j.moved[column] < tabu {
				continue
			}
			tried++
			if gain := j.gain(column, by); gain > bestGain || gain == bestGain && best >= 0 && j.problem.Cost[column]*by < j.problem.Cost[best]*bestBy {
				best, bestBy, bestGain = column, by, gain
			}
		}
	}
	if best < 0 {
		for _, i := range j.broken {
			j.rows[i].weight += j.rows[i].unit
		}
		j.work += len(j.broken)
		return
	}
	j.x[best], j.moved[best] = j.x[best]+bestBy, j.steps
	rows, coefs := j.byColumn.Vector(int(best))
	for k, i := range rows {
		j.rows[i].activity += coefs[k] * bestBy
		j.file(i)
	}
}

func (j *jump) gain(column int32, by float64) (gain float64) {
	rows, coefs := j.byColumn.Vector(int(column))
	for k, i := range rows {
		r := &j.rows[i]
		gain += r.weight * (r.breach(r.activity) - r.breach(r.activity+coefs[k]*by))
	}
	j.work += len(rows)
	return gain
}
