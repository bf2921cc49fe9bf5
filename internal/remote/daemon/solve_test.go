package daemon

import (
	"context"
	"crypto/rand"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/xmps/xmps/format"
	"github.com/xmps/xmps/internal/driver/catalog"
	"github.com/xmps/xmps/internal/testkit/solvertest"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/remote"
	"github.com/xmps/xmps/solver"
)

func examplePath(name string) string { return filepath.Join("..", "..", "..", "examples", name) }

func exampleText(t *testing.T, name string) string {
	return string(must(os.ReadFile(examplePath(name)))(t))
}

func example(t *testing.T, name string) *model.Model {
	m, _, err := format.ReadFile(t.Context(), examplePath(name), format.ReadOptions{})
	return must(m, err)(t)
}

// noise is text that does not compress to less than half.
func noise(size int) string {
	var text strings.Builder
	for text.Len() < size {
		text.WriteString(rand.Text())
	}
	return text.String()
}

// waves minimizes sin x + x/10 on [-20, 20], which has several local optima.
func waves() *model.Model {
	m := &model.Model{Variables: []model.Variable{{Lower: -20, Upper: 20, Cost: 0.1}}}
	m.Objective.Expr = m.Graph.Apply(model.OpSin, m.Graph.Var(0))
	return m
}

func TestRemoteEqualsLocal(t *testing.T) {
	t.Parallel()
	s := startLocal(t, testConfig(t))
	for name, c := range map[string]struct {
		m       *model.Model
		options solver.Options
	}{
		"nonlinear":  {m: example(t, "hs071.xmps")},
		"linear":     {m: example(t, "bakery.lp")},
		"integer":    {m: example(t, "depots.mps")},
		"infeasible": {m: example(t, "overbooked.lp")},
		"relaxed":    {example(t, "depots.mps"), solver.Options{Relax: true}},
		"gap":        {solvertest.OffsetSplit(t), solver.Options{Gap: 0.5}},
		"solutions":  {example(t, "depots.mps"), solver.Options{Solutions: 3}},
		"objectives": {example(t, "depots.mps"), solver.Options{Objectives: []string{"min:room_west", "cost"}}},
		"partial":    {example(t, "depots.mps"), solver.Options{Start: &model.Solution{X: append([]float64{0}, slices.Repeat([]float64{math.NaN()}, 8)...)}}},
		"global":     {example(t, "pooling.lp"), solver.Options{Global: true}},
		"options":    {example(t, "hs071.xmps"), solver.Options{Tolerance: 1e-3, Params: map[string]string{"max_iter": "2"}}},
		"start":      {waves(), solver.Options{Start: &model.Solution{X: []float64{11}}}},
		"multistart": {waves(), solver.Options{Starts: 12, Seed: 5, Start: &model.Solution{X: []float64{11}}}},
	} {
		c.options.Threads = 1
		solved := c.m
		if c.options.Relax {
			solved = solved.Relaxed()
		}
		want := must(solver.Run(deadline(t), must(catalog.Choose("auto", solved, c.options.Params))(t), c.m, c.options))(t)
		got := must(solver.Run(deadline(t), s.Client, c.m, c.options))(t)
		if diff := cmp.Diff(want, got, cmpopts.EquateNaNs(), cmpopts.IgnoreFields(model.Solution{}, "Seconds")); diff != "" {
			t.Errorf("%s (-local +remote):\n%s", name, diff)
		}
		// The published optimum of Hock and Schittkowski's problem 71.
		if name == "nonlinear" && math.Abs(got.Objective-17.0140173) > 1e-6 || name == "multistart" && len(got.Optima) < 3 {
			t.Errorf("%s: got %+v", name, got)
		}
	}
	_, err := s.Solve(deadline(t), waves(), solver.Options{Starts: 3, Params: map[string]string{"no_such": "1"}})
	wantError(t, err, "no_such")
}

func TestBetterSolutionsReachTheClient(t *testing.T) {
	t.Parallel()
	s := startLocal(t, testConfig(t))
	solvertest.Announced(t, s.Client, solvertest.Knapsack(t), solver.Options{})
	ctx, interrupt := context.WithCancel(deadline(t))
	defer interrupt()
	var first *model.Solution
	result := must(solver.Run(ctx, s.Client, solvertest.MarketSplit(t), solver.Options{Threads: 1, Progress: func(p solver.Progress) {
		if p.Solution != nil && first == nil && ctx.Err() == nil {
			first = p.Solution
			interrupt()
		}
	}}))(t)
	if first == nil || first.Violation > 1e-6 || len(first.Activities) != 7 || result.Objective > first.Objective+1e-6 {
		t.Errorf("heard %+v during the search, which ended at %v", first, result.Objective)
	}
	_, err := s.Solve(deadline(t), waves(), solver.Options{Starts: 3, Solutions: 2})
	wantError(t, err, "solve it locally")
}

func TestAFaultFailsOnlyItsJob(t *testing.T) {
	t.Parallel()
	c := testConfig(t)
	c.Slots, c.Memory = 1, 300<<20
	s := startLocal(t, c)
	for act, want := range map[string]string{
		"crash": "in each of 3 tries, the process crashed: panic: as scripted",
		"hog":   "memory limit of 300 MiB",
	} {
		_, err := s.Solve(deadline(t), scriptedModel(1), script("act", act))
		wantError(t, err, want)
		if solution := must(s.Solve(deadline(t), scriptedModel(2), solver.Options{}))(t); solution.Objective != 2 {
			t.Errorf("after a %s: %+v", act, solution)
		}
	}
}

