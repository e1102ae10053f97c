package tangent

import (
	"context"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"gonum.org/v1/gonum/floats"
)

const (
	// μ starts at usualMu. Within nearCentre·μ of the central point it falls to muFall·μ,
	// or to the power muPower if that is less. Known duals are lifted to dualFloor·μ only.
	usualMu, nearCentre, muFall, muPower, dualFloor = 0.1, 10, 0.2, 1.5, 1e-10
	// interiorShare·μ is the λ in c + J d = λ y. Where the constraints leave no
	// interior this opens one, and keeps the multipliers finite.
	interiorShare = 1e-10
	// blockedLimit steps in a row shorter than blockedStep raise μ, at most maxRaises times: by the
	// factor muRise, to the mean residual up to largestMu, or to gainShare of the mean gain in f.
	blockedStep, blockedLimit, maxRaises, muRise, largestMu, gainShare = 0.02, 3, 4, 10, 1e4, 0.01
	// A step is halved at most maxHalvings times, and not below shortestStep of Newton's.
	// From a feasible point, the share armijo of its slope must come true.
	maxHalvings, shortestStep, armijo = 14, 1e-7, 1e-8
	// leapAfter shortened steps in a row suggest that the filter refuses steps which
	// raise both measures on their way to a solution. They are then taken regardless,
	// up to leapViolation times H, or 1.
	leapAfter, leapViolation = 8, 100
	// A step cut below shortStep raises the proximal weight, by at most steepestRise times the
	// step's own curvature and up to largestProximal. Below the share idleProximal of μ it is dropped.
	shortStep, steepestRise, largestProximal, idleProximal = 0.2, 10, 1e8, 1e-3
)

// Stepwise is an optimality phase that linearises again after every step along
// the path, and keeps μ and the bound multipliers from one call to the next, as
// Wächter and Biegler do. It takes more evaluations than CentralPath, but spends no
// factorisation on a model that does not hold. Some minimax fits, process models and
// quasi-Newton runs are solved only this way. It sets Task.Barrier, always carries the
// residual, and after many shortened steps may leap to a point that Task.Admit refuses.
// The zero value is ready to use, by one solve at a time.
type Stepwise struct {
	model
	searcher

	mu float64 // 0 before the first step
	// proximal weighs a term ½‖D⁻¹d‖², which acts as a radius after short steps.
	proximal                   float64
	diagonal                   []float64
	blocked, raises, shortened int

	base, slope float64 // of φ = f + μ·Form.Barrier along the step
	share       float64 // of the Newton step, which the bounds left
}

// Reset forgets the earlier steps, and keeps the memory.
func (s *Stepwise) Reset() { s.mu, s.proximal, s.blocked, s.raises, s.shortened = 0, 0, 0, 0, 0 }

// Improve implements Phase.
func (s *Stepwise) Improve(ctx context.Context, task *Task) (Report, error) {
	report := Report{Action: "stuck", Steps: 1}
	step, err := s.step(ctx, task)
	if report.Shift = step.Shift; err != nil {
		return report, unlessBreakdown(err)
	}
	if s.blocked++; step.Primal > blockedStep {
		s.blocked = 0
	}
	form, z, d := task.Form, task.From, task.Form.Stepper().X
	s.along(d, task.Multipliers.Y)
	s.base, s.share = z.F+s.mu*form.Barrier(z.X), step.Primal
	s.slope = floats.Dot(form.Gradient, d) + s.mu*form.BarrierSlope(z.X, d)
	if s.leapCeiling = 0; s.shortened >= leapAfter {
		s.leapCeiling = leapViolation * max(1, z.H)
		task.Barrier = math.Nextafter(s.mu, 0) // a new weight empties the filter
	}
	t := s.search(task, s, &report)
	if s.shortened++; t == 1 {
		s.shortened = 0
	}
	if s.leapCeiling > 0 && t > 0 {
		report.Action = "leap"
	}
	logPoint(task, 1, s.mu, step, -s.slope)
	if s.adaptProximal(task, t); t > 0 {
		takeMultipliers(task, t)
	}
	report.Moved, report.Predicted, report.Ratio, report.Length = t > 0, -s.slope, s.ratio, t*s.length(task, d)
	return report, ctx.Err()
}

