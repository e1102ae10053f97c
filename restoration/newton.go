package restoration

import (
	"context"
	"errors"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"gonum.org/v1/gonum/floats"
)

const (
	// maxSteps bounds the Newton steps of one call, and pathSteps the interior steps of each.
	maxSteps, pathSteps = 300, 25
	// residualLeft is the share of the linearised residual at which a direction is good enough.
	residualLeft = 0.1
	// slackWeight makes slacks cheap to move: an inactive inequality should not hold the step back.
	slackWeight = 1e-4
	// firstDamping is small, so that the first damped step is still nearly Newton's.
	firstDamping = 1e-4
	// A step that gains less than stallGain of H is a stall, and stallLimit of them call BETRA.
	stallGain, stallLimit = 0.01, 8
)

// Newton is the solver's restoration phase. It takes least-norm Newton steps in
// a metric that includes the barrier, damps them as Levenberg and Marquardt do
// when they get short, and hands ½‖c‖² to BETRA when they stall. The zero value
// is ready to use, by one solve at a time.
type Newton struct {
	program        ipm.Program
	start          ipm.Start
	target         []float64
	work           []float64 // c + J d
	bend, bendRows []float64
	trial, runner  standard.Point
	run            Task // from runner
	fallback       infeasibility

	// damping ν gives the penalty ‖c + J d‖²/(2ν‖c‖²); 0 asks for J d = −c.
	damping    float64
	failedRuns int
}

// Reset forgets the earlier steps, and keeps the memory.
func (r *Newton) Reset() { r.damping, r.failedRuns = 0, 0 }

// Restore implements Phase.
func (r *Newton) Restore(ctx context.Context, task *Task) (Report, error) {
	report, z := Report{Action: "newton"}, task.To
	r.trial.Fit(task.Form)
	_, base := task.Form.Work()
	budgetLeft := func() int {
		_, made := task.Form.Work()
		return task.Budget - (made - base) - report.Factorizations
	}
	for stalls, handovers := 0, 0; report.Steps < maxSteps && budgetLeft() > 0; {
		before := z.H
		if err := r.step(ctx, task, &report); err != nil {
			return report, err
		}
		admitted, slow := task.Admit(z), z.H > (1-stallGain)*before
		if admitted && (z.H <= task.Goal || slow) || z.H <= task.Negligible {
			return report, nil
		}
		switch {
		case z.H == before:
			stalls += 2
		case slow:
			stalls++
		default:
			stalls = max(0, stalls-1)
		}
		if stalls < stallLimit {
			continue
		}
		before = z.H
		err := r.fallback.minimize(ctx, task, &r.trial, budgetLeft(), &report)
		stalls, handovers, r.damping = 0, handovers+1, 0
		if err != nil || report.Stationary || task.Admit(z) || z.H > 0.9*before || handovers == 3 {
			return report, err
		}
	}
	return report, nil
}

// step moves task.To by one damped Newton step, if that lowers H.
func (r *Newton) step(ctx context.Context, task *Task, report *Report) error {
	report.Steps++
	report.Easy = false
	if task.Form.Linearize(task.To) != nil {
		return nil //nolint:nilerr // No step: the caller counts a stall.
	}
	predicted, blocked, err := r.direction(ctx, task)
	if err != nil && !errors.Is(err, ipm.ErrBreakdown) {
		return err
	}
	before, t := task.To.H, 0.0
	if err == nil && predicted > 0 && !blocked && r.mayRunFreely(task) {
		if r.runFreely(ctx, task, predicted, report) {
			t = 1
		} else if err = task.Form.Linearize(task.To); err == nil {
			predicted, blocked, err = r.direction(ctx, task)
		}
	}
	if err == nil && predicted > 0 && t == 0 {
		t = r.backtrack(task, predicted)
	}
	ratio := (before - task.To.H) / (t * predicted)
	if task.Logger != nil {
		task.Logger.Debug().Str("event", "restoration_step").Int("step", report.Steps).Float64("h", task.To.H).
			Float64("fraction", t).Float64("predicted", predicted).Float64("damping", r.damping).Bool("blocked", blocked).Send()
	}
	if r.damping > 0 {
		report.Action = "damped"
	}
	report.Easy = t == 1 && !blocked && task.To.H <= 0.5*before
	switch {
	case t < 0.1 || blocked && r.damping == 0 && predicted < 0.3*before:
		r.damping = min(1e12, max(firstDamping, 30*r.damping))
	case t < 1:
		r.damping *= 3
	case ratio > 0.5:
		if r.damping /= 10; r.damping < 1e-4*firstDamping || task.To.H < 0.2*before {
			r.damping = 0
		}
	}
	return nil
}

