package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/report"
	"github.com/xmps/xmps/internal/text/atomicfile"
	"github.com/xmps/xmps/model"
)

const reportGrace = time.Second

type reportCommand struct {
	in               *readFlags
	functions        *functionFlags
	flags            *solveFlags
	output, solution string
	noSolve          bool
}

func newReportCommand() *cobra.Command {
	c := new(reportCommand)
	cmd := &cobra.Command{
		Use:   "report FILE -o PAGE.html",
		Short: "Write one HTML page about a model and its solution",
		Long: `Check and solve a model, and write one self-contained page with the findings,
sparsity pictures, coefficient ranges, convergence and a searchable solution.
The exit status is 0 once the page is written, whatever it says.`,
		Example: `  xmps report examples/tank.xmps -o tank.html
  xmps report examples/depots.mps --no-solve -o depots.html`,
		Args: takes("FILE"),
		RunE: c.run,
	}
	c.in, c.functions, c.flags = addReadFlags(cmd), addFunctionFlags(cmd), addSolveFlags(cmd)
	c.flags.addStart(cmd)
	c.flags.addSeries(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&c.output, "output", "o", "", "write the page to this `file`")
	flags.StringVar(&c.solution, "solution", "", "show and verify the solution in this `file`, and do not solve")
	flags.BoolVar(&c.noSolve, "no-solve", false, "report on the model alone")
	_ = cmd.MarkFlagRequired("output") // the flag exists
	cmd.MarkFlagsMutuallyExclusive("solution", "no-solve")
	return cmd
}

func (c *reportCommand) run(cmd *cobra.Command, args []string) error {
	path := args[0]
	if sameFile(c.output, path) {
		return usagef("-o would replace the model %s", path)
	}
	m, _, err := c.in.read(cmd, path)
	if err != nil {
		return err
	}
	if err := c.functions.bind(cmd, m, path); err != nil {
		return err
	}
	// The file is opened first, so that a wrong path does not waste a solve.
	write := func(w io.Writer) error {
		page, err := c.page(cmd, path, m)
		if err != nil {
			return err
		}
		if c.noSolve || c.solution != "" { // no work is lost by stopping
			return cmp.Or(report.Write(cmd.Context(), w, page), cmd.Context().Err())
		}
		// After Ctrl-C the best point still gets its page, with the findings that a moment allows.
		ctx, cancel := context.WithCancel(context.WithoutCancel(cmd.Context()))
		defer cancel()
		defer context.AfterFunc(cmd.Context(), func() { time.AfterFunc(reportGrace, cancel) })()
		return report.Write(ctx, w, page)
	}
	if c.output == pipe {
		return write(cmd.OutOrStdout())
	}
	return atomicfile.Write(c.output, write)
}

func (c *reportCommand) page(cmd *cobra.Command, path string, m *model.Model) (page report.Page, err error) {
	if err := c.flags.sense.apply(m); err != nil {
		return page, err
	}
	if c.flags.options.Relax {
		m = m.Relaxed()
	}
	// The page may be passed on, and the folder is nobody else's business.
	page = report.Page{Name: filepath.Base(inputName(path)), Model: m, Tolerance: c.flags.options.Tolerance}
	switch {
	case c.solution != "":
		page.Solution, err = readRecomputed(cmd, c.solution, m)
	case !c.noSolve:
		var history report.History
		page.Solution, err = c.flags.solve(cmd, m, history.Add)
		page.History, err = history.Reports, inFile(path, err)
	}
	return page, err
}

// readRecomputed reads a solution, and takes from it only what does not follow from its point.
func readRecomputed(cmd *cobra.Command, path string, m *model.Model) (*model.Solution, error) {
	s, err := readSolution(cmd, path, m)
	if err != nil || s.X == nil {
		return s, err
	}
	claimed := s.Objective
	s.Objective, s.Activities, _ = eval.Values(m, s.X) // what has no value shows as NaN
	s.Violation = m.Violation(s.X, s.Activities)
	if !math.IsNaN(claimed) && !(math.Abs(s.Objective-claimed)/max(1, math.Abs(s.Objective)) <= 1e-8) {
		s.Notes = append(s.Notes, fmt.Sprintf("%s gives the objective as %s", filepath.Base(inputName(path)), readable(claimed)))
	}
	return s, nil
}
