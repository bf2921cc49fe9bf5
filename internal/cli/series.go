package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/xmps/xmps/internal/expr/algebra"
	"github.com/xmps/xmps/internal/report"
	"github.com/xmps/xmps/model"
)

// addSeries adds the flags that ask for several solves, whose results the console has no place for.
func (f *solveFlags) addSeries(cmd *cobra.Command) {
	cmd.Flags().Func("solutions", "list the `N` best solutions that differ in their integer variables", func(text string) (err error) {
		if f.options.Solutions, err = strconv.Atoi(text); err != nil || f.options.Solutions < 1 {
			return errors.New("give a whole number from 1 up")
		}
		return nil
	})
	cmd.Flags().StringArrayVar(&f.options.Objectives, "objective", nil,
		"optimize the objective or row of this `name`, as in max:quality; repeat it for several, in order of priority")
}

// printSeries prints the table of several objectives or of the best solutions, if s has either.
func printSeries(w io.Writer, m *model.Model, s *model.Solution, all bool) error {
	spelling, mostVariables, mostSolutions := report.Spelling{Name: algebra.Name, Number: readable}, mostLines, 10
	if all {
		mostVariables, mostSolutions = math.MaxInt, math.MaxInt
	}
	lines, note := spelling.Comparison(m, s.Solutions, mostVariables, mostSolutions)
	if lines = append(lines, spelling.Objectives(s)...); lines == nil {
		return nil
	}
	t := newTable(w)
	fmt.Fprintln(t)
	for _, line := range lines {
		fmt.Fprintln(t, strings.Join(line, "\t"))
	}
	if note != "" {
		fmt.Fprintln(t, note, "For all, give --all or --json.")
	}
	return t.Flush()
}