func TestAChildIsReusedAndSeesNoFilesOrTokens(t *testing.T) {
	t.Setenv("XMPS_TOKEN", "secret")
	c := testConfig(t)
	c.Slots = 1
	s := startLocal(t, c)
	first := must(s.Solve(deadline(t), scriptedModel(1), script("act", "look")))(t)
	second := must(s.Solve(deadline(t), scriptedModel(2), solver.Options{}))(t)
	if first.Message != `0 files, token ""` || first.Notes[0] != second.Notes[0] || first.Notes[0] == fmt.Sprint(os.Getpid()) {
		t.Errorf("got %q in process %s, then process %s", first.Message, first.Notes[0], second.Notes[0])
	}
}

func TestAnInterruptedSolveGivesItsBestPoint(t *testing.T) {
	t.Parallel()
	s := startLocal(t, testConfig(t))
	for _, starts := range []int{0, 5, 5000} { // the last is still being queued
		ctx, interrupt := context.WithCancel(deadline(t))
		options := script("for", "1h")
		options.Starts = starts
		options.Progress = func(p solver.Progress) {
			if p.Phase != "waiting" || !math.IsInf(p.Bound, -1) {
				t.Errorf("got the progress %+v", p)
			}
			if must(s.Jobs(t.Context(), 1))(t)[0].State == remote.Running {
				interrupt()
			}
		}
		if solution := must(solver.Run(ctx, s.Client, scriptedModel(7), options))(t); solution.Status != model.Limit || solution.Objective != 7 {
			t.Errorf("%d starts: got %+v", starts, solution)
		}
		interrupt()
		if job := must(s.Jobs(t.Context(), 1))(t)[0]; job.State != remote.Canceled {
			t.Errorf("%d starts: got %+v", starts, job)
		}
	}
}

func TestTimeLimits(t *testing.T) {
	t.Parallel()
	c := testConfig(t)
	c.MaxTime = 200 * time.Millisecond
	s := startLocal(t, c)
	options := script("for", "1h")
	if solution := must(s.Solve(deadline(t), scriptedModel(1), options))(t); solution.Status != model.Limit {
		t.Errorf("under the worker's limit: %+v", solution)
	}
	options.Starts, options.TimeLimit = 20, 100*time.Millisecond
	if solution := must(s.Solve(deadline(t), scriptedModel(1), options))(t); !strings.Contains(fmt.Sprint(solution.Notes), "of 20 starts") {
		t.Errorf("under the limit of a whole multistart: %+v", solution)
	}
}

func TestJobsWaitForAWorkerAndSurviveItsShutdown(t *testing.T) {
	t.Parallel()
	c := testConfig(t)
	c.Slots, c.Store.Lease = 0, time.Hour
	s, ctx := startLocal(t, c), deadline(t)
	dropped := must(s.Submit(ctx, "dropped", scriptedModel(1), solver.Options{}))(t)
	long := must(s.Submit(ctx, "long", scriptedModel(2), script("for", "1h")))(t)
	if job := must(s.Cancel(ctx, dropped.ID))(t); job.State != remote.Canceled {
		t.Errorf("got %+v", job)
	}
	_, err := s.Solution(ctx, dropped.ID)
	wantError(t, err, "canceled before it had a solution")
	if jobs := must(s.Jobs(ctx, 10))(t); len(jobs) != 2 || jobs[0].Name != "long" || jobs[0].State != remote.Queued || jobs[1].Name != "dropped" {
		t.Errorf("got the list %+v", jobs)
	}
	for range 2 { // the second worker gets the job at once, and not when the lease has run out
		stop, _ := background(t, func(ctx context.Context) error { return Work(ctx, workerOf(c, s.natsURL), testLog(t), func(string) {}) })
		s.awaitState(t, long.ID, remote.Running)
		stop()
		s.awaitState(t, long.ID, remote.Queued)
	}
}

func TestALargeModelTravelsOnce(t *testing.T) {
	t.Parallel()
	s, m := startLocal(t, testConfig(t)), scriptedModel(3)
	m.Variables[0].Name = noise(3 << 20) // above the message limit of NATS
	uploaded := func() string {
		_, rest, _ := strings.Cut(s.do(t, "GET", "/metrics", "").text, "\nxmps_uploaded_bytes_total ")
		return strings.Fields(rest)[0]
	}
	job := must(s.Submit(deadline(t), "first", m, solver.Options{}))(t)
	before := uploaded()
	if solution := must(s.Solve(deadline(t), m, solver.Options{Starts: 2}))(t); solution.Objective != 3 || before == "0" || uploaded() != before {
		t.Errorf("got %v after %s and then %s bytes", solution.Objective, before, uploaded())
	}
	if must(s.Model(deadline(t), job.ID))(t).Variables[0] != m.Variables[0] {
		t.Error("the model came back changed")
	}
}

func TestAWrongAddressFailsAtOnce(t *testing.T) {
	t.Parallel()
	s := startLocal(t, testConfig(t))
	_, err := (&remote.Client{URL: s.URL + "/elsewhere"}).Jobs(deadline(t), 1)
	wantError(t, err, "not as an xmps server does")
	_, err = (&remote.Client{URL: s.natsURL}).Jobs(deadline(t), 1)
	wantError(t, err, "is not the address of an xmps server")
	s.stop()
	_, err = (&remote.Client{URL: s.URL}).Jobs(deadline(t), 1)
	wantError(t, err, "cannot reach")
}
