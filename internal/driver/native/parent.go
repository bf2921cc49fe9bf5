package native

import (
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"time"

	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

const (
	// Grace is how long a solver may take to hand in its best point once told to stop.
	Grace = 3 * time.Second
	// loadLimit ends a child that never reaches Host or whose library hangs while loading.
	loadLimit = time.Minute
)

// process is the parent's side of a child.
type process struct {
	*Driver
	cmd     *exec.Cmd
	pipes   []*os.File
	orders  *sender[order]
	reports *gob.Decoder
	output  Transcript
	library library
	exit    error

	// The output is read on a goroutine of its own, which has finished once end returns.
	onLine            atomic.Pointer[func(string)]
	complaint, reason string
}

// start starts a child and waits until it has loaded the library.
func (d *Driver) start() (*process, error) {
	p := &process{Driver: d}
	p.output.watch = p.watch
	if err := p.launch(); err != nil {
		p.end()
		return nil, fmt.Errorf("cannot start a process for %s: %w", d.Title, err)
	}
	defer time.AfterFunc(loadLimit, p.kill).Stop()
	var hello report
	err := p.reports.Decode(&hello)
	if err == nil && hello.Library != nil && !hello.Library.Missing {
		p.library = *hello.Library
		return p, nil
	}
	p.end()
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s did not load: %s", d.Title, p.lastWords())
	case hello.Error != "":
		return nil, errors.New(hello.Error)
	}
	return nil, fmt.Errorf("%s %w (%s; or set %s to its library)", d.Title, ErrNotInstalled, d.Advice, d.variable())
}

func (p *process) launch() error {
	program, err := hostProgram()
	if err != nil {
		return err
	}
	childIn, orders, err := os.Pipe()
	if err != nil {
		return err
	}
	defer childIn.Close()
	p.pipes = append(p.pipes, orders)
	reports, childOut, err := os.Pipe()
	if err != nil {
		return err
	}
	defer childOut.Close()
	p.pipes = append(p.pipes, reports)
	p.orders, p.reports = newSender[order](orders), gob.NewDecoder(reports)

	cmd := exec.Command(program)
	cmd.Args[0] = "xmps-" + p.Title
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &p.output, &p.output, Grace
	Detach(cmd)
	in, out, err := inherit(cmd, childIn, childOut)
	if err != nil {
		return err
	}
	// Threads in BLAS slow these solvers down. Later entries win, so the user's own settings do.
	cmd.Env = append([]string{"OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1"}, os.Environ()...)
	cmd.Env = append(cmd.Env, fmt.Sprintf("%s=%s %d %d", hostVariable, p.Title, in, out))
	if err := cmd.Start(); err != nil {
		return err
	}
	p.cmd = cmd
	return nil
}

// hostProgram returns a program that holds the drivers: this one, unless this
// code is a library inside some other language's program.
func hostProgram() (string, error) {
	if info, ok := debug.ReadBuildInfo(); ok && slices.ContainsFunc(info.Settings, func(s debug.BuildSetting) bool {
		return s.Key == "-buildmode" && s.Value != "exe" && s.Value != "pie"
	}) {
		path, err := exec.LookPath("xmps")
		if err != nil {
			return "", errors.New("from a shared library, outside solvers need the xmps program on PATH")
		}
		return path, nil
	}
	if runtime.GOOS == "linux" {
		return "/proc/self/exe", nil // stays right when the file is replaced
	}
	return os.Executable()
}

func (p *process) watch(line string) {
	if p.Complaint != nil && p.complaint == "" && p.Complaint.MatchString(line) {
		p.complaint = line
		p.orders.send(order{Stop: true})
	}
	if p.Reason != nil && p.reason == "" {
		if match := p.Reason.FindStringSubmatch(line); match != nil {
			p.reason = ": " + match[1]
		}
	}
	if onLine := p.onLine.Load(); onLine != nil {
		(*onLine)(line)
	}
}

func (p *process) kill() { _ = p.cmd.Process.Kill() }

// end kills the child and waits for it and for its output. It may be called twice.
func (p *process) end() {
	if p.cmd != nil && p.cmd.ProcessState == nil {
		p.kill()
		p.exit = p.cmd.Wait()
	}
	for _, pipe := range p.pipes {
		pipe.Close()
	}
}

func (p *process) lastWords() string { return p.output.Explain(p.exit) }

func (p *process) solve(ctx context.Context, m *model.Model, options solver.Options) (*model.Solution, error) {
	j := newJob(m, options)
	if deadline, ok := ctx.Deadline(); ok {
		j.TimeLeft = max(time.Until(deadline), time.Millisecond)
	}
	if p.Progress != nil && options.Progress != nil {
		report := Unknown("")
		p.onLine.Store(new(func(line string) {
			if p.Progress(m, line, &report) {
				options.Progress(report)
			}
		}))
	}
	var overran atomic.Bool
	done := make(chan struct{})
	defer close(done)
	defer context.AfterFunc(ctx, func() {
		go p.orders.send(order{Stop: true})
		select {
		case <-done:
		case <-time.After(Grace):
			overran.Store(true)
			p.kill()
		}
	})()
	p.orders.send(order{Job: j})
	last, kept := p.follow(m, options.Progress)
	p.end()

	switch {
	case p.complaint != "":
		return nil, source.Optionf("%s refuses an option: %s", p.Title, p.complaint)
	case last.BadOption:
		return nil, source.Optionf("%s%s", last.Error, p.reason)
	case last.Error != "":
		return nil, errors.New(last.Error + p.reason)
	case last.Solution != nil:
		return last.Solution, nil
	case overran.Load():
		return &model.Solution{Status: model.Limit, X: kept, Message: p.Title + " did not stop when told to, and was ended"}, nil
	}
	return &model.Solution{Status: model.Failed, X: kept, Message: p.Title + " crashed: " + p.lastWords()}, nil
}

// follow serves the child until its last report, which is empty if it died.
func (p *process) follow(m *model.Model, progress func(solver.Progress)) (last report, kept []float64) {
	var fresh *model.Solution // the point that the next report of progress carries
	for {
		var r report
		switch err := p.reports.Decode(&r); {
		case err != nil:
			return report{}, kept
		case r.Progress != nil:
			r.Progress.Solution, fresh = fresh, nil
			progress(*r.Progress)
		case r.Point != nil:
			if kept = r.Point; m.Discrete() {
				fresh = &model.Solution{X: kept}
			}
		case r.Call != nil:
			p.orders.send(order{Answer: r.Call.answer(m.Functions[r.Call.Function])})
		default:
			return r, kept
		}
	}
}

func (c *call) answer(function model.Function) *answer {
	a := new(answer)
	if function.Impl == nil {
		a.Error = fmt.Sprintf("the function %q is not bound", function.Name)
		return a
	}
	if c.GradientLen > 0 {
		a.Gradient = make([]float64, c.GradientLen)
	}
	if c.HessianLen > 0 {
		a.Hessian = make([]float64, c.HessianLen)
	}
	var err error
	if a.Value, err = function.Impl.Evaluate(c.Args, c.Result, a.Gradient, a.Hessian); err != nil {
		a.Error = cmp.Or(err.Error(), "failed")
	}
	return a
}
