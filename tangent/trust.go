package tangent

import (
	"cmp"

	"github.com/trilha-nlp/trilha/nlp/standard"
)

const (
	// Each call starts with at least leastRadius, so that one bad model is forgotten.
	smallestRadius, leastRadius, largestRadius = 1e-14, 1e-6, 1e20
	// A model is poor or good if less or more than these shares of its fall come true.
	poorModel, goodModel = 0.25, 0.75
	// The next radius is a multiple of the step: after a good one, a shortened one, a poor one,
	// and a refused one. It never falls below the share steepestFall of the last.
	afterGood, afterShortened, afterPoor, afterRefused, steepestFall = 3, 1.5, 0.5, 0.125, 1e-3
	// A step longer than this share of the radius has felt it.
	nearRadius = 0.7
	// shortSpan is the points of a walk after a model that was not good, on which a long
	// one is wasted. A quasi-Newton model often is not, and gains nothing by short walks.
	shortSpan = 4
)

// trust is what the last steps say of the model: how far it holds, and how many points
// of its path are worth a factorisation.
type trust struct {
	lastLength float64 // of the last accepted step, in all variables; 0 before the first
	confined   bool    // the last step needed the radius
	span       int     // points for a walk that continues; 0 means maxSteps

	// The last path ended at the point with these values, unless it was given up.
	endF, endH float64
	givenUp    bool
}

// continues reports whether the multipliers are those of a path that ended at task.From.
// Before the first step they can only come from an earlier solve.
func (r *trust) continues(task *Task) bool {
	continues := task.Multipliers.Known && !r.givenUp && (r.lastLength == 0 || r.endsAt(task.From))
	r.givenUp = true
	return continues
}

func (r *trust) endsAt(z *standard.Point) bool { return z.F == r.endF && z.H == r.endH }

// way returns how far a variable can be expected to go, relative to its size.
func (r *trust) way(task *Task) float64 { return min(task.Radius, cmp.Or(r.lastLength, task.Radius)) }

func (r *trust) refused(task *Task, length float64) {
	task.Radius, r.confined = min(task.Radius/2, max(steepestFall*task.Radius, afterRefused*length)), true
}

// accepted follows the share t of a step of the given length.
func (r *trust) accepted(task *Task, t, length, moved float64, report *Report) {
	r.lastLength, r.endF, r.endH, r.givenUp = moved, task.To.F, task.To.H, false
	r.confined = t < 1 || length > nearRadius*task.Radius || report.Shift > 0
	if r.span = min(maxSteps, 2*r.span); (t < 1 || report.Ratio < goodModel) && task.Form.Exact() {
		r.span = shortSpan
	}
	switch {
	case length == 0:
	case t < 1:
		task.Radius = min(task.Radius, max(afterShortened*t*length, steepestFall*task.Radius))
	case report.Ratio < poorModel:
		task.Radius = min(task.Radius, max(afterPoor*length, steepestFall*task.Radius))
	case report.Ratio > goodModel:
		task.Radius = max(task.Radius, min(largestRadius, afterGood*length))
	}
}
