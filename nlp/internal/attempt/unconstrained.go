package attempt

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/unconstrained"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

const (
	// classicPatience is the number of iterations allowed without a better point.
	classicPatience = 100
	// classicTrials limits the values of f in one iteration: gonum's line searches
	// have no limit of their own.
	classicTrials = 500
)

func notUnconstrained(r *Runner) string {
	why := cmp.Or(hasConstraints(r), hasBounds(r))
	if slices.Contains([]string{"gradient", "cg", "truncated-newton"}, r.Method) {
		return why // these hold no matrix
	}
	return cmp.Or(why, tooLargeForDense(r))
}

// classicMethod serves the requests of an optimize.Method. It stands in for
// optimize.Minimize, which would call the user's functions on other goroutines.
type classicMethod struct {
	probe
	started               bool
	leastValue, leastSize float64 // of f and of the KKT error
	idle, trials          int
}

func solveUnconstrained(ctx context.Context, r *Runner) error {
	c := classicMethod{leastValue: math.Inf(1), leastSize: math.Inf(1)}
	if err := c.begin(r, r.Method, "", r.Start, r.unscaled()); err != nil {
		return err
	}
	if err := c.report("start", 0, nil); err != nil || c.settled {
		return err
	}
	method, _ := unconstrained.ByName(r.Method)
	if wrapper, ok := method.(interface{ Unwrap() optimize.Method }); ok {
		method = wrapper.Unwrap() // the judge has seen the start, and knows better whether its gradient is small
	}
	return c.serve(ctx, method)
}

func (c *classicMethod) serve(ctx context.Context, method optimize.Method) error {
	n := len(c.point.X)
	uses, err := method.Uses(optimize.Available{Grad: true, Hess: true})
	if err != nil {
		return err
	}
	task := optimize.Task{Location: &optimize.Location{X: slices.Clone(c.point.X), Gradient: make([]float64, n)}}
	if uses.Hess {
		task.Hessian = mat.NewSymDense(n, nil)
	}
	method.Init(n, 1)
	operations, results := make(chan optimize.Task, 1), make(chan optimize.Task, 1)
	go runClassic(method, operations, results, task)
	defer func() { // also when a user's function panics
		results <- optimize.Task{Op: optimize.PostIteration, Location: task.Location}
		close(results)
		for range operations { //nolint:revive // until the method has returned
		}
	}()
	for request := range operations {
		switch {
		case request.Op == optimize.MethodDone || c.trials > classicTrials || ctx.Err() != nil:
			return ctx.Err()
		case request.Op == optimize.MajorIteration:
			if done, err := c.iterated(request.X); done || err != nil {
				return err
			}
		default:
			c.evaluate(request.Op, request.Location)
		}
		results <- request
	}
	return nil
}

// runClassic ends the run where one of gonum's methods panics, as they do when
// overflow spoils a step length.
func runClassic(method optimize.Method, operations, results chan optimize.Task, task optimize.Task) {
	defer func() {
		if recover() != nil {
			close(operations)
		}
	}()
	method.Run(operations, results, []optimize.Task{task})
}

// evaluate answers a failure with an infinite value or NaN, which shortens the step.
func (c *classicMethod) evaluate(op optimize.Operation, at *optimize.Location) {
	if op&optimize.FuncEvaluation != 0 {
		c.trials++
		at.F, _ = c.value(at.X) // +Inf after an error
	}
	if op&optimize.GradEvaluation != 0 && c.gradient(at.Gradient, at.X) != nil {
		at.Gradient[0] = math.NaN()
	}
	if op&optimize.HessEvaluation != 0 && c.denseHessian(at.Hessian, at.X, nil) != nil {
		at.Hessian.SetSym(0, 0, math.NaN())
	}
}

// iterated reports a new iterate, and says whether to stop there.
func (c *classicMethod) iterated(x []float64) (done bool, err error) {
	c.trials = 0
	if !c.started { // every method first announces its start
		c.started = true
		return false, nil
	}
	if err := c.visit(x); err != nil {
		return true, err
	}
	err = c.report(c.run.Method, 0, nil)
	if c.idle++; c.point.F < c.leastValue || c.record.KKTError < c.leastSize {
		c.idle = 0
	}
	c.leastValue, c.leastSize = min(c.leastValue, c.point.F), min(c.leastSize, c.record.KKTError)
	return c.settled || c.idle > classicPatience, err
}
