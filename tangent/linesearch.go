package tangent

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"gonum.org/v1/gonum/floats"
)

const (
	maxHalvings    = 14
	maxCorrections = 2
	shortestStep   = 1e-7
	// leapAfter shortened steps in a row suggest that the filter refuses steps which
	// raise both measures on their way to a solution. One is then taken regardless.
	leapAfter = 8
)

// lineSearch looks along the stepper's step for a point that lowers H or the barrier
// function φ = f + Task.Barrier × Form.Barrier.
type lineSearch struct {
	small     float64 // below this H, a step that promises descent must lower φ
	shortened int

	base, slope          float64 // of φ along the step
	share                float64 // of the Newton step, which the bounds left
	tiny                 bool
	correction, residual []float64
}

func (l *lineSearch) reset(first *standard.Point) {
	l.small, l.shortened = 1e-4*max(1, first.H), 0
	l.correction, l.residual = vec.Resize(l.correction, len(first.X)), vec.Resize(l.residual, len(first.C))
}

// search halves the step until the point is accepted, and returns the fraction
// taken, or 0.
func (l *lineSearch) search(task *Task, share, length float64, report *Report) float64 {
	form, z, d := task.Form, task.From, task.Form.Stepper().X
	l.base = z.F + task.Barrier*form.Barrier(z.X)
	l.slope = floats.Dot(form.Gradient, d) + task.Barrier*form.BarrierSlope(z.X, d)
	l.share, l.tiny = share, length <= 100*vec.Epsilon*share
	report.Predicted = -l.slope
	for t, halvings := 1.0, 0; halvings <= maxHalvings && (halvings == 0 || t*share >= shortestStep); t, halvings = t/2, halvings+1 {
		form.Move(task.To, z.X, t, d, 0)
		switch {
		case l.accepts(task, t, report):
			report.Action = "full"
		case halvings == 0 && l.corrected(task, report):
			report.Action = "corrected"
		default:
			continue
		}
		if l.shortened++; halvings == 0 {
			l.shortened = 0
		} else {
			report.Action = "shortened"
		}
		return t
	}
	l.shortened++
	return 0
}

func (l *lineSearch) accepts(task *Task, t float64, report *Report) bool {
	outcome := l.examine(task, t, report)
	if outcome != accepted {
		report.Rejected++
		logRejection(task, outcome, t, report.Ratio)
	}
	return outcome == accepted
}

func (l *lineSearch) examine(task *Task, t float64, report *Report) verdict {
	form, z, x := task.Form, task.From, task.To
	if report.Ratio = math.NaN(); form.Evaluate(x) != nil {
		return undefined
	}
	rise := x.F + task.Barrier*form.Barrier(x.X) - l.base
	report.Ratio = rise / (t * l.slope)
	noise := 20*vec.Epsilon*max(math.Abs(l.base), math.Abs(z.F)) + vec.Norm(task.Multipliers.Y)*min(task.Negligible, max(z.H, x.H))
	// The switching condition of Wächter and Biegler, with their exponents.
	mustDescend := z.H <= task.Negligible || l.slope < 0 && z.H <= l.small && t*l.share*math.Pow(-l.slope/l.share, 2.3) > math.Pow(z.H, 1.1)
	switch {
	case l.shortened >= leapAfter && x.H < 100*max(1, z.H):
		task.Barrier *= 1 + 1e-9 // a new weight empties the filter
		task.Admit(x, task.Multipliers.Y)
	case mustDescend && !l.tiny && rise > 1e-8*t*min(0, l.slope)+2*t*max(0, l.slope)+noise:
		return poorRatio
	case !task.Admit(x, task.Multipliers.Y):
		return forbidden
	}
	if form.Linearize(x) != nil {
		return undefined
	}
	return accepted
}

// corrected bends the rejected task.To back to the residual that the linearisation
// promised, and reports whether it is accepted then.
func (l *lineSearch) corrected(task *Task, report *Report) bool {
	z, x, stepper := task.From, task.To, task.Form.Stepper()
	before := math.Inf(1)
	for range maxCorrections {
		if task.Form.Linear() || x.H < z.H*(1-l.share/2) || !(x.H < 0.99*before) {
			break
		}
		before = x.H
		floats.Sub(floats.ScaleTo(l.residual, 1-l.share, z.C), x.C)
		clear(l.correction)
		stepper.System().Solve(l.correction, l.residual, l.correction, l.residual)
		if !(vec.Norm(l.correction) <= 2*vec.Norm(stepper.X)) {
			break
		}
		task.Form.Move(x, x.X, 1, l.correction, 0.1)
		if l.accepts(task, 1, report) {
			return true
		}
	}
	return false
}
