package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/internal/attempt"
	"gonum.org/v1/gonum/floats"
)

const (
	// Over a step below shortStep, in the parameters' lengths, the model should be right.
	shortStep = 1e-3
	// A step beyond wildStep that goes uphill counts as undefined. BETRA would go on from there
	// to follow a valley, and often land in another basin.
	wildStep = 0.5
	// A run has stalled after so many short steps in a row that the model got wrong, before
	// and after the noise is known.
	fewSurprises, manySurprises = 3, 8
	// unreachable is the solver's own tolerance. The fit's test is to end the run.
	unreachable = 1e-14
	// The solver meets the constraints to at least the share tight of their terms, well within the fit's test.
	tight = 1e-10
)

// The reasons for which the fit ends a run.
var (
	errSettled = errors.New("the Gauss–Newton step is negligible")
	errStalled = errors.New("the derivatives do not predict the cost")

	errWild           = errors.New("a long step uphill")
	errIterationLimit = errors.New("iteration limit")
	errCallback       = errors.New("callback")
)

// run is one call of the solver.
type run struct {
	*fitter
	frame *frame
	// ended is the fit's reason to end the run, or nil. stop makes the solver notice it.
	ended error
	stop  context.CancelFunc

	iterate   []float64 // the latest
	started   bool      // the solver has shown its start
	surprises int
	// infeasible is the solver's verdict that the constraints cannot be met near its point.
	infeasible bool
}

// solveIn runs the solver in a frame, and leaves the point that it reached in iterate.
// An error is the solver's objection to the settings.
func (f *fitter) solveIn(frame *frame) (*run, error) {
	r := &run{fitter: f, frame: frame, iterate: slices.Clone(frame.origin)}
	ctx, stop := context.WithCancel(f.ctx)
	defer stop()
	r.stop = stop
	result, err := nlp.Solve(ctx, r.problem(), r.settings())
	f.runs++
	switch {
	case result == nil && (errors.Is(err, nlp.ErrSetting) || errors.Is(err, nlp.ErrUnsuitableMethod)):
		return nil, err
	case result != nil && r.ended == nil:
		if x, err := frame.parameters(result.X); err == nil {
			copy(r.iterate, x)
		}
		r.infeasible = result.Status == nlp.LocallyInfeasible
	}
	if f.Constraints.count() == 0 && !errors.Is(r.ended, errSettled) {
		copy(r.iterate, f.best.x)
	}
	return r, nil
}

func (r *run) settings() *nlp.Settings {
	s := r.Settings
	s.Tolerance, s.FeasibilityTolerance, s.AcceptableTolerance = unreachable, tight, 0
	s.MaxIterations, s.MaxEvaluations, s.MaxTime, s.HaltOnError = math.MaxInt32, 0, 0, false
	for i, scale := range r.frame.rowScales {
		if allowed := r.constraints.allowed(i); allowed > 0 {
			s.FeasibilityTolerance = min(s.FeasibilityTolerance, allowed*scale/4)
		}
	}
	s.ViolationTolerance, s.Callback = 0, r.watch
	switch {
	case r.Constraints.count() == 0 && cmp.Or(s.Method, nlp.Auto) == nlp.Auto && !s.QuasiNewton && !s.LimitedMemory:
		s.Method, s.BoundPush = nlp.BETRA, cmp.Or(s.BoundPush, negligiblePush)
	case r.runs > 0:
		s.BoundPush = attempt.WarmPush
	}
	return &s
}

func (r *run) end(reason error) error {
	r.ended = cmp.Or(r.ended, reason)
	r.stop()
	return r.ended
}

