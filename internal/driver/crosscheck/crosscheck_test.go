package crosscheck

import (
	"context"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/xmps/xmps/internal/testkit/solvertest"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// saying returns a peer that gives the same answer to every model.
func saying(answer model.Solution) Peer {
	return Peer{Title: "Peer", Limits: Limits{1e7, 1e9}, Solve: func(context.Context, *model.Model, solver.Options) (*model.Solution, error) {
		answer.Solver = "peer"
		return &answer, nil
	}}
}

// fixedCharge has the optimum 101 at (1, 1).
func fixedCharge(t *testing.T) *model.Model {
	b := model.NewBuilder("fixed charge")
	x, y := b.Var("x", 0, 5), b.Integer("y", 0, 1)
	b.Constrain("link", x.Sub(y.Times(1e6)).AtMost(0))
	b.Constrain("demand", x.AtLeast(1))
	b.Minimize(x.Add(y.Times(100)))
	return solvertest.Build(t, b)
}

func said(s *model.Solution) string { return strings.Join(append(s.Notes, s.Message), "; ") }

func TestAFalseClaimGivesWayToAProof(t *testing.T) {
	for want, answer := range map[string]model.Solution{
		"infeasible, which it is not":   {Status: model.Infeasible, Global: true},
		"unbounded, which it is not":    {Status: model.Unbounded, Global: true, X: []float64{1, 1}},
		"better than 105, but 101":      {Status: model.Optimal, Global: true, X: []float64{5, 1}},
		"better than 103, but 101":      {Status: model.Acceptable, Global: true, X: []float64{5, 1}, Bound: 103, HasBound: true},
		"by 1 once its integers":        {Status: model.Optimal, Global: true, X: []float64{1, 1e-6}},
		"of 100.5 becomes 101 once its": {Status: model.Optimal, Global: true, X: []float64{0.5, 1}},
		"Peer crashed":                  {Status: model.Failed, Message: "Peer crashed"},
	} {
		s, err := saying(answer).Checked(t.Context(), fixedCharge(t), solver.Options{})
		if err != nil || s.Status != model.Optimal || !s.Global || math.Abs(s.Objective-101) > 1e-6 || !strings.Contains(said(s), want) {
			t.Errorf("%s: got %+v and %v", want, s, err)
		}
	}
}

func TestATrueResultStands(t *testing.T) {
	for _, answer := range []model.Solution{
		{Status: model.Optimal, Global: true, X: []float64{1, 1 - 1e-9}},
		{Status: model.Optimal, Global: true, X: []float64{1 - 1e-5, 1}}, // after a repair
		{Status: model.Acceptable, Global: true, X: []float64{5, 1}, Bound: 100, HasBound: true},
		{Status: model.Limit, X: []float64{5, 1}},
	} {
		s, err := saying(answer).Checked(t.Context(), fixedCharge(t), solver.Options{})
		if err != nil || s.Solver != "peer" || s.Status != answer.Status || s.Global != answer.Global || s.X[1] != 1 || s.Violation > 1e-6 {
			t.Errorf("%+v became %+v and %v", answer, s, err)
		}
	}
}

func TestAPeerThatNeverEndsIsNotWaitedFor(t *testing.T) {
	endless := Peer{Title: "Peer", Solve: func(ctx context.Context, _ *model.Model, _ solver.Options) (*model.Solution, error) {
		<-ctx.Done()
		return &model.Solution{Status: model.Limit}, nil
	}}
	t.Parallel()
	if s, err := endless.Checked(t.Context(), fixedCharge(t), solver.Options{}); err != nil || s.Status != model.Optimal {
		t.Errorf("got %+v and %v", s, err)
	}
}

func TestWhatCannotBeConfirmedIsNotClaimed(t *testing.T) {
	t.Parallel()
	check := func(p Peer, m *model.Model) *model.Solution {
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		s, err := p.Checked(ctx, m, solver.Options{})
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	m := solvertest.MarketSplit(t)
	if s := check(saying(model.Solution{Status: model.Infeasible, Global: true}), m); s.Status != model.Acceptable || s.Global || !(s.Violation <= 1e-6) {
		t.Errorf("a refuted claim gave %+v", s)
	}
	doubted := saying(model.Solution{Status: model.Limit, Bound: 0.5, HasBound: true})
	m.Variables[0].Cost = 1e-10
	if s := check(doubted, m); s.HasBound && s.Bound == 0.5 || !strings.Contains(said(s), "the costs range from 1e-10 to 1") {
		t.Errorf("a doubtful bound gave %+v", s)
	}
}
