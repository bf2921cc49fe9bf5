package series

import (
	"fmt"
	"slices"
	"strings"

	"github.com/xmps/xmps/internal/expr/rewrite"
	"github.com/xmps/xmps/internal/text/source"
	"github.com/xmps/xmps/model"
)

// Objective is a row of a model, or [model.ObjectiveRow], and the direction in which to drive it.
type Objective struct {
	Row   int
	Sense model.Sense
}

// Find returns the objectives that are written as "min:NAME" or "max:NAME". The model's own may go by its
// bare name. A row has no sense, and files lose that of a further objective, so none is assumed.
func Find(m *model.Model, texts []string) ([]Objective, error) {
	objectives := make([]Objective, len(texts))
	for k, text := range texts {
		o, name, directed := Objective{Sense: m.Objective.Sense}, text, false
		for _, sense := range []model.Sense{model.Minimize, model.Maximize} {
			if rest, ok := strings.CutPrefix(text, sense.String()+":"); ok {
				o.Sense, name, directed = sense, rest, true
			}
		}
		var err error
		switch o.Row, err = findRow(m, name); {
		case err != nil:
			return nil, err
		case o.Row != model.ObjectiveRow && !directed:
			return nil, source.Optionf("the row %s has no sense of its own: write min:%s or max:%[2]s", source.Quote(name), name)
		case slices.ContainsFunc(objectives[:k], func(earlier Objective) bool { return earlier.Row == o.Row }):
			return nil, source.Optionf("the objective %s is given twice", source.Quote(name))
		case o.Row == model.ObjectiveRow:
			turned := *m
			if err := rewrite.SetSense(&turned, o.Sense); err != nil {
				return nil, err
			}
		}
		objectives[k] = o
	}
	return objectives, nil
}

func findRow(m *model.Model, name string) (int, error) {
	var rows []int
	var names, objectives []string
	for i := model.ObjectiveRow; i < len(m.Rows); i++ {
		if names = append(names, m.RowName(i)); m.RowName(i) == name {
			rows = append(rows, i)
		}
		if i == model.ObjectiveRow || m.Rows[i].Kind == model.Free {
			objectives = append(objectives, source.Quote(m.RowName(i)))
		}
	}
	switch {
	case len(rows) == 1:
		return rows[0], nil
	case len(rows) > 1:
		return 0, source.Optionf("%d rows have the name %s: give the objective a name of its own", len(rows), source.Quote(name))
	}
	const listed = 8
	if more := len(objectives) - listed; more > 0 {
		objectives = append(objectives[:listed], fmt.Sprintf("and %d more", more))
	}
	hint := source.Suggest(name, names)
	if hint == "" && strings.Contains(name, ",") {
		hint = "; give each objective by itself"
	}
	return 0, source.Optionf("the model has no objective or row %s (its objectives: %s)%s", source.Quote(name), strings.Join(objectives, ", "), hint)
}

// aim returns base, which is m with further rows, with o in place of its objective.
func (o Objective) aim(m, base *model.Model) *model.Model {
	aimed := *base
	aimed.Variables = slices.Clone(base.Variables)
	aimed.Objective = model.Objective{Name: m.RowName(o.Row), Sense: o.Sense, Expr: m.Expr(o.Row)}
	for j, v := range m.Variables {
		if aimed.Variables[j].Cost = 0; o.Row == model.ObjectiveRow {
			aimed.Variables[j].Cost = v.Cost
		}
	}
	if o.Row == model.ObjectiveRow {
		aimed.Objective.Constant = m.Objective.Constant
	} else {
		byRow := m.LinearByRow()
		index, value := byRow.Vector(o.Row)
		for k, j := range index {
			aimed.Variables[j].Cost += value[k]
		}
	}
	aimed.Quadratic = slices.DeleteFunc(slices.Clone(base.Quadratic), func(t model.QuadTerm) bool { return t.Row == model.ObjectiveRow })
	aimed.Quadratic = withTerms(aimed.Quadratic, m.Quadratic, o.Row, model.ObjectiveRow)
	return &aimed
}

// withTerms appends to list the terms of one row as those of another.
func withTerms(list, terms []model.QuadTerm, from, to int) []model.QuadTerm {
	for _, t := range terms {
		if int(t.Row) == from {
			t.Row = int32(to)
			list = append(list, t)
		}
	}
	return list
}
