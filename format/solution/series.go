package solution

import "github.com/xmps/xmps/model"

type rankedRecord struct {
	Objective number   `json:"objective"`
	Proven    bool     `json:"proven"`
	Values    []number `json:"values"`
}

type objectiveRecord struct {
	Name   string       `json:"name"`
	Sense  string       `json:"sense"`
	Value  number       `json:"value"`
	Status model.Status `json:"status,omitempty"`
}

func (d *document) addSeries(s *model.Solution) {
	for _, r := range s.Solutions {
		d.Solutions = append(d.Solutions, rankedRecord{number(r.Objective), r.Proven, convert[number](r.X)})
	}
	for _, a := range s.Objectives {
		d.Objectives = append(d.Objectives, objectiveRecord{a.Name, a.Sense.String(), number(a.Value), a.Status})
	}
}

func (f *filling) takeSeries(d *document) {
	for _, r := range d.Solutions {
		if f.inOrder(r.Values) {
			f.Solutions = append(f.Solutions, model.Ranked{Objective: float64(r.Objective), X: convert[float64](r.Values), Proven: r.Proven})
		}
	}
	for _, o := range d.Objectives {
		a := model.Attained{Name: o.Name, Value: float64(o.Value), Status: o.Status}
		if o.Sense == model.Maximize.String() {
			a.Sense = model.Maximize
		}
		f.Objectives = append(f.Objectives, a)
	}
}

// inOrder reports whether a point without names is of use: it holds only for the same variables in the same order.
func (f *filling) inOrder(x []number) bool {
	return len(x) == len(f.m.Variables) && f.variables.places == nil
}
