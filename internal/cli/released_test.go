package cli

import (
	"encoding/json"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/xmps/xmps/remote"
)

// surface is a set of lines, each a thing that a script may rely on.
type surface map[string]bool

func (s surface) addCommand(cmd *cobra.Command) {
	if cmd.Hidden {
		return
	}
	s[cmd.CommandPath()] = true
	cmd.InitDefaultVersionFlag()
	add := func(f *pflag.Flag) {
		value := " VALUE"
		if f.NoOptDefVal != "" {
			value = ""
		}
		if s[cmd.CommandPath()+" --"+f.Name+value] = true; f.Shorthand != "" {
			s[cmd.CommandPath()+" -"+f.Shorthand+value] = true
		}
	}
	cmd.LocalFlags().VisitAll(add)
	cmd.InheritedFlags().VisitAll(add)
	for _, sub := range cmd.Commands() {
		s.addCommand(sub)
	}
}

func (s surface) addJSON(path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for name, member := range value {
			s[path+"."+name] = true
			s.addJSON(path+"."+name, member)
		}
	case []any:
		for _, element := range value {
			s.addJSON(path+"[]", element)
		}
	}
}

// addOutput adds the members that a command prints with no outside solver at hand.
func (s surface) addOutput(t *testing.T, folder, line string) {
	t.Helper()
	args := strings.Fields(line)
	cmd := exec.CommandContext(t.Context(), "xmps", append(args, "--json")...)
	cmd.Dir, cmd.Env = folder, append(os.Environ(), "XMPS_CBC_LIBRARY=absent", "XMPS_HIGHS_LIBRARY=absent")
	output, status := cmd.Output()
	var value any
	if err := json.Unmarshal(output, &value); err != nil {
		t.Fatalf("%s: %v, %v", line, status, err)
	}
	s.addJSON("json "+args[0]+" ", value)
}

// addFields is for the members that show only with a server or an installed solver.
func (s surface) addFields(path string, of reflect.Type) {
	for field := range of.Fields() {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
			s[path+"."+name] = true
		}
	}
}

func TestWhatWasReleasedStays(t *testing.T) {
	got := surface{}
	got.addCommand(newRootCommand())
	for keyword := range amplKeywords {
		got["ampl "+keyword] = true
	}
	for _, line := range []string{
		"solve hs071.xmps --starts 2", "solve depots.mps --option max_nodes=1", "solve overbooked.lp", "info tank.xmps", "eval tank.xmps",
		"eval tank.xmps --time", "diff tank.xmps hs071.xmps", "check overbooked.lp --explain", "solvers",
		"solve depots.mps --solutions 2", "solve depots.mps --objective cost", "solve bakery.lp --ranges", "solve ../internal/cli/testdata/endless.lp",
		"solve ../internal/cli/testdata/nonconvex.lp --option max_work=1e-9",
	} {
		got.addOutput(t, filepath.Join(repository, "examples"), line)
	}
	got.addFields("json info ", reflect.TypeFor[summary]())
	got.addFields("json info .deterministic_equivalent", reflect.TypeFor[sizes]())
	got.addFields("json solvers .solvers[]", reflect.TypeFor[solverStatus]())
	got.addFields("json jobs ", reflect.TypeFor[remote.Job]())

	const list = "testdata/released.list"
	text, err := os.ReadFile(list)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); !got[line] && !strings.HasPrefix(line, "#") {
			t.Errorf("this was released, and must keep working: %s", line)
		}
		delete(got, line)
	}
	if len(got) > 0 {
		t.Errorf("if these are to be supported for ever, add them to %s:\n%s", list, strings.Join(slices.Sorted(maps.Keys(got)), "\n"))
	}
}
