package tangent

import (
	"context"
	"errors"
	"math"

	"github.com/trilha-nlp/trilha/internal/tune"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"gonum.org/v1/gonum/floats"
)

var (
	swMu      = tune.F("swmu", 0.1)
	swKappa   = tune.F("swkappa", 10)
	swW       = tune.F("sww", 0)
	swSettle  = tune.F("swsettle", 0)
	swReg     = tune.F("swreg", 1e-10)
	swMin     = tune.F("swmin", 1e-7)
	swBack    = int(tune.F("swback", 14))
	swFall    = tune.F("swfall", 0.2)
	swSoc     = int(tune.F("swsoc", 2))
	swZ       = tune.F("swz", 1)
	swRaise   = tune.F("swraise", 10)
	swRaiseAt = tune.F("swraiseat", 0.02)
	swRaises  = int(tune.F("swraises", 4))

	swH        = tune.F("swh", 1)
	swG        = tune.F("swg", 0.01)
	swMuMax    = tune.F("swmumax", 1e4)
	swProx     = tune.F("swprox", 0.2)
	swProxFall = tune.F("swproxfall", 4)
	swJam      = int(tune.F("swjam", 1000))
	swJamAt    = tune.F("swjamat", 0.05)
	swLeap     = int(tune.F("swleap", 8))
)

// Stepwise is an optimality phase that linearises again after every step along
// the path, and keeps μ and the bound multipliers from one call to the next. It
// takes more evaluations than CentralPath, but no factorisation is spent on
// a model that does not hold. The filter must judge f + Task.Barrier × the barrier.
// The zero value is ready to use, by one solve at a time.
type Stepwise struct {
	model

	mu                                 float64 // 0 before the first step
	small                              float64 // below this H, a descending step must lower the barrier function
	proximal                           float64
	blocked, raises, jammed, shortened int
	diagonal, correction, residual     []float64
}

// Reset forgets the earlier steps, and keeps the memory.
func (s *Stepwise) Reset() {
	s.mu, s.proximal, s.jammed, s.shortened, s.blocked, s.raises = 0, 0, 0, 0, 0, 0
}

// Improve implements Phase.
func (s *Stepwise) Improve(ctx context.Context, task *Task) (Report, error) {
	report := Report{Action: "stuck", Steps: 1}
	form, multipliers := task.Form, &task.Multipliers
	known := multipliers.Known
	if s.jammed >= swJam && task.From.H > task.Negligible {
		s.jammed = 0
		return report, nil
	}
	task.Carry = true
	if err := s.build(ctx, task); err != nil {
		return report, err
	}
	if s.mu == 0 {
		s.mu, s.small = s.firstMu(task), 1e-4*max(1, task.From.H)
		if !known {
			vec.Fill(multipliers.Lower, swZ)
			vec.Fill(multipliers.Upper, swZ)
			known = true
		}
	}
	if s.blocked >= 3 && s.raises < swRaises && swRaise > 0 {
		s.mu, s.blocked, s.raises = s.mu*swRaise, 0, s.raises+1
	}
	s.cut(task, math.Inf(1), false)
	stepper := form.Stepper()
	start := ipm.Start{Y: multipliers.Y, Mu: s.mu, Reach: standard.BarrierReach, LowerDuals: s.lowerDuals, UpperDuals: s.upperDuals}
	if swW > 0 {
		start.Weights = s.weights
	}
	if known {
		start.Mu *= 1e-10
	}
	s.program.Damping = swReg * s.mu
	if s.program.Diagonal = nil; s.proximal > 0 {
		s.diagonal = vec.Resize(s.diagonal, len(s.weights))
		for j, w := range s.weights {
			if s.diagonal[j] = 0; form.Curved[j] {
				s.diagonal[j] = s.proximal * w
			}
		}
		s.program.Diagonal = s.diagonal
	}
	stepper.Rule = ipm.Aimed
	stepper.Begin(&s.program, &start)
	for s.mu > form.SmallestMu() && stepper.Deviation(s.mu) <= swKappa*s.mu {
		s.mu = max(form.SmallestMu(), min(swFall*s.mu, math.Pow(s.mu, 1.5)))
	}
	task.Mu, task.Barrier = s.mu, s.mu
	step, err := stepper.Step(ctx, s.mu)
	if report.Shift = step.Shift; err != nil {
		if errors.Is(err, ipm.ErrBreakdown) {
			err = nil
		}
		return report, err
	}
	t := s.search(task, step.Primal, &report)
	if s.blocked++; step.Primal > swRaiseAt {
		s.blocked = 0
	}
	if s.jammed++; t*step.Primal > swJamAt || t == 1 {
		s.jammed = 0
	}
	if s.shortened++; t == 1 {
		s.shortened = 0
	}
	if t < swProx {
		norm := 0.0
		for j, d := range stepper.X {
			if form.Curved[j] {
				norm += d * d * s.weights[j]
			}
		}
		force := math.Abs(floats.Dot(s.reduced, stepper.X) + s.mu*form.BarrierSlope(task.From.X, stepper.X))
		s.proximal = min(1e8, max(2*s.proximal, step.Primal*force/max(norm, 1e-300)*min(10, 0.5/max(t, 1e-3))))
		if t == 0 {
			s.proximal = 0
		}
	} else if t == 1 {
		if s.proximal /= swProxFall; s.proximal < 1e-3*s.mu {
			s.proximal = 0
		}
	}
	if t > 0 {
		floats.Scale(1-t, multipliers.Y)
		floats.AddScaled(multipliers.Y, t, stepper.Y)
		stepper.BoundDuals(multipliers.Lower, multipliers.Upper)
		report.Moved, report.Length, report.Ratio = true, t*s.length(task, stepper.X), t*step.Primal
	}
	return report, ctx.Err()
}

