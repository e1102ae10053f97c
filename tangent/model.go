package tangent

import (
	"context"
	"errors"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"gonum.org/v1/gonum/floats"
)

const (
	// nearestBound is the least distance from a bound that the estimate of multipliers tells apart.
	nearestBound = 1e-8
	// The search for the Behling start begins at guessFactor times the largest force × room.
	guessFactor = 3
	// A continued path starts no lower than forceShare of the mean force × room, plus
	// residualShare of what the residual is worth, and never within aboveFloor of the smallest μ.
	forceShare, residualShare, aboveFloor = 0.3, 0.1, 10
)

// model is the quadratic program in the step d from z.
type model struct {
	program ipm.Program

	size, weights          []float64 // max(1, |z|), and its inverse square
	reduced                []float64 // ∇f + Jᵀy
	target, inside         []float64 // b, and a warm start
	lowerDuals, upperDuals []float64
	unbounded              bool // no variable has a bound
}

func (m *model) build(ctx context.Context, task *Task) error {
	form, z := task.Form, task.From
	for _, v := range [...]*[]float64{&m.size, &m.weights, &m.reduced, &m.lowerDuals, &m.upperDuals, &m.program.Lower, &m.program.Upper} {
		*v = vec.Resize(*v, len(z.X))
	}
	m.target, m.unbounded = vec.Resize(m.target, len(z.C)), true
	for j, x := range z.X {
		m.size[j] = max(1, math.Abs(x))
		m.weights[j] = 1 / (m.size[j] * m.size[j])
		m.unbounded = m.unbounded && math.IsInf(form.Lower[j], -1) && math.IsInf(form.Upper[j], 1)
	}
	if !task.Multipliers.Known {
		if err := m.estimateMultipliers(ctx, task); err != nil {
			return err
		}
	}
	form.Curvature(z, 1, task.Multipliers.Y)
	form.ReducedGradient(m.reduced, task.Multipliers.Y)
	p := &m.program
	p.Gradient, p.Hessian, p.LowRank, p.Jacobian, p.Target, p.Damping = form.Gradient, form.Hessian, form.LowRank, form.Jacobian, nil, 0
	if task.Carry {
		p.Target = floats.ScaleTo(m.target, -1, z.C)
	}
	return nil
}

// estimateMultipliers minimises ‖∇f + Jᵀy‖ in the metric of the barrier, where a
// variable near a bound hardly counts.
func (m *model) estimateMultipliers(ctx context.Context, task *Task) error {
	form, z, multipliers := task.Form, task.From.X, &task.Multipliers
	multipliers.Fit(form)
	multipliers.Known = true
	if len(multipliers.Y) == 0 || form.Linear() && m.unbounded {
		return nil
	}
	metric := m.lowerDuals
	for j, x := range z {
		room := min(m.size[j], x-form.Lower[j], form.Upper[j]-x)
		metric[j] = 1 / max(room*room, nearestBound*nearestBound)
	}
	floats.ScaleTo(m.reduced, -1, form.Gradient)
	err := project(ctx, form, metric, m.reduced, multipliers.Y)
	if vec.FirstNotFinite(multipliers.Y) >= 0 || vec.MaxAbs(multipliers.Y) > hugeMultiplier*max(1, vec.MaxAbs(form.Gradient)) {
		clear(multipliers.Y)
	}
	return err
}

// project replaces v by the d with metric∘d + Jᵀy = v and J d = 0. After a breakdown both are zero.
func project(ctx context.Context, form *standard.Form, metric, v, y []float64) error {
	system := form.Stepper().System()
	convex, err := system.Try(ctx, &ipm.Program{Gradient: v, Jacobian: form.Jacobian, Lower: form.Lower, Upper: form.Upper}, metric, nil, 0)
	if clear(y); convex {
		system.Solve(v, y, v, y)
	} else {
		clear(v)
	}
	return unlessBreakdown(err)
}

// unlessBreakdown drops the error that only means "no step".
func unlessBreakdown(err error) error {
	if errors.Is(err, ipm.ErrBreakdown) {
		return nil
	}
	return err
}

// cut sets the box of the step: the true bounds, cut by the radius. The model is
// exact in a variable that is not curved, so such a one needs no radius.
func (m *model) cut(task *Task, radius float64) {
	form, p := task.Form, &m.program
	for j, x := range task.From.X {
		p.Lower[j], p.Upper[j] = form.Lower[j]-x, form.Upper[j]-x
		m.lowerDuals[j], m.upperDuals[j] = task.Multipliers.Lower[j], task.Multipliers.Upper[j]
		if !form.Curved[j] {
			continue
		}
		limit := radius * m.size[j]
		if p.Lower[j] < -limit {
			p.Lower[j], m.lowerDuals[j] = -limit, 0
		}
		if p.Upper[j] > limit {
			p.Upper[j], m.upperDuals[j] = limit, 0
		}
	}
}

// weighForces multiplies each force by the room of its variable, which goes at most the given way.
// It returns the floor of μ for a path that goes on, and a guess at the μ of the Behling start.
func (m *model) weighForces(task *Task, way float64) (floor, guess float64) {
	form, z := task.Form, task.From
	for j, force := range m.reduced {
		ahead, behind := z.X[j]-form.Lower[j], form.Upper[j]-z.X[j]
		if force < 0 {
			ahead, behind = behind, ahead
		}
		work := math.Abs(force) * min(ahead, way*m.size[j])
		floor, guess = floor+forceShare*work, max(guess, min(work, math.Abs(force)*min(behind, math.MaxFloat64)))
	}
	for i := 0; task.Carry && i < len(z.C); i++ {
		floor += residualShare * math.Abs(z.C[i]*task.Multipliers.Y[i])
	}
	floor = max(floor/float64(len(z.X)), aboveFloor*form.SmallestMu())
	return floor, max(floor, guessFactor*guess)
}

// length measures a step in the norm of the radius.
func (m *model) length(task *Task, d []float64) float64 {
	curved, linear := 0.0, 0.0
	for j, size := range m.size {
		if length := math.Abs(d[j]) / size; task.Form.Curved[j] {
			curved = max(curved, length)
		} else {
			linear = max(linear, length)
		}
	}
	if curved == 0 {
		return linear
	}
	return curved
}
