// Package server is the HTTP API over the store, and the page on top of it. It
// never decodes a model itself: child processes read uploads and write downloads.
package server

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"time"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"

	"github.com/xmps/xmps/internal/remote/sandbox"
	"github.com/xmps/xmps/internal/remote/store"
)

const (
	// fileTime limits the reading of an upload and the writing of a download.
	fileTime = 5 * time.Minute
	// silence is how long a client may stall in the middle of a request or an answer.
	silence = 30 * time.Second
	// turn is how long a request waits for memory or a child before it is refused.
	turn = 10 * time.Second
	// The sweep runs this often, and spares what is younger.
	sweepEvery = time.Hour
)

// Config describes a server. Every field but Token must be set.
type Config struct {
	// Without a token, the server answers only under a loopback name.
	Token string
	// MaxUpload and MaxExpanded are the bytes of a file before and after decompression.
	MaxUpload, MaxExpanded int64
	// MaxQueue is the number of jobs and starts that may wait or run.
	MaxQueue int
	// MaxRate is the number of submissions in a second.
	MaxRate int
	// Child starts a process that calls [sandbox.Serve], with Memory as its limit.
	Child  []string
	Memory int64
	Log    *slog.Logger
}

type server struct {
	Config
	store   *store.Store
	rate    *rate.Limiter
	bodies  *semaphore.Weighted // bytes of uploads and downloads in memory
	boxes   chan *sandbox.Box
	metrics *metrics
	outages rate.Sometimes // one line in the log for the many requests that an outage fails
}

// Serve answers on the listener until ctx ends.
func Serve(ctx context.Context, listener net.Listener, jobs *store.Store, config Config) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	s := &server{
		Config: config, store: jobs, metrics: newMetrics(jobs), outages: rate.Sometimes{Interval: 10 * time.Second},
		rate:   rate.NewLimiter(rate.Limit(config.MaxRate), config.MaxRate),
		bodies: semaphore.NewWeighted(4 * config.MaxUpload),
		boxes:  make(chan *sandbox.Box, min(runtime.GOMAXPROCS(0), 8)),
	}
	for range cap(s.boxes) {
		s.boxes <- &sandbox.Box{Command: config.Child, Memory: config.Memory}
	}
	web := &http.Server{
		Handler: s.handler(), ReadHeaderTimeout: silence, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
		BaseContext: func(net.Listener) context.Context { return ctx },
		ErrorLog:    slog.NewLogLogger(config.Log.Handler(), slog.LevelDebug),
	}
	served := make(chan error, 1)
	go func() {
		served <- web.Serve(listener)
		stop()
	}()
	s.sweep(ctx)

	closing, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	if web.Shutdown(closing) != nil {
		web.Close()
	}
	for range cap(s.boxes) {
		(<-s.boxes).Close()
	}
	if err := <-served; !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func (s *server) sweep(ctx context.Context) {
	for wait := time.Minute; ; wait = sweepEvery {
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
		if err := s.store.Sweep(ctx, sweepEvery); err != nil && ctx.Err() == nil {
			s.Log.Warn("cannot remove expired models", "error", err)
		}
	}
}

type route struct {
	pattern string
	handle  func(http.ResponseWriter, *http.Request) error
	// public routes need no token.
	public bool
	// params are the query parameters that the route takes. Any other is refused.
	params []string
}

func (s *server) routes() []route {
	return []route{
		{pattern: "GET /healthz", handle: s.health, public: true},
		{pattern: "GET /metrics", handle: s.metrics.serve},
		{pattern: "GET /openapi.json", handle: serveAsset("openapi.json"), public: true},
		{pattern: "POST /v1/session", handle: s.openSession},
		{pattern: "POST /v1/jobs", handle: s.submit, params: []string{
			"id", "name", "wait", "model", "from", "dialect", "param", "sense",
			"solver", "time_limit", "threads", "relax", "tolerance", "gap", "global", "ranges", "starts", "seed", "option",
			"solutions", "objective",
		}},
		{pattern: "GET /v1/jobs", handle: s.list, params: []string{"limit"}},
		{pattern: "GET /v1/jobs/{id}", handle: s.job, params: []string{"wait"}},
		{pattern: "POST /v1/jobs/{id}/cancel", handle: s.cancel},
		{pattern: "GET /v1/jobs/{id}/events", handle: s.events},
		{pattern: "GET /v1/jobs/{id}/solution", handle: s.solution, params: []string{"format", "wait"}},
		{pattern: "GET /v1/jobs/{id}/model", handle: s.model, params: []string{"format"}},
		{pattern: "GET /v1/jobs/{id}/report", handle: s.report, params: []string{"wait"}},
	}
}

func (s *server) handler() http.Handler {
	mux := http.NewServeMux()
	for _, r := range s.routes() {
		mux.Handle(r.pattern, s.guarded(r))
	}
	for path, file := range map[string]string{"{$}": "index.html", "page.css": "page.css", "page.js": "page.js"} {
		mux.Handle("GET /"+path, s.guarded(route{pattern: "GET /", handle: serveAsset(file), public: true}))
	}
	return mux
}

func (s *server) health(w http.ResponseWriter, r *http.Request) error {
	ctx, cancel := context.WithTimeout(r.Context(), 2*time.Second)
	defer cancel()
	if _, err := s.store.Load(ctx); err != nil {
		return err
	}
	return sendJSON(w, http.StatusOK, map[string]string{"status": "ready"})
}

// reserve waits until size more bytes may be held in memory, and returns the function that gives them back.
func (s *server) reserve(ctx context.Context, size int64) (release func(), err error) {
	size = min(size, s.MaxUpload)
	ctx, cancel := context.WithTimeout(ctx, turn)
	defer cancel()
	if s.bodies.Acquire(ctx, size) != nil {
		return nil, refuse(http.StatusServiceUnavailable, "the server is busy with other large files: try again")
	}
	return func() { s.bodies.Release(size) }, nil
}

// inChild does a request in a child process. A fault there is taken for one of the model.
func (s *server) inChild(ctx context.Context, request sandbox.Request) (sandbox.Reply, error) {
	select {
	case box := <-s.boxes:
		defer func() { s.boxes <- box }()
		request.MaxExpanded = s.MaxExpanded
		reply, err := box.Call(ctx, request, sandbox.Control{TimeLimit: fileTime})
		if err != nil && ctx.Err() == nil {
			err = refuse(http.StatusUnprocessableEntity, "%.2000s", err)
		}
		return reply, err
	case <-time.After(turn):
		return sandbox.Reply{}, refuse(http.StatusServiceUnavailable, "the server is busy with other files: try again")
	case <-ctx.Done():
		return sandbox.Reply{}, ctx.Err()
	}
}