func (r *run) problem() *nlp.Problem {
	p, f := r.frame.describe(), r.frame
	p.Func = func(z []float64) (float64, error) {
		at, err := r.visit(z)
		if err != nil {
			return 0, err
		}
		return at.cost / f.cost, nil
	}
	p.Grad = func(grad, z []float64) error {
		gradient, err := r.differentiate(z)
		f.writeGradient(grad, gradient)
		return err
	}
	p.Hessian = func(values, z []float64, weight float64, y []float64) error {
		_, err := r.differentiate(z)
		f.writeHessian(values, weight, y)
		return err
	}
	if r.Constraints.count() == 0 {
		return p
	}
	p.Constraints = func(c, z []float64) error {
		at, err := r.visit(z)
		if err == nil {
			floats.MulTo(c, at.c, f.rowScales)
		}
		return err
	}
	p.Jacobian = func(values, z []float64) error {
		_, err := r.differentiate(z)
		f.writeJacobian(values)
		return err
	}
	return p
}

func (r *run) locate(z []float64) ([]float64, error) {
	if r.ended != nil {
		return nil, r.ended
	}
	return r.frame.parameters(z)
}

// visit evaluates at z, and watches for a stall: noise, or differences that are too coarse.
// The solver would go on for hundreds of evaluations.
func (r *run) visit(z []float64) (*point, error) {
	x, err := r.locate(z)
	if err != nil {
		return nil, err
	}
	calls := r.calls.Load()
	p, err := r.evaluate(x)
	if err != nil || calls == r.calls.Load() || !r.modelled {
		return p, err
	}
	if distance := r.distance(x); distance > shortStep {
		if r.surprises = 0; distance > wildStep && p.cost > r.best.cost && r.started && r.Constraints.count() == 0 {
			return nil, errWild
		}
		return p, nil
	}
	predicted := r.curvature.predict(x)
	if r.surprises++; math.Abs(p.cost-r.base.cost-predicted) < 0.9*math.Abs(predicted) {
		r.surprises = 0
	}
	if r.surprises >= manySurprises || r.surprises >= fewSurprises && !r.function.Central {
		return nil, r.end(errStalled)
	}
	return p, nil
}

// differentiate linearises at z, and returns the gradient. Before its start the solver sizes the
// problem from derivatives at points that it does not evaluate. The model is good enough for those.
func (r *run) differentiate(z []float64) ([]float64, error) {
	x, err := r.locate(z)
	if err != nil {
		return r.gradient, err
	}
	if r.started || !r.modelled || r.base.is(x) || r.trial.is(x) {
		return r.gradient, r.linearize(x)
	}
	gradient := make([]float64, len(x))
	floats.Sub(x, r.base.x)
	r.system.Multiply(gradient, x)
	floats.Add(gradient, r.gradient)
	return gradient, nil
}

// watch is the solver's callback.
func (r *run) watch(it *nlp.Iteration) error {
	x, err := r.locate(it.X)
	if err != nil {
		return err
	}
	copy(r.iterate, x)
	if r.started = true; it.K == 0 && r.base.is(x) {
		return nil
	}
	p, err := r.evaluate(r.iterate)
	if err != nil {
		return r.end(err)
	}
	r.iterations++
	if r.show(it, p); r.linearize(r.iterate) == nil && r.settled() {
		return r.end(errSettled)
	}
	if r.iterations >= r.Settings.MaxIterations {
		r.halt(errIterationLimit)
	}
	if err := r.halted(); err != nil {
		return r.end(err)
	}
	if !r.function.Central && r.constraints.function.Cramped(r.base.x) {
		return r.end(errStalled)
	}
	return nil
}

// show passes an iteration to the caller's callback, in the caller's units.
func (f *fitter) show(it *nlp.Iteration, p *point) {
	if f.Settings.Callback == nil {
		return
	}
	shown := *it
	shown.K, shown.X, shown.Restored, shown.Objective, shown.Elapsed = f.iterations, slices.Clone(p.x), nil, p.cost, time.Since(f.began)
	shown.Counts = nlp.Counts{Iterations: f.iterations, Evaluations: int(f.calls.Load()), Gradients: f.jacobians}
	if err := f.Settings.Callback(&shown); err != nil {
		f.halt(fmt.Errorf("%w: %w", errCallback, err))
	}
}
