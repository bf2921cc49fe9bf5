// Package crosscheck holds an outside solver's search against the built-in one.
//
// A search leaves no certificate that the judge could check, and outside solvers do go wrong:
// they take 1e-7 for a whole 0 beside a big M, and their reductions cut off optima. What can be
// done is to look for a point that refutes them, and to claim less where they are least reliable.
package crosscheck

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/xmps/xmps/internal/driver/partial"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// The built-in solver's budgets, in the units of its option max_work.
const (
	// briefWork is spent on every model, and settles most that people type.
	briefWork = 0.05
	// thoroughWork is spent on a claim that there is reason to doubt.
	thoroughWork = 5
)

// patience is how long a peer may go on with a model that is already settled. Some never end.
const patience = 3 * time.Second

// SolveFunc has the form of [solver.Solver.Solve].
type SolveFunc = func(context.Context, *model.Model, solver.Options) (*model.Solution, error)

// Peer is an outside solver of integer linear models.
type Peer struct {
	// Title is its name in messages.
	Title string
	Solve SolveFunc
	// Limits are the numbers that it handles soundly.
	Limits Limits
	// Doubt, if not empty, says why it is not to be trusted this time, as with an unsound option.
	Doubt string
}

// Checked returns the peer's result where nothing refutes it, and otherwise the best that is known.
// A continuous model is left to the judge.
func (p Peer) Checked(ctx context.Context, m *model.Model, options solver.Options) (*model.Solution, error) {
	if !m.Discrete() {
		return p.Solve(ctx, m, options)
	}
	return partial.Solve(ctx, m, options, p.search)
}

func (p Peer) search(ctx context.Context, m *model.Model, options solver.Options) (*model.Solution, error) {
	quiet := options
	quiet.Progress = nil
	c := check{Peer: p, m: m, tolerance: options.Tolerance}
	c.own = ownSearch(ctx, m, quiet, briefWork)
	s, err := c.runPeer(ctx, options)
	if err != nil {
		return nil, err
	}
	c.fault = cmp.Or(repair(ctx, p.Title, m, s, quiet), c.refutation(s))
	c.Doubt = cmp.Or(c.Doubt, p.Limits.exceeded(p.Title, m))
	if !settled(c.own) && s.Status != model.Limit && (c.fault != "" || c.Doubt != "" || s.Status == model.Failed) {
		if again := ownSearch(ctx, startingAt(m, c.better(c.own, s), options), quiet, thoroughWork); again.X != nil || settled(again) {
			c.own = again
		}
		c.fault = cmp.Or(c.fault, c.refutation(s))
	}
	return c.verdict(s), nil
}

// check is what is known about one of a peer's results.
type check struct {
	Peer
	m         *model.Model
	tolerance float64
	own       *model.Solution // the built-in solver's
	stopped   bool            // by us, and not by a limit among the peer's options
	fault     string          // how the result was shown to be wrong
}

func (c *check) runPeer(ctx context.Context, options solver.Options) (*model.Solution, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	if settled(c.own) {
		defer time.AfterFunc(patience, stop).Stop()
	}
	s, err := c.Solve(ctx, c.m, options)
	c.stopped = ctx.Err() != nil
	return s, err
}

// refutation says how the built-in solver's result shows s to be wrong, or is empty.
func (c *check) refutation(s *model.Solution) string {
	switch own := c.own; {
	case c.refutes(own, s) && s.Status == model.Infeasible:
		return c.Title + " calls the model infeasible, which it is not"
	case c.refutes(own, s):
		return fmt.Sprintf("%s claims that no objective is better than %.10g, but %.10g is feasible", c.Title, limit(c.m, s), own.Objective)
	case settled(own) && !c.refutes(s, own) && s.Global && s.Status != own.Status && (!s.Status.Solved() || !own.Status.Solved()):
		return fmt.Sprintf("%s calls the model %s, which it is not", c.Title, s.Status)
	}
	return ""
}

