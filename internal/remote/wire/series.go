package wire

import "github.com/xmps/xmps/model"

func hasSeries(s *model.Solution) bool { return len(s.Solutions)+len(s.Objectives) > 0 }

// series writes the lists of solutions and objectives. They follow the vertex, and only if there are any.
func (e *encoder) series(s *model.Solution) {
	if !hasSeries(s) {
		return
	}
	writeList(e, s.Solutions, func(r model.Ranked) {
		e.float(r.Objective)
		e.vector(r.X)
		e.flags(r.Proven)
	})
	writeList(e, s.Objectives, func(a model.Attained) {
		e.string(a.Name)
		e.flags(a.Sense == model.Maximize)
		e.float(a.Value)
		e.string(string(a.Status))
	})
}

func (d *decoder) series(s *model.Solution) {
	if len(d.data) == 0 {
		return
	}
	s.Solutions = readList(d, 4, func() model.Ranked {
		r := model.Ranked{Objective: d.float(), X: d.vector()}
		d.flags(&r.Proven)
		return r
	})
	s.Objectives = readList(d, 4, func() model.Attained {
		a, maximized := model.Attained{Name: d.string()}, false
		if d.flags(&maximized); maximized {
			a.Sense = model.Maximize
		}
		a.Value, a.Status = d.float(), model.Status(d.string())
		return a
	})
}
