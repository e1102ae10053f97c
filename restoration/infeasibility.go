package restoration

import (
	"context"
	"errors"
	"slices"

	"github.com/trilha-nlp/trilha/box"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"gonum.org/v1/gonum/floats"
)

const (
	// betraIterations bounds one call: BETRA squares the condition of the Jacobian, and can crawl.
	betraIterations = 300
	// betraGoal is the share of H at which BETRA hands back to Newton steps.
	betraGoal = 0.3
	// At a local minimiser of H its projected gradient is below stationary, or below looselyStationary
	// where round-off stopped BETRA; and H is more than clearlyViolated times what is negligible.
	stationary, looselyStationary, clearlyViolated = 1e-8, 1e-4, 100
	// BETRA's point moves inside by at most firstPush, or by the share pushLoss of H. The push
	// falls by pushFall, down to lastPush, until it loses no more than that share of the gain.
	firstPush, lastPush, pushFall, pushLoss = 1e-2, 1e-14, 100, 0.1
)

var errEnough = errors.New("enough")

// infeasibility is the problem min ½‖c/h₀‖² on the box. With its Hessian, which is exact if the
// problem's is, BETRA leaves saddles of it, which Newton steps cannot.
type infeasibility struct {
	solver   *box.Solver
	problem  box.Problem
	jacobian *ipm.Matrix // the pattern that solver was analysed for

	form    *standard.Form
	point   *standard.Point
	scale   float64 // 1/h₀
	weights []float64
}

func (b *infeasibility) bind(form *standard.Form) (err error) {
	b.form = form
	if b.jacobian == form.Jacobian {
		return nil
	}
	b.weights = make([]float64, form.Jacobian.Rows)
	b.problem = box.Problem{
		Lower: form.Lower, Upper: form.Upper, Func: b.value, Grad: b.gradient,
		Hessian: b.hessian, HessianPattern: form.Hessian.Entries(),
		Jacobian: b.gaussNewton, JacobianPattern: form.Jacobian.Entries(), JacobianRows: form.Jacobian.Rows,
	}
	if b.solver, err = box.NewSolver(&b.problem); err == nil {
		b.jacobian = form.Jacobian
	}
	return err
}

// visit makes b.point the evaluated point at x.
func (b *infeasibility) visit(x []float64) error {
	if vec.Finite(b.point.H) && slices.Equal(b.point.X, x) {
		return nil
	}
	copy(b.point.X, x)
	return b.form.Evaluate(b.point)
}

func (b *infeasibility) linearize(x []float64) error {
	if err := b.visit(x); err != nil {
		return err
	}
	floats.ScaleTo(b.weights, b.scale*b.scale, b.point.C)
	return b.form.Linearize(b.point)
}

func (b *infeasibility) value(x []float64) (float64, error) {
	err := b.visit(x)
	h := b.scale * b.point.H
	return h * h / 2, err
}

func (b *infeasibility) gradient(grad, x []float64) error {
	err := b.linearize(x)
	clear(grad)
	b.form.Jacobian.AddMulTrans(grad, 1, b.weights)
	return err
}

func (b *infeasibility) gaussNewton(values, x []float64) error {
	err := b.linearize(x)
	floats.ScaleTo(values, b.scale, b.form.Jacobian.Values)
	return err
}

func (b *infeasibility) hessian(values, x []float64) error {
	err := b.linearize(x)
	b.form.Curvature(b.point, 0, b.weights)
	copy(values, b.form.Hessian.Values)
	return err
}

// minimize runs BETRA from task.To until H has fallen well, or can fall no more.
func (b *infeasibility) minimize(ctx context.Context, task *Task, scratch *standard.Point, budget int, report *Report) error {
	z := task.To
	if err := b.bind(task.Form); err != nil {
		return err
	}
	b.point, b.scale = scratch, 1/z.H
	scratch.CopyFrom(z)
	settings := box.Settings{
		Tolerance: stationary * min(1, b.scale), MaxIterations: betraIterations, Threads: task.Form.Threads(),
		Callback: func(it *box.Iteration) error {
			if it.Factorizations >= budget || 2*it.F <= betraGoal*betraGoal && b.visit(it.X) == nil && task.Admit(scratch) {
				return errEnough
			}
			return nil
		},
	}
	if task.Logger != nil {
		settings.Logger = *task.Logger
	}
	result, err := b.solver.BETRA(ctx, z.X, &settings)
	if result == nil {
		return ctx.Err()
	}
	report.Action, report.Easy = "betra", false
	report.Steps += result.Iterations
	report.Factorizations += result.Factorizations
	if b.visit(result.X) != nil {
		return ctx.Err()
	}
	// ∇H = ∇(½‖c/h₀‖²)·h₀²/H. Where round-off stopped BETRA a looser test must do.
	least, slope := scratch.H, result.ProjectedGradient*max(1, z.H*z.H/scratch.H)
	flat := result.Stop.Converged() || result.Stop == box.NoProgress && slope <= looselyStationary
	b.pushInside(task, result.X, least)
	report.Stationary = err == nil && flat && least > betraGoal/b.scale && least > clearlyViolated*task.Negligible
	return ctx.Err()
}

// pushInside moves BETRA's point, which lies on its bounds, as far inside as
// keeps most of the gain, and takes it if it is better than task.To.
func (b *infeasibility) pushInside(task *Task, x []float64, least float64) {
	allowed := least + pushLoss*max(0, task.To.H-least)
	for push := min(firstPush, pushLoss*least); ; push /= pushFall {
		copy(b.point.X, x)
		b.form.PushInside(b.point.X, push)
		last := push < lastPush
		if b.form.Evaluate(b.point) == nil && (b.point.H <= allowed || last) && b.form.Linearize(b.point) == nil {
			if b.point.H < task.To.H {
				task.To.CopyFrom(b.point)
			}
			return
		}
		if last {
			return
		}
	}
}
