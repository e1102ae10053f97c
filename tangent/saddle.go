package tangent

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
)

// curvatureTolerance is the negative curvature, relative to the model's size,
// that round-off and the residuals of a solved point can account for.
const curvatureTolerance = 1e-7

// Examine checks the curvature at the KKT point task.From. It reports minimum
// when the model is convex along the active constraints. Otherwise it tries a
// direction of negative curvature, and reports Moved if that lowers the Lagrangian.
func (c *CentralPath) Examine(ctx context.Context, task *Task) (minimum bool, report Report, err error) {
	form := task.Form
	if !form.Exact() {
		return false, report, nil
	}
	if !form.HasObjective() || len(form.Hessian.Values) == 0 {
		return true, report, nil
	}
	task.Carry, task.Multipliers.Known = false, true
	if err := c.build(ctx, task); err != nil || form.HessianFailed() {
		return false, report, err
	}
	sigma, system := c.activeWeights(task), form.Stepper().System()
	shift := curvatureTolerance * max(vec.MaxAbs(form.Gradient), vec.MaxAbs(form.Hessian.Values), 1e-3)
	for tries := 0; ; tries++ {
		convex, err := system.Try(ctx, &c.program, sigma, c.weights, shift)
		if errors.Is(err, ipm.ErrBreakdown) || tries > 40 {
			return false, report, nil
		}
		if err != nil || convex && tries == 0 {
			return convex, report, err
		}
		if convex {
			break
		}
		shift *= 5
	}
	report.Shift = shift
	if c.findNegativeCurvature(task, sigma) {
		c.escape(task, &report)
	}
	return false, report, nil
}

// activeWeights returns force/distance for each variable that presses on a bound,
// and much more where the force clearly exceeds the distance.
func (c *CentralPath) activeWeights(task *Task) []float64 {
	form, sigma := task.Form, c.lowerDuals
	for j, force := range c.reduced {
		distance := task.From.X[j] - form.Lower[j]
		if force < 0 {
			distance = form.Upper[j] - task.From.X[j]
		}
		sigma[j] = min(1e20, math.Abs(force)/distance)
	}
	return sigma
}

// findNegativeCurvature runs inverse iteration with the shifted factorisation,
// which brings out the lowest eigenvector on J d = 0, and leaves it in c.upperDuals.
func (c *CentralPath) findNegativeCurvature(task *Task, sigma []float64) bool {
	d, system := c.upperDuals, task.Form.Stepper().System()
	random := rand.New(rand.NewPCG(3, 4))
	for j := range d {
		d[j] = random.NormFloat64() * c.size[j]
	}
	for iteration := range 60 {
		floats.Mul(d, c.weights)
		clear(c.target)
		system.Solve(d, c.target, d, c.target)
		length := c.length(task, d)
		if !(length > 0) || !vec.Finite(length) {
			return false
		}
		floats.Scale(1/length, d)
		c.along(task, &c.program, d, task.Multipliers.Y)
		curvature := c.curvature
		for j, weight := range sigma {
			curvature += weight * d[j] * d[j]
		}
		if curvature < 0 && iteration >= 4 {
			return true
		}
	}
	return false
}

// escape tries ever shorter steps in both senses of the direction found.
func (c *CentralPath) escape(task *Task, report *Report) {
	form, z, x := task.Form, task.From, task.To
	worthwhile := 1e-7 * max(math.Abs(z.F), 1e-3*form.ObjectiveUnit())
	for t := 0.5; -t*t*c.curvature/2 > worthwhile; t /= 4 {
		for _, sense := range [...]float64{t, -t} {
			form.Move(x, z.X, sense, c.d, 0.1)
			predicted := -t * t * c.curvature / 2
			if form.Evaluate(x) == nil && c.bendBack(task) && z.F-x.F-floats.Dot(c.y, x.C) >= 0.25*predicted &&
				x.F < z.F && x.H <= max(task.Negligible, 1e-3*t*t) && form.Linearize(x) == nil {
				report.Moved, report.Action, report.Predicted, report.Length = true, "negative curvature", predicted, t
				task.Radius, c.lastLength, c.confined = 2*t, t, true
				return
			}
			report.Rejected++
		}
	}
}

// bendBack brings task.To back to the constraints, and reports whether it stays defined.
func (c *CentralPath) bendBack(task *Task) bool {
	form, x := task.Form, task.To
	for range 4 {
		if form.Settle(x); x.H <= task.Negligible {
			break
		}
		floats.ScaleTo(c.residual, -1, x.C)
		clear(c.correction)
		form.Stepper().System().Solve(c.correction, c.residual, c.correction, c.residual)
		if vec.FirstNotFinite(c.correction) >= 0 {
			return false
		}
		form.Move(x, x.X, 1, c.correction, 0.1)
		if form.Evaluate(x) != nil {
			return false
		}
	}
	return true
}
