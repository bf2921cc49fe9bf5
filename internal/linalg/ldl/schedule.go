package ldl

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
)

// Reasons to stop a factorization that are no fault.
var (
	errTooManyNegative = errors.New("more negative eigenvalues than expected")
	errCrowded         = errors.New("the children of a front have delayed more pivots than it can take")
	errSwollen         = errors.New("delayed pivots have swollen a front")
)

// parallelCost is the cost of a factorization from which threads pay.
const parallelCost = 1e6

// LeaveIdle makes the next factorizations and solves do without some of their threads, but not without the last.
func (s *Solver) LeaveIdle(threads int) { s.factors.idle = min(threads, s.threads-1) }

// task is a part while it is being planned.
type task struct {
	stage int
	cost  float64
	part  int32
}

// schedule gives every front a part, and every part a stage.
func (f *factors) schedule(t *tree, threads int) {
	if threads == 1 || t.cost <= parallelCost {
		f.parts = make([]part, 1)
		f.stages = [][]part{f.parts}
		return
	}
	owner, tasks := t.divide(t.cost / float64(4*threads))
	// The dearest go first, so that the threads end a stage together.
	slices.SortStableFunc(tasks, func(a, b *task) int { return cmp.Or(a.stage-b.stage, cmp.Compare(b.cost, a.cost)) })
	f.parts, f.stages = make([]part, len(tasks)), nil
	first := 0
	for k, task := range tasks {
		if task.part = int32(k); k+1 == len(tasks) || tasks[k+1].stage != task.stage {
			f.stages, first = append(f.stages, f.parts[first:k+1]), k+1
		}
	}
	for k, task := range owner {
		f.fronts[k].part = task.part
	}
}

// divide returns the task of each node, and all tasks. The subtrees that cost at most
// share make the first stage. Above them, each path between two forks is a task.
func (t *tree) divide(share float64) (owner, tasks []*task) {
	owner = make([]*task, len(t.nodes))
	subtree := make([]float64, len(t.nodes))
	for k := range t.nodes {
		nd := &t.nodes[k]
		cost := frontCost(int(nd.pivots), nd.size())
		var below *task // of the latest stage
		paths := 0
		subtree[k] = cost
		for c := nd.child; c != none; c = t.nodes[c].sibling {
			subtree[k] += subtree[c]
			if path := owner[c]; path != nil {
				if paths++; below == nil || path.stage > below.stage {
					below = path
				}
			}
		}
		if subtree[k] <= share {
			continue
		}
		if owner[k] = below; paths != 1 {
			owner[k] = &task{stage: cmp.Or(below, &task{}).stage + 1}
			tasks = append(tasks, owner[k])
		}
		owner[k].cost += cost
	}
	return owner, t.bundleSubtrees(owner, tasks, subtree, share/4)
}

// bundleSubtrees deals the subtrees that have no task yet into new ones, several to a task while that costs at most limit.
func (t *tree) bundleSubtrees(owner, tasks []*task, subtree []float64, limit float64) []*task {
	var bundle *task
	for k := len(t.nodes) - 1; k >= 0; k-- {
		if owner[k] == nil {
			if bundle == nil || bundle.cost+subtree[k] > limit {
				bundle = &task{}
				tasks = append(tasks, bundle)
			}
			bundle.cost += subtree[k]
			owner[k] = bundle
		}
		for c := t.nodes[k].child; c != none && owner[k].stage == 0; c = t.nodes[c].sibling {
			owner[c] = owner[k]
		}
	}
	return tasks
}

func (f *factors) stop(at int32, cause error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if at < f.stopAt.Load() {
		f.stopAt.Store(at)
		f.cause = cause
	}
}

func (s *Solver) factorTree(ctx context.Context, threshold float64, rationed bool) error {
	f := &s.factors
	for k := range f.workers {
		f.workers[k].wanted, f.workers[k].rationed = threshold, rationed
	}
	f.stopAt.Store(int32(len(f.fronts)))
	f.cause = nil
	for _, stage := range f.stages {
		if len(stage) == 1 {
			f.busy.Store(1)
			f.workers[0].factorPart(ctx, s, &stage[0])
		} else {
			f.together(stage, func(w *worker, p *part) { w.factorPart(ctx, s, p) })
		}
	}
	return f.cause
}

// together shares out the parts of a stage. It starts worker k on part k,
// so that the largest fronts keep to the same workers' memory.
func (f *factors) together(parts []part, do func(*worker, *part)) {
	workers := min(len(f.workers)-f.idle, len(parts))
	f.busy.Store(int32(workers))
	var taken atomic.Int32
	var group sync.WaitGroup
	work := func(k int) {
		for p := k; p < len(parts); p = workers - 1 + int(taken.Add(1)) {
			do(&f.workers[k], &parts[p])
		}
		f.busy.Add(-1)
	}
	for k := 1; k < workers; k++ {
		group.Go(func() { work(k) })
	}
	work(0)
	group.Wait()
}
