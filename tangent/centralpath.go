package tangent

import (
	"context"
	"errors"
	"math"

	"github.com/trilha-nlp/trilha/centralpath"
	"github.com/trilha-nlp/trilha/internal/tune"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
)

var (
	thetaMax    = tune.F("theta", 0.3)
	thetaCheap  = tune.F("thetacheap", 0.1)
	reach       = tune.F("reach", 1)
	muShare     = tune.F("mushare", 0.3)
	maxSteps    = int(tune.F("maxsteps", 25))
	growth      = tune.F("growth", 3)
	shorterMax  = int(tune.F("shorter", 2))
	carryRounds = int(tune.F("carryrounds", 1))
	stakeShare  = tune.F("stakeshare", 0.1)
	jumps       = int(tune.F("tjumps", 1))
	unshift     = tune.F("unshift", 1)
	cpReg       = tune.F("cpreg", 0)
	cpRegAll    = tune.F("cpregall", 0)
	yJump       = tune.F("yjump", 0)
	newtonFirst = tune.F("newton", 1)
)

const (
	// maxRounds bounds the walks of one call; each has at most half the radius of the last.
	maxRounds      = 12
	smallestRadius = 1e-14
	largestRadius  = 1e20
)

// CentralPath is the solver's optimality phase. It minimises the Lagrangian's
// quadratic model on the true box cut by the radius, by walking the central path
// out from z. The zero value is ready to use, by one solve at a time.
type CentralPath struct {
	model
	trial

	lastLength float64 // of the last accepted step; 0 before the first
	confined   bool    // the last step needed the radius
	everywhere bool    // the radius binds linear variables too
}

// Reset forgets the earlier steps, and keeps the memory.
func (c *CentralPath) Reset() { c.lastLength, c.confined, c.everywhere = 0, false, false }

// Improve implements Phase.
func (c *CentralPath) Improve(ctx context.Context, task *Task) (Report, error) {
	report := Report{Action: "stuck"}
	if err := c.build(ctx, task); err != nil {
		return report, err
	}
	for round := 0; round < maxRounds && task.Radius > smallestRadius; round++ {
		c.everywhere = round >= 3
		arrival, err := c.walk(ctx, task, round)
		report.Steps, report.Shift = report.Steps+arrival.Steps, arrival.Shift
		if err != nil && !errors.Is(err, ipm.ErrBreakdown) {
			return report, err
		}
		if task.Carry && (arrival.Blocked || err != nil) {
			report.Action = "blocked"
			return report, nil
		}
		length := task.Radius
		if err == nil {
			if arrival.Shift > 0 && unshift > 0 {
				c.unshift(task, arrival.Shift)
			}
			length = c.aim(task, &c.program, arrival)
			if c.search(task, length, &report) {
				return report, nil
			}
		}
		task.Radius, c.confined = min(task.Radius/2, max(task.Radius/1e3, length/8)), true
		if task.Carry && round+1 >= carryRounds {
			report.Action = "rejected"
			break
		}
	}
	return report, ctx.Err()
}

// walk solves the model, first without the radius if the last step did not need it.
func (c *CentralPath) walk(ctx context.Context, task *Task, round int) (centralpath.Arrival, error) {
	form, stepper := task.Form, task.Form.Stepper()
	goal := centralpath.Goal{
		Accuracy: min(thetaMax, math.Sqrt(task.Error)), SmallestMu: form.SmallestMu(),
		MaxSteps: maxSteps, Logger: task.Logger, Patient: form.Linear() && form.Quadratic(),
	}
	if stepper.System().Cheap() {
		goal.Accuracy = min(goal.Accuracy, thetaCheap)
	}
	if task.From.H > task.Negligible {
		goal.Residual = task.From.C
	}
	start := ipm.Start{
		Y: task.Multipliers.Y, Mu: c.firstMu(task), Reach: reach, Weights: c.weights,
		LowerDuals: c.lowerDuals, UpperDuals: c.upperDuals, Jumps: jumps,
	}
	c.program.Damping = 0
	if task.Carry || cpRegAll > 0 {
		c.program.Damping = cpReg * min(1, start.Mu)
	}
	if round >= 2 {
		start.Reach = 0 // every point of this path descends
	}
	stepper.Rule = ipm.Corrected
	spent := 0
	if newtonFirst > 0 && !c.confined && c.unbounded {
		c.cut(task, math.Inf(1), false)
		stepper.Begin(&c.program, &start)
		newton := goal
		newton.MaxSteps = 1
		arrival, err := centralpath.Walk(ctx, stepper, c.program.Target, &newton)
		if err == nil && arrival.Shift == 0 && (form.Quadratic() || c.length(task, stepper.X) <= task.Radius*newtonFirst) {
			return arrival, nil
		}
		spent = 1
	}
	c.cut(task, task.Radius, c.everywhere)
	stepper.Begin(&c.program, &start)
	arrival, err := centralpath.Walk(ctx, stepper, c.program.Target, &goal)
	arrival.Steps += spent
	return arrival, err
}

