package linear

import (
	"fmt"
	"io"
	"math"
)

// tally adds up a race, for our side and the other.
type tally struct {
	seconds          [2][]float64 // with the limit for a model that is not solved
	solved, feasible [2]int
	alone            [2]int // models on which only this side has a feasible point
	// The largest relative differences: of our optima from the known ones and the other side's, and of our bounds beyond the known optima.
	offKnown, offOther, excess float64
}

// add counts one model, and describes it.
func (t *tally) add(results [2]result, optimum, limit float64) (line string) {
	for k := range results {
		r, word := &results[k], "nothing"
		if r.Feasible {
			word = "feasible"
			if t.feasible[k]++; !results[1-k].Feasible {
				t.alone[k]++
			}
		}
		if r.Solved = r.Solved && r.Seconds <= limit; r.Solved {
			word = "solved"
			t.solved[k]++
		} else {
			r.Seconds = limit
		}
		t.seconds[k], line = append(t.seconds[k], r.Seconds), line+fmt.Sprintf("%8.3f s %-9s", r.Seconds, word)
	}
	ours, theirs := results[0], results[1]
	off := func(reference float64) float64 {
		return math.Abs(ours.Objective-reference) / max(1, math.Abs(reference))
	}
	if ours.Solved && !math.IsNaN(optimum) {
		t.offKnown = max(t.offKnown, off(optimum))
	}
	if ours.Solved && theirs.Solved {
		t.offOther = max(t.offOther, off(theirs.Objective))
	}
	t.excess = max(t.excess, ours.Excess)
	return line + fmt.Sprintf("%5.2f", ours.Seconds/theirs.Seconds)
}

func (t *tally) print(out io.Writer, names [2]string, shift float64) {
	for k, name := range names {
		fmt.Fprintf(out, "%s: %d of %d solved, shifted geometric mean %.4f s; %d with a feasible point, %d of them alone\n",
			name, t.solved[k], len(t.seconds[k]), shiftedMean(t.seconds[k], shift), t.feasible[k], t.alone[k])
	}
	fmt.Fprintf(out, "ratio %.3f\n", shiftedMean(t.seconds[0], shift)/shiftedMean(t.seconds[1], shift))
	fmt.Fprintf(out, "our optima differ by at most %.1e from the published ones, and %.1e from the other side's; our bounds pass the published optima by at most %.1e\n",
		t.offKnown, t.offOther, t.excess)
}

// shiftedMean is the geometric mean of the seconds plus a shift, less that shift.
func shiftedMean(seconds []float64, shift float64) float64 {
	sum := 0.0
	for _, s := range seconds {
		sum += math.Log(s + shift)
	}
	return math.Exp(sum/float64(len(seconds))) - shift
}
