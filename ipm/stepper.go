package ipm

import (
	"context"

	"github.com/trilha-nlp/trilha/internal/crew"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// unsolved is the relative residual above which a direction does not solve its linear system.
const unsolved = 1e-3

// Start is the first point of a Stepper.
type Start struct {
	// X lies strictly inside the bounds; it need not satisfy A x = b. Nil means zero.
	X []float64
	// Y holds the multipliers of A x = b. Nil means zero.
	Y []float64
	// Mu is the first barrier parameter, positive. A bound at distance d starts with
	// the multiplier Mu/d, or with its entry of LowerDuals or UpperDuals if that is larger.
	Mu                     float64
	LowerDuals, UpperDuals []float64
	// Reach r adds the linear term d/max(d₀, r) to each bound's −log d, where d₀
	// is the distance at X. With 0, X is the centre of the barrier; with +Inf the
	// barrier is the plain one.
	Reach float64
	// FromZero says that X lies on a path that began at 0. Reach and Left then refer to 0.
	FromZero bool
	// Weights is the diagonal W of the shift δ·W. Nil means the identity.
	Weights []float64
	// Jumps is the number of times that the stepper may leave a blocked point for a
	// well-centred one, at the price of a new residual.
	Jumps int
	// Deprecated: Clip has no effect. A blocked step is shortened, or answered by a jump.
	Clip bool
}

// Stepper follows the central path of a Program, one factorisation a step.
// Multipliers have the signs g + H x + Aᵀy = lower − upper.
type Stepper struct {
	// X and Y are the current point, to be read only.
	X, Y []float64
	// Rule chooses each step. The zero value is Corrected.
	Rule Rule

	system  *System
	program *Program
	weights []float64
	sides   sides

	force     []float64 // g + H x + Aᵀy; see ReducedGradient
	lacksRows bool
	residual  []float64 // b − A x + λ y
	sigma     []float64
	value     float64

	jumps                int
	firstResidual        float64
	primalLeft, dualLeft float64
	aim                  []float64
	affine, centred      direction
	job                  sweep
	found                [crew.MaxParts]finding
}

// Step reports one step.
type Step struct {
	Primal, Dual float64 // step lengths in (0, 1]
	Sigma        float64 // the step aimed at Sigma·μ
	Shift        float64 // δ; positive on a model that is not convex here
	Jumped       bool
}

// NewStepper returns a stepper for the programs that system was analysed for.
func NewStepper(system *System) *Stepper { return &Stepper{system: system} }

// System returns the Newton system, which holds the last step's factorisation.
func (s *Stepper) System() *System { return s.system }

// Begin puts the stepper at a start of p, which must not change while in use.
func (s *Stepper) Begin(p *Program, start *Start) {
	n, m := len(p.Gradient), p.rows()
	s.program, s.weights = p, start.Weights
	s.X, s.force, s.sigma = vec.Resize(s.X, n), vec.Resize(s.force, n), vec.Resize(s.sigma, n)
	s.Y, s.residual = vec.Resize(s.Y, m), vec.Resize(s.residual, m)
	clear(s.X[copy(s.X, start.X):])
	clear(s.Y[copy(s.Y, start.Y):])
	s.sides.collect(p, s.X, start)
	s.affine.resize(n, m, len(s.sides.dual), cap(s.sides.dual))
	s.centred.resize(n, m, len(s.sides.dual), cap(s.sides.dual))
	s.aim = vec.Resize(s.aim, cap(s.sides.dual))[:len(s.sides.dual)]
	s.primalLeft, s.dualLeft = 1, 1
	s.measure(start.X == nil)
	s.jumps, s.firstResidual = start.Jumps, vec.Norm(s.residual)
	if left := s.firstResidual; start.FromZero {
		if s.firstResidual = vec.Norm(p.Target); s.firstResidual > 0 {
			s.primalLeft = left / s.firstResidual
		}
	}
}

// measure brings force, residual and value up to date.
func (s *Stepper) measure(atZero bool) {
	p := s.program
	if atZero {
		copy(s.force, p.Gradient)
		clear(s.residual)
		s.value = 0
	} else {
		p.MulHessian(s.force, s.X)
		s.value = floats.Dot(p.Gradient, s.X) + floats.Dot(s.force, s.X)/2
		floats.Add(s.force, p.Gradient)
	}
	if s.lacksRows = p.Jacobian != nil; !s.lacksRows {
		return
	}
	if !atZero {
		p.Jacobian.MulVec(s.residual, s.X)
	}
	for i, y := range s.Y {
		s.residual[i] = p.Damping*y - s.residual[i]
	}
	if p.Target != nil {
		floats.Add(s.residual, p.Target)
	}
}

// Step factorises once and moves, aiming at no μ below floor.
func (s *Stepper) Step(ctx context.Context, floor float64) (Step, error) {
	b := &s.sides
	s.sweep((*Stepper).weighBounds, sweep{})
	if err := s.system.Factorize(ctx, s.program, s.sigma, s.weights); err != nil {
		return Step{}, err
	}
	s.ReducedGradient() // completes s.force
	if s.Rule == Centred {
		s.system.tolerance = roughTolerance
	}
	step, chosen := Step{Primal: 1, Dual: 1}, &s.centred
	if s.Rule != Aimed {
		if s.solveFor(&s.affine, 0, nil); s.firstResidual > 0 && s.jump() {
			s.primalLeft, s.dualLeft = vec.Norm(s.residual)/s.firstResidual, 1
			return Step{Primal: 1, Dual: 1, Sigma: 1, Shift: s.system.Shift(), Jumped: true}, nil
		}
	}
	switch {
	case s.Rule == Aimed:
		step = s.aimedStep(floor)
	case len(b.dual) == 0:
		chosen = &s.affine
	default:
		step = s.longestStep(floor)
	}
	step.Shift = s.system.Shift()
	if !vec.Finite(floats.Sum(chosen.x) + floats.Sum(chosen.y) + floats.Sum(chosen.dual) + step.Primal + step.Dual) {
		return step, ErrBreakdown
	}
	s.sweep((*Stepper).movePart, sweep{d: chosen, primal: step.Primal, dual: step.Dual})
	if s.Rule == Centred {
		floats.AddScaled(s.Y, min(step.Primal, step.Dual), chosen.y)
	} else {
		floats.AddScaled(s.Y, step.Primal, chosen.y)
	}
	s.primalLeft *= 1 - step.Primal
	s.dualLeft *= 1 - min(step.Primal, step.Dual)
	if s.measure(false); chosen.error > unsolved && s.firstResidual > 0 {
		// Rows contradict each other, or the factor is too poor: the step did not do what its length says.
		s.primalLeft = max(s.primalLeft, vec.Norm(s.residual)/s.firstResidual)
	}
	return step, nil
}

// weighBounds sets a part of Σ, the barrier's curvature.
func (s *Stepper) weighBounds(part, _ int) {
	first, end := crew.Range(len(s.X), part)
	b := s.sides.slice(s.sides.of(part))
	clear(s.sigma[first:end])
	for i, j := range b.variable {
		s.sigma[j] += b.dual[i] / b.distance[i]
	}
}

func (s *Stepper) movePart(part, _ int) {
	first, end := crew.Range(len(s.X), part)
	from, to := s.sides.of(part)
	b, job := &s.sides, &s.job
	floats.AddScaled(s.X[first:end], job.primal, job.d.x[first:end])
	floats.AddScaled(b.distance[from:to], job.primal, job.d.distance[from:to])
	floats.AddScaled(b.dual[from:to], job.dual, job.d.dual[from:to])
}

// Value returns gᵀx + ½ xᵀH x.
func (s *Stepper) Value() float64 { return s.value }

// Gap returns the sum of distance × multiplier over the bounds.
func (s *Stepper) Gap() float64 { return floats.Dot(s.sides.distance, s.sides.dual) }

// Mu returns the mean of distance × multiplier, or 0 without bounds.
func (s *Stepper) Mu() float64 { return s.Gap() / float64(max(1, len(s.sides.dual))) }

// Bounds counts the finite bounds.
func (s *Stepper) Bounds() int { return len(s.sides.dual) }

// Left returns the fractions of the start's primal and dual residuals that the
// steps so far have left.
func (s *Stepper) Left() (primal, dual float64) { return s.primalLeft, s.dualLeft }

// Residual returns b − A x + λ y, to be read only.
func (s *Stepper) Residual() []float64 { return s.residual }

// ReducedGradient returns g + H x + Aᵀy, to be read only.
func (s *Stepper) ReducedGradient() []float64 {
	if s.lacksRows { // the last point of a walk never needs them
		s.program.Jacobian.AddMulTrans(s.force, 1, s.Y)
		s.lacksRows = false
	}
	return s.force
}

// BoundDuals writes the multipliers of the bounds, zero where there is none.
func (s *Stepper) BoundDuals(lower, upper []float64) {
	clear(lower)
	clear(upper)
	for i, j := range s.sides.variable {
		if s.sides.sign[i] > 0 {
			lower[j] = s.sides.dual[i]
		} else {
			upper[j] = s.sides.dual[i]
		}
	}
}
