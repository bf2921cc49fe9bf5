package eval

import "github.com/xmps/xmps/internal/platform/scalar"

// Plus returns the program whose objective is p's plus constant + Σ costs[j]·x[j], without compiling again.
// To change a model's costs often, compile it with none. The slice is kept, and has an entry for each variable.
func (p *Program) Plus(costs []float64, constant float64) (*Program, error) {
	if err := checkLength("costs", costs, p.variables); err != nil {
		return nil, err
	}
	sum := *p
	sum.added = append(p.added[:len(p.added):len(p.added)], affine{costs, constant})
	return &sum, nil
}

type affine struct {
	costs    []float64
	constant float64
}

// addTo reports whether the objective is still finite.
func (a affine) addTo(dst *Result, x []float64) bool {
	sum := 0.0
	for j, cost := range a.costs {
		sum += cost * x[j]
	}
	for j := range dst.Gradient {
		dst.Gradient[j] += a.costs[j]
	}
	dst.Objective += sum + a.constant
	return scalar.Finite(dst.Objective)
}
