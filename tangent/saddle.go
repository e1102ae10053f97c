package tangent

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// Round-off and the residuals of a solved point account for negative curvature up to the
	// share curvatureTolerance of the model's size, which is at least leastModel.
	curvatureTolerance, leastModel = 1e-7, 1e-3
	// The shift that inverse iteration needs is sought in up to maxShifts rises by shiftRise.
	maxShifts, shiftRise = 40, 5
	// Inverse iteration takes from leastSweeps to maxSweeps solves.
	leastSweeps, maxSweeps = 5, 60
	// heaviestBound keeps the weight of an active bound finite.
	heaviestBound = 1e20
	// An escape of length t keeps escapeKeep of each distance from a bound. It is corrected up to
	// maxBends times, and must then have H below escapeViolation·t².
	escapeKeep, maxBends, escapeViolation = 0.1, 4, 1e-3
)

// Examine checks the curvature at the KKT point task.From. It reports minimum
// when the model is convex along the active constraints. Otherwise it tries a
// direction of negative curvature, and reports Moved if that lowers the Lagrangian.
func (c *CentralPath) Examine(ctx context.Context, task *Task) (minimum bool, report Report, err error) {
	form := task.Form
	if !form.Exact() {
		return false, report, nil
	}
	if !form.HasObjective() || len(form.Hessian.Values) == 0 || c.convex && c.endsAt(task.From) {
		return true, report, nil
	}
	task.Carry, task.Multipliers.Known = false, true
	if err := c.build(ctx, task); err != nil || form.HessianFailed() {
		return false, report, err
	}
	sigma, system := c.lowerDuals, form.Stepper().System()
	for j, force := range c.reduced { // a variable that presses on a bound weighs force/distance
		distance, _ := original.Pressed(task.From.X[j], force, form.Lower[j], form.Upper[j])
		sigma[j] = min(heaviestBound, math.Abs(force)/distance)
	}
	shift := curvatureTolerance * max(vec.MaxAbs(form.Gradient), vec.MaxAbs(form.Hessian.Values), leastModel)
	for tries := 0; ; tries, shift = tries+1, shift*shiftRise {
		convex, err := system.Try(ctx, &c.program, sigma, c.weights, shift)
		if err != nil || convex && tries == 0 || tries > maxShifts {
			return convex && tries == 0, report, unlessBreakdown(err)
		} else if convex {
			break
		}
	}
	if report.Shift = shift; c.findNegativeCurvature(task, sigma) {
		c.escape(task, &report)
	}
	return false, report, nil
}

// findNegativeCurvature runs inverse iteration with the shifted factorisation,
// which brings out the lowest eigenvector on J d = 0, and leaves it in c.upperDuals.
func (c *CentralPath) findNegativeCurvature(task *Task, sigma []float64) bool {
	d, system := c.upperDuals, task.Form.Stepper().System()
	random := rand.New(rand.NewPCG(3, 4))
	for j := range d {
		d[j] = random.NormFloat64() * c.size[j]
	}
	for iteration := range maxSweeps {
		floats.Mul(d, c.weights)
		clear(c.target)
		system.Solve(d, c.target, d, c.target)
		length := c.length(task, d)
		if !(length > 0) || !vec.Finite(length) {
			return false
		}
		floats.Scale(1/length, d)
		c.measure(task, &c.program, d, task.Multipliers.Y)
		curvature := c.curvature
		for j, weight := range sigma {
			curvature += weight * d[j] * d[j]
		}
		if curvature < 0 && iteration+1 >= leastSweeps {
			return true
		}
	}
	return false
}

// worthwhileGain is the least fall of f for which a saddle is left.
func worthwhileGain(task *Task) float64 {
	return curvatureTolerance * max(math.Abs(task.From.F), leastModel*task.Form.ObjectiveUnit())
}

// escape tries ever shorter steps in both senses of the direction found.
func (c *CentralPath) escape(task *Task, report *Report) {
	form, z, x := task.Form, task.From, task.To
	for t := 0.5; -t*t*c.curvature/2 > worthwhileGain(task); t /= 4 {
		for _, sense := range [...]float64{t, -t} {
			form.Move(x, z.X, sense, c.d, escapeKeep)
			predicted := -t * t * c.curvature / 2
			if form.Evaluate(x) == nil && c.bendBack(task) && z.F-x.F-floats.Dot(c.y, x.C) >= poorModel*predicted &&
				x.F < z.F && x.H <= max(task.Negligible, escapeViolation*t*t) && form.Linearize(x) == nil {
				report.Moved, report.Action, report.Predicted, report.Length = true, "negative curvature", predicted, t
				task.Radius, c.trust = 2*t, trust{lastLength: t, confined: true, givenUp: true}
				return
			}
			report.Rejected++
			logRejection(task, poorEscape, t, math.NaN())
		}
	}
}

// bendBack brings task.To back to the constraints, and reports whether it stays defined.
func (c *CentralPath) bendBack(task *Task) bool {
	form, x := task.Form, task.To
	for range maxBends {
		if form.Settle(x); x.H <= task.Negligible {
			break
		}
		if clear(c.residual); !c.correct(task, c.residual, math.Inf(1)) || form.Evaluate(x) != nil {
			return false
		}
	}
	return true
}
