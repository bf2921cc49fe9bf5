package linear

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/xmps/xmps"
	"github.com/xmps/xmps/bench/internal/corpus"
	"github.com/xmps/xmps/model"
)

// task is one solve in a process of its own. Without a library, it is ours.
type task struct {
	Path, Library string
	Limit         time.Duration
	Threads       int
	ByProcessor   bool
	Optimum       *float64 // if it is known
}

type result struct {
	// Solved means optimal, without integers at a vertex, and for us proven.
	Solved, Feasible   bool
	Objective, Seconds float64
	// Excess is how far our bound lies beyond the known optimum, as a share of its size or of 1.
	Excess float64
}

type race struct {
	task
	selection corpus.Selection
	shift     time.Duration
	together  bool
}

func raceCommand() *cobra.Command {
	var r race
	cmd := &cobra.Command{
		Use:   "race DIR",
		Short: "Solve the models of DIR/expected.tsv, with or without integers, beside HiGHS on one thread or else beside ourselves on one",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return r.run(cmd.Context(), args[0], cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&r.Library, "highs", "", "the `file` of HiGHS's shared library")
	flags.DurationVar(&r.Limit, "limit", 30*time.Second, "time for each model")
	flags.IntVar(&r.Threads, "threads", 1, "our threads")
	flags.BoolVar(&r.ByProcessor, "cpu", false, processorUsage)
	flags.DurationVar(&r.shift, "shift", 100*time.Millisecond, "the shift of the geometric mean")
	flags.BoolVar(&r.together, "together", false, "run the two sides at once, which needs a processor for each")
	r.selection.AddFlags(flags)
	return cmd
}

func (r *race) run(ctx context.Context, folder string, out, log io.Writer) error {
	if r.Library == "" && r.Threads == 1 {
		return errors.New("give --highs, or --threads above 1")
	}
	list, err := instances(folder, r.selection)
	if err != nil {
		return err
	}
	sides, names := [2]task{r.task, r.task}, [2]string{"xmps", "HiGHS"}
	if sides[0].Library, sides[1].Threads = "", 1; r.Library == "" {
		names[1] = "xmps on one thread"
	}
	if r.Library != "" {
		sides[1].Library = r.Library
	}
	scratch, err := os.MkdirTemp("", "linear")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	var score tally
	for _, instance := range list {
		if sides[0].Optimum = nil; !math.IsNaN(instance.optimum) {
			sides[0].Optimum = &instance.optimum
		}
		results, err := r.runBoth(ctx, instance.path, filepath.Join(scratch, "model.mps"), sides)
		if err != nil {
			return fmt.Errorf("%s: %w", instance.path, err)
		}
		fmt.Fprintf(log, "%-26s %s\n", filepath.Base(instance.path), score.add(results, instance.optimum, r.Limit.Seconds()))
	}
	score.print(out, names, r.shift.Seconds())
	return nil
}

// runBoth gives both sides the same plain file, since HiGHS reads neither bzip2 nor every dialect.
func (r *race) runBoth(ctx context.Context, path, plain string, sides [2]task) (results [2]result, err error) {
	m, err := xmps.Read(ctx, path)
	if err != nil {
		return results, err
	}
	for j := range m.Variables {
		m.Variables[j].Name = ""
	}
	for i := range m.Rows {
		m.Rows[i].Name = ""
	}
	self, err := os.Executable()
	if err := errors.Join(err, xmps.Write(ctx, plain, m)); err != nil {
		return results, err
	}
	var errs [2]error
	var group sync.WaitGroup
	for k, side := range sides {
		side.Path = plain
		argument, _ := json.Marshal(side) // it has only plain fields
		cmd := exec.CommandContext(ctx, self, "linear", childName, string(argument))
		cmd.Env, cmd.Stderr = append(os.Environ(), "GOMAXPROCS="+strconv.Itoa(side.Threads)), os.Stderr
		group.Go(func() {
			output, err := cmd.Output()
			errs[k] = errors.Join(err, json.Unmarshal(output, &results[k]))
		})
		if !r.together {
			group.Wait()
		}
	}
	group.Wait()
	return results, errors.Join(errs[:]...)
}

const childName = "solve-one"

func childCommand() *cobra.Command {
	return &cobra.Command{
		Use: childName + " TASK", Hidden: true, Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var t task
			if err := json.Unmarshal([]byte(args[0]), &t); err != nil {
				return err
			}
			if t.ByProcessor {
				t.Limit *= 5 // both solvers stop by the clock, and the parent applies the true limit
			}
			solve := solveOurs
			if t.Library != "" {
				solve = solveHiGHS
			}
			r, err := solve(cmd.Context(), t)
			if !r.Feasible {
				r.Objective = 0
			}
			return errors.Join(err, json.NewEncoder(cmd.OutOrStdout()).Encode(r))
		},
	}
}

func solveOurs(ctx context.Context, t task) (result, error) {
	m, err := xmps.Read(ctx, t.Path)
	if err != nil {
		return result{}, err
	}
	elapsed := stopwatch(t.ByProcessor)
	s, err := xmps.Solve(ctx, m, xmps.Options{Solver: "builtin", Threads: t.Threads, TimeLimit: t.Limit})
	if err != nil {
		return result{}, err
	}
	r := result{Seconds: elapsed(), Objective: s.Objective, Feasible: s.X != nil && s.Violation <= 1e-6}
	if r.Solved = s.Status == model.Optimal && s.Global && (s.Basis != nil || m.Discrete()); s.HasBound && t.Optimum != nil {
		r.Excess = m.Objective.Sense.Sign() * (s.Bound - *t.Optimum) / max(1, math.Abs(*t.Optimum))
	}
	return r, nil
}