// falls leaves an infeasible point to the filter alone.
func (s *Stepwise) falls(task *Task, t float64) bool {
	rise := task.To.F + s.mu*task.Form.Barrier(task.To.X) - s.base
	s.ratio = rise / (t * s.slope)
	return task.From.H > task.Negligible || rise <= t*max(armijo*s.slope, 2*s.slope)+s.noise(task, max(math.Abs(s.base), math.Abs(task.From.F)))
}

func (s *Stepwise) shorten(t float64, tries int) float64 {
	if tries > maxHalvings || t/2*s.share < shortestStep {
		return 0
	}
	return t / 2
}

// step chooses μ, and leaves in the stepper the step toward its central point.
func (s *Stepwise) step(ctx context.Context, task *Task) (ipm.Step, error) {
	form, multipliers, stepper := task.Form, &task.Multipliers, task.Form.Stepper()
	known := multipliers.Known
	task.Carry = true
	if err := s.build(ctx, task); err != nil {
		return ipm.Step{}, err
	}
	switch {
	case s.mu == 0:
		s.mu, s.blocked, known = usualMu, blockedLimit-1, true // a blocked first step is enough
		vec.Fill(multipliers.Lower, 1)
		vec.Fill(multipliers.Upper, 1)
	case s.blocked >= blockedLimit && s.raises < maxRaises:
		s.mu, s.blocked, s.raises = s.raisedMu(task), 0, s.raises+1
	}
	s.cut(task, math.Inf(1))
	s.addProximal(task)
	s.program.Damping = interiorShare * s.mu
	start := ipm.Start{Y: multipliers.Y, Mu: s.mu, Reach: standard.BarrierReach, LowerDuals: s.lowerDuals, UpperDuals: s.upperDuals}
	if known {
		start.Mu *= dualFloor
	}
	stepper.Rule = ipm.Aimed
	stepper.Begin(&s.program, &start)
	for s.mu > form.SmallestMu() && stepper.Deviation(s.mu) <= nearCentre*s.mu {
		s.mu = max(form.SmallestMu(), min(muFall*s.mu, math.Pow(s.mu, muPower)))
	}
	task.Mu, task.Barrier = s.mu, s.mu
	return stepper.Step(ctx, s.mu)
}

// raisedMu grows with the residual and with what the objective can gain: under a
// barrier that is too weak for them, the bounds block every step.
func (s *Stepwise) raisedMu(task *Task) float64 {
	n, gain := float64(len(s.size)), 0.0
	for j, g := range task.Form.Gradient {
		gain += math.Abs(g) * s.size[j]
	}
	return max(muRise*s.mu, min(largestMu, task.From.H/math.Sqrt(n)), gainShare*gain/n)
}

func (s *Stepwise) addProximal(task *Task) {
	s.diagonal = vec.Resize(s.diagonal, len(s.weights))
	for j, weight := range s.weights {
		if s.diagonal[j] = 0; task.Form.Curved[j] {
			s.diagonal[j] = s.proximal * weight
		}
	}
	s.program.Diagonal = s.diagonal
}

// adaptProximal answers a step that was cut to the share t with the curvature that
// would have made it about that short.
func (s *Stepwise) adaptProximal(task *Task, t float64) {
	switch {
	case t == 0 || t == 1 && s.proximal/4 < idleProximal*s.mu:
		s.proximal = 0
	case t == 1:
		s.proximal /= 4
	case t < shortStep:
		norm := math.SmallestNonzeroFloat64
		for j, curved := range task.Form.Curved {
			if curved {
				norm += s.d[j] * s.d[j] * s.weights[j]
			}
		}
		slope := math.Abs(floats.Dot(s.reduced, s.d) + s.mu*task.Form.BarrierSlope(task.From.X, s.d))
		s.proximal = min(largestProximal, max(2*s.proximal, s.share*slope/norm*min(steepestRise, 1/(2*t))))
	}
}
