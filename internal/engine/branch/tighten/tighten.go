// Package tighten strengthens a problem before the search. Columns keep their
// numbers, so a solution needs no translation.
package tighten

import (
	"context"
	"math"

	"github.com/xmps/xmps/internal/engine/branch/domain"
	"github.com/xmps/xmps/internal/engine/branch/lifted"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/platform/tolerance"
)

var inf = math.Inf(1)

// Problem tightens p in place, keeping an optimal solution if one lies below
// cutoff. It reports whether there may be any. With probing, it also returns rows
// that follow from the two values of a binary, which serve as cuts.
func Problem(ctx context.Context, p *lifted.Problem, cutoff float64, probing bool) (implied []simplex.Row, feasible bool) {
	const rounds = 8
	for round := range rounds {
		d := domain.New(p)
		d.SetCutoff(cutoff)
		if !d.Apply() {
			return nil, false
		}
		rows := len(p.Rows)
		if probing && round == 1 {
			if implied, feasible = probe(ctx, p, d); !feasible {
				return nil, false
			}
		}
		changed := d.Mark() > 0
		copy(p.Lower, d.Lower)
		copy(p.Upper, d.Upper)
		if !simplifyRows(p) {
			return nil, false
		}
		changed = findIntegers(p) || changed
		changed = fixDominated(p) || changed
		if ctx.Err() != nil || (round > 0 && !changed && rows == len(p.Rows)) {
			break
		}
	}
	return implied, true
}

// fixDominated fixes the columns that neither a row nor the objective keeps from one of their bounds.
func fixDominated(p *lifted.Problem) (changed bool) {
	if p.Partial {
		return false
	}
	entangled := p.Entangled()
	for j, locks := range p.Locks() {
		switch lower, upper := p.Lower[j], p.Upper[j]; {
		case entangled[j] || lower == upper:
		case locks[0] == 0 && p.Cost[j] >= 0 && lower > -1e9:
			p.Upper[j], changed = lower, true
		case locks[1] == 0 && p.Cost[j] <= 0 && upper < 1e9:
			p.Lower[j], changed = upper, true
		}
	}
	return changed
}

func whole(x float64) bool { return math.Abs(x-math.Round(x)) <= tolerance.Data*math.Abs(x) }

func roundDown(x float64) float64 { return math.Floor(x + tolerance.Rounding*max(1, math.Abs(x))) }

// findIntegers marks each column that an equality makes a whole combination of integers.
func findIntegers(p *lifted.Problem) (changed bool) {
	for _, row := range p.Rows {
		if k := loneContinuous(p, row); k >= 0 && row.Lower == row.Upper {
			implied := whole(row.Upper / row.Value[k])
			for _, a := range row.Value {
				implied = implied && whole(a/row.Value[k]) && math.Abs(a) >= math.Abs(row.Value[k])/2
			}
			if j := row.Index[k]; implied {
				p.Integer[j], changed = true, true
				p.Lower[j], p.Upper[j] = -roundDown(-p.Lower[j]), roundDown(p.Upper[j])
			}
		}
	}
	return changed
}

// loneContinuous returns the place of a row's only continuous column, or -1.
func loneContinuous(p *lifted.Problem, row simplex.Row) int {
	place := -1
	for k, j := range row.Index {
		if !p.Integer[j] {
			if place >= 0 {
				return -1
			}
			place = k
		}
	}
	return place
}

// Divisor returns the largest number of which all values are whole multiples, or 0
// if it finds none among the multiples of a millionth.
func Divisor(values []float64) float64 {
	for _, scale := range []float64{1, 1200, 1e6} {
		var gcd int64
		for _, v := range values {
			v = math.Abs(v * scale)
			if v > 1e12 || math.Abs(v-math.Round(v)) > 0x1p-51*v {
				gcd = 0
				break
			}
			for b := int64(math.Round(v)); b != 0; {
				gcd, b = b, gcd%b
			}
		}
		if gcd > 0 {
			return float64(gcd) / scale
		}
	}
	return 0
}
