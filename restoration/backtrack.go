package restoration

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// leastShare is the share of its predicted fall by which a step must lower H.
const leastShare = 0.01

// backtrack moves task.To along the stepper's step d, and returns the fraction taken.
// After a refusal it follows the arc z + t·d + t²·bend, on which the curvature of the
// constraints cancels: a straight step crawls in a curved valley.
func (r *Newton) backtrack(task *Task, predicted float64) float64 {
	form, z, d := task.Form, task.To, task.Form.Stepper().X
	r.bend, r.bendRows = vec.Resize(r.bend, len(d)), vec.Resize(r.bendRows, len(z.C))
	length := r.length(task, d)
	t, bent := 1.0, false
	for try := range 7 {
		if form.Move(&r.trial, z.X, t, d, 0); bent {
			form.Move(&r.trial, r.trial.X, t*t, r.bend, 0.1)
		}
		factor, defined := 0.2, form.Evaluate(&r.trial) == nil
		if defined {
			// What the linearisation missed, before the slacks move.
			for i, c := range r.trial.C {
				r.bendRows[i] = (z.C[i] + t*(r.work[i]-z.C[i]) - c) / (t * t)
			}
			form.Settle(&r.trial)
			if r.trial.H <= z.H-leastShare*t*predicted && form.Linearize(&r.trial) == nil {
				z.CopyFrom(&r.trial)
				return t
			}
			factor = vec.Clamp(t*predicted/(2*(r.trial.H-z.H+t*predicted)), 0.1, 0.5)
		}
		next := t * factor
		if try == 0 && !form.Linear() {
			next = min(next, 1/length)
		}
		if defined && !bent && !form.Linear() && t*length <= 10 {
			clear(r.bend)
			form.Stepper().System().Solve(r.bend, r.bendRows, r.bend, r.bendRows)
			// The arc holds as long as it bends much less than it advances.
			if reach := 0.25 * length / r.length(task, r.bend); reach >= next {
				next, bent = min(t, reach), true
			}
		}
		t = next
	}
	return 0
}

// length is the largest relative change that d makes in a nonlinear variable.
func (r *Newton) length(task *Task, d []float64) float64 {
	length := 0.0
	for j, curved := range task.Form.Curved {
		if curved {
			length = max(length, math.Abs(d[j])/max(1, math.Abs(task.To.X[j])))
		}
	}
	return length
}
