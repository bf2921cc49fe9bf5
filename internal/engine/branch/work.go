package branch

import "math"

// work is the clock by which searches take turns and lose patience. It counts operations,
// so that a search takes the same path on every run. A unit takes about a nanosecond.
type work int64

const (
	millisecond work = 1e6
	second           = 1000 * millisecond
)

// The prices of the operations, some of them for each variable and row.
const (
	nodePrice, nodePricePerSize   = 2000, 10
	solvePrice, solvePricePerSize = 2000, 40
	pivotPrice, pivotPricePerSize = 10_000, 22
	rowPrice, termPrice           = 5, 20 // of propagation without and with nonlinear terms
	checkPrice                    = 3
	buildPrice                    = 80
	symmetryPrice                 = 6
	cutPrice                      = 9
	factorPrice, entryPrice       = 9000, 115
	precisePrice                  = 200
	jumpPrice                     = 5
	presolvePrice                 = 300
	subproblemPricePerSize        = 1000
)

// simplexWork is the work of the operations that the simplex method has counted.
func simplexWork(operations int) work { return work(5 * operations / 4) }

// affordable returns the number of pivots in such a program that use up the option max_work.
func (s *search) affordable(size int) int {
	return int(min(max(s.maxWork-s.now, 0)/work(pivotPrice+pivotPricePerSize*size)+1, math.MaxInt32))
}

// work is that of all solves so far.
func (c *continuous) work() work {
	if c.linear() { // then no searches take turns
		return 0
	}
	return work(factorPrice*c.instance.Factored + entryPrice*c.instance.Entries)
}
