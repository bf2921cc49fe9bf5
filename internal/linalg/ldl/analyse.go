package ldl

import (
	"context"
	"math"

	"github.com/xmps/xmps/internal/linalg/order"
	"github.com/xmps/xmps/internal/platform/hugepage"
)

const (
	// weakMargin times the pivot threshold is the scaled diagonal entry below
	// which the ordering does not count on a row as a pivot by itself.
	weakMargin = 10
	// squareShare is the share of weak rows from which all rows are paired.
	squareShare = 0.45
	// mostEntries bounds the entries of L and the largest front, at 16 GB.
	mostEntries = 2e9
	// bytesPerEntry is about the garbage that a step of the analysis leaves.
	bytesPerEntry = 16
	// orderingCost is the cost of minimum degree for each row and entry of the matrix.
	orderingCost = 250
	// dissectionCost is the same for nested dissection, and dissectionYield the
	// number of factorizations' worth of time that it may be hoped to save.
	dissectionCost, dissectionYield = 1000, 4
)

// frontCost estimates, in nanoseconds, the time to eliminate some pivots from a
// front. Only ratios of such costs matter, and no clock is ever read.
func frontCost(pivots, size int) float64 {
	m, b := float64(size), float64(size-pivots)
	return frontOverhead + pivotCost*(m-b) + entryCost*(m*m-b*b)/2 + moveCost*b*b/2 + multiplyCost*(m*m*m-b*b*b)/6
}

const (
	frontOverhead = 130
	pivotCost     = 20
	entryCost     = 2    // to compute an entry of L and use it in a few solves
	moveCost      = 1.2  // to pass an entry on to the parent
	multiplyCost  = 0.04 // for one multiplication in a large update
)

// review decides when delayed pivots have wasted enough to pay for a new analysis.
type review struct {
	predicted, latest float64 // cost of a factorization
	entries           float64 // of L, as predicted
	wasted, price     float64
	analyses          int
	// fresh is set until the values of the last analysis have been factored.
	fresh bool
}

func (r *review) record(cost float64) {
	r.latest, r.fresh = cost, false
	r.wasted += max(cost-1.5*r.predicted, 0)
}

// swollen reports whether one front of this cost calls for a new analysis at once.
func (r *review) swollen(cost float64) bool {
	return !r.fresh && cost > 4*(r.predicted+r.price)+2*r.latest
}

// due raises the price with each analysis, since some delays no order avoids.
func (r *review) due() bool { return r.wasted > math.Ldexp(r.price, r.analyses) }

// analyse chooses an order for the current values, and builds the tree of fronts for it.
func (s *Solver) analyse(ctx context.Context) error {
	a := s.matrix
	balance := a.balance(min(weakMargin*thresholds[max(s.tightness, usualTightness)], 0.1))
	g, sizes := a.graph(balance != nil)
	g.Balance = balance
	mate := pairWeakRows(g, sizes)
	best, err := planOrder(ctx, g, mate, order.MinimumDegree)
	if err != nil {
		return err
	}
	price := orderingCost * float64(len(a.row))
	if best.cost*dissectionYield > dissectionCost*float64(len(a.row)) {
		dissected, err := planOrder(ctx, g, mate, order.NestedDissection)
		if err != nil {
			return err
		}
		if price += dissectionCost * float64(len(a.row)); dissected.cost < best.cost {
			best = dissected
		}
	}
	if best.entries+best.widest*best.widest > mostEntries {
		return ErrTooLarge
	}
	hugepage.Recycle(bytesPerEntry * len(a.row))
	a.permute(best.sequence)
	s.tree = newTree(a, best)
	hugepage.Recycle(bytesPerEntry * len(a.row))
	s.factors.allocate(s.tree, a.n, s.threads)
	s.review = review{predicted: s.tree.cost, entries: best.entries, price: price, analyses: s.review.analyses + 1, fresh: true}
	return nil
}

// balance marks the rows with a weak diagonal as [order.Graph] asks, or returns nil if there are none.
func (a *matrix) balance(weak float64) []int8 {
	balance, found := make([]int8, a.n), false
	for j, s := range a.scale {
		balance[j] = 1
		if math.Abs(a.value[j]*s*s) < weak {
			balance[j], found = -1, true
		}
	}
	if !found {
		return nil
	}
	return balance
}

// pairWeakRows matches rows with weak diagonals along large entries, preferably
// to each other, for pivots of order two. It returns nil if it finds no pair.
func pairWeakRows(g *order.Graph, sizes []float32) (mate []int32) {
	if g.Balance == nil {
		return nil
	}
	const leastSize = 1e-3
	weak := 0
	for _, b := range g.Balance {
		weak += int(1-b) / 2
	}
	// Where constraints are nearly as many as variables, hardly any variable can do without one.
	anyMate := float64(weak) > squareShare*float64(g.Len())
	mate = make([]int32, g.Len())
	for v := range mate {
		mate[v] = int32(v)
	}
	found := false
	for v := range int32(g.Len()) {
		if g.Balance[v] > 0 || mate[v] != v {
			continue
		}
		best, bestScore := v, float32(0)
		for p, u := range g.Neighbours(v) {
			size := sizes[g.Start[v]+p]
			if g.Balance[u] > 0 && !anyMate || mate[u] != u || size < leastSize {
				continue
			}
			score := size / float32(len(g.Neighbours(u)))
			if g.Balance[u] > 0 {
				score *= leastSize
			}
			if score > bestScore {
				best, bestScore = u, score
			}
		}
		mate[v], mate[best] = best, v
		found = found || best != v
	}
	if !found {
		return nil
	}
	return mate
}

type ordering func(context.Context, *order.Graph) ([]int32, error)

// planOrder orders the graph with every row next to its mate, and groups the rows into fronts.
func planOrder(ctx context.Context, g *order.Graph, mate []int32, method ordering) (*plan, error) {
	if mate == nil {
		sequence, err := method(ctx, g)
		if err != nil {
			return nil, err
		}
		hugepage.Recycle(bytesPerEntry * len(g.Adjacent))
		return newPlan(g, sequence, nil), nil
	}
	contracted, first := g.Contract(mate)
	groups, err := method(ctx, contracted)
	if err != nil {
		return nil, err
	}
	sequence := make([]int32, 0, g.Len())
	for _, k := range groups {
		v := first[k]
		if sequence = append(sequence, v); mate[v] != v {
			sequence = append(sequence, mate[v])
		}
	}
	return newPlan(g, sequence, mate), nil
}