// firstMu grows with the residual and with what the objective can gain: under a
// barrier that is too weak for them, the bounds block every step.
func (s *Stepwise) firstMu(task *Task) float64 {
	n, gain := float64(len(s.size)), 0.0
	for j, g := range task.Form.Gradient {
		gain += math.Abs(g) * s.size[j]
	}
	return max(swMu, min(swMuMax, swH*task.From.H/math.Sqrt(n)), swG*gain/n)
}

// search halves the stepper's step until the point is accepted, and returns the
// fraction taken. The step is the given share of the Newton step.
func (s *Stepwise) search(task *Task, share float64, report *Report) float64 {
	form, z, x, d := task.Form, task.From, task.To, task.Form.Stepper().X
	base := z.F + s.mu*form.Barrier(z.X)
	slope := floats.Dot(form.Gradient, d) + s.mu*form.BarrierSlope(z.X, d)
	noise := 20 * vec.Epsilon * max(math.Abs(base), math.Abs(z.F))
	tiny := s.length(task, d) <= 100*vec.Epsilon*share
	accepted := func(t float64) bool {
		if form.Evaluate(x) != nil {
			return false
		}
		if s.shortened >= swLeap && x.H < 100*max(1, z.H) && form.Linearize(x) == nil {
			task.Barrier *= 1 + 1e-9
			task.Admit(x, task.Multipliers.Y)
			return true
		}
		if swSettle > 0 {
			form.Settle(x)
		}
		// Near feasibility a step that promises much descent must give some.
		descent := z.H <= task.Negligible || slope < 0 && z.H <= s.small && t*share*math.Pow(-slope/share, 2.3) > math.Pow(z.H, 1.1)
		slack := noise + vec.Norm(task.Multipliers.Y)*min(task.Negligible, max(z.H, x.H))
		if descent && !tiny && x.F+s.mu*form.Barrier(x.X) > base+1e-8*t*min(0, slope)+max(0, 2*t*slope)+slack {
			return false
		}
		return task.Admit(x, task.Multipliers.Y) && form.Linearize(x) == nil
	}
	for t, tries := 1.0, 0; tries <= swBack && (tries == 0 || t*share >= swMin); t, tries = t/2, tries+1 {
		form.Move(x, z.X, t, d, 0)
		if report.Action, report.Predicted = "full", -t*slope; accepted(t) {
			if tries > 0 {
				report.Action = "shortened"
			}
			return t
		}
		report.Rejected++
		for k, before := 0, math.Inf(1); tries == 0 && k < swSoc && x.H >= z.H*(1-share/2) && x.H < 0.99*before && !form.Linear(); k++ {
			if before = x.H; !s.correct(task, share) {
				break
			}
			if report.Action = "corrected"; accepted(t) {
				return t
			}
			report.Rejected++
		}
	}
	report.Action = "stuck"
	return 0
}

// correct bends task.To back to the residual that the linearisation promised.
func (s *Stepwise) correct(task *Task, share float64) bool {
	x, stepper := task.To, task.Form.Stepper()
	s.correction, s.residual = vec.Resize(s.correction, len(x.X)), vec.Resize(s.residual, len(x.C))
	floats.ScaleTo(s.residual, 1-share, task.From.C)
	floats.Sub(s.residual, x.C)
	clear(s.correction)
	stepper.System().Solve(s.correction, s.residual, s.correction, s.residual)
	if !(vec.Norm(s.correction) <= 2*vec.Norm(stepper.X)) {
		return false
	}
	task.Form.Move(x, x.X, 1, s.correction, 0.1)
	return true
}
