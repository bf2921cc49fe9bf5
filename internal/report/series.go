package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/xmps/xmps/internal/platform/tolerance"
	"github.com/xmps/xmps/model"
)

// Spelling says how a table writes names and numbers.
type Spelling struct {
	Name   func(string) string
	Number func(float64) string
}

var onThePage = Spelling{clip, func(x float64) string { return number(x, 10) }}

// Objectives returns the lines of a table of several objectives, from its headings on, or nil.
func (w Spelling) Objectives(s *model.Solution) (lines [][]string) {
	for k, a := range s.Objectives {
		if k == 0 {
			lines = append(lines, []string{"objective", "priority", "sense", "value", "status"})
		}
		lines = append(lines, []string{w.Name(a.Name), strconv.Itoa(k + 1), a.Sense.String(), w.Number(a.Value), cmp.Or(string(a.Status), "not reached")})
	}
	return lines
}

// Comparison returns the lines of a table with a column for each of the best solutions, and a line for each
// variable in which they differ, the integers first. It says in a note what the limits have left out.
func (w Spelling) Comparison(m *model.Model, list []model.Ranked, mostVariables, mostSolutions int) (lines [][]string, note string) {
	if len(list) == 0 {
		return nil, ""
	}
	shown := list[:min(len(list), mostSolutions)]
	line := func(title string, cell func(int, model.Ranked) string) {
		cells := []string{title}
		for k, r := range shown {
			cells = append(cells, cell(k, r))
		}
		lines = append(lines, cells)
	}
	line("solution", func(k int, _ model.Ranked) string { return strconv.Itoa(k + 1) })
	line("objective", func(_ int, r model.Ranked) string { return w.Number(r.Objective) })
	line("proven", func(_ int, r model.Ranked) string { return map[bool]string{true: "yes", false: "no"}[r.Proven] })
	var integers, others []int
	for j, v := range m.Variables {
		switch {
		case !slices.ContainsFunc(shown, func(r model.Ranked) bool { return math.Abs(r.X[j]-shown[0].X[j]) > tolerance.Feasibility }):
		case v.Integer:
			integers = append(integers, j)
		default:
			others = append(others, j)
		}
	}
	differing := append(integers, others...)
	for _, j := range differing[:min(len(differing), mostVariables)] {
		line(w.Name(m.VariableName(j)), func(_ int, r model.Ranked) string { return w.Number(r.X[j]) })
	}
	switch variables := fmt.Sprintf("%d of the %s variables in which they differ", mostVariables, grouped(len(differing))); {
	case len(shown) < len(list) && len(differing) > mostVariables:
		note = fmt.Sprintf("These are %d of %s solutions, and %s.", len(shown), grouped(len(list)), variables)
	case len(shown) < len(list):
		note = fmt.Sprintf("These are %d of %s solutions.", len(shown), grouped(len(list)))
	case len(differing) > mostVariables:
		note = "These are " + variables + "."
	}
	return lines, note
}

// listing is a small table with a section of its own.
type listing struct {
	Title, Note string
	Lines       [][]string
}

func listings(m *model.Model, s *model.Solution) []listing {
	const mostVariables, mostSolutions = 200, 40
	compared, note := onThePage.Comparison(m, s.Solutions, mostVariables, mostSolutions)
	if note != "" {
		note += " A JSON solution file has them all."
	}
	all := []listing{{"Objectives", "", onThePage.Objectives(s)}, {"Best solutions", note, compared}}
	return slices.DeleteFunc(all, func(l listing) bool { return l.Lines == nil })
}
