package derivatives

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/xmps/xmps/bench/internal/corpus"
	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/cli/evaltime"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

// tolerance is how far two results may differ, over the largest entry of ASL's.
const tolerance = 1e-9

// verdict is the outcome for one file. A later one outweighs an earlier.
type verdict int

const (
	agreed verdict = iota
	notCompared
	oursConfirmed
	disagreed
)

var verdictNames = [...]string{"agree", "not compared", "differ, and finite differences confirm ours", "DISAGREE"}

func agreeCommand() *cobra.Command {
	var s corpus.Selection
	cmd := &cobra.Command{
		Use:   "agree PATH...",
		Short: "Compare values and derivatives with ASL's, on .nl files or folders of them",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			files, err := nlFiles(s, args)
			if err != nil {
				return err
			}
			return agree(cmd.Context(), cmd.OutOrStdout(), files)
		},
	}
	s.AddFlags(cmd.Flags())
	return cmd
}

func agree(ctx context.Context, w io.Writer, files []string) error {
	var counts [len(verdictNames)]int
	largest := 0.0
	for _, path := range files {
		f, err := compareFile(ctx, path)
		if err != nil {
			return err
		}
		if counts[f.verdict]++; f.verdict == agreed {
			largest = max(largest, f.gap)
		} else {
			fmt.Fprintf(w, "%s: %s: %s\n", filepath.Base(path), verdictNames[f.verdict], f.detail)
		}
	}
	for v, count := range counts {
		fmt.Fprintf(w, "%5d %s\n", count, verdictNames[v])
	}
	fmt.Fprintf(w, "largest difference among those that agree: %.1e\n", largest)
	if counts[disagreed] > 0 {
		return fmt.Errorf("%d files disagree", counts[disagreed])
	}
	return nil
}

type finding struct {
	verdict verdict
	gap     float64
	detail  string
}

// reference is the output of aslref eval.
type reference struct {
	Errors                           []string
	X, Lambda, Constraints, Gradient []source.Number
	Objective                        *source.Number
	Jacobian, Hessian                [][3]source.Number
}

// matrix holds a part of a result by row and column.
type matrix map[[2]int]float64

func fromVector[T ~float64](v []T) matrix {
	m := make(matrix, len(v))
	for k, value := range v {
		m[[2]int{0, k}] = float64(value)
	}
	return m
}

func fromTriplets(triplets [][3]source.Number) matrix {
	m := make(matrix, len(triplets))
	for _, t := range triplets {
		m[[2]int{int(t[0]), int(t[1])}] += float64(t[2])
	}
	return m
}

func fromPattern(p eval.Pattern, rows int, values []float64) matrix {
	m := make(matrix, len(values))
	for i := range rows {
		for k := p.Start[i]; k < p.Start[i+1]; k++ {
			m[[2]int{i, int(p.Index[k])}] = values[k]
		}
	}
	return m
}

// largestGap returns the largest difference, over the largest entry of theirs, and its place.
func largestGap(ours, theirs matrix) (gap float64, at [2]int) {
	scale := math.SmallestNonzeroFloat64
	for _, m := range []matrix{ours, theirs} {
		for place := range m {
			scale = max(scale, math.Abs(theirs[place]))
			if d := math.Abs(ours[place] - theirs[place]); d > gap || math.IsNaN(d) {
				gap, at = d, place
			}
		}
	}
	return gap / scale, at
}

func compareFile(ctx context.Context, path string) (finding, error) {
	output, err := aslref(ctx, "eval", path)
	if exit := new(exec.ExitError); errors.As(err, &exit) && ctx.Err() == nil {
		return finding{verdict: notCompared, detail: err.Error()}, nil
	}
	if err != nil {
		return finding{}, err
	}
	var ref reference
	if err := json.Unmarshal(output, &ref); err != nil {
		return finding{}, fmt.Errorf("aslref eval %s: %w", path, err)
	}
	m, err := read(ctx, path)
	if errors.Is(err, errors.ErrUnsupported) {
		return finding{verdict: notCompared, detail: err.Error()}, nil
	}
	if err != nil {
		return finding{}, err
	}
	return compare(m, &ref)
}

