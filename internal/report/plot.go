package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/xmps/xmps/internal/platform/scalar"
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

// Add takes the next report, without its solution.
func (h *History) Add(p solver.Progress) {
	p.Solution = nil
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
	Lines             []line
	Ticks             []string // evenly spaced, from the top down
	Axis, First, Last string
}

type line struct{ Name, Points string }

type series struct {
	name  string
	value func(solver.Progress) float64
}

func plots(history []solver.Progress) []plot {
	objective := []series{
		{"Objective", func(p solver.Progress) float64 { return p.Objective }},
		{"Bound", func(p solver.Progress) float64 { return p.Bound }},
	}
	residuals := []series{
		{"Infeasibility", func(p solver.Progress) float64 { return math.Log10(p.Infeasibility) }},
		{"Stationarity", func(p solver.Progress) float64 { return math.Log10(p.Stationarity) }},
	}
	all := []plot{draw(history, objective, false), draw(history, residuals, true)}
	return slices.DeleteFunc(all, func(p plot) bool { return len(p.Lines) == 0 })
}

// chooseAxis prefers iterations, but they start anew with each phase or start of some solves.
func chooseAxis(history []solver.Progress) series {
	for k := 1; k < len(history); k++ {
		if history[k].Iteration <= history[k-1].Iteration || history[k].Nodes > 0 {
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
		var points []byte
		for _, report := range history {
			if x, y := (axis.value(report)-first)/(last-first), s.value(report); scalar.Finite(x) && scalar.Finite(y) {
				points = fmt.Appendf(points, "%.2f,%.2f ", 100*x, 100*((high-y)/(high-low)))
			}
		}
		if points != nil {
			p.Lines = append(p.Lines, line{s.name, string(points)})
		}
	}
	return p
}
