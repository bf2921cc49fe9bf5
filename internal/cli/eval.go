package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/cli/evaltime"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

type evalCommand struct {
	in              *readFlags
	functions       *functionFlags
	at              string
	threads         int
	time, json, all bool
}

func newEvalCommand() *cobra.Command {
	c := new(evalCommand)
	cmd := &cobra.Command{
		Use:   "eval FILE",
		Short: "Print a model's values and exact derivatives at a point",
		Long: `Print the objective, the constraints, the gradient, the sparse Jacobian, and the
lower triangle of the Hessian of  objective + Σ lambda[i]·constraint[i].

The point is {"x": [...], "lambda": [...]}, in the file's order; lambda may be left
out. Without --at, it is a fixed test point near the model's start.`,
		Example: `  xmps eval examples/paper.xmps --at examples/paper-point.json
  xmps eval examples/hs071.xmps --time --json`,
		Args: takes("FILE"),
		RunE: c.run,
	}
	c.in, c.functions = addReadFlags(cmd), addFunctionFlags(cmd)
	flags := cmd.Flags()
	flags.StringVar(&c.at, "at", "", "the JSON `file` that holds the point")
	addThreadsFlag(cmd, &c.threads)
	flags.BoolVar(&c.time, "time", false, "measure reading, compiling and evaluating instead")
	flags.BoolVar(&c.json, "json", false, "print JSON")
	flags.BoolVar(&c.all, "all", false, "print every value, however large the model")
	cmd.MarkFlagsMutuallyExclusive("at", "time")
	return cmd
}

func (c *evalCommand) run(cmd *cobra.Command, args []string) error {
	path, began := args[0], time.Now()
	m, _, err := c.in.read(cmd, path)
	if err != nil {
		return err
	}
	reading := time.Since(began)
	if err := c.functions.bind(cmd, m, path); err != nil {
		return err
	}
	c.threads = cmp.Or(c.threads, runtime.GOMAXPROCS(0))
	e := &evaluation{m: poly.WithoutFreeRows(m), rows: constraintRows(m), x: evaltime.Point(m), lambda: evaltime.Multipliers(m)}
	if c.time {
		return inFile(path, c.measure(cmd, e.m, reading))
	}
	if c.at != "" {
		if err := e.readPoint(cmd, c.at); err != nil {
			return inFile(c.at, err)
		}
	}
	if e.program, err = eval.Compile(cmd.Context(), e.m); err != nil {
		return inFile(path, err)
	}
	undefined := inFile(path, e.compute(c.threads))
	if c.json {
		return cmp.Or(e.printJSON(cmd.OutOrStdout()), undefined)
	}
	return cmp.Or(e.print(cmd.OutOrStdout(), c.all), undefined)
}

func (c *evalCommand) measure(cmd *cobra.Command, m *model.Model, reading time.Duration) error {
	times, err := evaltime.Measure(cmd.Context(), m, c.threads)
	if err != nil {
		return err
	}
	if c.json {
		return printJSON(cmd, struct {
			Read    float64 `json:"read_seconds"`
			Compile float64 `json:"compile_seconds"`
			Values  float64 `json:"values_ns"`
			First   float64 `json:"first_ns"`
			Second  float64 `json:"second_ns"`
		}{reading.Seconds(), times.Compile.Seconds(), times.Values, times.First, times.Second})
	}
	t := newTable(cmd.OutOrStdout())
	fmt.Fprintf(t, "reading\t%.6f s\ncompiling\t%.6f s\n", reading.Seconds(), times.Compile.Seconds())
	fmt.Fprintf(t, "values\t%.0f ns\nwith first derivatives\t%.0f ns\nwith second derivatives\t%.0f ns\n", times.Values, times.First, times.Second)
	return t.Flush()
}

// evaluation is a model at a point. A part that does not exist there is nil.
type evaluation struct {
	m         *model.Model
	program   *eval.Program
	rows      []int // those that are printed
	x, lambda []float64
	eval.Result
}

// readText reads a file or, for "-", standard input, in whatever encoding it was saved.
func readText(cmd *cobra.Command, path string) ([]byte, error) {
	read := func(in io.Reader) ([]byte, error) { return io.ReadAll(source.Text(in)) }
	if path == pipe {
		return readStdin(cmd, read)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return read(file)
}

// checkMembers finds a misspelt member, for which the test point would stand in
// unnoticed. Other members may stay, so that eval's own output is a point.
func checkMembers(text []byte) error {
	var members map[string]json.RawMessage
	if err := source.DecodeJSON(text, "point", &members); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if hint := source.Suggest(strings.ToLower(name), []string{"lambda"}); hint != "" && members["lambda"] == nil {
			return fmt.Errorf("unknown member %q%s", name, hint)
		}
	}
	return nil
}

func (e *evaluation) readPoint(cmd *cobra.Command, path string) error {
	text, err := readText(cmd, path)
	if err != nil {
		return err
	}
	// Pointers, since null would otherwise be read as 0.
	var point struct{ X, Lambda []*float64 }
	if err := cmp.Or(source.DecodeJSON(text, "point", &point), checkMembers(text)); err != nil {
		return err
	}
	switch {
	case point.X == nil:
		return errors.New(`there is no "x": write the point as {"x": [1, 2.5], "lambda": [0]}`)
	case len(point.X) != len(e.x):
		return fmt.Errorf(`"x" has %s, but the model has %s`, source.Counted(len(point.X), "value"), source.Counted(len(e.x), "variable"))
	case point.Lambda != nil && len(point.Lambda) != len(e.rows):
		return fmt.Errorf(`"lambda" has %s, but the model has %s`, source.Counted(len(point.Lambda), "value"), source.Counted(len(e.rows), "row"))
	case slices.Contains(point.X, nil) || slices.Contains(point.Lambda, nil):
		return errors.New("the point has a null where a number is due")
	}
	for j, value := range point.X {
		e.x[j] = *value
	}
	for k, value := range point.Lambda {
		e.lambda[e.rows[k]] = *value
	}
	return nil
}

// compute fills in every part that exists, and returns the reason why some do not.
func (e *evaluation) compute(threads int) error {
	e.Result = *evaltime.NewResult(e.m, e.program, 2)
	undefined := e.program.NewEvaluator(threads).Evaluate(&e.Result, e.x, 1, e.lambda)
	if undefined == nil {
		return nil
	}
	missing := func(x float64) bool { return !scalar.Finite(x) }
	e.Objective, e.Constraints, _ = eval.Values(e.m, e.x)
	if missing(e.Objective) || slices.ContainsFunc(e.Gradient, missing) {
		e.Gradient = nil
	}
	if slices.ContainsFunc(e.Constraints, missing) {
		e.Constraints = nil
	}
	if e.Constraints == nil || slices.ContainsFunc(e.Jacobian, missing) {
		e.Jacobian = nil
	}
	e.Hessian = nil
	return undefined
}
