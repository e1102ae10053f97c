package kkt

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/kernel"
)

const (
	maxRefinements = 10
	attainable     = 1e-15 // no residual can be relied on to fall below this
	acceptable     = 1e-10 // a residual that does not justify another factorisation
	blockFloor     = 1e-6  // least size of one block of equations relative to the other
)

// refiner holds the vectors of a solve, all in the scaled space.
type refiner struct {
	matrix                       *scaledMatrix
	rhs, solution, trial, r, sum []float64
}

func newRefiner(matrix *scaledMatrix) refiner {
	n := matrix.Rows
	v := make([]float64, 5*n)
	return refiner{matrix: matrix, rhs: v[:n], solution: v[n : 2*n], trial: v[2*n : 3*n], r: v[3*n : 4*n], sum: v[4*n:]}
}

// Solve solves K [x; y] = [rx; ry] after a Convex factorisation; x may be rx, and y may be ry.
//
// It refines until the residual is below tolerance or stops falling, and returns it: the larger,
// over the two blocks of equations, of the scaled residual relative to the largest sum of terms.
// A tolerance of 1 or more skips all that, and the result is 0.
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
	scaleX, scaleY := s.matrix.scale[:n], s.matrix.scale[n:]
	multiply(f.rhs[:n], scaleX, rx)
	multiply(f.rhs[n:], scaleY, ry)
	s.solveOnce()
	if tolerance < 1 {
		residual = s.solveAccurately(max(tolerance, attainable))
	}
	multiply(x, scaleX, f.solution[:n])
	multiply(y, scaleY, f.solution[n:])
	return residual
}

func (s *System) solveOnce() {
	copy(s.refiner.solution, s.refiner.rhs)
	s.strategy.factor.Solve(s.refiner.solution)
}

func (s *System) solveAccurately(tolerance float64) float64 {
	f := &s.refiner
	residual := s.refine(tolerance)
	for residual > max(tolerance, acceptable) && allFinite(f.rhs) {
		tried, usable := s.strategy.improve()
		if s.ready = usable; !tried || !usable {
			return residual
		}
		s.solveOnce()
		residual = s.refine(tolerance)
	}
	if s.strategy.factor.Dropped() > 0 {
		f.subtract(f.solution)
		return f.measure()
	}
	return residual
}

// refine improves the solution on the rows that the factor kept.
func (s *System) refine(tolerance float64) float64 {
	f := &s.refiner
	residual := s.keptResidual(f.solution)
	for range maxRefinements {
		if residual <= tolerance {
			break
		}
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
	s.refiner.subtract(z)
	if s.strategy.factor.Dropped() > 0 {
		s.strategy.factor.ClearDropped(s.refiner.r)
	}
	return s.refiner.measure()
}

// subtract sets r = rhs − K z and sum = |rhs| + |K||z|.
func (f *refiner) subtract(z []float64) {
	k, r, sum := f.matrix, f.r, f.sum
	for i, zi := range z {
		cols, values := k.Row(i)
		last := len(cols) - 1
		term := values[last] * zi
		ri, si := f.rhs[i]-term, math.Abs(f.rhs[i])+math.Abs(term)
		for p, j := range cols[:last] {
			along, across := values[p]*z[j], values[p]*zi
			ri -= along
			si += math.Abs(along)
			r[j] -= across
			sum[j] += math.Abs(across)
		}
		r[i], sum[i] = ri, si
	}
}

func (f *refiner) measure() float64 {
	if !allFinite(f.r) {
		return math.Inf(1)
	}
	n := f.matrix.variables
	top, bottom := kernel.Best().MaxAbs(f.sum[:n]), kernel.Best().MaxAbs(f.sum[n:])
	floor := max(blockFloor*max(top, bottom), math.SmallestNonzeroFloat64)
	return max(kernel.Best().MaxAbs(f.r[:n])/max(top, floor), kernel.Best().MaxAbs(f.r[n:])/max(bottom, floor))
}

func multiply(dst, scale, x []float64) {
	dst, x = dst[:len(scale)], x[:len(scale)]
	for i, s := range scale {
		dst[i] = s * x[i]
	}
}

func allFinite(x []float64) bool {
	for _, v := range x {
		if v-v != 0 {
			return false
		}
	}
	return true
}
