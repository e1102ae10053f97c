package restoration

import (
	"context"
	"math"
)

const (
	// freeSteps bounds a free run, and maxFailedRuns the runs of one attempt that lead nowhere.
	freeSteps, maxFailedRuns = 10, 3
	// freeGain is the share of H to which a run of several steps must lead.
	freeGain = 0.5
	// freeGrowth is the most that a step of a run may be longer than the last.
	freeGrowth = 3
)

// isSquare reports a nonlinear system with nothing left to choose.
func isSquare(task *Task) bool { return !task.Form.Linear() && len(task.To.C) >= len(task.To.X) }

// runFreely takes full Newton steps from task.To, whatever H does on the way, while they do
// not grow much. Unlike H, that test does not depend on the rows' units (Deuflhard, "Newton
// Methods for Nonlinear Problems"). It needs the first step in the stepper, and moves
// task.To only if H has fallen. Neither the filter nor its cap on H sees the points on the way.
func (r *Newton) runFreely(ctx context.Context, task *Task, predicted float64, report *Report) (moved bool) {
	form, goal := task.Form, task.To.H-leastShare*predicted
	r.run = *task
	r.run.To = &r.runner
	r.runner.CopyFrom(task.To)
	for last, k := math.Inf(1), 0; k < freeSteps; k++ {
		d := form.Stepper().X
		length := lengthOf(task, d)
		if form.Move(&r.trial, r.runner.X, 1, d, 0); length >= freeGrowth*last || form.Evaluate(&r.trial) != nil {
			break
		}
		if form.Settle(&r.trial); form.Linearize(&r.trial) != nil {
			break
		}
		if r.trial.H <= goal {
			task.To.CopyFrom(&r.trial)
			return true
		}
		r.runner.CopyFrom(&r.trial)
		report.Steps++
		if _, blocked, err := r.direction(ctx, &r.run); blocked || err != nil {
			break
		}
		last, goal = length, freeGain*task.To.H
	}
	r.failedRuns++
	return false
}

// lengthOf is the largest relative change that d makes in a nonlinear variable.
func lengthOf(task *Task, d []float64) (length float64) {
	for j, curved := range task.Form.Curved {
		if curved {
			length = max(length, math.Abs(d[j])/max(1, math.Abs(task.To.X[j])))
		}
	}
	return length
}
