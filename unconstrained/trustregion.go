package unconstrained

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/trilha-nlp/trilha/ball"
)

// Subproblem chooses how TrustRegion minimises its model on the ball.
type Subproblem int

// The solvers of the subproblem, from package ball.
const (
	Exact    Subproblem = iota // Moré–Sorensen; uses negative curvature
	Dogleg                     // one factorisation; the Cauchy point where the Hessian is indefinite
	Steihaug                   // conjugate gradients; no factorisation
	Cauchy                     // steepest descent; converges linearly
)

// TrustRegion is Newton's method with a trust region (Andretta's algorithm 4).
// A step p minimises the quadratic model on ‖p‖ ≤ Δ, and is taken if the ratio ρ
// of the actual to the predicted decrease is at least 0.1. Δ becomes ‖p‖/4 if
// ρ ≤ ¼, and doubles if ρ ≥ ½ with p on the boundary.
type TrustRegion struct {
	// Subproblem defaults to Exact.
	Subproblem Subproblem
	// Radius is the first Δ. Positive; default max(1, ‖x₀‖).
	Radius float64
	// GradStopThreshold ends the run once ‖∇f‖∞ is below it. Default 1e-12; NaN
	// means never.
	GradStopThreshold float64

	driver
	exact  ball.MoreSorensen
	radius float64
}

// Uses is part of optimize.Method.
func (*TrustRegion) Uses(has optimize.Available) (optimize.Available, error) {
	if _, err := needsGradient(has); err != nil {
		return optimize.Available{}, err
	}
	if !has.Hess {
		return optimize.Available{}, optimize.ErrMissingHess
	}
	return has, nil
}

// Run is part of optimize.Method.
func (m *TrustRegion) Run(operations chan<- optimize.Task, results <-chan optimize.Task, tasks []optimize.Task) {
	m.radius, m.exact.Guess = cmp.Or(m.Radius, max(1, floats.Norm(tasks[0].X, 2))), 0
	step := make([]float64, len(tasks[0].X))
	const needs = optimize.FuncEvaluation | optimize.GradEvaluation | optimize.HessEvaluation
	m.run(operations, results, tasks[0], needs, m.GradStopThreshold, func() error { return m.iterate(step) })
}

func (m *TrustRegion) iterate(step []float64) error {
	hessian := ball.NewDense(m.at.Hessian)
	for {
		model, err := m.subproblem(step, hessian)
		if err != nil {
			return err
		}
		ratio, err := m.judge(step, -model.Value)
		if err != nil {
			return err
		}
		switch {
		case ratio <= 0.25:
			m.radius = model.Norm / 4
		case ratio >= 0.5 && model.Boundary:
			m.radius *= 2
		}
		if ratio >= 0.1 {
			return nil
		}
		if m.radius < 1e-100 {
			return optimize.ErrNoProgress
		}
	}
}

// judge returns ρ, or zero where f or a derivative is undefined.
func (m *TrustRegion) judge(step []float64, predicted float64) (float64, error) {
	if err := m.try(optimize.FuncEvaluation, 1, step); err != nil {
		return 0, err
	}
	// With round-off added to both decreases, ρ tends to 1 when both drown in it.
	ratio := (m.f - m.at.F + roundOff(m.f)) / (predicted + roundOff(m.f))
	if !(ratio >= 0.1) {
		return 0, nil
	}
	if err := m.request(optimize.GradEvaluation | optimize.HessEvaluation); err != nil {
		return 0, err
	}
	if slices.ContainsFunc(m.at.Gradient, notFinite) || notFinite(m.at.Hessian.Norm(1)) {
		return 0, nil
	}
	return ratio, nil
}

func (m *TrustRegion) subproblem(step []float64, hessian ball.Matrix) (ball.Result, error) {
	switch m.Subproblem {
	case Exact:
		result, err := m.exact.Solve(step, hessian, m.gradient, m.radius)
		m.exact.Guess = result.Multiplier
		return result, err
	case Dogleg:
		return ball.Dogleg(step, hessian, m.gradient, m.radius)
	case Steihaug:
		return ball.Steihaug(step, hessian, m.gradient, m.radius, min(0.01, math.Sqrt(floats.Norm(m.gradient, 2))))
	case Cauchy:
		return ball.Cauchy(step, hessian, m.gradient, m.radius)
	}
	return ball.Result{}, fmt.Errorf("%w: Subproblem is %d", ErrSetting, m.Subproblem)
}