func (c *check) verdict(s *model.Solution) *model.Solution {
	own := c.own
	if c.refutes(s, own) {
		own = &model.Solution{Status: model.Failed, X: own.X, Objective: own.Objective, Violation: own.Violation}
	}
	trusted := c.fault == "" && c.Doubt == ""
	switch limited := s.Status == model.Limit; {
	case settled(own) && limited && c.stopped:
		return c.instead(own, c.Title+" had not finished when it was stopped")
	case settled(own) && s.Status == model.Failed:
		return c.instead(own, cmp.Or(s.Message, c.Title+" failed"))
	case settled(own) && !limited && c.fault != "":
		return c.instead(own, c.fault)
	case settled(own) && !limited && !trusted && own.Status == model.Acceptable:
		return c.instead(own, c.Doubt) // a gap is all that it confirms
	case settled(own) && !limited:
		return s
	}
	if (c.fault != "" || c.stopped || s.Status == model.Failed) && c.better(s, own) == own {
		s.X, s.Objective, s.Violation = own.X, own.Objective, own.Violation
		s.Notes = append(s.Notes, "the point is the built-in solver's")
	}
	if !trusted {
		c.withdraw(s, own)
	}
	return s
}

func (c *check) instead(own *model.Solution, reason string) *model.Solution {
	own.Notes = append(own.Notes, reason+", so this is the built-in solver's result")
	return own
}

// withdraw takes from s what rests on the peer's word.
func (c *check) withdraw(s, own *model.Solution) {
	claimed := s.Global || s.HasBound
	s.Global, s.Bound, s.HasBound = false, own.Bound, own.HasBound
	switch {
	case c.fault == "" && claimed:
		s.Notes = append(s.Notes, "the result is not proven: "+c.Doubt+", and the built-in solver could not confirm it soon")
	case c.fault == "":
	case s.Status == model.Limit:
		s.Notes = append(s.Notes, c.fault)
	case feasible(s, c.tolerance):
		s.Status, s.Message = model.Acceptable, c.fault+", so a better solution may exist"
	default:
		s.Status, s.Message = model.Failed, c.fault
	}
}

// better returns b if its point is feasible and better than a's, and otherwise a.
func (c *check) better(a, b *model.Solution) *model.Solution {
	if feasible(b, c.tolerance) && (!feasible(a, c.tolerance) || c.m.Objective.Sense.Sign()*(b.Objective-a.Objective) < 0) {
		return b
	}
	return a
}

// refutes reports whether the witness's point is better than the claim allows.
func (c *check) refutes(witness, claim *model.Solution) bool {
	return feasible(witness, c.tolerance) && beats(c.m, witness.Objective, limit(c.m, claim))
}

// limit returns the objective that s claims no point can beat.
func limit(m *model.Model, s *model.Solution) float64 {
	switch worst := math.Inf(1) * m.Objective.Sense.Sign(); {
	case s.Status == model.Infeasible:
		return worst
	case s.Status == model.Optimal:
		return s.Objective
	case s.HasBound:
		return s.Bound
	default:
		return -worst
	}
}

// beats reports whether the objective a is better than b by more than a search overlooks.
func beats(m *model.Model, a, b float64) bool {
	return m.Objective.Sense.Sign()*(b-a) > tolerance.PeerGap*max(math.Abs(a), unit(m))
}

// unit is the size of an objective below which its relative accuracy is not asked for.
func unit(m *model.Model) float64 {
	largest := 0.0
	for j := range m.Variables {
		largest = max(largest, math.Abs(m.Variables[j].Cost))
	}
	return min(cmp.Or(largest, 1), 1)
}

func feasible(s *model.Solution, allowed float64) bool {
	return s.X != nil && s.Violation <= cmp.Or(allowed, tolerance.Feasibility) && !math.IsNaN(s.Objective)
}
