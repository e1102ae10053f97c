package centralpath

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

const (
	defaultTolerance, defaultIterations = 1e-8, 1000
	// sufficient is the thesis's α: the share of the predicted fall that must come true.
	sufficient = 0.25
	// A walk ends when the gap is at most loosestAccuracy of the fall.
	loosestAccuracy, largestRadius, roundOff = 0.1, 1e100, 10 * vec.Epsilon
)

// ErrNotConverged reports that Minimize stopped short of its tolerance.
var ErrNotConverged = errors.New("centralpath: the gradient did not reach the tolerance")

// Settings tunes Minimize. The zero value of each field, and a nil *Settings, mean
// the default.
type Settings struct {
	// Radius is the half-width of the first box. Positive; default 1.
	Radius float64
	// Tolerance bounds ‖∇f‖∞ at a solution. Positive; default 1e-8.
	Tolerance float64
	// MaxIterations defaults to 1000.
	MaxIterations int
	// Visit sees each point tried in the box, and whether it was accepted.
	Visit func(box Box, point Point, accepted bool)
}

// Result is the best point that Minimize found.
type Result struct {
	X, Gradient             []float64
	F                       float64
	Iterations, Evaluations int
}

// Minimize is algorithm 2.8.1 of the thesis, for an unconstrained problem with Func,
// Grad and Hess. Bad input gives no result and an error that matches ErrInput.
func Minimize(ctx context.Context, problem optimize.Problem, start []float64, settings *Settings) (*Result, error) {
	set, n := *cmp.Or(settings, &Settings{}), len(start)
	if problem.Func == nil || problem.Grad == nil || problem.Hess == nil || n == 0 || !(set.Tolerance >= 0) {
		return nil, fmt.Errorf("%w: Minimize needs Func, Grad, Hess, a start and a tolerance that is not negative", ErrInput)
	}
	m := newMinimizer(problem, start, set)
	r := &m.result
	if !vec.Finite(r.F) {
		return nil, fmt.Errorf("%w: f is %v at the start", ErrInput, r.F)
	}
	for ; ; r.Iterations++ {
		problem.Grad(r.Gradient, r.X)
		if floats.Norm(r.Gradient, math.Inf(1)) <= cmp.Or(set.Tolerance, defaultTolerance) {
			return r, nil
		}
		if r.Iterations >= cmp.Or(set.MaxIterations, defaultIterations) {
			return r, ErrNotConverged
		}
		if err := m.iterate(ctx); err != nil {
			if r.Iterations == 0 && errors.Is(err, ErrInput) {
				return nil, err
			}
			return r, err
		}
	}
}

type minimizer struct {
	problem  optimize.Problem
	settings Settings
	result   Result
	radius   float64

	dense   *mat.SymDense
	program ipm.Program
	stepper *ipm.Stepper
	hybrid  Hybrid
	trial   []float64
}

func newMinimizer(problem optimize.Problem, start []float64, settings Settings) *minimizer {
	n := len(start)
	m := &minimizer{problem: problem, settings: settings, radius: cmp.Or(settings.Radius, 1), dense: mat.NewSymDense(n, nil), trial: make([]float64, n)}
	m.result = Result{X: slices.Clone(start), Gradient: make([]float64, n), F: problem.Func(start), Evaluations: 1}
	m.program = ipm.Program{Gradient: m.result.Gradient, Lower: make([]float64, n)}
	m.program.Hessian, _ = sparse.Compress(n, n, sparse.Dense(n, n, true))
	m.stepper = ipm.NewStepper(ipm.NewSystem(m.program.Hessian, nil))
	m.stepper.Rule = ipm.Narrow
	return m
}

func (m *minimizer) iterate(ctx context.Context) error {
	r, p := &m.result, &m.program
	box, err := SymmetricBox(r.X, nil, nil, m.radius)
	if err != nil {
		return err
	}
	m.problem.Hess(m.dense, r.X)
	for i := range r.X {
		_, row := p.Hessian.Row(i)
		for j := range row {
			row[j] = m.dense.At(i, j)
		}
	}
	p.Upper = box.HalfWidth
	floats.ScaleTo(p.Lower, -1, p.Upper)
	m.hybrid.Accuracy = min(loosestAccuracy, vec.MaxAbs(r.Gradient))
	base, radius := r.F, m.radius
	found, err := m.hybrid.Search(ctx, m.stepper, p, func(point Point) bool {
		f := m.problem.Func(floats.AddTo(m.trial, box.Centre, point.D))
		r.Evaluations++
		ratio := (base - f + roundOff*math.Abs(base)) / point.Predicted
		accepted := vec.Finite(f) && point.Predicted > 0 && ratio >= sufficient
		if accepted {
			copy(r.X, m.trial)
			r.F, m.radius = f, min(largestRadius, NextRadius(radius, vec.MaxAbs(point.D), ratio))
		}
		if m.settings.Visit != nil {
			m.settings.Visit(box, point, accepted)
		}
		return accepted
	})
	if err == nil && !found {
		return ErrNotConverged
	}
	return err
}
