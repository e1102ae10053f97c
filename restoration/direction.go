package restoration

import (
	"context"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
)

const (
	// pathSteps bounds the interior steps of one direction, each of which lowers μ by at most muFall.
	pathSteps, muFall = 25, 10
	// A direction is good enough when it leaves the share residualLeft of the linearised
	// residual; a damped one, when the share dampedLeft of what it can gain is left.
	residualLeft, dampedLeft = 0.01, 0.3
	// After blockedLimit steps shorter than blockedStep, J d = −c is taken as out of reach.
	blockedStep, blockedLimit = 0.1, 3
	// slackWeight makes slacks cheap to move: an inactive inequality should not hold the step back.
	slackWeight = 1e-4
	// The barrier holds a variable about √μ from its bound, so μ starts at the share muShare
	// of the mean square of the expected step, and no lower than leastMu.
	muShare, leastMu = 0.01, 1e-40
)

// direction leaves a step in the stepper, and returns the fall of H that the
// linearisation predicts for it.
func (r *Newton) direction(ctx context.Context, task *Task) (predicted float64, blocked bool, err error) {
	z, stepper := task.To, task.Form.Stepper()
	stepper.Rule = ipm.Corrected
	start := r.build(task)
	stepper.Begin(&r.program, &start)
	for k, short, jumped := 0, 0, false; k < pathSteps && short < blockedLimit; k++ {
		step, err := stepper.Step(ctx, stepper.Mu()/muFall)
		if err != nil {
			return 0, false, err
		}
		task.Form.Jacobian.MulVec(r.work, stepper.X)
		floats.Add(r.work, z.C)
		left := vec.Norm(r.work)
		predicted, jumped = z.H-left, jumped || step.Jumped
		if task.Logger != nil {
			task.Logger.Debug().Str("event", "path_point").Float64("mu", stepper.Mu()).Float64("left", left).Float64("value", stepper.Value()).
				Float64("primal_step", step.Primal).Float64("dual_step", step.Dual).Float64("sigma", step.Sigma).Send()
		}
		switch primal, _ := stepper.Left(); {
		case left <= residualLeft*z.H || stepper.Bounds() == 0:
			// A jump goes far, and only a small gap shows that the step is short again.
			if !jumped || task.Form.Linear() || stepper.Gap() <= stepper.Value() {
				return predicted, false, nil
			}
		case r.damping > 0:
			// The gap bounds what is left to gain in ‖c + J d‖²/2λ.
			if primal <= dampedLeft && stepper.Gap()*r.program.Damping <= dampedLeft*(z.H*z.H-left*left)/2 {
				return predicted, false, nil
			}
		case step.Primal < blockedStep:
			short++
		}
	}
	return predicted, true, nil
}

// build sets up min ½‖D⁻¹d‖² with J d = −c on the box, D = max(1, |z|).
func (r *Newton) build(task *Task) ipm.Start {
	form, z, p := task.Form, task.To, &r.program
	n, m := len(z.X), len(z.C)
	p.Gradient, p.Diagonal, r.work = vec.Resize(p.Gradient, n), vec.Resize(p.Diagonal, n), vec.Resize(r.work, m)
	p.Lower, p.Upper = floats.SubTo(vec.Resize(p.Lower, n), form.Lower, z.X), floats.SubTo(vec.Resize(p.Upper, n), form.Upper, z.X)
	for j, x := range z.X {
		if p.Diagonal[j] = 1 / max(1, x*x); j >= form.Slacks {
			p.Diagonal[j] *= slackWeight
		}
	}
	p.Jacobian, p.Target, p.Damping = form.Jacobian, floats.ScaleTo(vec.Resize(p.Target, m), -1, z.C), r.damping*z.H*z.H
	expected := 0.0
	for i, c := range z.C {
		_, values := form.Jacobian.Row(i)
		expected += c * c / max(floats.Dot(values, values), c*c, math.SmallestNonzeroFloat64)
	}
	return ipm.Start{Mu: max(muShare*expected/float64(m), leastMu), Reach: 1, Jumps: 1, Weights: p.Diagonal}
}
