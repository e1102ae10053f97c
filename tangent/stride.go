package tangent

import (
	"context"
	"math"

	"github.com/trilha-nlp/trilha/centralpath"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
)

const (
	// With fewer variables and rows than leastToStride, whole walks cost little and end lower more often.
	leastToStride = 400
	// A stride is held by its barrier, so the radius starts out of its way.
	strideRadius = 1000
	// A stride has one point. It doubles, up to longestStride, while all but the share
	// exactEnough of the promised fall of H comes true.
	longestStride, exactEnough = 4, 0.02
	// A stride that leaves more than the share blockedLeft of the residual is blocked. The path then
	// starts anew with μ times blockedLift, and its rows are elastic from there on.
	blockedLeft, blockedLift = 0.95, 100
	// The same lift, up to maxLifts times, follows slowStrides in a row that leave more than slowLeft.
	slowLeft, slowStrides, maxLifts = 0.85, 3, 2
	// Elastic rows give way where the multipliers would change by stiffness times their norm.
	stiffness = 30
	// After more than maxCrawls strides in a row that promise to leave the share crawlLeft of H,
	// restoration takes over.
	crawlLeft, maxCrawls = 0.98, 10
	// A continued path keeps its duals, down to the share keptFloor of a walk's floor for μ. After a
	// stride that left more than shortLeft of the residual, or needed a shift, the share is raisedFloor.
	keptFloor, raisedFloor, shortLeft = 0.003, 0.3, 0.8
	// A shift keeps strides short, so the gap says little of what is left. It is lifted to gainsAhead
	// times the last gain.
	gainsAhead = 5
	// A stride lowers the barrier function, which the filter does not judge. Up to maxLeaps of them
	// in a run may pass the filter, if H stays below leapRise times what it was or was promised.
	// A model without bounds has no barrier, and no leaps.
	maxLeaps, leapRise = 30, 2
	// Over a step shorter than settledStep, the curvature is taken as constant.
	settledStep = 1e-3
)

// pace is the memory of the strides of a run. A stride is a carried walk of a point or a few,
// after which the model is built anew and the same path goes on. Far from the constraints their
// linearisation holds for little of the way, and often has no solution within the bounds.
type pace struct {
	points              int // 0 before the first stride
	slow, crawls        int // in a row
	lifts, leaps        int
	gain, left, startMu float64 // of the last stride: the fall of f, the share of its residual that it left, and its floor
	elastic             bool
	// convex says that the last one had a convex model, so near its end and under so weak a barrier
	// that Examine would find the same.
	convex bool
}

// strides reports whether a new model is worth more than another point on the old one.
func (c *CentralPath) strides(task *Task) bool {
	form := task.Form
	return task.Carry && !form.Linear() && form.Exact() && !form.Stepper().System().Cheap() &&
		len(form.Lower)+form.Jacobian.Rows >= leastToStride
}

func (c *CentralPath) stride(ctx context.Context, task *Task, continues bool) (Report, error) {
	var report Report
	if c.points == 0 {
		task.Radius, c.points = strideRadius, 1
	}
	lift := 1.0
	if c.slow >= slowStrides && c.lifts < maxLifts {
		continues, lift, c.slow, c.lifts = false, blockedLift, 0, c.lifts+1
	}
	arrival, err := c.setOut(ctx, task, continues, lift, &report)
	if c.slow++; c.left < slowLeft {
		c.slow = 0
	}
	if err == nil && c.left > blockedLeft && !c.elastic {
		c.elastic = true
		arrival, err = c.setOut(ctx, task, false, blockedLift, &report)
	}
	if report.Action = "blocked"; err != nil {
		return report, unlessBreakdown(err)
	}
	length := c.length(task, task.Form.Stepper().X)
	c.aim(task, &c.program, arrival.Stake)
	h, promised := task.From.H, vec.Norm(c.residual)
	if c.crawls++; promised < crawlLeft*h {
		c.crawls = 0
	} else if c.crawls > maxCrawls {
		c.crawls = 0
		return report, nil
	}
	if c.leaps < maxLeaps && !c.unbounded {
		c.leapCeiling = leapRise * max(h, promised)
	}
	t := c.search(task, &c.trial, &report)
	if c.leapCeiling = 0; t == 0 {
		c.refused(task, length)
		report.Action = "rejected"
		return report, ctx.Err()
	}
	if c.leapt {
		c.leaps, report.Action = c.leaps+1, "leap"
	}
	if c.points = min(longestStride, 2*c.points); t < 1 || task.To.H >= promised+exactEnough*(h-promised) {
		c.points = 1
	}
	c.convex = t == 1 && report.Shift == 0 && report.Start == "continued" && length < settledStep && max(task.Mu, c.startMu) < worthwhileGain(task)
	c.accept(task, t, length, &report)
	c.gain = min(c.predicted, task.From.F-task.To.F)
	return report, nil
}

// setOut leaves a stride in the stepper. A new path begins at lift times the usual μ.
func (c *CentralPath) setOut(ctx context.Context, task *Task, continues bool, lift float64, report *Report) (arrival centralpath.Arrival, err error) {
	stepper, start := task.Form.Stepper(), c.startAt(task)
	if c.elastic {
		c.loosenRows(task)
	}
	c.cut(task, task.Radius)
	floor, guess := c.weighForces(task, c.way(task))
	if stepper.Rule, start.Mu = ipm.Centred, lift*guess; continues {
		share := keptFloor
		if c.left > shortLeft || stepper.System().Shift() > 0 {
			share = raisedFloor
		}
		start.Mu = max(share*floor, aboveFloor*task.Form.SmallestMu())
		if stepper.System().Shift() > 0 {
			start.Mu = max(start.Mu, gainsAhead*c.gain/float64(len(c.size)))
		}
		if task.Mu == 0 { // the path is that of an earlier solve
			c.reopen(task, &start)
			c.points = warmPoints
		}
		c.startMu = start.Mu
		stepper.Begin(&c.program, &start)
		arrival, err = c.follow(ctx, task, "continued", c.points, report)
	} else {
		arrival, err = c.followFromBehling(ctx, task, &start, c.points, report)
	}
	c.left, _ = stepper.Left()
	return arrival, err
}

// strideFloor returns the least μ that a stride aims at. Below what the usual tolerance needs, the
// curvature of the active bounds swamps the model's in round-off, so μ falls only by endFall there.
func strideFloor(task *Task) float64 {
	// The verdict allows 1e-8 of the gradient for one product, and gapShare times 1e-8·|f| for their sum.
	// needed is a hundredth of that.
	const needed, endFall, gapShare = 1e-10, 0.2, 100
	worth := min(vec.MaxAbs(task.Form.Gradient), gapShare*math.Abs(task.From.F)/float64(len(task.From.X)))
	return min(needed*worth, endFall*task.Mu)
}

// loosenRows asks for c + J d = λ(y⁺ − y), which has a solution within any bounds. As in Wright,
// "Superlinear convergence of a stabilized SQP method to a degenerate solution", λ falls with
// the residual, so that the end stays fast.
func (m *model) loosenRows(task *Task) {
	y := task.Multipliers.Y
	m.program.Damping = task.From.H / (stiffness * max(vec.Norm(y), vec.Norm(task.Form.Gradient), 1))
	floats.AddScaled(floats.ScaleTo(m.target, -1, task.From.C), -m.program.Damping, y)
}
