package solving

import (
	"bytes"
	"encoding/xml"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/xmps/xmps/internal/testkit/solvertest"
	"github.com/xmps/xmps/internal/testkit/testenv"
	"github.com/xmps/xmps/model"
)

func newRoot(args ...string) *cobra.Command {
	root := new(cobra.Command)
	root.AddCommand(Commands()...)
	root.SetArgs(args)
	return root
}

// TestMain lets the test binary be the child that a sweep starts.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == childName {
		if newRoot(os.Args[1:]...).Execute() != nil {
			os.Exit(1)
		}
		return
	}
	m.Run()
}

func bench(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	root := newRoot(args...)
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	if err := root.ExecuteContext(t.Context()); err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	return stdout.String()
}

func expectLines(t *testing.T, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			t.Errorf("no match for %q in\n%s", pattern, text)
		}
	}
}

func TestSweepOfTheExamples(t *testing.T) {
	table, plot := filepath.Join(t.TempDir(), "runs.tsv"), filepath.Join(t.TempDir(), "profile.svg")
	figures := bench(t, "solve", "../../../examples", "--limit", "1m", "--out", table, "--profile", plot)
	expectLines(t, figures, `\(solved\) +13 of 14`, `right to 1e-6 +8 of 8`, `infeasible, and called so +1 of 1`, `wrong claims.* 0\n`)
	if again := bench(t, "summary", table); again != figures {
		t.Errorf("from the table:\n%s\nfrom the runs:\n%s", again, figures)
	}
	picture, err := os.ReadFile(plot)
	if err != nil || xml.Unmarshal(picture, new(struct{})) != nil || !strings.Contains(string(picture), "builtin: 13 of 14 solved") {
		t.Errorf("%v\n%s", err, picture)
	}
}

func TestPeers(t *testing.T) {
	for peer, arguments := range map[string][]string{"cbc": {"miplib3", "^p0033"}, "aslref": {"nlp", "^hs071"}} {
		t.Run(peer, func(t *testing.T) {
			testenv.Program(t, peer)
			figures := bench(t, "solve", testenv.Corpus(t, arguments[0]), "--match", arguments[1], "--peer", peer, "--limit", "1m")
			expectLines(t, figures, `the same objective, to 1e-6 +1 of 1`)
		})
	}
}

func TestVerdicts(t *testing.T) {
	b := model.NewBuilder("")
	x := b.Var("x", 0, 10)
	b.Constrain("c", x.AtMost(4))
	b.Maximize(x.Times(3))
	m := solvertest.Build(t, b)
	for _, c := range []struct {
		x, dual float64
		global  bool
		want    string
	}{
		{4, 3, true, "solved"},
		{4, -3, false, "unverified"},  // the wrong sign
		{4, 2, false, "unverified"},   // not stationary
		{3, 3, false, "unverified"},   // a dual on a slack row
		{4.1, 3, false, "unverified"}, // infeasible
		{3, 3, true, "WRONG"},
		{math.NaN(), 3, true, "WRONG"},
	} {
		r := judge("s", m, &model.Solution{Status: model.Optimal, Global: c.global, X: []float64{c.x}, Duals: []float64{c.dual}})
		r.Expected = expectation{Status: model.Optimal, Objective: 12}
		if got := r.verdict(); got != c.want {
			t.Errorf("%+v is judged %s", c, got)
		}
	}
}

func TestTimesBesideThePeer(t *testing.T) {
	var runs []run
	for file, seconds := range map[string][2]float64{"a": {1, 2}, "b": {1, 8}, "quick": {5, 0.01}} {
		for k, name := range []string{"ours", peerPrefix + "theirs"} {
			runs = append(runs, run{Expected: expectation{File: file}, Solver: name, Status: model.Optimal, Seconds: seconds[k]})
		}
	}
	var figures strings.Builder
	summarize(&figures, runs)
	expectLines(t, figures.String(), `0\.250 \(geometric mean of 2\)`, `7\.00 and 10\.01`)
}
