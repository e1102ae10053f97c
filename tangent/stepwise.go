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
	// usualMu is the first μ unless the bounds block the first step.
	usualMu = 0.1
	// Within nearCentre·μ of the central point, μ falls by at least muFall.
	nearCentre, muFall = 10, 0.2
	// interiorShare·μ is the λ in c + J d = λ y. Where the constraints leave no
	// interior this opens one, and keeps the multipliers finite.
	interiorShare = 1e-10
	// Three steps in a row shorter than blockedStep raise μ, at most maxRaises times.
	blockedStep, maxRaises = 0.02, 4
)

// Stepwise is an optimality phase that linearises again after every step along
// the path, and keeps μ and the bound multipliers from one call to the next, as
// Wächter and Biegler do. It takes more evaluations than CentralPath, but spends no
// factorisation on a model that does not hold. It sets Task.Barrier, and always
// carries the residual. The zero value is ready to use, by one solve at a time.
type Stepwise struct {
	model
	line lineSearch

	mu float64 // 0 before the first step
	// proximal weighs a term ½‖D⁻¹d‖², which acts as a radius after short steps.
	proximal        float64
	diagonal        []float64
	blocked, raises int
}

// Reset forgets the earlier steps, and keeps the memory.
func (s *Stepwise) Reset() { s.mu, s.proximal, s.blocked, s.raises = 0, 0, 0, 0 }

// Improve implements Phase.
func (s *Stepwise) Improve(ctx context.Context, task *Task) (Report, error) {
	report := Report{Action: "stuck", Steps: 1}
	step, err := s.step(ctx, task)
	if report.Shift = step.Shift; err != nil {
		if errors.Is(err, ipm.ErrBreakdown) {
			err = nil
		}
		return report, err
	}
	if s.blocked++; step.Primal > blockedStep {
		s.blocked = 0
	}
	stepper, multipliers := task.Form.Stepper(), &task.Multipliers
	length := s.length(task, stepper.X)
	t := s.line.search(task, step.Primal, length, &report)
	logPoint(task, 1, task.Mu, step, report.Predicted)
	s.adaptProximal(task, t, step.Primal)
	if t > 0 {
		floats.Scale(1-t, multipliers.Y)
		floats.AddScaled(multipliers.Y, t, stepper.Y)
		stepper.BoundDuals(multipliers.Lower, multipliers.Upper)
		report.Moved, report.Length = true, t*length
	}
	return report, ctx.Err()
}

// step chooses μ, and leaves in the stepper the step toward its central point.
func (s *Stepwise) step(ctx context.Context, task *Task) (ipm.Step, error) {
	form, multipliers := task.Form, &task.Multipliers
	known, first := multipliers.Known, s.mu == 0
	task.Carry = true
	if err := s.build(ctx, task); err != nil {
		return ipm.Step{}, err
	}
	switch {
	case first:
		s.mu, known = usualMu, true
		s.line.reset(task.From)
		vec.Fill(multipliers.Lower, 1)
		vec.Fill(multipliers.Upper, 1)
	case s.blocked >= 3 && s.raises < maxRaises:
		s.mu, s.blocked, s.raises = max(10*s.mu, s.fittingMu(task)), 0, s.raises+1
	}
	s.cut(task, math.Inf(1), false)
	s.addProximal(task)
	s.program.Damping = interiorShare * s.mu
	if len(multipliers.Y) > len(s.size) {
		// Surplus rows are dependent, and their round-off would pass for negative curvature.
		anchor := 1e-8 * math.Pow(s.mu, 0.25)
		s.program.Damping += anchor
		floats.AddScaled(s.program.Target, -anchor, multipliers.Y)
	}
	start := ipm.Start{Y: multipliers.Y, Mu: s.mu, Reach: standard.BarrierReach, LowerDuals: s.lowerDuals, UpperDuals: s.upperDuals}
	if known {
		start.Mu *= 1e-10 // only a floor for the multipliers of the last step
	}
	stepper := form.Stepper()
	stepper.Rule = ipm.Aimed
	stepper.Begin(&s.program, &start)
	for s.mu > form.SmallestMu() && stepper.Deviation(s.mu) <= nearCentre*s.mu {
		s.mu = max(form.SmallestMu(), min(muFall*s.mu, math.Pow(s.mu, 1.5)))
	}
	step, err := stepper.Step(ctx, s.mu)
	if first && err == nil && step.Primal < blockedStep && s.fittingMu(task) > 3*s.mu {
		s.mu = s.fittingMu(task)
		stepper.Begin(&s.program, &start)
		step, err = stepper.Step(ctx, s.mu)
	}
	task.Mu, task.Barrier = s.mu, s.mu
	return step, err
}

// fittingMu grows with the residual and with what the objective can gain: under a
// barrier that is too weak for them, the bounds block every step.
func (s *Stepwise) fittingMu(task *Task) float64 {
	n, gain := float64(len(s.size)), 0.0
	for j, g := range task.Form.Gradient {
		gain += math.Abs(g) * s.size[j]
	}
	return max(min(1e4, task.From.H/math.Sqrt(n)), 0.01*gain/n)
}

func (s *Stepwise) addProximal(task *Task) {
	s.diagonal = vec.Resize(s.diagonal, len(s.weights))
	if s.program.Diagonal = nil; s.proximal == 0 {
		return
	}
	for j, weight := range s.weights {
		if s.diagonal[j] = 0; task.Form.Curved[j] {
			s.diagonal[j] = s.proximal * weight
		}
	}
	s.program.Diagonal = s.diagonal
}

// adaptProximal answers a step that was cut to the fraction t with the curvature that
// would have made it about that short. The step is the given share of Newton's.
func (s *Stepwise) adaptProximal(task *Task, t, share float64) {
	switch {
	case t == 0:
		s.proximal = 0
	case t < 0.2:
		d, norm := task.Form.Stepper().X, 1e-300
		for j, curved := range task.Form.Curved {
			if curved {
				norm += d[j] * d[j] * s.weights[j]
			}
		}
		slope := math.Abs(floats.Dot(s.reduced, d) + s.mu*task.Form.BarrierSlope(task.From.X, d))
		s.proximal = min(1e8, max(2*s.proximal, share*slope/norm*min(10, 0.5/t)))
	case t == 1:
		if s.proximal /= 4; s.proximal < 1e-3*s.mu {
			s.proximal = 0
		}
	}
}
