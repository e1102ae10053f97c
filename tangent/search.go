package tangent

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// A correction may be longestCorrection times the step, and keeps the share
	// correctionKeep of each distance from a bound.
	longestCorrection, correctionKeep = 2, 0.03
	// roundOff is the relative noise in a difference of two values of f.
	roundOff = 20 * vec.Epsilon
	// programRoundOff is that of a function without a Hessian, which is often a plain sum over a million rows.
	programRoundOff = 2000 * vec.Epsilon
)

// verdict is the outcome of one trial point, worded for the log.
type verdict string

const (
	accepted  verdict = "accepted"
	undefined verdict = "undefined"
	forbidden verdict = "filter"
	poorRatio verdict = "ratio"

	poorEscape verdict = "saddle"
)

// descent is what a phase asks of a trial point, besides the filter's consent or a leap.
type descent interface {
	// falls judges the evaluated task.To, at the share t of the step.
	falls(task *Task, t float64) bool
	// shorten returns the share to try after t, or 0 to give up.
	shorten(t float64, tries int) float64
}

// searcher tries points along the step d, whose multipliers are y.
type searcher struct {
	d, y                 []float64
	ratio                float64 // of the last point judged
	leapCeiling          float64 // below this H neither the filter nor its cap on H has a say
	leapt                bool    // and it would have refused the last point judged
	elastic              bool    // the step is not meant to meet the linearised rows
	correction, residual []float64
}

func (s *searcher) along(d, y []float64) {
	s.d, s.y = d, y
	s.correction, s.residual = vec.Resize(s.correction, len(d)), vec.Resize(s.residual, len(y))
}

// search tries the whole step, its correction if the filter alone refuses it, and then points on the
// line back to z. It returns the share of the step that it took, or 0.
func (s *searcher) search(task *Task, rule descent, report *Report) float64 {
	report.Action = "full"
	for t, tries := 1.0, 1; t > 0; t, tries = rule.shorten(t, tries), tries+1 {
		task.Form.Move(task.To, task.From.X, t, s.d, 0)
		outcome := s.judge(task, rule, t, report)
		if outcome == forbidden && t == 1 && !task.Form.Linear() {
			if s.correct(task, s.intendedResidual(task), longestCorrection*vec.MaxAbs(s.d)) {
				outcome, report.Action = s.judge(task, rule, t, report), "corrected"
			}
		}
		if outcome == accepted {
			return t
		}
		report.Action = "shortened"
	}
	report.Action = "stuck"
	return 0
}

// judge evaluates task.To, and records a refusal.
func (s *searcher) judge(task *Task, rule descent, t float64, report *Report) verdict {
	form, x, outcome := task.Form, task.To, undefined
	switch s.ratio = math.NaN(); {
	case form.Evaluate(x) != nil:
	case !rule.falls(task, t):
		outcome = poorRatio
	case !s.admits(task):
		outcome = forbidden
	case form.Linearize(x) == nil:
		return accepted
	}
	report.Rejected++
	logRejection(task, outcome, t, s.ratio)
	return outcome
}

func (s *searcher) admits(task *Task) bool {
	s.leapt = !task.Admit(task.To, s.y)
	return !s.leapt || task.To.H < s.leapCeiling
}

// intendedResidual returns what the whole step should leave of c, in s.residual.
func (s *searcher) intendedResidual(task *Task) []float64 {
	if s.elastic {
		return s.residual // c + J d
	}
	left := 0.0
	if task.Carry {
		left, _ = task.Form.Stepper().Left()
	}
	return floats.ScaleTo(s.residual, left, task.From.C)
}

// logRejection records the trial point task.To, which lay at the fraction t of its step.
func logRejection(task *Task, reason verdict, t, ratio float64) {
	if task.Logger != nil {
		task.Logger.Debug().Str("event", "rejected").Str("reason", string(reason)).Float64("fraction", t).
			Float64("f", task.Form.UserObjective(task.To.F)).Float64("h", task.To.H).Float64("ratio", ratio).Send()
	}
}

// correct is the second-order correction. With the factorisation at hand, it bends task.To
// toward the given residual, which it overwrites, unless that is farther than limit.
func (s *searcher) correct(task *Task, residual []float64, limit float64) bool {
	floats.Sub(residual, task.To.C)
	clear(s.correction)
	task.Form.Stepper().System().Solve(s.correction, residual, s.correction, residual)
	if vec.FirstNotFinite(s.correction) >= 0 || vec.MaxAbs(s.correction) > limit {
		return false
	}
	task.Form.Move(task.To, task.To.X, 1, s.correction, correctionKeep)
	return true
}

// noise is the change of a value near base that round-off, noise and a negligible residual can explain.
func (s *searcher) noise(task *Task, base float64) float64 {
	share := roundOff
	if task.Form.Frugal() {
		share = programRoundOff
	}
	return share*math.Abs(base) + vec.Norm(s.y)*min(task.Negligible, max(task.From.H, task.To.H)) + task.Form.Noise(s.y)
}
