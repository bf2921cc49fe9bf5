package cli

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// amplKeyword is one that the protocol has for every solver. One without help is another's alias.
type amplKeyword struct {
	help string
	set  func(c *amplCommand, value string) error
}

// versionKeyword alone takes no value.
const versionKeyword = "version"

// amplKeywords are the protocol's own. Any other keyword is the solver's, or Ipopt's.
var amplKeywords = map[string]amplKeyword{
	"solver":     {"auto, builtin, ipopt, cbc, highs or ampl:PATH", asFlag("solver")},
	"subsolver":  {"the same, for Pyomo, which drops an option named solver", asFlag("solver")},
	"timelimit":  {"seconds after which to stop with the best point so far", asFlag("time-limit")},
	"time_limit": {"", asFlag("time-limit")},
	"mipgap":     {"stop once the objective is proven within this share from the optimum", asFlag("gap")},
	"gap":        {"", asFlag("gap")},
	"threads":    {"the most threads to use", asFlag("threads")},
	"tolerance":  {"the largest violation of an optimal solution", asFlag("tolerance")},
	"starts":     {"solve from this many starting points and keep the best", asFlag("starts")},
	"seed":       {"the number from which starts draws its points", asFlag("seed")},
	"relax":      {"1 drops integrality and sets", asSwitch("relax")},
	"global":     {"1 proves the optimum of a nonconvex model", asSwitch("global")},
	"outlev":     {"1 prints progress", func(c *amplCommand, value string) error { c.log = value != "0"; return nil }},
	"objno": {"the objective to optimize: 1 is the first, and 0 none", func(c *amplCommand, value string) error {
		return countInto(&c.objective)(value)
	}},
	"objectives": {"several objectives by number, in order of priority, as in 2,1", (*amplCommand).setPriorities},
	"solutions":  {"find this many best solutions that differ in their integer variables", asFlag("solutions")},
	"solutionstub": {"write them to this name followed by 1.sol, 2.sol and so on", func(c *amplCommand, value string) error {
		c.solutionStub = value
		return nil
	}},
	"timing": {"1 prints times to standard output, 2 to standard error", func(c *amplCommand, value string) error {
		return countInto(&c.timing)(value)
	}},
	versionKeyword: {"prints the version", func(c *amplCommand, _ string) error { c.showsVersion = true; return nil }},
	// The .sol file is always written, and a solve that fails on a missing value always names its row and operation.
	"wantsol":            {"", func(*amplCommand, string) error { return nil }},
	"halt_on_ampl_error": {"", func(_ *amplCommand, value string) error { _, err := parseYes(value); return err }},
}

func asFlag(name string) func(*amplCommand, string) error {
	return func(c *amplCommand, value string) error { return c.Flags().Lookup(name).Value.Set(value) }
}

func asSwitch(name string) func(*amplCommand, string) error {
	return func(c *amplCommand, value string) error {
		if asFlag(name)(c, value) != nil {
			return errors.New("give 0 or 1")
		}
		return nil
	}
}

func parseYes(value string) (bool, error) {
	if value = strings.ToLower(value); value != "yes" && value != "no" {
		return false, errors.New("give yes or no")
	}
	return value == "yes", nil
}

func listKeywords(w io.Writer) error {
	t := newTable(w)
	for _, name := range slices.Sorted(maps.Keys(amplKeywords)) {
		if help := amplKeywords[name].help; help != "" {
			fmt.Fprintf(t, "%s\t%s\n", name, help)
		}
	}
	fmt.Fprintln(t, "Ipopt's options are accepted. Any other keyword goes to the solver, as max_iter and tol do.")
	return t.Flush()
}

// setKeywords applies the keywords of the environment, then those of the command line.
func (c *amplCommand) setKeywords(args []string) error {
	words := splitKeywords(os.Getenv("xmps_options"))
	if standsInForIpopt() {
		words = append(splitKeywords(os.Getenv("ipopt_options")), words...)
	}
	for _, arg := range args {
		// An argument is already one word, so a blank in its value needs no quotes.
		key, value, assigned := strings.Cut(arg, "=")
		switch {
		case assigned && strings.EqualFold(key, versionKeyword): // Pyomo gives every option a value
			words = append(words, key)
		case key != "" && value != "" && !strings.ContainsAny(key, " \t"):
			words = append(words, key, strings.Trim(value, `"'`))
		default:
			words = append(words, splitKeywords(arg)...)
		}
	}
	for len(words) > 0 {
		key, value := words[0], ""
		switch words = words[1:]; {
		case strings.EqualFold(key, versionKeyword):
			if len(words) > 0 && slices.Contains([]string{"", "1", "True"}, words[0]) {
				words = words[1:]
			}
		case len(words) == 0:
			return fmt.Errorf("the keyword %s needs a value", key)
		default:
			value, words = words[0], words[1:]
		}
		if err := c.setKeyword(key, value); err != nil {
			return fmt.Errorf("%s=%s: %w", key, value, err)
		}
	}
	return c.takeIpoptOptions()
}

func (c *amplCommand) setKeyword(key, value string) error {
	if keyword, own := amplKeywords[strings.ToLower(key)]; own {
		return keyword.set(c, plainWhole(value))
	}
	return c.flags.addParam(key + "=" + plainWhole(value))
}

// plainWhole writes 10000.0 and 1e4 as 10000, since Python and Julia print a count that way if it was computed.
func plainWhole(value string) string {
	if x, err := strconv.ParseFloat(value, 64); err == nil && x == math.Trunc(x) && math.Abs(x) <= 1e15 && strings.ContainsAny(value, ".eE") {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return value
}

// splitKeywords splits at blanks and at "=", except within quotes.
func splitKeywords(text string) []string {
	var quote rune
	words := strings.FieldsFunc(text, func(r rune) bool {
		switch {
		case r == quote:
			quote = 0
		case quote == 0 && (r == '"' || r == '\''):
			quote = r
		}
		return quote == 0 && (r == '=' || unicode.IsSpace(r))
	})
	for k := range words {
		words[k] = strings.Trim(words[k], `"'`)
	}
	return words
}
