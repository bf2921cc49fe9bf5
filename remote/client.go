// Package remote solves models on other machines, through the server that
// "xmps serve" starts. A model travels once, whole, and is differentiated next
// to the optimizer, so that no evaluation crosses the network.
//
// A [Client] is a [solver.Solver]. Its other methods manage jobs that outlive
// the program that submitted them.
package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/xmps/xmps/internal/engine/judge"
	"github.com/xmps/xmps/internal/remote/api"
	"github.com/xmps/xmps/internal/remote/wire"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

const (
	// A model above this size is first offered by its hash, in case the server has it.
	offerAbove = 64 << 10
	// cancelPatience bounds the wait for the best point of an interrupted solve.
	cancelPatience = 15 * time.Second
	// mostSubmitting keeps a batch from opening all its connections in one burst, which a server would drop.
	mostSubmitting = 32
)

// Client talks to one server. It is safe for concurrent use, and must not be
// copied or changed after its first use.
//
// While the server is busy, or away after it has once answered, a call is
// repeated for up to two minutes. A repeated submission makes no second job.
type Client struct {
	// URL is the server's address, such as "http://127.0.0.1:8080".
	URL string
	// Token is the server's token, if it has one.
	Token string
	// Solver is what the workers run: "auto" (the default), "builtin", "ipopt", "cbc" or "highs".
	Solver string
	// HTTP replaces the default HTTP client. It must have no Timeout, which would end long waits.
	HTTP *http.Client

	delegated  //nolint:unused // solver.Run looks for its method
	reached    atomic.Bool
	prepare    sync.Once
	submitting chan struct{}
}

// delegated tells solver.Run that the workers relax, multistart, time and verify the solve.
type delegated = judge.Elsewhere //nolint:unused // see above

// Name returns "remote". A solution names the solver that the worker ran.
func (c *Client) Name() string { return "remote" }

// Solve submits m and waits for its solution. When ctx ends, it cancels the job
// and returns the best point so far. Time in the queue does not count towards the time limit.
// The job is listed under the model's name.
func (c *Client) Solve(ctx context.Context, m *model.Model, options solver.Options) (*model.Solution, error) {
	id := api.NewID()
	var solution *model.Solution
	job, err := c.submit(ctx, id, cmp.Or(api.JobName(ctx), m.Name), m, options)
	if err == nil && options.Progress != nil {
		_, err = c.Wait(ctx, id, options.Progress)
	}
	if err == nil {
		solution, err = c.Solution(ctx, id)
	}
	switch {
	case err != nil && ctx.Err() != nil:
		return c.interrupt(context.WithoutCancel(ctx), id)
	case job.ID != "" && refusedWith(err, http.StatusBadRequest):
		return nil, source.Optionf("%w", err)
	case job.ID != "" && c.passing(err):
		return nil, fmt.Errorf("%w; job %s is stored, and can be fetched later", err, id)
	}
	return solution, err
}

func (c *Client) interrupt(ctx context.Context, id string) (*model.Solution, error) {
	ctx, cancel := context.WithTimeout(ctx, cancelPatience)
	defer cancel()
	job, err := c.Cancel(ctx, id)
	switch {
	case err != nil && !refusedWith(err, http.StatusNotFound):
		return nil, fmt.Errorf("job %s may still be running, since it could not be canceled: %w", id, err)
	case job.Status != "":
		return c.Solution(ctx, id)
	}
	return &model.Solution{
		Status: model.Limit, Objective: math.NaN(), Violation: math.NaN(),
		Solver: c.Name(), Message: "stopped before a worker had a point",
	}, nil
}

// Submit queues a solve of m under a name of the caller's choice, and returns
// once the job is stored. It ignores options.Progress: see [Client.Wait].
func (c *Client) Submit(ctx context.Context, name string, m *model.Model, options solver.Options) (Job, error) {
	return c.submit(ctx, api.NewID(), name, m, options)
}

