package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/xmps/xmps/format/solution"
	"github.com/xmps/xmps/internal/driver/catalog"
	"github.com/xmps/xmps/internal/expr/rewrite"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// solveFlags are the flags of every command that solves a model.
type solveFlags struct {
	solver  string
	sense   *senseFlags
	start   string
	log     bool
	options solver.Options
}

func addSolveFlags(cmd *cobra.Command) *solveFlags {
	f := &solveFlags{solver: catalog.Auto}
	o, flags := &f.options, cmd.Flags()
	flags.Func("solver", "the solver's `name`: "+strings.Join(catalog.Names(), ", ")+" (default auto)", func(name string) error {
		f.solver = name
		return catalog.Check(name)
	})
	completeFlag(cmd, "solver", catalog.Names())
	f.sense = addSenseFlags(cmd)
	flags.BoolVar(&o.Relax, "relax", false, "drop integrality, sets and indicators")
	flags.Func("time-limit", "stop after this `time`, as in 10s or 5m, with the best point so far", timeInto(&o.TimeLimit))
	addThreadsFlag(cmd, &o.Threads)
	flags.Func("tolerance", "the largest `violation` of an optimal solution (default 1e-6)", toleranceInto(&o.Tolerance))
	flags.Func("gap", "stop once the objective is proven within this `share` of its size from the optimum, as in 0.01", gapInto(&o.Gap))
	flags.BoolVar(&o.Ranges, "ranges", false, "for a linear model: how far each cost and bound can move before the basis changes")
	flags.BoolVar(&o.Global, "global", false, "prove the optimum of a nonconvex model, to a gap of 1e-4 unless --gap says otherwise")
	flags.Func("option", "one of the solver's own options, as `key=value`; may be repeated", f.addParam)
	flags.Func("starts", "solve from `N` starting points and keep the best", countInto(&o.Starts))
	flags.Uint64Var(&o.Seed, "seed", 0, "the `number` from which --starts draws its points")
	flags.BoolVar(&f.log, "log", false, "print every report of progress to standard error")
	return f
}

// addStart is not for the console, where a start belongs to one of several models.
func (f *solveFlags) addStart(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.start, "start", "", "start from the solution or basis in this `file`, which may give only some variables")
}

// senseFlags overrule the sense that a file gives.
type senseFlags struct{ maximize, minimize bool }

func addSenseFlags(cmd *cobra.Command) *senseFlags {
	f := new(senseFlags)
	cmd.Flags().BoolVar(&f.maximize, "max", false, "maximize, whatever the file says")
	cmd.Flags().BoolVar(&f.minimize, "min", false, "minimize, whatever the file says")
	cmd.MarkFlagsMutuallyExclusive("max", "min")
	return f
}

func (f *senseFlags) apply(m *model.Model) error {
	switch {
	case f.maximize:
		return rewrite.SetSense(m, model.Maximize)
	case f.minimize:
		return rewrite.SetSense(m, model.Minimize)
	}
	return nil
}

func addThreadsFlag(cmd *cobra.Command, threads *int) {
	cmd.Flags().Func("threads", "use at most `N` threads (default: one for each processor)", countInto(threads))
}

func countInto(count *int) func(string) error {
	return func(text string) (err error) {
		if *count, err = strconv.Atoi(text); err != nil || *count < 0 {
			return errors.New("give a whole number that is not negative")
		}
		return nil
	}
}

func toleranceInto(tolerance *float64) func(string) error {
	return func(text string) (err error) {
		if *tolerance, err = strconv.ParseFloat(text, 64); err != nil || !(*tolerance > 0) || math.IsInf(*tolerance, 0) {
			return errors.New("give a positive number")
		}
		return nil
	}
}

func gapInto(gap *float64) func(string) error {
	return func(text string) (err error) {
		if *gap, err = strconv.ParseFloat(text, 64); err != nil || !(*gap >= 0) || math.IsInf(*gap, 0) {
			return errors.New("give a number from 0 up, such as 0.01 for 1%")
		}
		return nil
	}
}

func timeInto(limit *time.Duration) func(string) error {
	return func(text string) (err error) {
		*limit, err = parseTimeLimit(text)
		return err
	}
}

// parseTimeLimit takes a duration, or a bare number of seconds.
func parseTimeLimit(text string) (time.Duration, error) {
	if seconds, err := strconv.ParseFloat(text, 64); err == nil && seconds >= 0 {
		const century = 100 * 365 * 24 * 3600 // modelling tools pass 1e20 for "none"
		return time.Duration(math.Ceil(min(seconds, century) * float64(time.Second))), nil
	}
	limit, err := time.ParseDuration(text)
	if err != nil || limit < 0 {
		return 0, errors.New("give a time such as 10s, 5m or 1h30m")
	}
	return limit, nil
}

func (f *solveFlags) addParam(text string) error {
	key, value, found := strings.Cut(text, "=")
	if !found || key == "" {
		return errors.New("write it as key=value")
	}
	if f.options.Params == nil {
		f.options.Params = make(map[string]string)
	}
	f.options.Params[key] = value
	return nil
}

// prepare gives m the sense that was asked for, and returns the options for solving it.
func (f *solveFlags) prepare(cmd *cobra.Command, m *model.Model) (solver.Options, error) {
	options := f.options
	if err := f.sense.apply(m); err != nil {
		return options, err
	}
	if f.start == "" {
		return options, nil
	}
	start, err := readSolutionAs(cmd, f.start, m, solution.ReadOptions{
		Partial: !options.Relax && slices.ContainsFunc(m.Variables, func(v model.Variable) bool { return v.Integer }),
	})
	if err != nil {
		return options, err
	}
	if start.X == nil && start.Basis == nil {
		return options, fmt.Errorf("%s: there is no point in it to start from", inputName(f.start))
	}
	options.Start = start
	return options, nil
}

// solve solves m here, showing progress. It tells observe of it too, unless that is nil.
func (f *solveFlags) solve(cmd *cobra.Command, m *model.Model, observe func(solver.Progress)) (*model.Solution, error) {
	options, err := f.prepare(cmd, m)
	if err != nil {
		return nil, err
	}
	show, done := showProgress(cmd.ErrOrStderr(), f.log)
	defer done()
	options.Progress = both(show, observe)
	return catalog.Run(cmd.Context(), f.solver, m, options)
}

func both(first, second func(solver.Progress)) func(solver.Progress) {
	switch {
	case first == nil:
		return second
	case second == nil:
		return first
	}
	return func(p solver.Progress) {
		first(p)
		second(p)
	}
}