// unshift takes the force δ·W·d of the shift out of the step's multipliers. Left in,
// it enters the next Hessian, which then needs a larger shift, and so on.
func (c *CentralPath) unshift(task *Task, shift float64) {
	stepper := task.Form.Stepper()
	if task.Form.Linear() || !task.Carry {
		return
	}
	c.correction, c.residual = vec.Resize(c.correction, len(stepper.X)), vec.Resize(c.residual, len(stepper.Y))
	floats.Scale(shift, floats.MulTo(c.correction, c.weights, stepper.X))
	clear(c.residual)
	stepper.System().Solve(c.correction, c.residual, c.correction, c.residual)
	floats.SubTo(c.residual, stepper.Y, c.residual)
	floats.ScaleTo(c.residual, -1, c.residual)
	floats.AddScaled(c.residual, 2, stepper.Y)
	if vec.Norm(c.residual) < vec.Norm(stepper.Y) {
		copy(stepper.Y, c.residual)
	}
}

// firstMu estimates the μ of the Behling start without solving its ball problem:
// the mean over the variables of force × the way that the variable can be
// expected to go.
func (c *CentralPath) firstMu(task *Task) float64 {
	way := task.Radius
	if c.lastLength > 0 {
		way = min(way, c.lastLength)
	}
	form, z, sum := task.Form, task.From.X, 0.0
	for j, force := range c.reduced {
		room := z[j] - form.Lower[j]
		if force < 0 {
			room = form.Upper[j] - z[j]
		}
		sum += math.Abs(force) * min(room, way*c.size[j])
	}
	sum *= muShare
	if task.Carry {
		for i, residual := range task.From.C {
			sum += stakeShare * math.Abs(residual*task.Multipliers.Y[i])
		}
		sum += stakeShare * min(1e-2, task.From.H) * task.From.H
	}
	return max(sum/float64(len(z)), 10*form.SmallestMu())
}

// search tries the end of the walk, its correction, and then points on the way
// back to z, which lie on lower level sets of the barrier.
func (c *CentralPath) search(task *Task, length float64, report *Report) bool {
	t := 1.0
	for try := 0; try <= shorterMax; try++ {
		verdict := c.attempt(task, t)
		report.Action = "full"
		if verdict == forbidden && try == 0 && !task.Form.Linear() {
			report.Rejected++
			verdict, report.Action = c.correct(task), "corrected"
		}
		if verdict == accepted {
			if try > 0 {
				report.Action = "shortened"
			}
			c.accept(task, t, length, report)
			return true
		}
		report.Rejected++
		t *= c.retreat(t)
	}
	report.Action = "stuck"
	return false
}

func (c *CentralPath) accept(task *Task, t, length float64, report *Report) {
	stepper, multipliers := task.Form.Stepper(), &task.Multipliers
	before := max(1, vec.MaxAbs(multipliers.Y), vec.MaxAbs(task.Form.Gradient))
	if yJump > 0 && report.Shift > 0 && task.Carry && vec.MaxAbs(stepper.Y) > yJump*before {
		multipliers.Known = false
	}
	floats.Scale(1-t, multipliers.Y)
	floats.AddScaled(multipliers.Y, t, stepper.Y)
	stepper.BoundDuals(multipliers.Lower, multipliers.Upper)
	for j := range multipliers.Lower {
		// A side that the radius set has no multiplier in the problem.
		if c.program.Lower[j] > task.Form.Lower[j]-task.From.X[j] {
			multipliers.Lower[j] = 0
		}
		if c.program.Upper[j] < task.Form.Upper[j]-task.From.X[j] {
			multipliers.Upper[j] = 0
		}
	}
	task.Mu = stepper.Mu()
	report.Moved, report.Predicted, report.Ratio, report.Length = true, c.predicted, c.ratio, t*length

	c.confined = t < 1 || length > 0.7*task.Radius || report.Shift > 0
	switch {
	case length == 0:
	case t < 1:
		task.Radius = min(task.Radius, max(1.5*t*length, task.Radius/1e3))
	case c.ratio < 0.25:
		task.Radius = min(task.Radius, max(length/2, task.Radius/1e3))
	case c.ratio > 0.75:
		task.Radius = max(task.Radius, min(largestRadius, growth*length))
	}
	c.lastLength = 0
	for j, d := range stepper.X {
		c.lastLength = max(c.lastLength, t*math.Abs(d)/c.size[j])
	}
	c.lastLength = max(c.lastLength, vec.Epsilon)
}
