package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/fit/internal/jacobian"
)

var (
	errEvaluationLimit = errors.New("evaluation limit")
	errRange           = errors.New("the sum of squares is beyond the range of float64: rescale the residuals or the weights")
)

// point is a set of parameters with the values of the caller's functions. It is empty while x is.
type point struct {
	x, values, c []float64
	cost         float64
}

func (p *point) is(x []float64) bool { return slices.Equal(p.x, x) }

// summary returns a copy without the residuals.
func (p *point) summary() point {
	return point{x: slices.Clone(p.x), c: slices.Clone(p.c), cost: p.cost}
}

func (p *point) set(q *point) {
	if p != q {
		p.x, p.values, p.c, p.cost = append(p.x[:0], q.x...), append(p.values[:0], q.values...), append(p.c[:0], q.c...), q.cost
	}
}

// failure is an error of one of the caller's functions.
type failure struct {
	function string
	err      error
}

func (f *failure) Error() string { return f.function + ": " + f.err.Error() }
func (f *failure) Unwrap() error { return f.err }

// fail names the function at fault, and ends the fit if the caller asked for that.
func (o *objective) fail(function string, err error) error {
	if err == nil || errors.As(err, new(*jacobian.Halt)) {
		return err
	}
	if !errors.As(err, new(*failure)) {
		err = &failure{function, err}
	}
	if o.failed.Store(&err); o.Settings.HaltOnError {
		o.halt(err)
	}
	return err
}

// halted returns what has ended the fit, or nil.
func (o *objective) halted() error {
	if o.ctx.Err() == nil {
		return nil
	}
	return &jacobian.Halt{Err: context.Cause(o.ctx)}
}

// call is the only caller of the residual function. It is safe for concurrent use.
func (o *objective) call(values, x []float64) error {
	// The start is evaluated in any case, so that there is a point to return.
	if err := o.halted(); err != nil && o.calls.Load() > 0 {
		return err
	}
	if limit := int64(o.Settings.MaxEvaluations); o.calls.Add(1) > limit && limit > 0 {
		o.calls.Add(-1)
		o.halt(errEvaluationLimit)
		return o.halted()
	}
	if o.data == nil {
		vec.Fill(values, math.NaN()) // so that a row that is not written is named
	}
	if err := o.Residuals(values, x); err != nil {
		return o.fail(o.source, err)
	}
	if i := vec.FirstNotFinite(values); i >= 0 {
		return o.fail(o.source, fmt.Errorf("row %d is %v", i, values[i]))
	}
	return nil
}

// rootWeight returns √wᵢ.
func (o *objective) rootWeight(i int) float64 {
	if len(o.Weights) == 0 {
		return 1
	}
	return math.Sqrt(o.Weights[i])
}

// residual returns √wᵢ·rᵢ.
func (o *objective) residual(p *point, i int) float64 {
	if o.data == nil {
		return o.rootWeight(i) * p.values[i]
	}
	return o.rootWeight(i) * (p.values[i] - o.data[i])
}

// evaluate returns the point at x, which lasts until the next call.
func (o *objective) evaluate(x []float64) (*point, error) {
	for _, p := range [...]*point{&o.base, &o.trial, &o.best} {
		if p.is(x) {
			return p, nil
		}
	}
	p := &o.trial
	p.x, p.values, p.c = p.x[:0], vec.Resize(p.values, o.Observations), vec.Resize(p.c, o.Constraints.count())
	if vec.FirstNotFinite(x) >= 0 {
		return nil, errRange
	}
	if err := o.call(p.values, x); err != nil {
		return nil, err
	}
	if err := o.constraints.call(p.c, x); err != nil {
		return nil, err
	}
	if p.cost = o.costOf(p); !vec.Finite(p.cost) {
		return nil, &failure{o.source, errRange}
	}
	if p.x = append(p.x, x...); len(o.best.x) == 0 || o.beats(p, &o.best, 0) {
		o.best.set(p)
	}
	return p, nil
}

// costOf sums with Kahan's compensation, or the round-off of many terms would hide the last gains.
func (o *objective) costOf(p *point) float64 {
	var sum, lost float64
	for i := range p.values {
		value, _, _ := o.loss(o.residual(p, i))
		value -= lost
		next := sum + value
		sum, lost = next, next-sum-value
	}
	return sum / 2
}

// beats reports whether p is less infeasible than q, or as feasible and lower by more than margin.
func (o *objective) beats(p, q *point, margin float64) bool {
	if a, b := o.constraints.excess(p.c), o.constraints.excess(q.c); max(a, b) > 1 && a != b {
		return a < b
	}
	return p.cost < q.cost-margin
}
