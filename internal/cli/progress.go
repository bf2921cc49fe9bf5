package cli

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/solver"
)

// progressDelay keeps the progress line from flickering in a quick solve.
const progressDelay = 300 * time.Millisecond

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

// showProgress prints each report if log is set, and otherwise keeps one line up
// to date on a terminal until done is called. show is nil if nothing is shown.
func showProgress(w io.Writer, log bool) (show func(solver.Progress), done func()) {
	if log {
		return func(p solver.Progress) { fmt.Fprintf(w, "%7.2fs  %s\n", p.Seconds, progressLine(p)) }, func() {}
	}
	if !isTerminal(w) {
		return nil, func() {}
	}
	var latest atomic.Pointer[solver.Progress]
	began, stop, stopped := time.Now(), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		select {
		case <-stop:
			return
		case <-time.After(progressDelay):
		}
		display := mpb.New(mpb.WithOutput(w))
		line := display.New(0, mpb.NopStyle(), mpb.PrependDecorators(decor.Any(func(decor.Statistics) string {
			text := "solving"
			if p := latest.Load(); p != nil {
				text = progressLine(*p)
			}
			return fmt.Sprintf("%.0fs  %s", time.Since(began).Seconds(), text)
		})))
		<-stop
		line.Abort(true)
		display.Wait()
	}()
	return func(p solver.Progress) { latest.Store(&p) }, func() {
		close(stop)
		<-stopped
	}
}

func progressLine(p solver.Progress) string {
	var line strings.Builder
	if p.Nodes > 0 {
		fmt.Fprintf(&line, "%s, %s", p.Phase, source.Counted(p.Nodes, "node"))
	} else {
		fmt.Fprintf(&line, "%s %d", p.Phase, p.Iteration)
	}
	for _, figure := range []struct {
		format string
		value  float64
	}{
		{"  objective %.8g", p.Objective}, {"  bound %.8g", p.Bound}, {"  gap %.3g%%", 100 * gap(p.Objective, p.Bound)},
		{"  primal %.1e", p.Infeasibility}, {"  dual %.1e", p.Stationarity},
	} {
		if !math.IsNaN(figure.value) && !math.IsInf(figure.value, 0) {
			fmt.Fprintf(&line, figure.format, figure.value)
		}
	}
	if p.Solution != nil {
		line.WriteString("  new best")
	}
	return line.String()
}

// gap is the distance from the bound as a share of the objective's size, which is what --gap limits.
// It is NaN for an objective too near 0 to have shares.
func gap(objective, bound float64) float64 {
	if math.Abs(objective) <= tolerance.GlobalAbsoluteGap {
		return math.NaN()
	}
	return math.Abs((objective - bound) / objective)
}
