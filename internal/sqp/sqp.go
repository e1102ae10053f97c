// Package sqp is trust-region sequential quadratic programming for
//
//	minimise f(x)  subject to  c(x) = 0,
//
// as in algorithm 2.10 of Tomaselli, "Estudo de problemas de minimização de
// funções quadráticas com restrição de bola ou de variedade linear": a normal
// step, a tangential step, and the merit function f + ν‖c‖. All work is dense.
package sqp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/trilha-nlp/trilha/ball"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	normalShare = 0.8  // ζ: the normal step's share of the radius
	acceptance  = 1e-4 // η: the share of the predicted decrease that a step must achieve
	// feasibilityShare is the part of the predicted decrease that ν reserves for feasibility.
	feasibilityShare = 0.3
	maxTrials        = 60
	// patience is the number of steps in a row that may gain nothing above round-off.
	patience = 10
	epsilon  = 0x1p-52
)

// ErrNoProgress says that no step reduces the merit function.
var ErrNoProgress = errors.New("sqp: no progress")

var errNotFinite = errors.New("sqp: a value is not finite")

// Problem has at least one variable and one constraint. At each point the calls
// come in the order of the fields. An error at a trial point shortens the step.
type Problem struct {
	Constraints int
	// Values returns f(x) and writes c(x).
	Values func(c, x []float64) (float64, error)
	// Derivatives writes ∇f(x), and the Jacobian into a zero matrix.
	Derivatives func(gradient []float64, jacobian *mat.Dense, x []float64) error
	// Hessian writes ∇²f(x) + Σ y[i]·∇²cᵢ(x) into a zero matrix.
	Hessian func(hessian *mat.SymDense, x, y []float64) error
}

// Point is an iterate. Y minimises ‖Gradient + JacobianᵀY‖.
type Point struct {
	X, C, Gradient, Y []float64
	F                 float64
	Jacobian          *mat.Dense

	hessian *mat.SymDense
	// linearized is the variety A p = −c.
	linearized *ball.Variety
}

// Solver takes one step at a time, and leaves it to its caller to say when to stop.
type Solver struct {
	*Point
	Radius float64
	// Factorizations counts decompositions of the Jacobian and of reduced Hessians.
	Factorizations int

	problem *Problem
	penalty float64 // ν
	idle    int
}

// New evaluates the start.
func New(problem *Problem, start []float64) (*Solver, error) {
	s := &Solver{problem: problem, Radius: max(1, floats.Norm(start, 2))}
	var err error
	if s.Point, err = s.evaluate(slices.Clone(start)); err == nil {
		err = s.differentiate(s.Point)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Solver) evaluate(x []float64) (p *Point, err error) {
	p = &Point{X: x, C: make([]float64, s.problem.Constraints)}
	if p.F, err = s.problem.Values(p.C, x); err == nil && !vec.Finite(p.F+floats.Norm(p.C, 1)) {
		err = errNotFinite
	}
	return p, err
}

func (s *Solver) differentiate(p *Point) (err error) {
	n := len(p.X)
	p.Gradient, p.Jacobian, p.hessian = make([]float64, n), mat.NewDense(len(p.C), n, nil), mat.NewSymDense(n, nil)
	if err = s.problem.Derivatives(p.Gradient, p.Jacobian, p.X); err != nil {
		return err
	}
	s.Factorizations++
	if p.linearized, err = ball.NewVariety(p.Jacobian, floats.ScaleTo(make([]float64, len(p.C)), -1, p.C)); err != nil {
		return err
	}
	if p.Y, err = p.linearized.Multipliers(p.Gradient); err != nil {
		return err
	}
	if err = s.problem.Hessian(p.hessian, p.X, p.Y); err == nil && !vec.Finite(p.hessian.Norm(1)) {
		err = errNotFinite
	}
	return err
}

// Step shrinks the radius until a step is accepted, and moves to a new Point.
func (s *Solver) Step(ctx context.Context) error {
	for trials := 0; trials < maxTrials && s.idle < patience; trials++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		step, model, err := s.compose()
		if err != nil {
			return fmt.Errorf("%w: %w", ErrNoProgress, err)
		}
		x := floats.AddTo(make([]float64, len(step)), s.X, step)
		if slices.Equal(x, s.X) {
			break
		}
		linear := s.linearize(step)
		trial, ratio := s.judge(x, linear, s.predict(model.Value, linear))
		if !(ratio > acceptance) || s.differentiate(trial) != nil {
			s.Radius = model.Norm / 4
			continue
		}
		switch {
		case ratio > 0.75:
			s.Radius = max(s.Radius, 2.5*model.Norm)
		case ratio > 0.25:
			s.Radius = max(s.Radius, 1.25*model.Norm)
		}
		if s.idle++; s.decrease(trial) > s.noise() {
			s.idle = 0
		}
		s.Point = trial
		return nil
	}
	return ErrNoProgress
}

