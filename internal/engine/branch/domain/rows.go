package domain

import (
	"math"

	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

// side propagates sign·row ≤ limit.
func (d *Domain) side(row *simplex.Row, sign, limit float64) {
	d.Work += len(row.Index)
	slack, size, widest, unbounded := limit, math.Abs(limit), 0.0, -1
	for k, j := range row.Index {
		a := sign * row.Value[k]
		least, most := a*d.Lower[j], a*d.Upper[j]
		if a < 0 {
			least, most = most, least
		}
		if least == -inf {
			if unbounded >= 0 {
				return
			}
			unbounded = k
			continue
		}
		slack -= least
		size += math.Abs(least)
		if most-least > widest {
			widest = most - least
		}
	}
	noise := float64(len(row.Index)+2) * 0x1p-52 * size
	switch {
	case unbounded >= 0:
		d.limit(row.Index[unbounded], sign*row.Value[unbounded], 0, slack+noise)
	case slack == -inf || (slack < -noise && slack < -noise-tolerance.Feasibility*row.Unit()):
		d.fail(-1)
	case slack < widest:
		slack = max(slack, 0)
		for k, j := range row.Index {
			a := sign * row.Value[k]
			if math.Abs(a)*(d.Upper[j]-d.Lower[j]) <= slack {
				continue
			}
			from, room := d.Lower[j], slack+noise
			if a < 0 {
				from = d.Upper[j]
			}
			// A bound that is not a round number may be a derived one, whose error a large coefficient would multiply.
			if slack == 0 && size < forcing*math.Abs(a) && !d.problem.Integer[j] && tolerance.Written(from) == 0 {
				room = 0
			}
			d.limit(j, a, from, room)
		}
	}
}

// limit imposes a·(x[j] - from) ≤ room.
func (d *Domain) limit(j int32, a, from, room float64) {
	reach := room / math.Abs(a)
	if d.problem.Integer[j] { // the tolerance is the row's, so a big M does not multiply it
		reach = math.Floor(reach + tolerance.Feasibility/2/max(1, math.Abs(a)))
	}
	if a > 0 {
		d.tighten(j, -inf, from+reach)
	} else {
		d.tighten(j, from-reach, inf)
	}
}
