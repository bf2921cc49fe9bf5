// Package report writes one self-contained HTML page about a model and its
// solution. The page's size is bounded, whatever the size of the model.
package report

import (
	"cmp"
	"context"
	"embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"strconv"
	"sync"

	"github.com/xmps/xmps/diagnose"
	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/internal/expr/poly"
	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// Page is what a report is about. Only the model, which must be valid, is required.
type Page struct {
	// Name is the title, in place of the model's own name.
	Name     string
	Model    *model.Model
	Solution *model.Solution
	History  []solver.Progress
	// Tolerance is that of the solve; 0 means the default.
	Tolerance float64
}

//go:embed page.html page.css page.js
var assets embed.FS

// Both the template and the script put whatever comes from a model into the page as text only.
var layout = sync.OnceValue(func() *template.Template {
	return template.Must(template.ParseFS(assets, "page.html"))
})

// view is what the template shows.
type view struct {
	Title, Status, Tone string
	Model, Solution     []fact
	Remarks             []string
	Findings            []diagnose.Finding
	Conflict            string
	Pictures            []picture
	Ranges              ranges
	Plots               []plot
	Listings            []listing
	Tables              []table
	Grids               [][][]string
	Style               template.CSS
	Script              template.JS
}

type fact struct{ Name, Value string }

// Write diagnoses the model and its solution, and writes the report. If ctx ends,
// some findings and pictures are missing.
func Write(ctx context.Context, w io.Writer, page Page) error {
	style, _ := assets.ReadFile("page.css")
	script, _ := assets.ReadFile("page.js")
	m, s := page.Model, page.Solution
	v := view{Title: cmp.Or(page.Name, m.Name, "Model"), Style: template.CSS(style), Script: template.JS(script)}
	v.describeModel(m)
	program, err := eval.Compile(ctx, m)
	if err != nil {
		v.Remarks = append(v.Remarks, "There are no derivatives to show: "+err.Error())
	} else {
		v.Pictures = pictures(m, program)
	}
	v.Ranges = measureRanges(m, s, program)
	v.Plots = plots(page.History)
	if s != nil {
		v.describeSolution(s)
		v.Listings, v.Grids = listings(m, s), gridLines(m, s)
		if v.Tables, err = tables(m, s); err != nil {
			return err
		}
	}
	v.diagnose(ctx, page)
	return layout().Execute(w, v)
}

func (v *view) describeModel(m *model.Model) {
	var integers, semis, rows, equalities int
	for _, variable := range m.Variables {
		integers += count(variable.Integer)
		semis += count(variable.Semi)
	}
	for _, row := range m.Rows {
		rows += count(row.Kind != model.Free)
		equalities += count(row.Lower == row.Upper)
	}
	v.Model = []fact{{"Class", poly.Class(m)}, {"Sense", m.Objective.Sense.String() + "imize"}, {"Variables", grouped(len(m.Variables))}}
	v.Model = withCount(v.Model, "Integer", integers)
	v.Model = withCount(v.Model, "Semi-continuous", semis)
	v.Model = append(v.Model, fact{"Constraints", grouped(rows)})
	v.Model = withCount(v.Model, "Equalities", equalities)
	v.Model = withCount(v.Model, "Ordered sets", len(m.Sets))
	v.Model = withCount(v.Model, "Indicators", len(m.Indicators))
	v.Model = withCount(v.Model, "Complementarity conditions", len(m.Complements))
}

func (v *view) describeSolution(s *model.Solution) {
	v.Status = Status(s)
	if s.Status.Solved() {
		v.Tone = "good"
	} else if s.Status != model.Limit {
		v.Tone = "bad"
	}
	if s.X != nil {
		v.Solution = []fact{{"Objective", number(s.Objective, 10)}, {"Violation", number(s.Violation, 2)}}
	}
	if s.HasBound {
		v.Solution = append(v.Solution, fact{"Bound", number(s.Bound, 10)})
	}
	if s.Solver != "" {
		v.Solution = append(v.Solution, fact{"Solver", s.Solver}, fact{"Seconds", fmt.Sprintf("%.3f", s.Seconds)})
	}
	v.Solution = withCount(v.Solution, "Iterations", s.Iterations)
	v.Solution = withCount(v.Solution, "Nodes", s.Nodes)
	if s.Message != "" {
		v.Remarks = append(v.Remarks, s.Message)
	}
	v.Remarks = append(v.Remarks, s.Notes...)
	const mostOptima = 10
	levels := Levels(s.Optima)
	for k, level := range levels[:min(len(levels), mostOptima)] {
		v.Remarks = append(v.Remarks, fmt.Sprintf("Optimum %d of %d: %s, %s", k+1, len(levels), number(level.Objective, 10), level.Reached()))
	}
}

func count(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

func withCount(facts []fact, name string, n int) []fact {
	if n == 0 {
		return facts
	}
	return append(facts, fact{name, grouped(n)})
}

// grouped writes a count with commas between its thousands.
func grouped(n int) string {
	text := strconv.Itoa(n)
	for at := len(text) - 3; at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

func number(x float64, digits int) string {
	switch {
	case x == 0:
		return "0"
	case math.IsInf(x, 1):
		return "∞"
	case math.IsInf(x, -1):
		return "-∞"
	}
	return strconv.FormatFloat(x, 'g', digits, 64)
}

// clip shortens a name that no one would read to its end.
func clip(name string) string { return clipTo(200, name) }

func clipTo(characters int, text string) string {
	if short := fmt.Sprintf("%.*s", characters, text); len(short) < len(text) {
		return short + "…"
	}
	return text
}
