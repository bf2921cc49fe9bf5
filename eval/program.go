package eval

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/xmps/xmps/eval/internal/shape"
	"github.com/xmps/xmps/eval/internal/vec"
	"github.com/xmps/xmps/model"
)

// ErrTooLarge is the cause of an error about derivatives that have too many entries to hold.
var ErrTooLarge = errors.New("too large to evaluate")

// Pattern is the places of a sparse matrix's entries. Row i has the columns
// Index[Start[i]:Start[i+1]], in increasing order. It must not be changed.
type Pattern struct {
	Start []int
	Index []int32
}

// Program is a compiled model. It is safe for concurrent use.
type Program struct {
	model *model.Model
	*structure
	constants []float64 // the terms'

	// Work holds 1, the point, the multipliers, and all that stages compute for one another.
	point, multipliers loadStage
	slots              int       // its length
	valueSlots         []int32   // by intermediate
	data               []float64 // the constants, as the code reads them
	scratch            int

	values                 []stage // the terms and the intermediates, level by level
	objective, constraints *sumStage

	chain              []stage // what the first derivatives need of intermediates
	gradient, jacobian *sumStage
	jacobianPattern    Pattern
	gradients          [][]entry // by intermediate, where known

	added []affine // to the objective

	second func() *hessian
	// hessianSlots is the length of Work with the Hessian, once that is compiled.
	hessianSlots *atomic.Int64
	degree       func() (objective, rows int)
}

// Compile prepares a model for evaluation, in time proportional to its size and
// that of its Jacobian. The model must not change while the program is in use.
func Compile(ctx context.Context, m *model.Model) (*Program, error) {
	if err := cmp.Or(ctx.Err(), m.Validate()); err != nil {
		return nil, err
	}
	st, constants, err := split(m)
	if err != nil {
		return nil, err
	}
	p := &Program{model: m, structure: st, constants: constants, hessianSlots: new(atomic.Int64)}
	p.point = loadStage{vec.Width, st.variables}
	// σ stands just before λ, as the objective's sum does before the rows'.
	p.multipliers = loadStage{2*vec.Width + vec.RoundUp(st.variables), st.rows}
	p.slots = p.multipliers.at + vec.RoundUp(st.rows)
	if err := p.compileValues(ctx); err != nil {
		return nil, err
	}
	if err := p.compileFirst(ctx); err != nil {
		return nil, err
	}
	p.second = sync.OnceValue(p.compileHessian)
	p.degree = sync.OnceValues(func() (int, int) { return degrees(m) })
	return p, nil
}

// JacobianPattern returns the places of the Jacobian's entries: a row for each of
// the model's Rows, and a column for each variable.
func (p *Program) JacobianPattern() Pattern { return p.jacobianPattern }

// HessianPattern returns the places of the entries in the Hessian's lower triangle.
// The first call compiles the Hessian. If it would have more than 2²⁸ entries the
// pattern is empty, and [Evaluator.Evaluate] refuses it with [ErrTooLarge].
func (p *Program) HessianPattern() Pattern { return p.second().pattern }

// ConstantJacobian reports whether every row is written as a linear function.
func (p *Program) ConstantJacobian() bool {
	_, rows := p.degree()
	return rows <= 1
}

// ConstantHessian reports whether the objective and every row are written as at most
// quadratic. The Hessian then depends on the multipliers only, and with a constant
// Jacobian on sigma only.
func (p *Program) ConstantHessian() bool {
	objective, rows := p.degree()
	return max(objective, rows) <= 2
}

func checkSlots(slots int) error {
	if slots > vec.MaxSlots-vec.Margin {
		return fmt.Errorf("the model is %w: it needs more than %d intermediate results", ErrTooLarge, vec.MaxSlots)
	}
	return nil
}

// slot returns where a column's value is.
func (p *Program) slot(column int32) int32 {
	if k := int(column) - p.variables; k >= 0 {
		return p.valueSlots[k]
	}
	return int32(p.point.at) + column
}

// weightSlot returns where the factor of a sum's Hessian is. That of an
// intermediate is known too late for its terms, which get 1.
func (p *Program) weightSlot(sum int32) int32 {
	if int(sum) < p.intermediates {
		return vec.One
	}
	return int32(p.multipliers.at-1-p.intermediates) + sum
}

// locate returns one of a term's results.
func (p *Program) locate(g *group, t *term, r shape.Result) factor {
	switch r.Source {
	case shape.FromInput:
		return factor{r.Factor, p.slot(p.inputs[t.inputs+r.Index])}
	case shape.FromConstant:
		return factor{r.Factor * p.constants[t.constants+r.Index], vec.One}
	case shape.FromWeight:
		return factor{r.Factor, p.weightSlot(t.sum)}
	case shape.FromOne:
		return factor{r.Factor, vec.One}
	}
	return factor{r.Factor, g.layout.Base[r.Source] + r.Index*g.layout.Across + t.place*g.layout.Along[r.Source]}
}

// factor is coef times the number in a slot.
type factor struct {
	coef float64
	slot int32
}

var unit = factor{1, vec.One}

func (f factor) times(g factor) vec.Product {
	return vec.Product{Coef: f.coef * g.coef, A: f.slot, B: g.slot}
}

func (f factor) scaled(coef float64) factor { return factor{f.coef * coef, f.slot} }
