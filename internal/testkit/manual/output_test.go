package manual

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// shownTolerance lets the last digits of a result differ between processors and releases.
// It is a share of a number's size, or of 1 if that is more.
const shownTolerance = 1e-4

var (
	shownNumber = regexp.MustCompile(`-?\d+(\.\d+)?(e[-+]?\d+)?`)
	// pathFigures are the lines of a result that tell of the solver's path, and not of the answer.
	pathFigures = regexp.MustCompile(`^(solver [\w:]+|violation|bound|optimum \d+ [^,]+)[, ].*`)
)

func plain(line string) string {
	return pathFigures.ReplaceAllString(strings.Join(strings.Fields(line), " "), "$1")
}

func sameLine(shown, printed string) bool {
	shown, printed = plain(shown), plain(printed)
	if shownNumber.ReplaceAllString(shown, "0") != shownNumber.ReplaceAllString(printed, "0") {
		return false
	}
	return slices.EqualFunc(shownNumber.FindAllString(shown, -1), shownNumber.FindAllString(printed, -1), func(a, b string) bool {
		x, _ := strconv.ParseFloat(a, 64)
		y, _ := strconv.ParseFloat(b, 64)
		return math.Abs(x-y) <= shownTolerance*max(1, math.Abs(x))
	})
}

// unprinted returns the first line of a page's output blocks that the commands did not print in its turn.
// A page may leave lines out, and mark the place with three dots.
func unprinted(shown, printed string) string {
	rest := strings.Split(printed, "\n")
	for line := range strings.Lines(shown) {
		if line = strings.TrimSpace(line); line == "" || line == "..." {
			continue
		}
		k := slices.IndexFunc(rest, func(p string) bool { return sameLine(line, p) })
		if k < 0 {
			return line
		}
		rest = rest[k+1:]
	}
	return ""
}

func TestStaleOutputIsFound(t *testing.T) {
	const printed = "a.lp: optimal\n  objective  600.0000001 (max)\n  solver     builtin, 3 iterations, 0.012 s\nx  -2e-09\n"
	for shown, want := range map[string]string{
		"a.lp: optimal\n...\n\nx 0":                    "",
		"objective 600 (max)\nsolver builtin, 0.000 s": "",
		"objective 400 (max)":                          "objective 400 (max)",
		"a.lp: locally optimal":                        "a.lp: locally optimal",
		"solver cbc, 0.012 s":                          "solver cbc, 0.012 s",
		"x 0\na.lp: optimal":                           "a.lp: optimal",
	} {
		if got := unprinted(shown, printed); got != want {
			t.Errorf("%q: got %q, want %q", shown, got, want)
		}
	}
}
