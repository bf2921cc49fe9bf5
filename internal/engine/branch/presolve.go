package branch

import (
	"fmt"
	"math"
	"slices"

	"github.com/xmps/xmps/internal/engine/branch/lifted"
	"github.com/xmps/xmps/internal/engine/branch/tighten"
	"github.com/xmps/xmps/internal/engine/certificate"
	"github.com/xmps/xmps/internal/engine/presolve"
	"github.com/xmps/xmps/internal/engine/simplex"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// embedding leads from the columns of a presolved problem to those of the search's root. Nil leads from the root itself.
type embedding struct {
	outer     *embedding
	reduction *presolve.Reduction
	// columns has the root's column for each of its own.
	columns []int32
}

func (e *embedding) restore(x []float64) []float64 {
	for ; e != nil; e = e.outer {
		x = e.reduction.RestorePoint(x)
	}
	return x
}

func (e *embedding) column(j int32) int32 {
	if e == nil {
		return j
	}
	return e.columns[j]
}

// presolved is a problem that has a best solution of the one it came from, if that is below the cutoff.
type presolved struct {
	*lifted.Problem
	embedding *embedding
	// Valid rows that it does not need: those that follow from probing, and the cuts of an earlier relaxation.
	implied, cuts []simplex.Row
}

// presolve tightens a problem in place. If that has only linear rows and integers, it also removes rows and
// columns, by turns. It reports whether there may be a solution below the cutoff.
func (s *search) presolve(result presolved, probing bool) (presolved, bool) {
	const mostRounds = 4
	p := result.Problem
	removes := s.continuous.linear() && len(p.Gaps)+len(p.Sets)+len(p.Switches) == 0 && !slices.ContainsFunc(p.Rows, tighten.Coarse)
	if removes && !s.reduce(&result) {
		return result, false
	}
	for round := 1; ; round++ {
		before, feasible := result.size(), false
		s.now += work(presolvePrice * before)
		if result.implied, feasible = tighten.Problem(s.ctx, result.Problem, s.cutoff(), probing); !feasible || !removes {
			return result, feasible
		}
		if !s.reduce(&result) {
			return result, false
		}
		if round == mostRounds || 20*result.size() >= 19*before || s.halted() {
			return result, true
		}
	}
}

func (p presolved) size() int {
	size := len(p.Cost)
	for _, row := range p.Rows {
		size += len(row.Index)
	}
	return size
}

// reduce removes rows and columns, and reports whether there may be a solution.
func (s *search) reduce(p *presolved) bool {
	reduction, kept, conflict := presolve.ReduceIntegers(s.ctx, certificate.ByColumn(&p.Problem.Problem), p.Integer, p.Forgiven)
	if conflict != nil {
		return false
	}
	small, n := reduction.Problem, len(kept)
	q := &lifted.Problem{Offset: p.Offset + small.Constant, Forgiven: p.Forgiven, Graph: p.Graph, Integer: make([]bool, n)}
	q.Cost, q.Lower, q.Upper = small.Cost, small.Lower[:n:n], small.Upper[:n:n]
	byRow := small.A.Transpose(len(small.Lower) - n)
	for i := range len(small.Lower) - n {
		index, value := byRow.Vector(i)
		q.Rows = append(q.Rows, simplex.Row{Index: slices.Clip(index), Value: slices.Clip(value), Lower: small.Lower[n+i], Upper: small.Upper[n+i]})
	}
	e := &embedding{outer: p.embedding, reduction: reduction, columns: make([]int32, n)}
	for k, j := range kept {
		// An implied integer is declared, since the row that implied it may be gone.
		if e.columns[k], q.Integer[k] = p.embedding.column(j), p.Integer[j]; p.Integer[j] {
			q.Declared = append(q.Declared, int32(k))
		}
	}
	p.Problem, p.embedding = q, e
	p.implied, p.cuts = reduction.Carry(p.implied), reduction.Carry(p.cuts)
	return true
}

// offer and complete are the search's, for a point in the tree's columns.
func (t *tree) offer(x []float64) bool { return t.search.offer(t.embedding.restore(x)) }

func (t *tree) complete(x, lower, upper []float64, urgent bool) (verdict, []float64) {
	if t.embedding == nil {
		return t.search.complete(x, lower, upper, urgent)
	}
	x = slices.Clone(x)
	for _, j := range t.problem.Declared {
		x[j] = math.Round(min(max(x[j], lower[j]), upper[j]))
	}
	return t.search.complete(t.embedding.restore(x), t.root.Lower, t.root.Upper, urgent)
}

// bestAt returns the best solution's value in column j, if it has one there.
func (t *tree) bestAt(j int32) (float64, bool) {
	if k := int(t.embedding.column(j)); k < len(t.best) {
		return t.best[k], true
	}
	return 0, false
}

// widened returns m with room in each row for the rounding of its big Ms, once presolve has removed them.
func widened(m *model.Model) *model.Model {
	wide, p := *m, simplex.FromModel(m)
	wide.Rows = slices.Clone(m.Rows)
	linear := len(m.Quadratic) == 0 && !poly.HasExpressions(m)
	for i, row := range p.Rows {
		uncertain := max(tolerance.Written(row.Lower), tolerance.Written(row.Upper))
		for k, j := range row.Index {
			if m.Variables[j].Integer {
				uncertain += tolerance.Written(row.Value[k])
			}
		}
		if row.Lower < row.Upper || linear { // the nonlinear method needs its equations
			row.Widen(uncertain)
		}
		wide.Rows[i].Lower, wide.Rows[i].Upper = row.Lower, row.Upper
	}
	return &wide
}

// blurredRow returns a doubt if a row's bound is too large to hold its decimals, so that [widened] cannot allow for them.
func blurredRow(m *model.Model) []string {
	for i, row := range m.Rows {
		for _, bound := range [...]float64{row.Lower, row.Upper} {
			if tighten.Coarse(simplex.Row{Upper: bound}) && 8*bound != math.Trunc(8*bound) {
				return []string{fmt.Sprintf("the bound %v of row %q is too large to keep its decimals within the tolerance: use a smaller big M", bound, m.RowName(i))}
			}
		}
	}
	return nil
}
