package control

import (
	"github.com/xmps/xmps/internal/expr/rescale"
	"github.com/xmps/xmps/model"
)

// Magnified calls solve with the objective of [rescale.Objective], and gives the result in m's own units.
// It first replaces the function in report, which solve is to use, by one that converts to those units too.
func Magnified[P ~progress](m *model.Model, withoutConstant bool, report *func(P), solve func(*model.Model) (*model.Solution, error)) (*model.Solution, error) {
	large, units := rescale.Objective(m)
	if large == m {
		return solve(m)
	}
	if withoutConstant {
		units = units.WithoutConstant(large)
	}
	if original := *report; original != nil {
		*report = func(given P) {
			p := progress(given)
			p.Objective, p.Bound = units.Original(p.Objective), units.Original(p.Bound)
			original(p)
		}
	}
	s, err := solve(large)
	if err == nil {
		units.Restore(s)
	}
	return s, err
}