// Saddle reports whether, at a stationary point, the model still promises a
// decrease along negative curvature.
func (s *Solver) Saddle() bool {
	zero := make([]float64, len(s.X))
	_, model, err := s.linearized.TangentialStep(s.hessian, zero, zero, 1)
	s.Factorizations += model.Iterations
	return err == nil && model.Value < -1e-7*max(1, s.hessian.Norm(1))
}

// compose returns the sum of the normal and the tangential step.
func (s *Solver) compose() ([]float64, ball.Result, error) {
	normal, _, err := s.linearized.NormalStep(normalShare * s.Radius)
	if err != nil {
		return nil, ball.Result{}, err
	}
	step, model, err := s.linearized.TangentialStep(s.hessian, s.Gradient, normal, s.Radius)
	if err != nil {
		return nil, model, err
	}
	s.Factorizations += model.Iterations
	floats.Add(step, normal)
	return step, model, nil
}

// linearize returns c + A·step.
func (s *Solver) linearize(step []float64) []float64 {
	linear := make([]float64, len(s.C))
	mat.NewVecDense(len(linear), linear).MulVec(s.Jacobian, mat.NewVecDense(len(step), step))
	floats.Add(linear, s.C)
	return linear
}

// predict returns the models' decrease of the merit function, after choosing a
// ν that makes it positive. A ν from far away is let down slowly, since too large
// a one allows only tiny steps along curved constraints.
func (s *Solver) predict(change float64, linear []float64) float64 {
	gain := floats.Norm(s.C, 2) - floats.Norm(linear, 2)
	needed := max(floats.Norm(s.Y, 2), 1e-8)
	if gain > 0 {
		needed = max(needed, change/((1-feasibilityShare)*gain))
	}
	s.penalty = max(1.1*needed, (s.penalty+needed)/2)
	return s.penalty*gain - change
}

// judge returns the trial point and its ratio of actual to predicted decrease. A
// poor point is first corrected for the curvature of the constraints, which can
// make the merit function reject good steps (the Maratos effect).
func (s *Solver) judge(x, linear []float64, predicted float64) (*Point, float64) {
	trial, err := s.evaluate(x)
	if err != nil {
		return nil, 0
	}
	ratio := s.ratio(trial, predicted)
	if ratio > 0.25 {
		return trial, ratio
	}
	parallel, err := s.linearized.Translate(floats.SubTo(linear, linear, trial.C))
	if err != nil {
		return trial, ratio
	}
	correction := parallel.LeastNorm()
	if length, whole := floats.Norm(correction, 2), floats.Distance(x, s.X, 2); length > whole || length < 1e-10*whole {
		return trial, ratio
	}
	floats.Add(correction, x)
	if trial, err = s.evaluate(correction); err != nil {
		return nil, 0
	}
	return trial, s.ratio(trial, predicted)
}

// ratio adds round-off to both decreases, and so tends to 1 when both drown in it.
func (s *Solver) ratio(trial *Point, predicted float64) float64 {
	noise := s.noise()
	if !(predicted+noise > 0) {
		return 0
	}
	return (s.decrease(trial) + noise) / (predicted + noise)
}

// decrease is that of the merit function.
func (s *Solver) decrease(trial *Point) float64 {
	return s.F - trial.F + s.penalty*(floats.Norm(s.C, 2)-floats.Norm(trial.C, 2))
}

// noise estimates the round-off in the merit function.
func (s *Solver) noise() float64 {
	return 10 * epsilon * (math.Abs(s.F) + s.penalty*s.Jacobian.Norm(math.Inf(1))*floats.Norm(s.X, math.Inf(1)))
}
