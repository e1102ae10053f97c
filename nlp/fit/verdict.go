package fit

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp"
)

const (
	// smallMove is a step, in the parameters' lengths, that may be put down to round-off unmeasured.
	smallMove = 1e-6
	// clearMargin is the least singular value over its error from which forward differences
	// give three digits of the standard errors, and leave no doubt about the rank.
	clearMargin = 1e3
	// lopsided is the ratio of one parameter's term to the others' from which its magnitude may
	// be far more than the distance over which the model is smooth, as that of a date is.
	lopsided = 1e4
	// Terms that have swollen so much since the start may come from a forward difference across
	// a jump, and their round-off would hide any residual.
	swollen = 1e6
	// The noise is known within sameNoise of where it was measured, in the parameters' lengths.
	sameNoise = 0.05
	// At a stationary point, no free column has a cosine above orthogonal with the residuals.
	orthogonal = 1e-6
	// wellWithin is the share of the constraints' tolerance from which on the solver need not stall first.
	wellWithin = 1e-2
	// Steps below faded times the sizes at the start, fadedSteps times in a row, have reached zero.
	faded, fadedSteps = 1e-12, 4
)

// negligibleGain is the most that a step may promise at a solution. The tolerance bounds the
// relative offset ‖Js‖/‖r‖ of Bates and Watts.
func (o *objective) negligibleGain() float64 {
	return max(square(o.Settings.Tolerance*o.force)/2, o.costNoise())
}

// settled reports that the base passes the test, as far as its derivatives can tell.
func (f *fitter) settled() bool {
	if !f.mayBeSettled() {
		f.fading = 0
		return false
	}
	s, err := f.gaussNewton()
	if err != nil {
		return false
	}
	f.fading++
	for j, move := range s.move {
		if math.Abs(move) > faded*f.function.Columns[j].Size {
			f.fading = 0
		}
	}
	return f.statusOf(s).Solved()
}

// mayBeSettled spares most iterates the factorisations of a step. Without constraints a move of
// one parameter bounds the gain from below.
func (f *fitter) mayBeSettled() bool {
	if f.Constraints.count() > 0 {
		return f.constraints.excess(f.base.c) <= 1
	}
	if f.vanished() {
		return true
	}
	allowed := 2 * f.negligibleGain()
	for j, g := range f.gradient {
		x, column := f.base.x[j], &f.function.Columns[j]
		move := min(max(x-g/square(column.Norm), f.Lower[j]), f.Upper[j]) - x
		if !column.Dead() && -g*move/2 > allowed && math.Abs(move) > faded*column.Size {
			return false
		}
	}
	return true
}

// statusOf judges the base by its step.
func (f *fitter) statusOf(s *step) nlp.Status {
	switch {
	case f.constraints.excess(f.base.c) > 1:
		return nlp.NotFeasible
	case s.gain <= square(f.Settings.Tolerance*f.force)/2:
		return nlp.Optimal
	case s.gain <= f.negligibleGain() && f.noiseSite != nil:
		return nlp.Acceptable
	case s.gain <= f.negligibleGain() && f.distance(f.along(s, 1)) <= smallMove:
		return nlp.Optimal
	case s.gain <= f.constraints.unresolvedGain(s, wellWithin*f.Settings.FeasibilityTolerance):
		return nlp.Acceptable
	case f.vanished() || f.fading >= fadedSteps && s.gain > square(f.force)/4:
		return nlp.Acceptable // J is singular where the residuals are zero, so the steps only halve the distance
	}
	return nlp.Feasible
}

// vanished reports residuals that are within the round-off of parameters as large as at the
// start, and within the root of that of the present ones.
func (f *fitter) vanished() bool {
	terms := 0.0
	for _, column := range f.function.Columns {
		terms += square(column.Norm * column.Size)
	}
	return f.base.cost <= min(square(vec.Epsilon)*terms, square(f.function.RoundOff)/vec.Epsilon)/2
}

// undercut reports that a feasible point was seen that is lower than the base, by more than noise or its violations explain.
func (f *fitter) undercut(s *step) bool {
	margin := 1e-6*f.base.cost + 10*max(f.negligibleGain(), s.gain)
	for k, l := range s.activeRows() {
		margin += 10 * math.Abs(s.duals[k]) * max(f.constraints.allowed(l.index), math.Abs(l.gap))
	}
	return f.constraints.excess(f.best.c) <= 1 && f.best.cost < f.base.cost-margin && f.distance(f.best.x) > shortStep
}

// knowsNoise reports that the noise was measured near the base, and that differences are central.
func (f *fitter) knowsNoise() bool { return f.function.Central && f.distance(f.noiseSite) <= sameNoise }

// trusts reports that the derivatives are good enough for a success and its covariance.
func (f *fitter) trusts(s *step) bool {
	if f.noiseSite != nil {
		return f.knowsNoise()
	}
	least, most := math.Inf(1), 0.0
	for j, column := range f.function.Columns {
		if f.Lower[j] < f.Upper[j] {
			least, most = min(least, column.Norm*f.length(j)), max(most, column.Norm*f.length(j))
		}
	}
	smooth := most <= lopsided*max(least, f.force) && f.function.RoundOff <= swollen*f.firstRoundOff
	return f.function.Exact() || s.inverse.Margin >= clearMargin && smooth
}

// stationary judges a base at which the solver got no further, although its step promises a gain.
// That is so at a minimum where J is singular and the residuals are not zero. There the gradient
// vanishes, and the cost does not fall along the step.
func (f *fitter) stationary(s *step) bool {
	if math.IsInf(s.gain, 1) || f.constraints.excess(f.base.c) > 1 {
		return false
	}
	if s.gain <= f.constraints.unresolvedGain(s, f.Settings.FeasibilityTolerance) {
		return true
	}
	// The gradient of the Lagrangian is −JᵀJs.
	slope := make([]float64, len(s.move))
	f.system.Multiply(slope, s.move)
	face := f.face(s)
	for j, column := range f.function.Columns {
		flat := max(orthogonal*f.force, 10*math.Sqrt(f.negligibleGain())) * max(column.Norm, f.force/f.length(j))
		if face.Units[j] > 0 && !column.Dead() && math.Abs(slope[j]) > flat {
			return false
		}
	}
	for _, goal := range [...]float64{10, 1e4} {
		p, err := f.evaluate(f.along(s, min(1, goal*f.negligibleGain()/s.gain)))
		if f.halted() != nil || err == nil && f.lagrangian(s, p) < f.base.cost-5*f.negligibleGain() {
			return false
		}
	}
	return true
}
