package tangent

import (
	"math"

	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
)

const (
	// sufficientRatio is the share of the predicted fall that must come true.
	sufficientRatio = 0.01
	// maxTrials bounds the points tried on one step, each shorter by the factor retreat.
	maxTrials, retreat = 3, 0.35
	// To stay away from the bounds a walk may give up its gap, up to this many times the gap's floor.
	gapAllowance = 3
)

// trial is the descent of a walk. It measures the fall of the Lagrangian f + yᵀc, which the
// model describes, and not of f, which the curvature of the constraints can raise along a good step.
type trial struct {
	searcher
	slope, curvature float64 // of the Lagrangian's model along d
	base             float64 // the Lagrangian at z
	allowance        float64 // the rise that the residual or the bounds may be worth
	predicted        float64 // for the last point judged
}

// aim prepares for points along the stepper's step.
func (r *trial) aim(task *Task, program *ipm.Program, stake float64) {
	stepper := task.Form.Stepper()
	if stepper.Rule == ipm.Centred {
		r.recall(task, program, stepper)
	} else {
		r.measure(task, program, stepper.X, stepper.Y)
	}
	r.allowance = min(stepper.Gap(), gapAllowance*max(stake, task.Form.SmallestMu()*float64(stepper.Bounds())))
	if task.Carry {
		r.allowance = max(r.allowance, stake)
	}
}

func (r *trial) measure(task *Task, program *ipm.Program, d, y []float64) {
	r.along(d, y)
	program.MulHessian(r.correction, d)
	program.Jacobian.MulVec(r.residual, d)
	r.curvature = floats.Dot(r.correction, d)
	r.setSlope(task, program)
}

// recall is measure for a carried step, from the products that the stepper has made.
func (r *trial) recall(task *Task, program *ipm.Program, stepper *ipm.Stepper) {
	r.along(stepper.X, stepper.Y)
	floats.AddScaled(floats.SubTo(r.residual, program.Target, stepper.Residual()), program.Damping, r.y)
	r.curvature = 2 * (stepper.Value() - floats.Dot(program.Gradient, r.d))
	r.setSlope(task, program)
}

// setSlope needs J d in r.residual, and leaves c + J d there.
func (r *trial) setSlope(task *Task, program *ipm.Program) {
	r.slope = floats.Dot(program.Gradient, r.d) + floats.Dot(r.y, r.residual)
	r.base, r.elastic = task.From.F+floats.Dot(r.y, task.From.C), program.Damping > 0
	floats.Add(r.residual, task.From.C)
}

func (r *trial) falls(task *Task, t float64) bool {
	x, noise := task.To, r.noise(task, task.From.F)
	r.predicted = -t * (r.slope + t*r.curvature/2)
	actual := r.base - x.F - floats.Dot(r.y, x.C)
	r.ratio = 1 - max(0, r.predicted-actual-noise)/max(math.Abs(r.predicted), t*r.allowance, math.SmallestNonzeroFloat64)
	task.Form.Settle(x)
	return r.ratio >= sufficientRatio && r.predicted >= -max(noise, r.allowance)
}

func (r *trial) shorten(t float64, tries int) float64 {
	if tries == maxTrials {
		return 0
	}
	return retreat * t
}
