package wire

import (
	"fmt"

	"github.com/xmps/xmps/model"
	"github.com/xmps/xmps/solver"
)

// AnswerLimit bounds the expansion of what comes back from a server or a worker.
const AnswerLimit = 16 << 30

// EncodeSolution encodes s.
func EncodeSolution(s *model.Solution) []byte {
	e := &encoder{}
	for _, text := range []string{string(s.Status), s.Solver, s.Message} {
		e.string(text)
	}
	e.flags(s.Global, s.HasBound)
	for _, x := range []float64{s.Objective, s.Bound, s.Violation, s.Seconds} {
		e.float(x)
	}
	e.int(s.Iterations)
	e.int(s.Nodes)
	for _, vector := range [][]float64{s.X, s.ReducedCosts, s.Activities, s.Duals} {
		e.vector(vector)
	}
	writeList(e, s.Notes, e.string)
	writeList(e, s.Optima, func(o model.Optimum) {
		e.float(o.Objective)
		e.vector(o.X)
		e.int(o.Count)
	})
	e.vertex(s)
	e.series(s)
	return kindSolution.seal(e)
}

// DecodeSolution returns the solution in data.
func DecodeSolution(data []byte) (*model.Solution, error) {
	return decodeAnswer(kindSolution, "solution", data, func(d *decoder) *model.Solution {
		s := &model.Solution{Status: model.Status(d.string()), Solver: d.string(), Message: d.string()}
		d.flags(&s.Global, &s.HasBound)
		s.Objective, s.Bound, s.Violation, s.Seconds = d.float(), d.float(), d.float(), d.float()
		s.Iterations, s.Nodes = d.int(), d.int()
		s.X, s.ReducedCosts, s.Activities, s.Duals = d.vector(), d.vector(), d.vector(), d.vector()
		s.Notes = readList(d, 1, d.string)
		s.Optima = readList(d, 4, func() model.Optimum {
			return model.Optimum{Objective: d.float(), X: d.vector(), Count: d.int()}
		})
		d.vertex(s)
		d.series(s)
		return s
	})
}

// vector keeps nil, which means that the solver has none, apart from empty.
func (e *encoder) vector(v []float64) {
	e.flags(v != nil)
	writeList(e, v, e.float)
}

func (d *decoder) vector() []float64 {
	var present bool
	d.flags(&present)
	v := readList(d, 1, d.float)
	if present && v == nil {
		return []float64{}
	}
	return v
}

// EncodeHistory encodes the progress reports of a solve.
func EncodeHistory(history []solver.Progress) []byte {
	e := &encoder{}
	writeList(e, history, func(p solver.Progress) {
		e.string(p.Phase)
		e.int(p.Iteration)
		e.int(p.Nodes)
		for _, x := range []float64{p.Seconds, p.Objective, p.Bound, p.Infeasibility, p.Stationarity} {
			e.float(x)
		}
	})
	return kindHistory.seal(e)
}

// DecodeHistory returns the progress reports in data.
func DecodeHistory(data []byte) ([]solver.Progress, error) {
	return decodeAnswer(kindHistory, "history", data, func(d *decoder) []solver.Progress {
		return readList(d, 8, func() solver.Progress {
			return solver.Progress{
				Phase: d.string(), Iteration: d.int(), Nodes: d.int(),
				Seconds: d.float(), Objective: d.float(), Bound: d.float(), Infeasibility: d.float(), Stationarity: d.float(),
			}
		})
	})
}

func decodeAnswer[T any](k kind, what string, data []byte, read func(*decoder) T) (answer T, err error) {
	d, err := k.open(data, AnswerLimit)
	if err == nil {
		decoded := read(d)
		if err = d.finish(); err == nil {
			return decoded, nil
		}
	}
	return answer, fmt.Errorf("cannot read the encoded %s: %w", what, err)
}
