// Package evaltime times the evaluator as the ASL driver in bench times ASL, and gives that driver's points and
// multipliers, at which derivatives are compared too. They are exact in binary wherever the model's own numbers are.
package evaltime

import (
	"context"
	"slices"
	"time"

	"github.com/xmps/xmps/eval"
	"github.com/xmps/xmps/model"
)

const (
	batchTime = 10 * time.Millisecond
	samples   = 21
	// Calls that take longer than slowCall are sampled fewer times.
	slowCall, slowSamples = 200 * time.Millisecond, 5
)

// Times are what evaluating a model takes.
type Times struct {
	// Compile covers all that comes before the first call, the Hessian's pattern included.
	Compile time.Duration
	// Values, First and Second are median nanoseconds a call: for the objective and
	// the rows, for those with the gradient and Jacobian, and for all with the Hessian.
	Values, First, Second float64
}

// Prepare compiles a model for all three orders.
func Prepare(ctx context.Context, m *model.Model, threads int) (*eval.Program, *eval.Evaluator, error) {
	p, err := eval.Compile(ctx, m)
	if err != nil {
		return nil, nil, err
	}
	p.HessianPattern()
	return p, p.NewEvaluator(threads), nil
}

// NewResult returns a result with room for the derivatives up to an order.
func NewResult(m *model.Model, p *eval.Program, order int) *eval.Result {
	r := &eval.Result{Constraints: make([]float64, len(m.Rows))}
	if order >= 1 {
		r.Gradient, r.Jacobian = make([]float64, len(m.Variables)), make([]float64, len(p.JacobianPattern().Index))
	}
	if order >= 2 {
		r.Hessian = make([]float64, len(p.HessianPattern().Index))
	}
	return r
}

// Measure compiles a model and times it at the points of [Cycle].
func Measure(ctx context.Context, m *model.Model, threads int) (Times, error) {
	start := time.Now()
	p, e, err := Prepare(ctx, m, threads)
	if err != nil {
		return Times{}, err
	}
	times := Times{Compile: time.Since(start)}
	c := caller{evaluator: e, points: Cycle(m), lambda: Multipliers(m)}
	for order, nanoseconds := range []*float64{&times.Values, &times.First, &times.Second} {
		c.result = NewResult(m, p, order)
		if *nanoseconds, err = c.median(ctx); err != nil {
			break
		}
	}
	return times, err
}

type caller struct {
	evaluator *eval.Evaluator
	result    *eval.Result
	points    [4][]float64
	lambda    []float64
	next      uint
}

// batch returns the nanoseconds a call over so many calls.
func (c *caller) batch(calls int) (float64, error) {
	start := time.Now()
	for range calls {
		if err := c.evaluator.Evaluate(c.result, c.points[c.next%uint(len(c.points))], 1, c.lambda); err != nil {
			return 0, err
		}
		c.next++
	}
	return float64(time.Since(start)) / float64(calls), nil
}

func (c *caller) median(ctx context.Context) (float64, error) {
	var once float64
	for range 2 { // the first round warms the caches
		var err error
		if once, err = c.batch(len(c.points)); err != nil {
			return 0, err
		}
	}
	times := make([]float64, samples)
	if once > float64(slowCall) {
		times = times[:slowSamples]
	}
	for k := range times {
		err := ctx.Err()
		if err == nil {
			times[k], err = c.batch(1 + int(float64(batchTime)/max(once, 10)))
		}
		if err != nil {
			return 0, err
		}
	}
	slices.Sort(times)
	return times[len(times)/2], nil
}
