package solution

import (
	"bufio"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/xmps/xmps/format/nl"
	"github.com/xmps/xmps/internal/platform/scalar"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/internal/text/suffix"
	"github.com/xmps/xmps/model"
)

// solSuffix is a list of values that a .sol file attaches to variables, constraints, objectives or the problem.
type solSuffix struct {
	kind   int
	name   string
	index  []int
	values []float64
}

func (x *solSuffix) add(k int, value float64) {
	if !math.IsNaN(value) {
		x.index, x.values = append(x.index, k), append(x.values, value)
	}
}

func writeSuffixes(w *bufio.Writer, m *model.Model, s *model.Solution, objective int) {
	for _, x := range slices.Concat(rateSuffixes(m, s), basisSuffixes(m, s), boundSuffixes(s, objective), countSuffix(s)) {
		if len(x.index) == 0 {
			continue
		}
		// The length counts a closing NUL, and the zeros say that no table of names follows.
		fmt.Fprintf(w, "suffix %d %d %d 0 0\n%s\n", x.kind, len(x.index), len(x.name)+1, x.name)
		for k, index := range x.index {
			fmt.Fprintln(w, index, amplNumber(x.values[k]))
		}
	}
}

// rateSuffixes returns the reduced costs whole, and split by the bound that they press on. All are rates of change
// in the model's own sense. Zeros are listed too, since Pyomo has no value for what is left out.
func rateSuffixes(m *model.Model, s *model.Solution) []solSuffix {
	const kind = suffix.OnVariables | suffix.Real
	whole, lower, upper := solSuffix{kind: kind, name: suffix.ReducedCost}, solSuffix{kind: kind}, solSuffix{kind: kind}
	for j, rate := range s.ReducedCosts {
		whole.add(j, rate)
		atLower, atUpper := rate, 0.0
		if m.Objective.Sense.Sign()*rate < 0 {
			atLower, atUpper = 0, rate
		}
		if !math.IsInf(m.Variables[j].Lower, 0) {
			lower.add(j, atLower)
		}
		if !math.IsInf(m.Variables[j].Upper, 0) {
			upper.add(j, atUpper)
		}
	}
	list := []solSuffix{whole}
	for _, names := range suffix.BoundDuals {
		lower.name, upper.name = names.Lower, names.Upper
		list = append(list, lower, upper)
	}
	return list
}

func basisSuffixes(m *model.Model, s *model.Solution) []solSuffix {
	if s.Basis == nil || len(s.Basis.Variables) != len(m.Variables) || len(s.Basis.Rows) != len(m.Rows) {
		return nil
	}
	variables, rows := solSuffix{kind: suffix.OnVariables, name: suffix.Status}, solSuffix{kind: suffix.OnRows, name: suffix.Status}
	for j, v := range m.Variables {
		variables.add(j, suffix.StatusCode(s.Basis.Variables[j], v.Lower, v.Upper))
	}
	for k, i := range constraints(m) {
		rows.add(k, suffix.StatusCode(s.Basis.Rows[i], m.Rows[i].Lower, m.Rows[i].Upper))
	}
	return []solSuffix{variables, rows}
}

// boundSuffixes returns the bound and the gaps on the objective and on the problem, as AMPL's own solvers name them.
func boundSuffixes(s *model.Solution, objective int) (list []solSuffix) {
	if !s.HasBound || objective < 0 {
		return nil
	}
	gap := math.Abs(s.Objective - s.Bound)
	const leastSize = 1e-10 // keeps the share finite at an objective of 0
	for _, figure := range []struct {
		name  string
		value float64
	}{{suffix.Bound, s.Bound}, {"absmipgap", gap}, {"relmipgap", gap / (leastSize + math.Abs(s.Objective))}} {
		own, whole := solSuffix{kind: suffix.OnObjectives | suffix.Real, name: figure.name}, solSuffix{kind: suffix.OnProblem | suffix.Real, name: figure.name}
		own.add(objective, figure.value)
		whole.add(0, figure.value)
		list = append(list, own, whole)
	}
	return list
}

// countSuffix returns the number of best solutions, under the name that AMPL's own solvers give it.
func countSuffix(s *model.Solution) []solSuffix {
	if len(s.Solutions) == 0 {
		return nil
	}
	return []solSuffix{{kind: suffix.OnProblem, name: "nsol", index: []int{0}, values: []float64{float64(len(s.Solutions))}}}
}

// suffixes = {"suffix" kind count length table-length table-lines, name, {table line}, {index value}}
//
// Whatever else follows is a solver's own. It returns the number of lines read.
func parseSuffixes(lines []string) (list []solSuffix, read int, err error) {
	for read < len(lines) {
		head := strings.Fields(lines[read])
		if read++; len(head) == 0 {
			continue
		} else if head[0] != "suffix" {
			break
		}
		var x solSuffix
		var count, skipped, table int
		if _, err := fmt.Sscan(strings.Join(head[1:], " "), &x.kind, &count, &skipped, &skipped, &table); err != nil || count < 0 || table < 0 {
			return nil, read, fmt.Errorf("expected five whole numbers after %q", head[0])
		}
		if left := len(lines) - read - 1; table > left || count > left-table {
			return nil, len(lines), fmt.Errorf("%w within a suffix", errSolCutShort)
		}
		x.name, read = strings.TrimSpace(lines[read]), read+1+table
		for _, line := range lines[read:][:count] {
			read++
			index, value, _ := strings.Cut(strings.TrimSpace(line), " ")
			k, malformed := strconv.Atoi(index)
			number, err := source.ParseResult(strings.TrimSpace(value))
			if malformed != nil || err != nil || k < 0 {
				return nil, read, fmt.Errorf("expected an index and a value of the suffix %s", source.Quote(x.name))
			}
			x.add(k, number)
		}
		list = append(list, x)
	}
	return list, read, nil
}

// takeSuffixes gives s the reduced costs, the basis and the bound that the suffixes hold.
func takeSuffixes(list []solSuffix, m *model.Model, order *nl.Order, s *model.Solution) error {
	hints := suffix.NewHints(len(m.Variables), len(m.Rows))
	for _, x := range list {
		on := x.kind & suffix.OnMask
		if on >= suffix.OnObjectives {
			if x.name == suffix.Bound && len(x.values) == 1 && scalar.Finite(x.values[0]) {
				s.Bound, s.HasBound = x.values[0], true
			}
			continue
		}
		store, places := hints.Store(on, x.name), [][]int{order.Variables, order.Rows}[on]
		for k, index := range x.index {
			if index >= len(places) {
				return fmt.Errorf("the suffix %s has a value for item %d of %d", source.Quote(x.name), index, len(places))
			}
			if store != nil {
				store(places[index], x.values[k])
			}
		}
	}
	s.ReducedCosts, s.Basis = hints.ReducedCosts(), hints.Basis(m)
	return nil
}
