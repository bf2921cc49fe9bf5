package cli

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/xmps/xmps/format/solution"
	"github.com/xmps/xmps/internal/driver/catalog"
	"github.com/xmps/xmps/internal/expr/convex"
	"github.com/xmps/xmps/internal/text/imported"
	"github.com/xmps/xmps/model"
)

type solveCommand struct {
	in        *readFlags
	flags     *solveFlags
	functions *functionFlags
	remote    *remoteFlags
	output    string
	json, all bool
}

func newSolveCommand() *cobra.Command {
	c := new(solveCommand)
	cmd := &cobra.Command{
		Use:   "solve FILE...",
		Short: "Solve models and verify the answers",
		Long: `Solve each model, and check the answer against the model as it was read.
Ctrl-C and --time-limit give the best point so far. The exit status is 3 unless
every model is solved.`,
		Example: `  xmps solve examples/tank.xmps
  xmps solve examples/diet.mod examples/diet.dat
  xmps solve examples/depots.mps --time-limit 10s -o depots.csv
  xmps solve examples/hs071.xmps --starts 20 --json`,
		Args: func(_ *cobra.Command, args []string) error {
			return takes("FILE")(nil, args[:min(len(args), 1)])
		},
		RunE: c.run,
	}
	c.in, c.flags, c.functions = addReadFlags(cmd), addSolveFlags(cmd), addFunctionFlags(cmd)
	c.remote = addRemoteFlags(cmd)
	c.flags.addStart(cmd)
	c.flags.addSeries(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&c.output, "output", "o", "", "write the solution to this `file`: "+solutionExtensions)
	flags.BoolVar(&c.json, "json", false, "print a line of JSON for each file")
	flags.BoolVar(&c.all, "all", false, "print every value, however large the model")
	return cmd
}

// outcome is what became of one file.
type outcome struct {
	path     string
	model    *model.Model
	solution *model.Solution
	err      error
}

func (c *solveCommand) run(cmd *cobra.Command, paths []string) error {
	if err := c.checkOutput(paths); err != nil {
		return err
	}
	if c.remote.wanted() {
		return c.remote.solve(cmd, c, paths)
	}
	return c.presentAll(cmd, func(yield func(outcome) bool) {
		for _, path := range paths {
			if !yield(c.solve(cmd, path)) || cmd.Context().Err() != nil {
				return
			}
		}
	}, len(paths) > 1)
}

// presentAll prints each outcome as it comes, and returns the exit status of them all.
func (c *solveCommand) presentAll(cmd *cobra.Command, outcomes iter.Seq[outcome], several bool) error {
	faulty, unsolved := false, false
	for o := range outcomes {
		if o.err == nil {
			o.err = c.present(cmd, o, several)
			unsolved = unsolved || !o.solution.Status.Solved()
		}
		if isUsage(o.err) {
			return o.err
		} else if o.err != nil {
			printError(cmd, o.err)
			faulty = true
		}
	}
	switch {
	case faulty:
		return exitStatus(exitFault)
	case unsolved, several && cmd.Context().Err() != nil:
		return errNo
	}
	return nil
}

// checkOutput finds what it can before the solve, whose result would otherwise be lost.
func (c *solveCommand) checkOutput(paths []string) error {
	switch {
	case c.output == "":
		return nil
	case len(paths) > 1:
		return usagef("-o holds one solution, but there are %d files: use --json", len(paths))
	case c.output == pipe:
		c.output, c.json = "", true
		return nil
	case sameFile(c.output, paths[0]):
		return usagef("-o would replace the model %s", paths[0])
	}
	if solution.OfName(c.output) == "" {
		return usagef("%s: the name of a solution file must end in one of %s", c.output, solutionExtensions)
	}
	if info, err := os.Stat(filepath.Dir(c.output)); err != nil || !info.IsDir() {
		return fmt.Errorf("%s: there is no folder %s", c.output, filepath.Dir(c.output))
	}
	return nil
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}

func (c *solveCommand) solve(cmd *cobra.Command, path string) outcome {
	m, _, err := c.in.read(cmd, path)
	if err != nil {
		return outcome{err: err}
	}
	resolve := c.functions.bind
	if strings.HasPrefix(c.flags.solver, catalog.AMPLPrefix) && !imported.Any(m) {
		resolve = c.functions.inline
	}
	if err := resolve(cmd, m, path); err != nil {
		return outcome{err: err}
	}
	s, err := c.flags.solve(cmd, m, nil)
	return outcome{path, m, s, inFile(path, err)}
}

func (c *solveCommand) present(cmd *cobra.Command, o outcome, several bool) (err error) {
	w, name, m, s := cmd.OutOrStdout(), inputName(o.path), o.model, o.solution
	// The file comes first, since a closed pipe would end the process.
	var saving error
	if c.output != "" {
		saving = writeSolution(c.output, o)
	}
	if !c.json && !c.flags.options.Global {
		s = suggestingGlobal(cmd.Context(), m, s)
	}
	switch {
	case c.json:
		err = solution.Write(context.WithoutCancel(cmd.Context()), w, m, s, solution.WriteOptions{Format: solution.JSON, ModelFile: o.path})
	case c.all && s.X != nil:
		err = errors.Join(printOutcome(w, name, m, s), printSeries(w, m, s, true), printValues(w, m, s))
	case several || c.output != "":
		err = errors.Join(printOutcome(w, name, m, s), printSeries(w, m, s, false))
	default:
		err = printResult(w, name, m, s)
	}
	if advice := adviceOn(s.Status); advice != "" && o.path != pipe && len(s.Objectives) == 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), advice+"\n", c.in.data.arguments(o.path))
	}
	return errors.Join(err, saving)
}

// suggestingGlobal returns s with one more note, if it is a local verdict that a global search could settle.
func suggestingGlobal(ctx context.Context, m *model.Model, s *model.Solution) *model.Solution {
	if s.Global || s.Status != model.Optimal && s.Status != model.Infeasible || len(m.Functions) > 0 || len(m.Complements) == 0 && convex.Prove(ctx, m) {
		return s
	}
	noted := *s
	noted.Notes = append(slices.Clip(s.Notes), "a better point may exist: --global finds the best and proves it")
	return &noted
}

func adviceOn(status model.Status) string {
	switch status {
	case model.Infeasible:
		return "To see which constraints conflict: xmps check --explain %s"
	case model.Failed, model.Unbounded:
		return "To look for the cause: xmps check --explain %s"
	}
	return ""
}