func compare(m *model.Model, ref *reference) (finding, error) {
	p, e, err := evaltime.Prepare(context.Background(), m, 1)
	if err != nil {
		return finding{}, err
	}
	d := differences{m: m, p: p, e: e, x: evaltime.Point(m), lambda: evaltime.Multipliers(m)}
	r, rows := evaltime.NewResult(m, p, 2), len(ref.Lambda) // further objectives follow the rows
	failure := e.Evaluate(r, d.x, 1, d.lambda)
	var worst finding
	var objective []source.Number
	if ref.Objective != nil {
		objective = append(objective, *ref.Objective)
	}
	for _, part := range []struct {
		name         string
		ours, theirs matrix
		estimate     func(at [2]int) float64
	}{
		{"x", fromVector(d.x), fromVector(ref.X), nil},
		{"lambda", fromVector(d.lambda[:rows]), fromVector(ref.Lambda), nil},
		{"objective", fromVector([]float64{r.Objective}), fromVector(objective), nil},
		{"constraints", fromVector(r.Constraints[:rows]), fromVector(ref.Constraints), nil},
		{"gradient", fromVector(r.Gradient), fromVector(ref.Gradient), func(at [2]int) float64 { return d.first(model.ObjectiveRow, at[1]) }},
		{"jacobian", fromPattern(p.JacobianPattern(), rows, r.Jacobian), fromTriplets(ref.Jacobian), func(at [2]int) float64 { return d.first(at[0], at[1]) }},
		{"hessian", fromPattern(p.HessianPattern(), len(d.x), r.Hessian), fromTriplets(ref.Hessian), func(at [2]int) float64 { return d.second(at[0], at[1]) }},
	} {
		f := finding{verdict: notCompared, detail: fmt.Sprintf("ASL cannot evaluate the %s; here: %v", part.name, failure)}
		if !slices.Contains(ref.Errors, part.name) {
			f = judge(part.name, part.ours, part.theirs, part.estimate)
		}
		if f.verdict > worst.verdict || f.verdict == worst.verdict && f.gap > worst.gap {
			worst = f
		}
	}
	return worst, nil
}

// judge settles a disagreement by an estimate of the entry that differs most.
func judge(name string, ours, theirs matrix, estimate func(at [2]int) float64) finding {
	gap, at := largestGap(ours, theirs)
	if gap <= tolerance {
		return finding{gap: gap}
	}
	f := finding{disagreed, gap, fmt.Sprintf("%s%v is %v here and %v in ASL (%.1e of the largest)", name, at, ours[at], theirs[at], gap)}
	if estimate != nil {
		v := estimate(at)
		if f.detail += fmt.Sprintf("; estimate %v", v); math.Abs(ours[at]-v) < math.Abs(theirs[at]-v)/10 {
			f.verdict = oursConfirmed
		}
	}
	return f
}

// differences estimates derivatives by central differences of the fourth order.
type differences struct {
	m         *model.Model
	p         *eval.Program
	e         *eval.Evaluator
	x, lambda []float64
}

func (d *differences) along(j int, f func(x []float64) float64) float64 {
	x, h := slices.Clone(d.x), 1e-4*max(1e-2, math.Abs(d.x[j]))
	at := func(steps float64) float64 {
		x[j] = d.x[j] + steps*h
		return f(x)
	}
	return (8*(at(1)-at(-1)) - (at(2) - at(-2))) / (12 * h)
}

// first differences the plain evaluation, which shares no code with the compiled one.
func (d *differences) first(row, j int) float64 {
	return d.along(j, func(x []float64) float64 {
		objective, rows, _ := eval.Values(d.m, x) // NaN where it fails
		if row == model.ObjectiveRow {
			return objective
		}
		return rows[row]
	})
}

// second differences the Lagrangian's first derivatives, which are compared on their own.
func (d *differences) second(i, j int) float64 {
	r, pattern := evaltime.NewResult(d.m, d.p, 1), d.p.JacobianPattern()
	return d.along(j, func(x []float64) float64 {
		if d.e.Evaluate(r, x, 0, nil) != nil {
			return math.NaN()
		}
		slope := r.Gradient[i]
		for row, weight := range d.lambda {
			if k, found := slices.BinarySearch(pattern.Index[pattern.Start[row]:pattern.Start[row+1]], int32(i)); found {
				slope += weight * r.Jacobian[pattern.Start[row]+k]
			}
		}
		return slope
	})
}
