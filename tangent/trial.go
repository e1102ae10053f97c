package tangent

import (
	"math"

	"github.com/trilha-nlp/trilha/centralpath"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
)

const (
	// sufficientRatio is the share of the predicted fall that must come true.
	sufficientRatio = 0.01
	// A step that promises more than switching times what the residual is worth must
	// keep that promise; lowering H is not enough.
	switching = 10
)

// verdict is the outcome of one trial point, worded for the log.
type verdict string

const (
	accepted  verdict = "accepted"
	undefined verdict = "undefined"
	forbidden verdict = "filter"
	poorRatio verdict = "ratio"
)

// trial judges points z + t·d. It measures the fall of the Lagrangian f + yᵀc,
// which the model describes, and not of f, which the curvature of the
// constraints can raise along a good step.
type trial struct {
	d, y             []float64
	slope, curvature float64 // of the Lagrangian's model along d
	stake, allowance float64
	base             float64 // the Lagrangian at z

	predicted, actual, ratio float64 // of the last point judged
	correction, residual     []float64
}

// aim prepares for points along the stepper's step, and returns its length.
func (c *CentralPath) aim(task *Task, program *ipm.Program, arrival centralpath.Arrival) float64 {
	stepper := task.Form.Stepper()
	c.along(task, program, stepper.X, stepper.Y)
	c.stake = 0
	if task.Carry {
		c.stake = arrival.Stake
	}
	// A walk may give up as much as its gap to stay away from the bounds.
	c.allowance = min(stepper.Gap(), 3*max(arrival.Stake, task.Form.SmallestMu()*float64(stepper.Bounds())))
	return c.length(task, stepper.X)
}

func (r *trial) along(task *Task, program *ipm.Program, d, y []float64) {
	z := task.From
	r.d, r.y = d, y
	r.correction, r.residual = vec.Resize(r.correction, len(d)), vec.Resize(r.residual, len(y))
	program.MulHessian(r.correction, d)
	program.Jacobian.MulVec(r.residual, d)
	r.curvature = floats.Dot(r.correction, d)
	r.slope = floats.Dot(program.Gradient, d) + floats.Dot(y, r.residual)
	r.base = z.F + floats.Dot(y, z.C)
}

// attempt evaluates and judges z + t·d.
func (r *trial) attempt(task *Task, t float64) verdict {
	task.Form.Move(task.To, task.From.X, t, r.d, 0)
	r.predicted = -t * (r.slope + t*r.curvature/2)
	return r.judge(task, t)
}

// correct bends the rejected point back to the constraints with the
// factorisation at hand, and judges it again.
func (r *trial) correct(task *Task) verdict {
	floats.ScaleTo(r.residual, -1, task.To.C)
	clear(r.correction)
	task.Form.Stepper().System().Solve(r.correction, r.residual, r.correction, r.residual)
	if !(vec.MaxAbs(r.correction) <= 2*vec.MaxAbs(r.d)) || vec.FirstNotFinite(r.correction) >= 0 {
		return forbidden
	}
	task.Form.Move(task.To, task.To.X, 1, r.correction, 0.01)
	return r.judge(task, 1)
}

func (r *trial) judge(task *Task, t float64) verdict {
	outcome := r.examine(task, t)
	if outcome != accepted {
		logRejection(task, outcome, t, r.ratio)
	}
	return outcome
}

func (r *trial) examine(task *Task, t float64) verdict {
	form, z, x := task.Form, task.From, task.To
	r.actual, r.ratio = math.NaN(), math.NaN()
	if form.Evaluate(x) != nil {
		return undefined
	}
	r.actual = r.base - x.F - floats.Dot(r.y, x.C)
	noise := 20*vec.Epsilon*math.Abs(z.F) + vec.Norm(r.y)*min(task.Negligible, max(z.H, x.H))
	scale := max(math.Abs(r.predicted), t*r.stake, t*r.allowance, 1e-300)
	r.ratio = 1 - max(0, r.predicted-r.actual-noise)/scale
	form.Settle(x)
	descends := r.ratio >= sufficientRatio && r.predicted >= -max(noise, r.stake, r.allowance)
	restores := task.Carry && z.H > task.Negligible && x.H <= (1-0.1*t)*z.H && r.predicted <= switching*max(r.stake, z.H)
	switch {
	case !descends && !restores:
		return poorRatio
	case !task.Admit(x, r.y):
		return forbidden
	case form.Linearize(x) != nil:
		return undefined
	}
	return accepted
}

// retreat returns the factor by which to shorten the rejected step t·d: the
// minimiser of the parabola through what is known, within limits.
func (r *trial) retreat(t float64) float64 {
	slope := t * r.slope
	if excess := -r.actual - slope; slope < 0 && excess > 0 {
		return vec.Clamp(-slope/(2*excess), 0.15, 0.5)
	}
	return 0.35
}
