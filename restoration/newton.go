package restoration

import (
	"context"
	"errors"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"github.com/trilha-nlp/trilha/nlp/standard"
)

const (
	// maxSteps bounds the Newton steps of one call, and maxTrials the points tried on each.
	maxSteps, maxTrials = 300, 7
	// leastShare is the share of its predicted fall by which a step must lower H.
	leastShare = 0.01
	// Damping follows a step cut below shortStep, or a blocked one that promises less than the share
	// poorGain of H. It ends with a step that leaves less than the share newtonLike of H.
	shortStep, poorGain, newtonLike = 0.1, 0.3, 0.2
	// The first damping is small, so that the step is still nearly Newton's. It rises by
	// steepRise or gentleRise after a short or a shortened step, and falls by dampingFall.
	leastDamping, firstDamping, largestDamping, steepRise, gentleRise, dampingFall = 1e-8, 1e-4, 1e12, 30, 3, 10
	// A step that gains less than stallGain of H is a stall, and stallLimit of them call BETRA,
	// up to maxHandovers times while it gains handoverGain.
	stallGain, stallLimit, maxHandovers, handoverGain = 0.01, 8, 3, 0.1
)

// Newton is the solver's restoration phase. It takes least-norm Newton steps in
// a metric that includes the barrier, damps them as Levenberg and Marquardt do
// when they get short, and hands ½‖c‖² to BETRA when they stall. The zero value
// is ready to use, by one solve at a time.
type Newton struct {
	program       ipm.Program
	work          []float64 // c + J d
	trial, runner standard.Point
	run           Task // from runner
	fallback      infeasibility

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
		if err != nil || report.Stationary || task.Admit(z) || z.H > (1-handoverGain)*before || handovers == maxHandovers {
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
	if err == nil && predicted > 0 && !blocked && r.damping == 0 && r.failedRuns < maxFailedRuns && isSquare(task) {
		if r.runFreely(ctx, task, predicted, report) {
			t = 1
		} else if err = task.Form.Linearize(task.To); err == nil {
			predicted, blocked, err = r.direction(ctx, task)
		}
	}
	if err == nil && predicted > 0 && t == 0 {
		t = r.backtrack(task, predicted)
	}
	if task.Logger != nil {
		task.Logger.Debug().Str("event", "restoration_step").Int("step", report.Steps).Float64("h", task.To.H).
			Float64("fraction", t).Float64("predicted", predicted).Float64("damping", r.damping).Bool("blocked", blocked).Send()
	}
	if r.damping > 0 {
		report.Action = "damped"
	}
	report.Easy = t == 1 && !blocked && task.To.H <= before/2
	switch {
	case t < shortStep || blocked && r.damping == 0 && predicted < poorGain*before:
		r.damping = vec.Clamp(steepRise*r.damping, firstDamping, largestDamping)
	case t < 1:
		r.damping *= gentleRise
	case before-task.To.H > predicted/2:
		if r.damping /= dampingFall; r.damping < leastDamping || task.To.H < newtonLike*before {
			r.damping = 0
		}
	}
	return nil
}

// backtrack moves task.To along the stepper's step, and returns the share of it taken.
func (r *Newton) backtrack(task *Task, predicted float64) float64 {
	form, z, t := task.Form, task.To, 1.0
	for range maxTrials {
		if form.Move(&r.trial, z.X, t, form.Stepper().X, 0); form.Evaluate(&r.trial) == nil {
			form.Settle(&r.trial)
		}
		if r.trial.H <= z.H-leastShare*t*predicted && form.Linearize(&r.trial) == nil {
			z.CopyFrom(&r.trial)
			return t
		}
		// The minimiser of the parabola through what is known.
		t *= vec.Clamp(t*predicted/(2*math.Abs(r.trial.H-z.H+t*predicted)), shortStep, 0.5)
		if isSquare(task) {
			t = min(t, 1/lengthOf(task, form.Stepper().X)) // a nearly singular Jacobian points far away
		}
	}
	return 0
}
