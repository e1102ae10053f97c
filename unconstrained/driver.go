package unconstrained

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

const epsilon = 0x1p-52

// defaultThreshold is the gradient at which gonum's methods stop too.
const defaultThreshold = 1e-12

// ErrSetting reports a method's field that is out of its range.
var ErrSetting = errors.New("unconstrained: invalid setting")

// errEnded says that optimize.Minimize has ended the run.
var errEnded = errors.New("unconstrained: the run was ended")

// driver speaks the channel protocol of optimize.Method, so that a method can be
// written as a plain loop.
type driver struct {
	operations chan<- optimize.Task
	results    <-chan optimize.Task
	task       optimize.Task
	// at is where evaluations are asked for and arrive.
	at *optimize.Location
	// x, f and gradient belong to the last major iteration.
	x, gradient []float64
	f           float64

	status optimize.Status
	err    error
}

// Init is part of optimize.Method. The methods run one task at a time.
func (d *driver) Init(_, _ int) int {
	d.status, d.err = optimize.NotTerminated, nil
	return 1
}

// Status says why the method itself ended the run.
func (d *driver) Status() (optimize.Status, error) { return d.status, d.err }

// run evaluates needs at the start, and then calls step, which must leave at on
// the next iterate, until the gradient is below threshold or the run ends.
func (d *driver) run(operations chan<- optimize.Task, results <-chan optimize.Task, task optimize.Task,
	needs optimize.Operation, threshold float64, step func() error,
) {
	d.operations, d.results, d.task, d.at = operations, results, task, task.Location
	err := d.start(needs &^ task.Op)
	for err == nil && !(floats.Norm(d.gradient, math.Inf(1)) < cmp.Or(threshold, defaultThreshold)) {
		if err = step(); err == nil {
			err = d.major()
		}
	}
	d.finish(err)
}

// finish ends the run, which has converged if err is nil.
func (d *driver) finish(err error) {
	if !errors.Is(err, errEnded) {
		d.status, d.err = optimize.GradientThreshold, err
		if err != nil {
			d.status = optimize.Failure
		}
		_ = d.request(optimize.MethodDone) // its only answer is the end of the run
	}
	for range d.results { //nolint:revive // the protocol closes results first
	}
	close(d.operations)
}

func (d *driver) start(missing optimize.Operation) error {
	if err := d.request(missing); err != nil {
		return err
	}
	if !vec.Finite(d.at.F) {
		return optimize.ErrFunc(d.at.F)
	}
	if i := slices.IndexFunc(d.at.Gradient, notFinite); i >= 0 {
		return optimize.ErrGrad{Grad: d.at.Gradient[i], Index: i}
	}
	return d.major()
}

func (d *driver) request(op optimize.Operation) error {
	d.task.Op = op
	d.operations <- d.task
	if reply := <-d.results; reply.Op == optimize.PostIteration {
		return errEnded
	}
	return nil
}

func (d *driver) major() error {
	d.x, d.gradient, d.f = append(d.x[:0], d.at.X...), append(d.gradient[:0], d.at.Gradient...), d.at.F
	return d.request(optimize.MajorIteration)
}

// try evaluates op at x + t·direction.
func (d *driver) try(op optimize.Operation, t float64, direction []float64) error {
	floats.AddScaledTo(d.at.X, d.x, t, direction)
	if floats.Equal(d.at.X, d.x) || slices.ContainsFunc(d.at.X, notFinite) {
		return optimize.ErrNoProgress
	}
	return d.request(op)
}

func needsGradient(has optimize.Available) (optimize.Available, error) {
	if !has.Grad {
		return optimize.Available{}, optimize.ErrMissingGrad
	}
	return optimize.Available{Grad: true}, nil
}

// roundOff is the change in f below which its sign means nothing.
func roundOff(f float64) float64 { return 10 * epsilon * math.Abs(f) }

func notFinite(v float64) bool { return !vec.Finite(v) }
