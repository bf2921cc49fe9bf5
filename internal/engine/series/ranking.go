package series

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/engine/control"
	"github.com/xmps/xmps/internal/engine/judge"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

// RankName leads the name of each solve of a ranking after the first.
const RankName = "solution "

// reportEvery spaces out the reports of a ranking, whose solves may be many and short.
const reportEvery = 100 * time.Millisecond

// ranking is the state of [Series.Rank]. Objectives are those of a minimization.
type ranking struct {
	*Series
	lattice
	sign   float64
	wanted int

	open []*region // by floor, the next one last
	// listed are the solutions in the order of their finding, of which the first are proven to have their places.
	listed []*model.Solution
	proven int
	// spare are the best of the others that any solve came across. They start later solves, and fill the list after a stop.
	spare []*model.Solution
	// claim is the weakest status of any solve, with its Global, Message and Notes.
	claim    model.Solution
	reported time.Time
}

// Rank solves m, and lists in the result up to n best solutions that differ in their integers.
// The result's status holds for the whole list.
func (s *Series) Rank(ctx context.Context, m *model.Model, n int) (*model.Solution, error) {
	r := &ranking{Series: s, lattice: newLattice(m, s.Tolerance), sign: m.Objective.Sense.Sign(), wanted: n}
	first, err := s.solve(ctx, m, func(p control.Progress) {
		r.keep(p.Solution)
		s.report(p)
	})
	if err != nil || !first.Status.Solved() && first.Status != model.Limit {
		return first, err
	}
	r.claim = model.Solution{Status: model.Optimal, Global: true, Notes: first.Notes}
	r.settle(&region{bound: math.Inf(-1)}, first)
	for len(r.open) > 0 && len(r.listed) < n && r.claim.Status != model.Limit {
		next := r.open[len(r.open)-1]
		switch r.open = r.open[:len(r.open)-1]; {
		case next.best != nil:
			r.list(next)
		case ctx.Err() != nil:
			r.weaken(&model.Solution{Status: model.Limit, Message: control.Reason(ctx)})
		default:
			solution, err := r.search(ctx, next)
			if err != nil {
				return nil, fmt.Errorf("looking for solution %d: %w", len(r.listed)+1, err)
			}
			r.settle(next, solution)
		}
	}
	return r.conclude(first), nil
}

