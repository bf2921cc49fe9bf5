package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	solves "github.com/xmps/xmps/internal/engine/series"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/solver"
)

// mostReports are enough for a plot.
const mostReports = 256

// History keeps evenly spaced progress reports from the first on, and the latest. The zero History is ready.
type History struct {
	Reports []solver.Progress
	seen    int
	shift   int // every 2^shift-th report is kept
}

// Add takes the next report, without its solution. Of a ranking it keeps only the search for the best solution.
func (h *History) Add(p solver.Progress) {
	if p.Solution = nil; strings.HasPrefix(sought(p), solves.RankName) {
		return
	}
	if h.seen > 0 && (h.seen-1)%(1<<h.shift) != 0 {
		h.Reports = h.Reports[:len(h.Reports)-1] // it was there only as the latest
	}
	if len(h.Reports) == mostReports {
		for k := range mostReports / 2 {
			h.Reports[k] = h.Reports[2*k]
		}
		h.Reports, h.shift = h.Reports[:mostReports/2], h.shift+1
	}
	h.Reports = append(h.Reports, p)
	h.seen++
}

// plot has lines in a square of side 100, and the labels of its axes.
type plot struct {
	Title             string
	Lines             []line
	Ticks             []string // evenly spaced, from the top down
	Axis, First, Last string
}

type line struct{ Name, Points string }

type series struct {
	name  string
	value func(solver.Progress) float64
}

// plots draws each of several objectives by itself.
func plots(history []solver.Progress) (all []plot) {
	for len(history) > 0 {
		name, n := sought(history[0]), 1
		for n < len(history) && sought(history[n]) == name {
			n++
		}
		all, history = append(all, plotsOfOne(clip(name), history[:n])...), history[n:]
	}
	return all
}

func sought(p solver.Progress) string {
	return p.Phase[:max(0, strings.LastIndex(p.Phase, solves.Separator))]
}

func plotsOfOne(title string, history []solver.Progress) []plot {
	objective := []series{
		{"Objective", func(p solver.Progress) float64 { return p.Objective }},
		{"Bound", func(p solver.Progress) float64 { return p.Bound }},
	}
	gap := []series{{"Gap", func(p solver.Progress) float64 {
		return math.Log10(max(math.Abs((p.Objective-p.Bound)/p.Objective), tolerance.Gap))
	}}}
	residuals := []series{
		{"Infeasibility", func(p solver.Progress) float64 { return math.Log10(p.Infeasibility) }},
		{"Stationarity", func(p solver.Progress) float64 { return math.Log10(p.Stationarity) }},
	}
	all := []plot{draw(history, objective, false), draw(history, residuals, true)}
	open := func(p solver.Progress) bool { return gap[0].value(p) > math.Log10(tolerance.Gap) }
	if isSearch(history) && slices.ContainsFunc(history, open) { // a poor first solution flattens the rest of the first plot
		all = slices.Insert(all, 1, draw(history, gap, true))
	}
	for k := range all {
		all[k].Title = title
	}
	return slices.DeleteFunc(all, func(p plot) bool { return len(p.Lines) == 0 })
}

// isSearch reports whether the figures are a best solution and a bound, which hold from one report to the next.
func isSearch(history []solver.Progress) bool {
	return slices.ContainsFunc(history, func(p solver.Progress) bool { return strings.HasSuffix(p.Phase, "branching") })
}

// chooseAxis prefers iterations, but they start anew with each phase or start of some solves.
func chooseAxis(history []solver.Progress) series {
	for k := 1; k < len(history); k++ {
		if history[k].Iteration <= history[k-1].Iteration || history[k].Nodes > 0 || isSearch(history[k:k+1]) {
			return series{"seconds", func(p solver.Progress) float64 { return p.Seconds }}
		}
	}
	return series{"iteration", func(p solver.Progress) float64 { return float64(p.Iteration) }}
}

// steps is the number of intervals between the ticks, which the page's grid has too.
const steps = 4

// roundScale widens a range until its ticks are multiples of 1, 2, 2.5 or 5 times a power of ten.
func roundScale(low, high float64) (float64, float64) {
	const finest = 1e-9 // of the values: below it, labels would need too many digits
	least := max((high-low)/steps, finest*max(math.Abs(low), math.Abs(high)))
	if low == high {
		least = max(1, math.Abs(low)) / steps
		low -= least
	}
	for unit := math.Pow(10, math.Floor(math.Log10(least))); unit > 0 && scalar.Finite(unit); unit *= 10 {
		for _, factor := range []float64{1, 2, 2.5, 5} {
			step := factor * unit
			if bottom := math.Floor(low/step) * step; step >= least && bottom+steps*step >= high {
				return bottom, bottom + steps*step
			}
		}
	}
	return math.NaN(), math.NaN()
}

// tick writes a multiple of step without the noise of its last bits.
func tick(y, step float64) string {
	if math.Abs(y) < step/2 {
		return "0"
	}
	y, _ = strconv.ParseFloat(number(y, 13), 64)
	if size := math.Abs(y); size >= 1e-4 && size < 1e9 {
		return strconv.FormatFloat(y, 'f', -1, 64)
	}
	return number(y, -1)
}

func draw(history []solver.Progress, all []series, logarithmic bool) plot {
	low, high := math.Inf(1), math.Inf(-1)
	for _, s := range all {
		for _, p := range history {
			if y := s.value(p); scalar.Finite(y) {
				low, high = min(low, y), max(high, y)
			}
		}
	}
	switch {
	case len(history) < 2 || !scalar.Finite(high-low):
		return plot{}
	case logarithmic: // so that each tick is a power of ten
		high = math.Ceil(high)
		low = high - steps*max(1, math.Ceil((high-low)/steps))
	default:
		if low, high = roundScale(low, high); !scalar.Finite(high - low) {
			return plot{}
		}
	}
	axis := chooseAxis(history)
	first, last := axis.value(history[0]), axis.value(history[len(history)-1])
	digits := 2
	if axis.name == "iteration" {
		digits = -1
	} else {
		first = 0
	}
	p := plot{Axis: axis.name, First: number(first, digits), Last: number(last, digits)}
	for k := range steps + 1 {
		y := high - (high-low)*float64(k)/steps
		if logarithmic {
			p.Ticks = append(p.Ticks, fmt.Sprintf("1e%d", int(math.Round(y))))
		} else {
			p.Ticks = append(p.Ticks, tick(y, (high-low)/steps))
		}
	}
	for _, s := range all {
		points := trace(history, func(report solver.Progress) (x, y float64) {
			return 100 * (axis.value(report) - first) / (last - first), 100 * ((high - s.value(report)) / (high - low))
		})
		if points != "" {
			p.Lines = append(p.Lines, line{s.name, points})
		}
	}
	return p
}

// trace returns the points of a line, which for a search runs in steps.
func trace(history []solver.Progress, place func(solver.Progress) (x, y float64)) string {
	var points []byte
	stepped, level := isSearch(history), math.NaN()
	for _, report := range history {
		x, y := place(report)
		if !scalar.Finite(x) || !scalar.Finite(y) {
			continue
		}
		if stepped && points != nil && y != level {
			points = fmt.Appendf(points, "%.2f,%.2f ", x, level)
		}
		points, level = fmt.Appendf(points, "%.2f,%.2f ", x, y), y
	}
	return string(points)
}
