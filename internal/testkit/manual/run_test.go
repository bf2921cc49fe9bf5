package manual

import (
	"context"
	_ "embed"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/xmps/xmps/internal/cli"
	"github.com/xmps/xmps/internal/testkit/testenv"
)

//go:embed testdata/prelude.sh
var prelude string

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"xmps": func() { os.Exit(cli.Main()) }})
}

// machine is a scratch folder that stands for a user's machine.
type machine struct {
	home, clone string
	// copied are the files of the repository that the clone has.
	copied []string
}

var needsSource = regexp.MustCompile(`(?m)^\s*(\w+=\S+ )*go |cmd/|bench/`)

// newMachine clones the examples, or all the source if the commands build some.
func newMachine(t *testing.T, commands string) *machine {
	if runtime.GOOS == "windows" {
		t.Skip("the commands are those of a Unix shell")
	}
	m := &machine{home: t.TempDir()}
	m.clone = filepath.Join(m.home, "xmps")
	check(t, os.Mkdir(filepath.Join(m.home, "bin"), 0o755))
	root := "examples"
	if needsSource.MatchString(commands) {
		root = "."
	}
	check(t, fs.WalkDir(os.DirFS(repository), root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (path == ".git" || path == "dist"):
			return fs.SkipDir
		case entry.IsDir():
			return os.MkdirAll(filepath.Join(m.clone, path), 0o755)
		case path == ".git" || path == "xmps": // a worktree's link, and a program built here
			return nil
		}
		m.copied = append(m.copied, path)
		return os.WriteFile(filepath.Join(m.clone, path), []byte(readFile(t, repository, path)), 0o644)
	}))
	return m
}

// badRun is a fault that the benchmark of solvers lists, and goes on from.
var badRun = regexp.MustCompile(` WRONG | (crashed|hung|refused) +f=`)

// run runs a section's commands in one shell, and stops the servers that they have started.
func (m *machine) run(t *testing.T, s section) {
	if needsSource.MatchString(s.code("sh")) {
		testenv.Slow(t, "it builds programs")
	}
	needPeers(t, s.code("sh"))
	if strings.Contains(s.code("python"), "import pyomo") && exec.CommandContext(t.Context(), "python3", "-c", "import pyomo").Run() != nil {
		t.Skip("Pyomo is not installed") // also in CI, since Debian has no package of it
	}
	session := newSession(t, m, s)
	ctx, cancel := context.WithTimeout(t.Context(), 8*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, testenv.Program(t, "bash"), "-c", prelude+session.script)
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(syscall.SIGTERM) }, time.Minute
	bin := filepath.Join(m.home, "bin")
	cmd.Dir = session.folder
	cmd.Env = append(cmd.Environ(),
		"SCRATCH="+m.home, "SERVER="+session.server, "XMPS_TOKEN=", "XMPS_NATS_TOKEN=",
		"PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"), "GOBIN="+bin,
	)
	output, err := cmd.CombinedOutput()
	end := output[max(0, len(output)-4000):]
	if err != nil || badRun.Match(output) {
		t.Errorf("got %v, want success\n%s", err, end)
	} else if line := unprinted(s.code("output"), string(output)); line != "" {
		t.Errorf("the page shows the line %q, which was not printed\n%s", line, end)
	}
}

func TestTheCommandsOfTheDocs(t *testing.T) {
	t.Parallel()
	for _, p := range readPages(t) {
		commands := ""
		for _, s := range p.sections {
			commands += s.code("sh")
		}
		if commands == "" {
			continue
		}
		t.Run(p.name, func(t *testing.T) {
			t.Parallel()
			m := newMachine(t, commands)
			for _, s := range p.sections {
				if s.code("sh") != "" {
					t.Run(s.title, func(t *testing.T) { m.run(t, s) })
				}
			}
			// So go generate must reproduce the assembly that is committed.
			for _, path := range m.copied {
				if readFile(t, m.clone, path) != readFile(t, repository, path) {
					t.Errorf("the commands changed %s", path)
				}
			}
		})
	}
}

func xmps(t *testing.T, args ...string) string {
	output, err := exec.CommandContext(t.Context(), "xmps", args...).Output()
	check(t, err)
	return string(output)
}

func TestEveryHelpHasAnExample(t *testing.T) {
	t.Parallel()
	names := regexp.MustCompile(`(?m)^\w+`).FindAllString(xmps(t, "__complete", ""), -1)
	if len(names) < 10 {
		t.Fatalf("the commands are only %q", names)
	}
	// These name other machines. The page on remote solving runs their like.
	distant := map[string]bool{"serve": true, "worker": true, "jobs": true}
	for _, name := range append(names, "") {
		t.Run(name, func(t *testing.T) {
			_, example, _ := strings.Cut(xmps(t, strings.Fields(name+" --help")...), "Examples:\n")
			example, _, _ = strings.Cut(example, "\n\n")
			switch {
			case name == "help" && example == "":
			case !strings.Contains(example, "xmps "+name):
				t.Errorf("the example is %q", example)
			case !distant[name]:
				newMachine(t, example).run(t, section{blocks: []block{{"sh", example}}})
			}
		})
	}
}
