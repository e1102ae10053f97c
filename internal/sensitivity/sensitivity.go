// Package sensitivity differentiates the KKT conditions at a solution, as in
// Fiacco's theorem. With the Lagrangian ±f + yᵀc, and a dot for the rate of change,
//
//	H ẋ + Jᵀẏ = −(rate of ∇L)   for the free variables,
//	J ẋ       = ḃ − (rate of c)  for the active rows.
//
// The solver's last factorisation is close to that matrix, but scaled, and with a
// barrier in place of the active set. Iterative refinement removes the difference.
package sensitivity

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/kkt"
	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	maxRefinements = 20
	// goal is the relative residual that refinement aims at. A factorisation of the
	// system itself need only reach tolerable, since nothing better is left to try.
	goal, tolerable = 1e-11, 1e-7
)

var (
	errFlat      = errors.New("the Lagrangian does not curve upward along the active constraints")
	errDependent = errors.New("the active constraints depend on each other, and the change sets them at odds")
)

// System is the linear system at one solution.
type System struct {
	activeSet
	units
	hessian, jacobian *sparse.Matrix
	// approximate replaces a right-hand side with a solution.
	approximate func(x, y []float64)
	own         *kkt.System // nil while the solver's factorisation serves
	flat        bool        // own has failed, and the solver's stays in use
}

// Rates is the right-hand side. A nil rate of a bound is zero.
type Rates struct {
	Gradient, Constraints            []float64 // of ∇L and c, at constant x and y
	Lower, Upper, RowLower, RowUpper []float64
}

// Response holds the rates of x, y, c and ∇L along the path of solutions.
type Response struct{ X, Y, Constraints, Gradient []float64 }

// New takes the problem with its first derivatives at s, the lower triangle of
// the Lagrangian's Hessian there, a size for each variable, and the solver's last factorisation.
func New(p *original.Problem, s *original.Solution, hessian *sparse.Matrix, sizes []float64, last func(x, y []float64)) *System {
	jacobian := p.Jacobian.Blank()
	copy(jacobian.Values, p.Jacobian.Values)
	u := newUnits(p, s, hessian, sizes)
	return &System{activeSet: newActiveSet(p, s, &u), units: u, hessian: hessian, jacobian: jacobian, approximate: last}
}

// Factorizations counts those that the system made itself.
func (s *System) Factorizations() int {
	if s.own == nil {
		return 0
	}
	return s.own.Factorizations()
}

// Solve factorises only if the factorisation at hand is too far from the system.
func (s *System) Solve(ctx context.Context, rates *Rates) (*Response, error) {
	return s.solve(ctx, rates, goal)
}

func (s *System) solve(ctx context.Context, rates *Rates, aim float64) (*Response, error) {
	response, residual := s.refine(ctx, rates, aim)
	if !(residual <= aim) && s.own == nil {
		if s.factorize(ctx); ctx.Err() != nil {
			return nil, ctx.Err()
		}
		response, residual = s.refine(ctx, rates, aim)
	}
	if !(residual <= aim) && s.flat {
		return nil, errFlat
	}
	if !(residual <= tolerable) {
		return nil, errDependent
	}
	for _, pin := range slices.Backward(s.pins) {
		response.Y[pin.row] = -response.Gradient[pin.variable] / pin.coefficient
		cols, values := s.jacobian.Row(pin.row)
		for k, j := range cols {
			response.Gradient[j] += values[k] * response.Y[pin.row]
		}
	}
	for j, held := range s.variables {
		if held == loose {
			response.Gradient[j] = 0
		}
	}
	return response, nil
}

func rateOf(held side, lower, upper []float64, k int) float64 {
	switch {
	case held == atLower && len(lower) > 0:
		return lower[k]
	case held == atUpper && len(upper) > 0:
		return upper[k]
	}
	return 0
}

// begin moves the variables that a bound or a single row settles.
func (s *System) begin(rates *Rates) *Response {
	n, m := len(s.variables), len(s.rows)
	r := &Response{X: make([]float64, n), Y: make([]float64, m), Constraints: make([]float64, m), Gradient: make([]float64, n)}
	for j, held := range s.variables {
		r.X[j] = rateOf(held, rates.Lower, rates.Upper, j)
	}
	for _, pin := range s.pins {
		left := rateOf(s.rows[pin.row], rates.RowLower, rates.RowUpper, pin.row) - rates.Constraints[pin.row]
		cols, values := s.jacobian.Row(pin.row)
		for k, j := range cols {
			left -= values[k] * r.X[j]
		}
		r.X[pin.variable] = left / pin.coefficient
	}
	return r
}

// refine returns a response, and its residual relative to the largest terms seen.
func (s *System) refine(ctx context.Context, rates *Rates, aim float64) (r *Response, residual float64) {
	r = s.begin(rates)
	x, y := make([]float64, len(r.X)), make([]float64, len(r.Y))
	var forces, motions float64
	for step := 0; ; step++ {
		s.residuals(x, y, r, rates)
		force, motion, moved := largestTimes(x, s.Variables), largestOver(y, s.Rows), largestOver(r.X, s.Variables)
		forces = max(forces, force, 1e-3*(s.curvature*moved+largestTimes(r.Y, s.Rows)), math.SmallestNonzeroFloat64)
		motions = max(motions, motion, 1e-3*moved, math.SmallestNonzeroFloat64)
		previous := residual
		if residual = max(force/forces, motion/motions); !vec.Finite(floats.Sum(r.X) + floats.Sum(r.Y)) {
			return r, math.Inf(1)
		}
		if residual <= aim || step == maxRefinements || step > 1 && residual > previous/2 || ctx.Err() != nil {
			return r, residual
		}
		s.approximate(x, y)
		addWhere(s.free, r.X, x)
		addWhere(s.kept, r.Y, y)
	}
}

// residuals completes r from its X and Y, and writes what each equation lacks.
func (s *System) residuals(x, y []float64, r *Response, rates *Rates) {
	s.hessian.MulSym(r.Gradient, r.X)
	s.jacobian.AddMulTrans(r.Gradient, 1, r.Y)
	floats.Add(r.Gradient, rates.Gradient)
	s.jacobian.MulVec(r.Constraints, r.X)
	floats.Add(r.Constraints, rates.Constraints)
	for j, free := range s.free {
		if x[j] = 0; free {
			x[j] = -r.Gradient[j]
		}
	}
	for i, kept := range s.kept {
		if y[i] = 0; kept {
			y[i] = rateOf(s.rows[i], rates.RowLower, rates.RowUpper, i) - r.Constraints[i]
		}
	}
}

func addWhere(mask []bool, dst, v []float64) {
	for k, on := range mask {
		if on {
			dst[k] += v[k]
		}
	}
}
