package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/xmps/xmps/format/nl"
	"github.com/xmps/xmps/format/solution"
	"github.com/xmps/xmps/internal/text/atomicfile"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

const amplFlag = "-AMPL"

// amplCommand answers a modelling tool.
type amplCommand struct {
	*cobra.Command
	flags *solveFlags
	// objective is the number of the one to optimize, from 1. With 0 there is none.
	objective    int
	priorities   []int // likewise, of several
	solutionStub string
	timing       int
	log, silent  bool
	cold         bool // the start's duals and basis go unused
	showsVersion bool
	outputFile   string
	notes        []string
}

// speaksAMPL reports whether the arguments are those that a modelling tool gives its solver.
func speaksAMPL(args []string) bool {
	return slices.Contains(args, amplFlag) || len(args) > 0 && (args[0] == "-=" || args[0] == "-s")
}

// newAMPLCommand returns the command that stands in for all others under the AMPL protocol.
func newAMPLCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:                "xmps STUB -AMPL [KEYWORD=VALUE...]",
		DisableFlagParsing: true, DisableFlagsInUseLine: true, SilenceErrors: true, SilenceUsage: true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	c := &amplCommand{Command: cmd, flags: addSolveFlags(cmd), objective: 1}
	c.flags.addSeries(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if args[0] == "-=" {
			return listKeywords(cmd.OutOrStdout())
		}
		// Older tools write "-s STUB", which asks for the .sol file as -AMPL does.
		args = slices.DeleteFunc(args, func(arg string) bool { return arg == amplFlag || arg == "-s" })
		if len(args) == 0 {
			return usagef("STUB is missing")
		}
		if err := c.setKeywords(args[1:]); err != nil {
			return usageError{err}
		}
		if c.showsVersion {
			fmt.Fprintln(cmd.OutOrStdout(), versionLine())
		}
		return c.solveStub(strings.TrimSuffix(args[0], ".nl"))
	}
	return cmd
}

// solveStub succeeds whenever it writes the .sol file, which then tells the status.
func (c *amplCommand) solveStub(stub string) error {
	began := time.Now()
	m, header, err := c.read(stub)
	if err != nil {
		return err
	}
	read := time.Now()
	s, err := c.flags.solve(c.Command, m, c.progress())
	if err != nil {
		return inFile(stub+".nl", err)
	}
	solved := time.Now()
	s.Notes = append(s.Notes, c.notes...)
	if limit := c.flags.options.TimeLimit; s.Status == model.Limit && limit > 0 && solved.Sub(read) >= limit &&
		s.X != nil && s.Violation <= cmp.Or(c.flags.options.Tolerance, solver.DefaultTolerance) {
		s.Message = "time limit, feasible solution" // the words by which JuMP knows that the point is of use
	}
	err = solution.WriteFile(context.WithoutCancel(c.Context()), stub+".sol", m, s, solution.WriteOptions{Header: header})
	c.printTimes(read.Sub(began), solved.Sub(read), time.Since(solved))
	if failure := c.writeRanked(m, s, header); failure != nil { // the best solution stands
		warner(c.Command)(failure)
	}
	return cmp.Or(err, c.print(m, s))
}

// read returns the model with its functions bound, and makes the suffixes of a warm start an option.
func (c *amplCommand) read(stub string) (*model.Model, *nl.Header, error) {
	header, start := new(nl.Header), new(model.Solution)
	warn := warner(c.Command)
	if len(c.priorities) > 0 {
		c.objective, warn = c.priorities[0], exceptOnSenses(warn)
	}
	m, err := readStub(c.Context(), stub, nl.ReadOptions{
		Name: stub + ".nl", Warn: warn, Header: header, Objective: max(c.objective-1, 0), Start: start,
	})
	if err != nil {
		return nil, nil, err
	}
	if header.Objective = c.objective - 1; c.objective == 0 {
		dropObjective(m)
	}
	if err := c.prioritize(m, header); err != nil {
		return nil, nil, err
	}
	if c.cold {
		start = new(model.Solution)
	}
	if c.cold || start.ReducedCosts != nil || start.Basis != nil {
		start.X = slices.Repeat([]float64{math.NaN()}, len(m.Variables)) // which leaves the model's own
		for i := 0; i < len(m.Rows) && !c.cold; i++ {
			start.Duals = append(start.Duals, m.Rows[i].StartDual)
		}
		c.flags.options.Start = start
	}
	return m, header, new(functionFlags).bind(c.Command, m, stub+".nl")
}

// dropObjective relies on an .nl file's having no quadratic terms.
func dropObjective(m *model.Model) {
	m.Objective = model.Objective{}
	for j := range m.Variables {
		m.Variables[j].Cost = 0
	}
}

func readStub(ctx context.Context, stub string, options nl.ReadOptions) (*model.Model, error) {
	var in io.Reader
	for extension, reader := range map[string]*io.Reader{".nl": &in, ".row": &options.RowNames, ".col": &options.ColumnNames} {
		file, err := os.Open(stub + extension)
		if err == nil {
			defer file.Close()
			*reader = file
		} else if extension == ".nl" || !errors.Is(err, os.ErrNotExist) {
			return nil, err
		}
	}
	return nl.Read(ctx, in, options)
}

// progress returns the function that prints the log, if one is wanted. No line of it begins
// with a number, which Pyomo would take for a line of Ipopt's table.
func (c *amplCommand) progress() func(solver.Progress) {
	if !c.log {
		return nil
	}
	return func(p solver.Progress) { fmt.Fprintf(c.ErrOrStderr(), "at %7.2fs  %s\n", p.Seconds, progressLine(p)) }
}

func (c *amplCommand) print(m *model.Model, s *model.Solution) error {
	var text bytes.Buffer
	err := errors.Join(printOutcome(&text, "xmps "+version(), m, s), printSeries(&text, m, s, false))
	if err == nil && !c.silent {
		_, err = c.OutOrStdout().Write(text.Bytes())
	}
	if c.outputFile == "" {
		return err
	}
	// The solution stands whether or not this file can be written.
	if failure := atomicfile.Write(c.outputFile, func(w io.Writer) error { _, err := text.WriteTo(w); return err }); failure != nil {
		warner(c.Command)(failure)
	}
	return err
}

// printTimes answers the keyword timing, whose bits choose standard output and standard error.
func (c *amplCommand) printTimes(input, solve, output time.Duration) {
	for bit, w := range []io.Writer{c.OutOrStdout(), c.ErrOrStderr()} {
		if c.timing&(1<<bit) != 0 {
			fmt.Fprintf(w, "Times (seconds):\nInput =  %.3f\nSolve =  %.3f\nOutput = %.3f\n", input.Seconds(), solve.Seconds(), output.Seconds())
		}
	}
}
