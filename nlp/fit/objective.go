package fit

import (
	"cmp"
	"context"
	"math"
	"sync/atomic"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/fit/internal/jacobian"
	"github.com/trilha-nlp/trilha/nlp/fit/internal/normal"
)

// objective is the cost and its Gauss–Newton model. It calls the caller's functions once at each point.
type objective struct {
	*input
	// ctx is that of the fit, which halt ends. No function is called after that.
	ctx  context.Context
	halt context.CancelCauseFunc

	loss        lossFunction
	function    *jacobian.Function
	constraints *constraints
	calls       atomic.Int64
	jacobians   int
	// failed is the latest error of a function since the last Jacobian.
	failed atomic.Pointer[error]

	// trial is the latest point, base that of the model, and best the lowest of the least infeasible.
	trial, base, best point
	// modelled reports that site, the Jacobians, system and gradient belong to base.
	modelled  bool
	site      jacobian.Site
	system    normal.System
	gradient  []float64
	curvature *curvature
	step      *step // nil until needed
	// force is the norm of the residuals' pulls on the cost, which a robust loss bounds.
	force float64
	// signal is the norm of the misfits at the start, and firstRoundOff that of their round-off.
	signal, firstRoundOff float64
}

func newObjective(ctx context.Context, halt context.CancelCauseFunc, in *input) *objective {
	o := &objective{input: in, ctx: ctx, halt: halt, loss: in.Loss.function(in.LossScale), gradient: make([]float64, len(in.Start))}
	o.function = jacobian.New(jacobian.Spec{
		Rows: in.Observations, Evaluate: o.call, Jacobian: in.Jacobian, Pattern: in.JacobianPattern,
		Lower: in.Lower, Upper: in.Upper, Threads: in.Settings.DifferenceThreads,
	}, in.Start)
	o.site.Weights, o.site.Misfits = make([]float64, in.Observations), make([]float64, in.Observations)
	o.system, o.constraints = normal.New(o.function.Matrix, in.Settings.Threads), newConstraints(o)
	o.curvature = newCurvature(o)
	return o
}

// linearize makes x the base.
func (o *objective) linearize(x []float64) error {
	if o.modelled && o.base.is(x) {
		return nil
	}
	p, err := o.evaluate(x)
	if err != nil {
		return err
	}
	if err := o.halted(); err != nil {
		return err
	}
	o.curvature.leave(p)
	o.modelled, o.step = false, nil
	o.base.set(p)
	o.weigh()
	o.jacobians++
	if err := o.function.Differentiate(&o.site); err != nil {
		return o.fail("Jacobian", err)
	}
	if err := o.constraints.linearize(); err != nil {
		return err
	}
	if o.system.Reduce(o.gradient, o.site.Weights, o.site.Misfits); vec.FirstNotFinite(o.gradient) >= 0 {
		return &failure{o.source, errRange}
	}
	o.curvature.arrive()
	o.failed.Store(nil)
	o.modelled, o.firstRoundOff = true, cmp.Or(o.firstRoundOff, o.function.RoundOff)
	return nil
}

// weigh scales the rows by √(wρ′), so that their least-squares problem has the cost's gradient.
func (o *objective) weigh() {
	o.site.X, o.site.Values = o.base.x, o.base.values
	force := 0.0
	for i := range o.Observations {
		r := o.residual(&o.base, i)
		_, weight, _ := o.loss(r)
		root := math.Sqrt(weight)
		o.site.Weights[i], o.site.Misfits[i], force = root*o.rootWeight(i), root*r, force+square(weight*r)
	}
	o.force, o.signal = math.Sqrt(force), cmp.Or(o.signal, vec.Norm(o.site.Misfits))
}

// length is the typical magnitude of parameter j near the base.
func (o *objective) length(j int) float64 {
	if length := o.function.Columns[j].Length(o.base.x[j]); length > 0 {
		return length
	}
	return min(1, cmp.Or(o.Upper[j]-o.Lower[j], 1))
}

func (o *objective) lengths() []float64 {
	lengths := make([]float64, len(o.Start))
	for j := range lengths {
		lengths[j] = o.length(j)
	}
	return lengths
}

// distance returns the largest move from the base to x, in the parameters' lengths.
func (o *objective) distance(x []float64) (largest float64) {
	for j, from := range o.base.x {
		largest = max(largest, math.Abs(x[j]-from)/o.length(j))
	}
	return largest
}

// costNoise is the change of the cost that may be noise.
func (o *objective) costNoise() float64 {
	f := o.function
	return 3*f.CostNoise + 2*square(f.Noise)*min(1, float64(f.Cols)/float64(f.Rows)) + 4*vec.Epsilon*o.base.cost
}
