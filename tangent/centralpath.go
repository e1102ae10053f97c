package tangent

import (
	"context"
	"errors"
	"math"

	"github.com/trilha-nlp/trilha/centralpath"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
)

const (
	// maxRounds bounds the walks of one call; each has at most half the radius of the last.
	maxRounds = 12
	// maxSteps bounds the points of one walk, and maxRetreats the shorter trials after it.
	maxSteps, maxRetreats = 25, 2
	// Each call starts with at least leastRadius, so that one bad model is forgotten.
	smallestRadius, leastRadius, largestRadius = 1e-14, 1e-6, 1e20
	// A walk ends when the gap is this share of the gain. Cheap factorisations buy a
	// better step, which saves evaluations.
	usualAccuracy, cheapAccuracy = 0.3, 0.1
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
	task.Radius = max(task.Radius, leastRadius)
	for round := 0; round < maxRounds && task.Radius > smallestRadius; round++ {
		c.everywhere = round >= 3
		arrival, err := c.walk(ctx, task, round)
		report.Steps, report.Shift = report.Steps+arrival.Steps, arrival.Shift
		if err != nil && !errors.Is(err, ipm.ErrBreakdown) {
			return report, err
		}
		arrived := !errors.Is(err, ipm.ErrBreakdown)
		if task.Carry && (arrival.Blocked || !arrived) {
			report.Action = "blocked"
			break
		}
		length := task.Radius
		if arrived {
			length = c.aim(task, &c.program, arrival)
			if c.search(task, length, &report) {
				return report, nil
			}
		}
		task.Radius, c.confined = min(task.Radius/2, max(task.Radius/1e3, length/8)), true
		if task.Carry {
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
		Accuracy: min(usualAccuracy, math.Sqrt(task.Error)), SmallestMu: form.SmallestMu(),
		MaxSteps: maxSteps, Logger: task.Logger, Patient: form.Linear() && form.Quadratic(),
	}
	if stepper.System().Cheap() {
		goal.Accuracy = min(goal.Accuracy, cheapAccuracy)
	}
	if task.From.H > task.Negligible {
		goal.Residual = task.From.C
	}
	start := ipm.Start{
		Y: task.Multipliers.Y, Mu: c.firstMu(task), Reach: 1, Weights: c.weights,
		LowerDuals: c.lowerDuals, UpperDuals: c.upperDuals, Jumps: 1,
	}
	if round >= 2 {
		start.Reach = 0 // every point of this path descends
	}
	stepper.Rule = ipm.Corrected
	spent := 0
	if !c.confined && c.unbounded {
		c.cut(task, math.Inf(1), false)
		stepper.Begin(&c.program, &start)
		newton := goal
		newton.MaxSteps = 1
		arrival, err := centralpath.Walk(ctx, stepper, c.program.Target, &newton)
		if err == nil && arrival.Shift == 0 && (form.Quadratic() || c.length(task, stepper.X) <= task.Radius) {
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
	sum *= 0.3
	if task.Carry {
		for i, residual := range task.From.C {
			sum += 0.1 * math.Abs(residual*task.Multipliers.Y[i])
		}
		sum += 0.1 * min(1e-2, task.From.H) * task.From.H
	}
	return max(sum/float64(len(z)), 10*form.SmallestMu())
}

// search tries the end of the walk, its correction, and then points on the way
// back to z, which lie on lower level sets of the barrier.
func (c *CentralPath) search(task *Task, length float64, report *Report) bool {
	t := 1.0
	for try := 0; try <= maxRetreats; try++ {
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
	// Multipliers that explode spoil the next Hessian and the next μ, and so grow again.
	if task.Carry && vec.MaxAbs(stepper.Y) > max(10*vec.MaxAbs(multipliers.Y), 1e4*max(1, vec.MaxAbs(task.Form.Gradient))) {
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
		task.Radius = max(task.Radius, min(largestRadius, 3*length))
	}
	c.lastLength = 0
	for j, d := range stepper.X {
		c.lastLength = max(c.lastLength, t*math.Abs(d)/c.size[j])
	}
	c.lastLength = max(c.lastLength, vec.Epsilon)
}