func (c *Client) submit(ctx context.Context, id, name string, m *model.Model, options solver.Options) (job Job, err error) {
	travelling := api.NewOptions(c.Solver, options)
	if err := cmp.Or(m.Validate(), travelling.Admit()); err != nil {
		return job, err
	}
	if err := api.AdmitModel(m); err != nil {
		return job, err
	}
	if options.Start != nil {
		if m, err = solver.WithStart(m, options.Start); err != nil {
			return job, err
		}
	}
	c.prepare.Do(func() { c.submitting = make(chan struct{}, mostSubmitting) })
	select {
	case c.submitting <- struct{}{}:
		defer func() { <-c.submitting }()
	case <-ctx.Done():
		return job, ctx.Err()
	}
	query := travelling.Query()
	query.Set("id", id)
	query.Set("name", name)
	encoded := wire.EncodeModel(m)
	if len(encoded) > offerAbove {
		query.Set("model", wire.Hash(encoded))
		if err := c.call(ctx, request{http.MethodPost, "/v1/jobs", query, nil}, into(&job)); !refusedWith(err, http.StatusNotFound) {
			return job, err
		}
		query.Del("model")
	}
	err = c.call(ctx, request{http.MethodPost, "/v1/jobs", query, encoded}, into(&job))
	return job, err
}

// Job returns a job as it is now.
func (c *Client) Job(ctx context.Context, id string) (job Job, err error) {
	err = c.callJob(ctx, http.MethodGet, id, "", nil, into(&job))
	return job, err
}

// Jobs lists up to limit jobs: those that have not ended, oldest first, and
// then those that have, latest first.
func (c *Client) Jobs(ctx context.Context, limit int) (jobs []Job, err error) {
	err = c.call(ctx, request{http.MethodGet, "/v1/jobs", url.Values{"limit": {strconv.Itoa(limit)}}, nil}, into(&jobs))
	return jobs, err
}

// Wait returns a job once it has ended. Meanwhile it calls progress, unless that
// is nil, a few times a second. A report's Solution, if any, has only X and the report's Objective. The job goes on when ctx ends.
func (c *Client) Wait(ctx context.Context, id string, progress func(solver.Progress)) (job Job, err error) {
	if progress == nil {
		err = c.callJob(ctx, http.MethodGet, id, "", url.Values{"wait": {"true"}}, into(&job))
	} else {
		err = c.callJob(ctx, http.MethodGet, id, "/events", nil, follow(&job, progress))
	}
	return job, err
}

// Cancel stops a job and returns it in its final state. A job that has already ended stays as it is.
func (c *Client) Cancel(ctx context.Context, id string) (job Job, err error) {
	err = c.callJob(ctx, http.MethodPost, id, "/cancel", nil, into(&job))
	return job, err
}

// Solution waits for a job to end and returns its solution. For a job without one, the error says why.
func (c *Client) Solution(ctx context.Context, id string) (*model.Solution, error) {
	var data []byte
	if err := c.callJob(ctx, http.MethodGet, id, "/solution", url.Values{"format": {api.Binary}, "wait": {"true"}}, whole(&data)); err != nil {
		return nil, err
	}
	return wire.DecodeSolution(data)
}

// Model returns the model of a job, which has the names that go with its solution.
func (c *Client) Model(ctx context.Context, id string) (*model.Model, error) {
	var data []byte
	if err := c.callJob(ctx, http.MethodGet, id, "/model", url.Values{"format": {api.Binary}}, whole(&data)); err != nil {
		return nil, err
	}
	return wire.DecodeModel(data, wire.AnswerLimit)
}

func (c *Client) callJob(ctx context.Context, method, id, part string, query url.Values, read reader) error {
	if err := api.CheckID(id); err != nil {
		return err
	}
	return c.call(ctx, request{method, "/v1/jobs/" + id + part, query, nil}, read)
}

func refusedWith(err error, status int) bool {
	r, ok := errors.AsType[*refusal](err)
	return ok && r.status == status
}
