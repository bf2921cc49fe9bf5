// Package nearby measures what a session saves on a sequence of nearby nonlinear models.
package nearby

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/xmps/xmps"
	"github.com/xmps/xmps/format"
	"github.com/xmps/xmps/model"
)

// sameOptimum is the relative difference up to which two objectives count as those of one local optimum.
const sameOptimum = 1e-5

// Command returns the command nearby.
func Command() *cobra.Command {
	var r run
	cmd := &cobra.Command{
		Use:     "nearby FILE...",
		Short:   "Solve nearby nonlinear models in a session, and each from the file's own start",
		Example: "  go run ./bench nearby grids/*.nl --change 0.01",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			return r.all(cmd.Context(), cmd.OutOrStdout(), paths)
		},
	}
	cmd.Flags().IntVar(&r.steps, "steps", 5, "models in each sequence")
	cmd.Flags().Float64Var(&r.change, "change", 0.01, "most relative change of each cost, fixed value and right side of an equation")
	return cmd
}

type run struct {
	steps  int
	change float64
}

// effort adds up the solves of one kind.
type effort struct{ iterations, seconds float64 }

func (e *effort) add(s *model.Solution) {
	e.iterations, e.seconds = e.iterations+float64(s.Iterations), e.seconds+s.Seconds
}

type tally struct {
	warm, cold          effort
	solved, worse, lost int
}

func (r run) all(ctx context.Context, w io.Writer, paths []string) error {
	var logs effort
	count := 0.0
	for _, path := range paths {
		t, err := r.sequence(ctx, path)
		if err != nil {
			return err
		}
		if t.solved == 0 {
			fmt.Fprintf(w, "%-26s left out: no nearby model was solved both ways; unsolved in the session alone %d\n", filepath.Base(path), t.lost)
			continue
		}
		iterations, seconds, n := max(1, t.warm.iterations)/max(1, t.cold.iterations), t.warm.seconds/t.cold.seconds, float64(t.solved)
		fmt.Fprintf(w, "%-26s iterations %5.1f of %5.1f, time %.2f; at a worse optimum %d, unsolved in the session alone %d\n",
			filepath.Base(path), t.warm.iterations/n, t.cold.iterations/n, seconds, t.worse, t.lost)
		logs, count = effort{logs.iterations + math.Log(iterations), logs.seconds + math.Log(seconds)}, count+1
	}
	fmt.Fprintf(w, "session over cold, geometric means of %v: iterations %.3f, time %.3f\n", count, math.Exp(logs.iterations/count), math.Exp(logs.seconds/count))
	return nil
}

func (r run) sequence(ctx context.Context, path string) (t tally, err error) {
	m, _, err := format.ReadFile(ctx, path, format.ReadOptions{})
	if err != nil {
		return t, err
	}
	options, random := xmps.Options{Solver: "builtin", Threads: 1}, rand.New(rand.NewPCG(1, 1))
	session, err := xmps.NewSession(m, options)
	if err != nil {
		return t, err
	}
	if _, err := session.Solve(ctx); err != nil {
		return t, err
	}
	for range r.steps {
		moved, moveErr := r.move(session, m, random)
		warm, warmErr := session.Solve(ctx)
		cold, coldErr := xmps.Solve(ctx, moved, options)
		switch err := errors.Join(moveErr, warmErr, coldErr); {
		case err != nil:
			return t, err
		case !cold.Status.Solved():
		case !warm.Status.Solved():
			t.lost++
		default:
			t.warm.add(warm)
			t.cold.add(cold)
			if t.solved++; m.Objective.Sense.Sign()*(warm.Objective-cold.Objective) > sameOptimum*max(1, math.Abs(cold.Objective)) {
				t.worse++
			}
		}
	}
	return t, nil
}

// move makes the same random changes to the session and to a copy of m.
func (r run) move(session *xmps.Session, m *model.Model, random *rand.Rand) (moved *model.Model, err error) {
	near := func(x float64) float64 { return x * (1 + r.change*(2*random.Float64()-1)) }
	moved = m.Clone()
	for j := range moved.Variables {
		v := &moved.Variables[j]
		if v.Cost = near(v.Cost); v.Lower == v.Upper {
			v.Lower = near(v.Lower)
			v.Upper = v.Lower
		}
		err = errors.Join(err, session.SetCost(j, v.Cost), session.SetBounds(j, v.Lower, v.Upper))
	}
	for i := range moved.Rows {
		if row := &moved.Rows[i]; row.Lower == row.Upper {
			row.Lower = near(row.Lower)
			row.Upper = row.Lower
			err = errors.Join(err, session.SetRowBounds(i, row.Lower, row.Upper))
		}
	}
	return moved, err
}
