package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/xmps/xmps/internal/report"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

func newTable(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

// printResult prints a solution, with its values if they are few.
func printResult(w io.Writer, name string, m *model.Model, s *model.Solution) error {
	if err := errors.Join(printOutcome(w, name, m, s), printSeries(w, m, s, false)); err != nil {
		return err
	}
	if !hasValues(s) {
		return printProof(w, m, s)
	}
	if done, err := printGrids(w, m, s); done {
		return err
	}
	if max(len(m.Variables), len(m.Rows)) > mostLines {
		_, err := fmt.Fprintf(w, "For the values of the %s, give --all or -o FILE.\n", source.Counted(len(m.Variables), "variable"))
		return err
	}
	return printValues(w, m, s)
}

// hasValues reports whether the point is an answer, and not merely where the solver gave up.
func hasValues(s *model.Solution) bool {
	return len(s.X) > 0 && (s.Status.Solved() || s.Status == model.Limit)
}

// statusText adds to the status why the solver stopped.
func statusText(s *model.Solution) string {
	text := report.Status(s)
	if message := strings.Join(strings.Fields(s.Message), " "); message != "" {
		text += " (" + message + ")"
	}
	return text
}

func printOutcome(w io.Writer, name string, m *model.Model, s *model.Solution) error {
	t := newTable(w)
	fmt.Fprintf(t, "%s: %s\n", name, statusText(s))
	if (hasValues(s) || s.Status.Solved()) && len(s.Objectives) == 0 {
		fmt.Fprintf(t, "  objective\t%s (%s)\n", readable(s.Objective), m.Objective.Sense)
	}
	if s.HasBound && readable(s.Bound) != readable(s.Objective) {
		fmt.Fprintf(t, "  bound\t%s", readable(s.Bound))
		if share := gap(s.Objective, s.Bound); s.X != nil && !math.IsNaN(share) {
			fmt.Fprintf(t, " (gap %.3g%%)", 100*share)
		}
		fmt.Fprintln(t)
	}
	if s.X != nil {
		fmt.Fprintf(t, "  violation\t%.2g\n", s.Violation)
	}
	work := []string{s.Solver}
	if s.Iterations > 0 {
		work = append(work, source.Counted(s.Iterations, "iteration"))
	}
	if s.Nodes > 0 {
		work = append(work, source.Counted(s.Nodes, "node"))
	}
	fmt.Fprintf(t, "  solver\t%s, %.3f s\n", strings.Join(work, ", "), s.Seconds)
	levels := report.Levels(s.Optima)
	for k, level := range levels[:min(len(levels), mostLines)] {
		fmt.Fprintf(t, "  optimum %d\t%s, %s\n", k+1, readable(level.Objective), level.Reached())
	}
	if more := len(levels) - mostLines; more > 0 {
		fmt.Fprintf(t, "  and\t%d more\n", more)
	}
	for _, note := range s.Notes {
		fmt.Fprintf(t, "  note\t%s\n", note)
	}
	return t.Flush()
}

// constraintRows lists the rows that counts and results include.
func constraintRows(m *model.Model) []int {
	rows := make([]int, 0, len(m.Rows))
	for i := range m.Rows {
		if m.Rows[i].Kind != model.Free {
			rows = append(rows, i)
		}
	}
	return rows
}
