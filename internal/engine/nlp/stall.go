package nlp

import (
	"math"

	"github.com/xmps/xmps/internal/linalg/dense"
)

const (
	// An attempt is stuck after stallLength iterations that set no record.
	stallLength = 250

	// It is degenerate after so many iterations in a row with one of these signs.
	explodeLength, hugeMultiplier             = 10, 1e10
	strainLength, largeMultiplier, largeShift = 30, 1e6, 10
	crawlLength, minuteStep                   = 40, 1e-3
)

// stall keeps an attempt's records: the lowest infeasibility, optimality error
// and feasible objective. Only a clear improvement counts as a new one.
type stall struct {
	theta, excess, objective    float64
	room                        float64 // the bounds left to a step when the crawl began
	idle                        int
	strained, exploded, crawled int // iterations in a row with each sign of degeneracy
}

func newStall() stall {
	return stall{theta: math.Inf(1), excess: math.Inf(1), objective: math.MaxFloat64}
}

func (s *stall) isStuck(objective, theta, excess float64, feasible bool) bool {
	s.idle++
	if !feasible && theta < 0.9*s.theta {
		s.theta, s.idle = theta, 0
	}
	if excess < 0.5*s.excess {
		s.excess, s.idle = excess, 0
	}
	if feasible && objective < s.objective-1e-6*math.Abs(s.objective) {
		s.objective, s.idle = objective, 0
	}
	return s.idle > stallLength
}

// isDegenerate looks for signs that the rows' linearizations have no common
// solution near the iterate: multipliers that explode, or that bend the Hessian
// so that it needs a large shift, and steps that the bounds cut to nothing.
// Elastic rows cure them all, so waiting would only cost time.
func (a *attempt) isDegenerate() bool {
	m, s := a.method, &a.stall
	if m.penalty > 0 || m.m == 0 {
		return false
	}
	if s.exploded++; m.residuals.dualScale < hugeMultiplier {
		s.exploded = 0
	}
	if s.strained++; m.shift < largeShift || dense.MaxAbs(m.now.y) < largeMultiplier {
		s.strained = 0
	}
	if s.crawled++; m.room > minuteStep || a.centered && m.room > 2*s.room {
		s.crawled, s.room = 0, m.room
	}
	return s.strained > strainLength || s.exploded > explodeLength || s.crawled > crawlLength
}
