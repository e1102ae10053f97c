package kkt

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/kernel"
)

const (
	maxRefinements = 10
	attainable     = 1e-15 // no residual can be relied on to fall below this
	acceptable     = 1e-10 // a residual that does not justify another factorisation
	blockFloor     = 1e-12 // least size of one block of equations relative to the other
	trustMargin    = 1e-2  // a factor whose first residual is this far inside the tolerance is not checked again
	stillDependent = 1e-7  // largest residual of a dropped row in a consistent system
)

// refiner holds the vectors of a solve, and what earlier solves showed of the factor at hand.
type refiner struct {
	rhs, solution, trial, r []float64

	plain  float64 // the largest residual before refinement; 0 if none is known
	probed bool    // the dropped rows proved to be dependent
}

func newRefiner(n int) refiner {
	v := make([]float64, 4*n)
	return refiner{rhs: v[:n], solution: v[n : 2*n], trial: v[2*n : 3*n], r: v[3*n:]}
}

func (f *refiner) forget() { f.plain, f.probed = 0, false }

// Solve solves K [x; y] = [rx; ry] after a Convex factorisation; x may be rx, and y may be ry.
//
// It refines until the residual is below tolerance or stops falling, and returns it: the larger,
// over the two blocks of equations, of the residual relative to the block's largest term.
// A tolerance of 1 or more skips all that, and the result is 0. A factor that has proved far
// more accurate than the tolerance is not checked again, and the result is its earlier residual.
//
// Constraints that depend on others get y = 0. If ry contradicts them, the residual shows it.
// Without a factor, x and y are zero and the residual is infinite.
func (s *System) Solve(x, y, rx, ry []float64, tolerance float64) (residual float64) {
	if !s.ready {
		clear(x)
		clear(y)
		return math.Inf(1)
	}
	f, n := &s.refiner, s.matrix.variables
	copy(f.solution[:n], rx)
	copy(f.solution[n:], ry)
	switch {
	case tolerance >= 1:
		s.strategy.factor.Solve(f.solution)
	case f.plain > 0 && f.plain <= trustMargin*tolerance && len(s.strategy.factor.Dropped()) == 0:
		s.strategy.factor.Solve(f.solution)
		if residual = f.plain; !allFinite(f.solution) {
			residual = math.Inf(1)
		}
	default:
		copy(f.rhs, f.solution)
		residual = s.solveAccurately(max(tolerance, attainable))
	}
	copy(x, f.solution[:n])
	copy(y, f.solution[n:])
	return residual
}

// solveAccurately asks for better factors until one is good enough. The solution starts as the right-hand side.
func (s *System) solveAccurately(tolerance float64) float64 {
	f, enough := &s.refiner, max(tolerance, acceptable)
	for {
		kept := s.refine(tolerance)
		residual := kept
		if len(s.strategy.factor.Dropped()) > 0 {
			residual = s.measure(f.rhs, s.matrix.residual(f.r, f.rhs, f.solution))
		}
		if residual <= enough || kept <= enough && s.droppedRightly() {
			if residual > 0 && s.strategy.following() {
				s.strategy.follower.ConfirmDropped()
			}
			return residual
		}
		if !allFinite(f.rhs) {
			return residual
		}
		tried, usable := s.strategy.improve()
		if s.ready = usable; !tried || !usable {
			return residual
		}
		f.forget()
		copy(f.solution, f.rhs)
	}
}

// refine solves, and improves the solution on the rows that the factor kept.
func (s *System) refine(tolerance float64) float64 {
	f := &s.refiner
	s.strategy.factor.Solve(f.solution)
	residual := s.keptResidual(f.solution)
	f.plain = max(f.plain, residual)
	for range maxRefinements {
		if residual <= tolerance {
			break
		}
		s.strategy.noteRefinement()
		s.strategy.factor.Solve(f.r)
		for i, v := range f.solution {
			f.trial[i] = v + f.r[i]
		}
		previous, next := residual, s.keptResidual(f.trial)
		if next < previous {
			f.solution, f.trial, residual = f.trial, f.solution, next
		}
		if next >= 0.5*previous {
			break
		}
	}
	return residual
}

func (s *System) keptResidual(z []float64) float64 {
	f := &s.refiner
	largest := s.matrix.residual(f.r, f.rhs, z)
	for _, i := range s.strategy.factor.Dropped() {
		f.r[i] = 0
	}
	return s.measure(f.rhs, largest)
}

// droppedRightly tells a right-hand side that contradicts dependent rows from a plan that
// drops rows which are no longer dependent: only the latter fails on a consistent system.
func (s *System) droppedRightly() bool {
	f, n := &s.refiner, s.matrix.variables
	if f.probed || !s.strategy.following() {
		return true
	}
	z := f.trial
	clear(f.r)
	fillGeneric(z, n)
	s.matrix.residual(f.r, f.r, z)
	clear(f.r[:n])
	copy(z, f.r)
	s.strategy.factor.Solve(z)
	largest, worst := s.matrix.residual(f.r, f.r, z), 0.0
	for _, i := range s.strategy.factor.Dropped() {
		worst = max(worst, math.Abs(f.r[i]))
	}
	f.probed = worst <= stillDependent*largest.bottom
	return f.probed
}

// measure returns the relative size of the residual in r.
func (s *System) measure(rhs []float64, largest terms) float64 {
	r, n, maxAbs := s.refiner.r, s.matrix.variables, kernel.Best().MaxAbs
	if !allFinite(r) {
		return math.Inf(1)
	}
	top, bottom := max(largest.top, maxAbs(rhs[:n])), max(largest.bottom, maxAbs(rhs[n:]))
	floor := max(blockFloor*max(top, bottom), math.SmallestNonzeroFloat64)
	return max(maxAbs(r[:n])/max(top, floor), maxAbs(r[n:])/max(bottom, floor))
}
