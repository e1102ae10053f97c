package tangent

import (
	"cmp"
	"context"
	"math"

	"github.com/trilha-nlp/trilha/centralpath"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
)

const (
	// maxRounds bounds the walks of one call, and maxSteps the points of one walk.
	maxRounds, maxSteps = 12, 25
	// A walk ends when the gap is this share of the gain. Cheap factorisations buy a
	// better step, which saves evaluations.
	usualAccuracy, cheapAccuracy = 0.3, 0.1
	// A carried step is tried if it leaves at most this share of the linearised residual.
	usefulLeft = 0.7
	// A multiplier explodes if one step takes it above explosion times the last, and
	// hugeMultiplier times the gradient. It would spoil the next Hessian, and so grow again.
	explosion, hugeMultiplier = 10, 1e4
)

// CentralPath is the solver's optimality phase. It minimises the Lagrangian's
// quadratic model on the true box cut by the radius, by walking the central path
// out from z. Where factorisations are costly, a carried walk is short, and may leap to a
// point that Task.Admit refuses. The zero value is ready to use, by one solve at a time.
type CentralPath struct {
	model
	trial
	trust
	pace
	behling centralpath.Behling
}

// Reset forgets the earlier steps, and keeps the memory.
func (c *CentralPath) Reset() { c.trust, c.pace = trust{}, pace{} }

// Improve implements Phase.
func (c *CentralPath) Improve(ctx context.Context, task *Task) (Report, error) {
	report, continues := Report{Action: "stuck"}, c.continues(task)
	c.convex = false
	if err := c.build(ctx, task); err != nil {
		return report, err
	}
	stepper := task.Form.Stepper()
	if task.Radius = max(task.Radius, leastRadius); c.strides(task) {
		return c.stride(ctx, task, continues)
	}
	for round := 0; round < maxRounds && task.Radius > smallestRadius; round++ {
		arrival, err := c.walk(ctx, task, continues && round == 0, &report)
		if unlessBreakdown(err) != nil {
			return report, err
		}
		if left, _ := stepper.Left(); task.Carry && (err != nil || arrival.Blocked && left > usefulLeft) {
			report.Action = "blocked"
			break
		}
		length := task.Radius
		if err == nil {
			length = c.length(task, stepper.X)
			c.aim(task, &c.program, arrival.Stake)
			if t := c.search(task, &c.trial, &report); t > 0 {
				c.accept(task, t, length, &report)
				return report, nil
			}
		}
		if c.refused(task, length); task.Carry {
			report.Action = "rejected"
			break
		}
	}
	return report, ctx.Err()
}

// walk leaves a step in the stepper. It begins at the Behling start, unless it goes on
// along the last path of a box with bounds, or the model has no bounds and its Newton step is within the radius.
func (c *CentralPath) walk(ctx context.Context, task *Task, continues bool, report *Report) (arrival centralpath.Arrival, err error) {
	form, stepper := task.Form, task.Form.Stepper()
	start := c.startAt(task)
	stepper.Rule, start.Jumps = ipm.Corrected, 1
	if !c.confined && c.unbounded {
		c.cut(task, math.Inf(1))
		stepper.Begin(&c.program, &start)
		arrival, err = c.follow(ctx, task, "newton", 1, report)
		if err == nil && arrival.Shift == 0 && (form.Quadratic() || c.length(task, stepper.X) <= task.Radius) {
			return arrival, nil
		}
	}
	c.cut(task, task.Radius)
	floor, guess := c.weighForces(task, c.way(task))
	if start.Mu = floor; continues && !c.unbounded {
		stepper.Begin(&c.program, &start)
		return c.follow(ctx, task, "continued", cmp.Or(c.span, maxSteps), report)
	}
	start.Mu = guess
	return c.followFromBehling(ctx, task, &start, maxSteps, report)
}

func (c *CentralPath) startAt(task *Task) ipm.Start {
	return ipm.Start{Y: task.Multipliers.Y, Reach: 1, Weights: c.weights, LowerDuals: c.lowerDuals, UpperDuals: c.upperDuals}
}

func (c *CentralPath) followFromBehling(ctx context.Context, task *Task, start *ipm.Start, steps int, report *Report) (centralpath.Arrival, error) {
	report.Start = "behling"
	if err := c.behling.Begin(ctx, task.Form.Stepper(), &c.program, start); err != nil {
		return centralpath.Arrival{}, err
	}
	report.Steps++
	return c.follow(ctx, task, report.Start, steps, report)
}

// follow takes at most the given steps along the path that the stepper has begun.
func (c *CentralPath) follow(ctx context.Context, task *Task, start string, steps int, report *Report) (centralpath.Arrival, error) {
	goal := goalOf(task)
	goal.MaxSteps = steps
	if task.Form.Stepper().Rule == ipm.Centred {
		goal.SmallestMu = max(goal.SmallestMu, strideFloor(task))
	}
	arrival, err := centralpath.Walk(ctx, task.Form.Stepper(), c.program.Target, &goal)
	report.Start, report.Shift = start, arrival.Shift
	report.Steps, report.Longest = report.Steps+arrival.Steps, report.Longest+arrival.Longest
	return arrival, err
}

func goalOf(task *Task) centralpath.Goal {
	goal := centralpath.Goal{Accuracy: min(usualAccuracy, math.Sqrt(task.Error)), SmallestMu: task.Form.SmallestMu(), Logger: task.Logger}
	if task.Form.Stepper().System().Cheap() {
		goal.Accuracy = min(goal.Accuracy, cheapAccuracy)
	}
	if task.Form.Quadratic() {
		goal.Accuracy = 0 // the model is exact
	}
	if task.From.H > task.Negligible {
		goal.Residual = task.From.C
	}
	return goal
}

// accept takes the share t of the stepper's step, whose length is given.
func (c *CentralPath) accept(task *Task, t, length float64, report *Report) {
	form, stepper, multipliers := task.Form, task.Form.Stepper(), &task.Multipliers
	if task.Carry && vec.MaxAbs(stepper.Y) > max(explosion*vec.MaxAbs(multipliers.Y), hugeMultiplier*max(1, vec.MaxAbs(form.Gradient))) {
		multipliers.Known = false
	}
	takeMultipliers(task, t)
	moved := vec.Epsilon
	for j, z := range task.From.X {
		// A side that the radius set has no multiplier in the problem.
		if c.program.Lower[j] > form.Lower[j]-z {
			multipliers.Lower[j] = 0
		}
		if c.program.Upper[j] < form.Upper[j]-z {
			multipliers.Upper[j] = 0
		}
		moved = max(moved, t*math.Abs(stepper.X[j])/c.size[j])
	}
	task.Mu = stepper.Mu()
	report.Moved, report.Predicted, report.Ratio, report.Length = true, c.predicted, c.ratio, t*length
	c.accepted(task, t, length, moved, report)
}

// takeMultipliers moves those of the rows by the share t of the stepper's step.
func takeMultipliers(task *Task, t float64) {
	stepper, multipliers := task.Form.Stepper(), &task.Multipliers
	floats.Scale(1-t, multipliers.Y)
	floats.AddScaled(multipliers.Y, t, stepper.Y)
	stepper.BoundDuals(multipliers.Lower, multipliers.Upper)
}