// direction leaves a step in the stepper, and returns the fall of H that the
// linearisation predicts for it.
func (r *Newton) direction(ctx context.Context, task *Task) (predicted float64, blocked bool, err error) {
	z, stepper := task.To, task.Form.Stepper()
	r.build(task)
	stepper.Rule = ipm.Corrected
	stepper.Begin(&r.program, &r.start)
	short, jumped := 0, false
	for range pathSteps {
		step, err := stepper.Step(ctx, stepper.Mu()/10)
		if err != nil {
			return 0, false, err
		}
		task.Form.Jacobian.MulVec(r.work, stepper.X)
		floats.Add(r.work, z.C)
		left := vec.Norm(r.work)
		predicted = z.H - left
		primal, _ := stepper.Left()
		jumped = jumped || step.Jumped
		if task.Logger != nil {
			task.Logger.Debug().Str("event", "path_point").Float64("mu", stepper.Mu()).Float64("left", left).Float64("value", stepper.Value()).
				Float64("primal_step", step.Primal).Float64("dual_step", step.Dual).Float64("sigma", step.Sigma).Send()
		}
		if left <= residualLeft*z.H || stepper.Bounds() == 0 {
			// A jump goes far, and only a small gap shows that the step is short again.
			if jumped && !task.Form.Linear() && stepper.Gap() > stepper.Value() {
				continue
			}
			return predicted, false, nil
		}
		if r.damping > 0 {
			// The gap bounds what is left to gain in ‖c + J d‖²/2λ.
			if primal <= 0.3 && stepper.Gap()*r.program.Damping <= 0.3*(z.H*z.H-left*left)/2 {
				return predicted, false, nil
			}
		} else if step.Primal < 0.1 {
			if short++; short >= 3 {
				break
			}
		} else if primal <= residualLeft {
			break // the rows contradict each other
		}
	}
	return predicted, true, nil
}

// build sets up min ½‖D⁻¹d‖² with J d = −c on the box, D = max(1, |z|).
func (r *Newton) build(task *Task) {
	form, z, p := task.Form, task.To, &r.program
	n := len(z.X)
	p.Gradient, p.Diagonal = vec.Resize(p.Gradient, n), vec.Resize(p.Diagonal, n)
	p.Lower, p.Upper = vec.Resize(p.Lower, n), vec.Resize(p.Upper, n)
	r.target, r.work = vec.Resize(r.target, len(z.C)), vec.Resize(r.work, len(z.C))
	for j, x := range z.X {
		p.Diagonal[j] = 1 / max(1, x*x)
		if j >= form.Slacks {
			p.Diagonal[j] *= slackWeight
		}
		p.Lower[j], p.Upper[j] = form.Lower[j]-x, form.Upper[j]-x
	}
	p.Jacobian, p.Target, p.Damping = form.Jacobian, floats.ScaleTo(r.target, -1, z.C), r.damping*z.H*z.H

	// The barrier holds a variable about √μ from its bound, so μ follows the
	// square of the expected step.
	expected := 0.0
	for i, c := range z.C {
		_, values := form.Jacobian.Row(i)
		expected += c * c / max(floats.Dot(values, values), c*c, 1e-300)
	}
	r.start = ipm.Start{Mu: max(0.01*expected/float64(len(z.C)), 1e-40), Reach: 1, Jumps: 1, Weights: p.Diagonal}
	// Clipping pins variables to bounds, which does no harm where nothing is left to choose.
	r.start.Clip = r.damping == 0 && (!form.HasObjective() || len(z.C) >= n)
}