// search solves for the best of a region. A solution as good as its parent's needs no proof, and ends the solve.
func (r *ranking) search(ctx context.Context, at *region) (*model.Solution, error) {
	var tied *model.Solution
	rounding := tolerance.Rounding * math.Abs(at.floor-r.sign*r.m.Objective.Constant)
	ties := func(s *model.Solution) bool {
		if tied == nil && s != nil && r.claim.Global && r.sign*s.Objective <= at.floor+rounding {
			tied = &model.Solution{Status: model.Optimal, Global: true, X: s.X}
		}
		return tied != nil
	}
	start := r.firstWithin(at, r.spare)
	if ties(start) {
		return tied, nil
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	s, err := r.solve(ctx, r.confine(at, start), func(p control.Progress) {
		if r.hear(at, p); ties(p.Solution) {
			stop()
		}
	})
	if tied != nil {
		return tied, nil
	}
	return s, err
}

// settle takes in the result of a region's solve.
func (r *ranking) settle(at *region, s *model.Solution) {
	found := r.keep(s)
	switch {
	case found != nil && r.sign*found.Objective < at.bound-refuting*max(1, math.Abs(at.bound)):
		r.proven = 0
		r.weaken(&model.Solution{Status: model.Acceptable, Message: "one solve found a solution that an earlier one had ruled out"})
	case s.Status == model.Infeasible:
		r.claim.Global = r.claim.Global && s.Global
		return
	case s.Status != model.Limit && (found == nil || !s.Status.Solved()):
		r.weaken(&model.Solution{Status: model.Acceptable, Message: "a part of the search failed, so solutions may be missing", Notes: s.Notes})
	}
	if s.Status.Solved() || s.Status == model.Limit {
		r.weaken(s)
	}
	if found != nil && s.Status != model.Limit {
		if at.best, at.floor = found, r.sign*found.Objective; s.Global && s.HasBound {
			at.bound = max(at.bound, r.sign*s.Bound)
		}
		r.add(at)
	}
}

// refuting is the share of a bound by which a solution must beat it to refute it.
const refuting = 10 * tolerance.Gap

// weaken lowers the claim to that of s.
func (r *ranking) weaken(s *model.Solution) {
	c := &r.claim
	if c.Global && !s.Global {
		c.Notes = withNotes(c.Notes, s.Notes)
	}
	if s.Status == model.Limit || s.Status == model.Acceptable && (c.Status == model.Optimal || c.Global && !s.Global) {
		c.Status, c.Message = s.Status, s.Message
	}
	c.Global = c.Global && s.Global
}

// add opens a region. Among equal floors one that is solved comes first, since no other can beat it, and then the latest.
func (r *ranking) add(at *region) {
	place := sort.Search(len(r.open), func(k int) bool {
		other := r.open[k]
		return other.floor < at.floor || other.floor == at.floor && other.best != nil
	})
	r.open = slices.Insert(r.open, place, at)
}

// list takes a region's best solution as the next, and opens the rest of the region.
func (r *ranking) list(at *region) {
	if r.listed = append(r.listed, at.best); r.claim.Status == model.Optimal && r.claim.Global {
		r.proven++
	}
	r.spare = slices.DeleteFunc(r.spare, func(s *model.Solution) bool { return r.same(s.X, at.best.X) })
	for _, part := range slices.Backward(r.without(at, at.best.X)) {
		part.floor, part.bound = at.floor, at.bound
		r.add(part)
	}
	if len(r.listed) > 1 {
		nan := math.NaN()
		r.report(control.Progress{Phase: r.phase(len(r.listed), "found"), Objective: at.best.Objective, Bound: nan, Infeasibility: nan, Stationarity: nan})
	}
}

func (r *ranking) phase(rank int, phase string) string {
	return fmt.Sprint(RankName, rank, Separator, phase)
}

// keep returns the point of s as a solution of the model, if it is one, and adds that to the spare ones.
func (r *ranking) keep(s *model.Solution) *model.Solution {
	if s == nil {
		return nil
	}
	found := judge.Feasible(r.m, s.X, r.Tolerance)
	if found == nil {
		return nil
	}
	found.Activities = nil
	if k := slices.IndexFunc(r.spare, func(s *model.Solution) bool { return r.same(s.X, found.X) }); k >= 0 {
		if r.compare(r.spare[k], found) <= 0 {
			return found
		}
		r.spare = slices.Delete(r.spare, k, k+1)
	}
	place, _ := slices.BinarySearchFunc(r.spare, found, r.compare)
	r.spare = slices.Insert(r.spare, place, found)
	r.spare = r.spare[:min(len(r.spare), r.wanted-len(r.listed))]
	return found
}

func (r *ranking) compare(a, b *model.Solution) int {
	return cmp.Compare(r.sign*a.Objective, r.sign*b.Objective)
}

// hear turns a report on a region into one on the next solution: the best candidate for it, and its bound.
func (r *ranking) hear(at *region, p control.Progress) {
	if r.keep(p.Solution); r.Progress == nil || p.Solution == nil && time.Since(r.reported) < reportEvery {
		return
	}
	bound := at.bound
	if own := r.sign * p.Bound; own > bound {
		bound = own
	}
	for _, other := range r.open {
		bound = min(bound, other.bound)
	}
	p.Phase, p.Objective, p.Bound = r.phase(len(r.listed)+1, p.Phase), math.NaN(), math.NaN()
	if len(r.spare) > 0 {
		p.Objective = r.spare[0].Objective
	}
	if r.claim.Global && !math.IsInf(bound, 0) {
		p.Bound = r.sign * bound
	}
	if best := p.Solution != nil && r.compare(p.Solution, r.listed[0]) < 0; best || time.Since(r.reported) >= reportEvery {
		r.reported = time.Now()
		r.report(p)
	}
}

// conclude gives the first solve's result the list, and the status of the whole.
func (r *ranking) conclude(s *model.Solution) *model.Solution {
	all := slices.Concat(r.listed, r.spare)
	slices.SortStableFunc(all, r.compare)
	if len(all) == 0 {
		return s
	}
	for k, found := range all[:min(len(all), r.wanted)] {
		s.Solutions = append(s.Solutions, model.Ranked{Objective: found.Objective, X: found.X, Proven: k < r.proven})
	}
	if !slices.Equal(s.X, all[0].X) {
		if !slices.EqualFunc(s.X, all[0].X, func(a, b float64) bool { return math.Abs(a-b) <= r.Tolerance }) {
			s.Duals, s.ReducedCosts = nil, nil
		}
		s.X, s.Violation = slices.Clone(all[0].X), all[0].Violation
		s.Objective, s.Activities, _ = eval.Values(r.m, s.X) // they are known to exist
	}
	if beyond := r.sign * (s.Bound - s.Objective); beyond > 0 {
		s.Bound, s.HasBound = s.Objective, s.HasBound && beyond <= refuting*max(1, math.Abs(s.Bound))
	}
	s.Status, s.Global, s.Message, s.Notes = r.claim.Status, r.claim.Global, r.claim.Message, r.claim.Notes
	s.Nodes, s.Iterations = r.nodes, r.iterations
	switch short := len(all) < r.wanted; {
	case s.Status == model.Limit && len(r.listed) > 0:
		s.Message = fmt.Sprintf("%s at solution %d of %d", stopReason(s), len(r.listed)+1, r.wanted)
	case s.Status == model.Limit || !short:
	case len(r.integers) == 0:
		s.Notes = append(s.Notes, "only one solution is listed, since the model has no integer variables in which two could differ")
	case s.Global:
		s.Notes = append(s.Notes, "the list is whole: the integer variables have only "+source.Counted(len(all), "feasible assignment"))
	default:
		s.Notes = append(s.Notes, "no further solution was found")
	}
	return s
}
