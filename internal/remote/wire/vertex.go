package wire

import "github.com/xmps/xmps/model"

// vertex writes what only solutions of linear models have. It comes only if there is any, or
// something follows, so that other solutions keep their bytes.
func (e *encoder) vertex(s *model.Solution) {
	if s.Basis == nil && len(s.CostRanges)+len(s.BoundRanges)+len(s.Ray)+len(s.Farkas) == 0 && !hasSeries(s) {
		return
	}
	e.basis(s.Basis)
	for _, ranges := range [][]model.Range{s.CostRanges, s.BoundRanges} {
		writeList(e, ranges, func(r model.Range) { e.float(r.Low); e.float(r.High) })
	}
	e.vector(s.Ray)
	e.vector(s.Farkas)
}

func (d *decoder) vertex(s *model.Solution) {
	if len(d.data) == 0 {
		return
	}
	read := func() model.Range { return model.Range{Low: d.float(), High: d.float()} }
	s.Basis, s.CostRanges, s.BoundRanges = d.basis(), readList(d, 2, read), readList(d, 2, read)
	s.Ray, s.Farkas = d.vector(), d.vector()
}

func (e *encoder) basis(b *model.Basis) {
	if e.flags(b != nil); b != nil {
		for _, statuses := range [][]model.BasisStatus{b.Variables, b.Rows} {
			writeList(e, statuses, func(s model.BasisStatus) { e.byte(byte(s)) })
		}
	}
}

func (d *decoder) basis() *model.Basis {
	var present bool
	if d.flags(&present); !present {
		return nil
	}
	read := func() model.BasisStatus {
		s := model.BasisStatus(d.byte())
		if s > model.NonbasicFree {
			d.fail()
		}
		return s
	}
	return &model.Basis{Variables: readList(d, 1, read), Rows: readList(d, 1, read)}
}
