// Package cuts finds rows that hold for all integer solutions and cut off the
// solution of a linear relaxation, and keeps them in a [Pool].
//
// Most families start from a sum of rows. Such a sum is first tried on the columns that are off
// their lower bounds, which alone decide whether it cuts. Only the best are then made in full.
package cuts

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/xmps/xmps/internal/engine/simplex"
)

var inf = math.Inf(1)

// leastEfficacy is the least distance by which a cut must cut off the point.
const leastEfficacy = 1e-5

// Relaxation is a solved linear program with the integrality of its columns.
type Relaxation struct {
	Solver   *simplex.Solver
	Rows     []simplex.Row // the solver's, of which those from Own on are earlier cuts
	Own      int
	FromCuts bool // long cuts are aggregated too, as they may be estimates of nonlinear terms
	X        []float64
	// Lower and Upper are the bounds within which the cuts are to hold.
	Lower, Upper []float64
	Integer      []bool
	Cliques      *Cliques
	// Implied lists valid rows that are not in the solver.
	Implied []simplex.Row
}

// families each find cuts of one kind. They hand a row to [Separator.keep], or a sum of rows to [Separator.propose].
var families = []func(*Separator, context.Context){
	(*Separator).implied, (*Separator).cliques, (*Separator).aggregations, (*Separator).zeroHalf, (*Separator).gomory,
}

// Separator finds cuts. The zero value is ready, and keeps its memory from call to call.
type Separator struct {
	// Work counts the coefficients visited so far.
	Work int

	Relaxation
	point
	base      sum
	cut       accumulator
	knapsack  knapsack
	spare     []item
	links     [][]link
	proposals []proposal
	found     []simplex.Row
	budget    int // the work at which a family stops
	rng       rand.PCG
}

// proposal is a sum of rows from which a method is known to give a cut.
type proposal struct {
	terms []term
	recipe
	efficacy float64
	length   int // about
}

// recipe says how a sum becomes a cut.
type recipe struct {
	sign           float64
	variableBounds bool
	method         method
}

// method derives an inequality from the knapsack, and returns its efficacy.
type method func(*Separator) float64

// Separate returns cuts, each with an upper bound only. Its work is in proportion to the effort, which is 1 at a root.
func (s *Separator) Separate(ctx context.Context, r Relaxation, effort float64) []simplex.Row {
	s.Relaxation, s.found, s.proposals = r, nil, s.proposals[:0]
	entries := s.survey()
	allowance := int(effort * float64(min(200_000+30*entries, 3_000_000)))
	for _, separate := range families {
		s.budget = s.Work + allowance
		separate(s, ctx)
	}
	merit := func(p proposal) float64 { return p.efficacy / lengthPenalty(p.length) }
	slices.SortStableFunc(s.proposals, func(a, b proposal) int { return cmp.Compare(merit(b), merit(a)) })
	s.budget = s.Work + allowance
	for _, p := range s.proposals {
		if s.spent(ctx) {
			break
		}
		s.base.begin(true)
		for _, t := range p.terms {
			s.include(t.row, t.factor)
		}
		// A resting column can rule a cover out.
		if s.substitute(p.sign, p.variableBounds) && (p.method(s) > leastEfficacy || s.roundBest() > leastEfficacy) {
			s.emit()
		}
	}
	return s.found
}

func (s *Separator) spent(ctx context.Context) bool { return s.Work > s.budget || ctx.Err() != nil }

// lengthPenalty divides a cut's efficacy, since a long cut slows the linear program.
func lengthPenalty(length int) float64 { return math.Sqrt(1 + 0.02*float64(length)) }

// attempt tries methods on both directions of the sum, and returns the best recipe with its efficacy.
func (s *Separator) attempt(variableBounds bool, methods ...method) (best recipe, efficacy float64) {
	for _, sign := range [...]float64{1, -1} {
		if !s.substitute(sign, variableBounds) {
			continue
		}
		for _, m := range methods {
			if e := m(s); e > 1.001*efficacy {
				best, efficacy = recipe{sign, variableBounds, m}, e
			}
		}
	}
	return best, efficacy
}

// propose notes the sum for the full treatment, if it cuts deep enough.
func (s *Separator) propose(r recipe, efficacy float64) bool {
	if efficacy <= leastEfficacy {
		return false
	}
	length := 0
	for _, t := range s.base.terms {
		length += len(s.Rows[t.row].Index)
	}
	s.proposals = append(s.proposals, proposal{slices.Clone(s.base.terms), r, efficacy, min(length, s.n)})
	return true
}

// keep records a row if it cuts.
func (s *Separator) keep(row simplex.Row) {
	if s.Work += len(row.Index); len(row.Index) > 0 && row.Activity(s.X)-row.Upper > 1e-6 {
		s.found = append(s.found, row)
	}
}

func (s *Separator) implied(context.Context) {
	for _, row := range s.Implied {
		s.keep(row)
	}
}
