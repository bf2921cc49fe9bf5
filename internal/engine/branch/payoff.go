package branch

import "math"

// payoff decides how much of the search's work a technique gets, by the share of the gap that it closes.
type payoff struct {
	spent work
	calls int
	gain  mean
}

func (p *payoff) due(now work, most float64) bool {
	return float64(p.spent) <= float64(now)*most*min(0.05+3*p.gain.or(1), 1)
}

func (p *payoff) record(spent work, gain float64) {
	const memory = 50
	if p.gain.count > memory {
		p.gain = mean{p.gain.sum / 2, p.gain.count / 2}
	}
	p.spent, p.calls = p.spent+spent, p.calls+1
	p.gain.add(gain)
}

// closedShare returns the share of a node's gap that a rise of its bound has closed.
func (t *tree) closedShare(from, to float64) float64 {
	if to >= t.cutoff() {
		return 1
	}
	if share := (to - from) / min(t.cutoff()-from, 2*math.Abs(from)+1); share > 0 {
		return min(share, 1)
	}
	return 0
}
