package ipm

import (
	"context"
	"errors"

	"github.com/trilha-nlp/trilha/internal/kkt"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"gonum.org/v1/gonum/floats"
)

// ErrBreakdown reports a Newton system with no finite solution.
var ErrBreakdown = errors.New("ipm: the Newton system cannot be solved")

const (
	// A step whose model is built anew at its end can be rougher than one of a long walk.
	solveTolerance, roughTolerance = 1e-9, 1e-6
	// Below cheapFlops a wasted factorisation costs less than an evaluation.
	cheapFlops = 1e5
	// The search for a shift starts shiftFall below the last one, and climbs by shiftRise.
	// With no last one, it starts at firstShift and climbs by firstRise.
	shiftFall, shiftRise, firstShift, firstRise = 3, 6.0, 1e-4, 30.0
	smallestShift, largestShift                 = 1e-13, 1e40
)

// System solves the Newton equations of programs that share one pattern,
//
//	[ H + Σ + δ·W   Aᵀ ] [x]   [rx]
//	[ A            −λI ] [y] = [ry],
//
// where Σ is diagonal and the shift δ makes the model convex on A x = 0.
type System struct {
	kkt      *kkt.System
	diagonal []float64
	woodbury woodbury

	tolerance float64 // of the solves with the factorisation at hand
	shift     float64 // δ of the factorisation at hand
	lastShift float64 // the latest positive δ that worked
	flat      float64 // a δ up to this answers singularity, not negative curvature
	streak    int     // shifts in a row that worked at the first try; -1 after δ = 0
}

// NewSystem analyses the patterns of an n×n Hessian and an m×n Jacobian, which
// may be nil.
func NewSystem(hessian, jacobian *Matrix) *System {
	if jacobian == nil {
		jacobian = sparse.Assemble(0, hessian.Rows, nil, nil)
	}
	return &System{kkt: kkt.New(hessian, jacobian), diagonal: make([]float64, hessian.Rows), streak: -1}
}

// Reset forgets the shifts of earlier programs, and sets the number of threads.
func (s *System) Reset(threads int) {
	s.kkt.SetThreads(threads)
	s.shift, s.lastShift, s.flat, s.streak = 0, 0, 0, -1
}

// Forget drops the pivots of earlier programs too, which could change the last bits.
func (s *System) Forget() { s.kkt.Forget() }

// Factorizations counts the numeric factorisations so far.
func (s *System) Factorizations() int { return s.kkt.Factorizations() }

// Shift returns δ of the factorisation at hand.
func (s *System) Shift() float64 { return s.shift }

// Cheap reports whether a factorisation costs so little that saving evaluations
// matters more than saving factorisations.
func (s *System) Cheap() bool { return s.kkt.Flops() < cheapFlops }

// Try factorises with the given shift, and reports whether the model is convex.
// A nil weights means W = I. Solve is valid only after a convex outcome.
func (s *System) Try(ctx context.Context, p *Program, sigma, weights []float64, shift float64) (bool, error) {
	copy(s.diagonal, sigma)
	for j, d := range p.Diagonal {
		s.diagonal[j] += d
	}
	if shift > 0 && weights != nil {
		floats.AddScaled(s.diagonal, shift, weights)
	} else if shift > 0 {
		floats.AddConst(shift, s.diagonal)
	}
	var hessian, jacobian []float64
	if p.Hessian != nil {
		hessian = p.Hessian.Values
	}
	if p.Jacobian != nil {
		jacobian = p.Jacobian.Values
	}
	if s.shift, s.tolerance = shift, solveTolerance; !s.kkt.Ordered() && !s.Cheap() && p.Lower != nil {
		s.kkt.ExpectFlat(p.Lower, p.Upper)
	}
	switch s.kkt.Factorize(ctx, hessian, s.diagonal, jacobian, p.Damping) {
	case kkt.Convex:
		return s.woodbury.prepare(s.kkt, p), nil
	case kkt.Nonconvex:
		return false, ctx.Err()
	}
	if err := ctx.Err(); err != nil {
		return false, err
	}
	return false, ErrBreakdown
}

// Factorize finds a small shift that makes the model convex. A factorisation
// with the wrong inertia is wasted, so the search starts from the last shift,
// and tries none again only after every second one that worked at once.
func (s *System) Factorize(ctx context.Context, p *Program, sigma, weights []float64) error {
	if p.Hessian == nil && p.LowRank == nil && p.Diagonal != nil {
		// A least-norm problem is convex, and says nothing about the model's shift.
		if convex, err := s.Try(ctx, p, sigma, weights, 0); convex || err != nil {
			return err
		}
	} else if s.streak < 0 || s.streak >= 2 && s.streak%2 == 0 {
		convex, err := s.Try(ctx, p, sigma, weights, 0)
		if convex {
			s.streak = -1
		}
		if convex || err != nil {
			return err
		}
	}
	shift, rise := firstShift, firstRise
	if s.lastShift > 0 {
		shift, rise = max(smallestShift, s.lastShift/shiftFall), shiftRise
	}
	for tries := 0; shift < largestShift; tries, shift = tries+1, shift*rise {
		convex, err := s.Try(ctx, p, sigma, weights, shift)
		if err != nil {
			return err
		}
		if convex {
			if s.lastShift, s.streak = shift, max(s.streak, 0)+1; tries > 0 {
				s.streak = 0
			}
			return nil
		}
	}
	return ErrBreakdown
}

// Solve uses the factorisation at hand. x may alias rx, and y ry.
func (s *System) Solve(x, y, rx, ry []float64) { s.solve(x, y, rx, ry) }

// solve returns the relative residual.
func (s *System) solve(x, y, rx, ry []float64) float64 {
	residual := s.kkt.Solve(x, y, rx, ry, s.tolerance)
	s.woodbury.correct(x, y)
	return residual
}
