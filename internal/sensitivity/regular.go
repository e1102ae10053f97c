package sensitivity

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// rough is the relative residual that suffices for a test.
	rough = 1e-7
	// singular is the response of the variables to a unit load at which only round-off holds them.
	singular = 1e10
	// maxDrift is the relative change of a response, on the way to the exact solution, that spoils it.
	maxDrift = 1e-3
	// jitter is a relative move that gives differenced derivatives another round-off.
	jitter = 1e-11
)

// Curvature returns the lower triangle of the Hessian of ±f + yᵀc, and leaves the problem's first derivatives at x.
type Curvature func(x, y []float64) (*sparse.Matrix, error)

// Regular tests the conditions of Fiacco's theorem at the solution that New was given, and that it is
// accurate enough to differentiate. The problem must still hold its first derivatives there.
func (s *System) Regular(ctx context.Context, p *original.Problem, at *original.Solution, tolerance float64, curvature Curvature) bool {
	// Only independent constraints and a reduced Hessian of full rank can bear every load.
	random := rand.New(rand.NewPCG(1, 2))
	probe, err := s.solve(ctx, s.genericLoad(random), rough)
	if err != nil || !(largestOver(probe.X, s.Variables) < singular) {
		return false
	}
	y := make([]float64, len(at.Duals))
	for i, held := range s.rows {
		if held != loose {
			y[i] = -p.Sense * at.Duals[i]
		}
	}
	step, err := s.solve(ctx, s.shortfall(p, at, y), rough)
	if err != nil || !s.strictlyComplementary(p, at, y, step, 3*math.Sqrt(tolerance)) {
		return false
	}
	// Half the step stays off the bounds, where derivatives may be infinite.
	x := slices.Clone(at.X)
	for j, free := range s.free {
		if x[j] += step.X[j] / 2; free {
			x[j] += jitter * s.Variables[j] * random.NormFloat64()
		}
		x[j] = vec.Clamp(x[j], p.Lower[j], p.Upper[j])
	}
	floats.AddScaled(y, 0.5, step.Y)
	for i, dual := range at.Duals {
		if s.rows[i] == loose {
			y[i] = -p.Sense * dual / 2
		}
	}
	hessian, err := curvature(x, y)
	return err == nil && 2*s.drift(ctx, probe, hessian, p.Jacobian) < maxDrift
}

// genericLoad returns rates of about one unit, in no pattern that a model has.
func (s *System) genericLoad(random *rand.Rand) *Rates {
	load := &Rates{Gradient: make([]float64, len(s.Variables)), Constraints: make([]float64, len(s.Rows))}
	for j, unit := range s.Variables {
		load.Gradient[j] = random.NormFloat64() * s.Objective / unit
	}
	for i, unit := range s.Rows {
		load.Constraints[i] = random.NormFloat64() * unit
	}
	return load
}

// shortfall returns the rates whose response is a Newton step to the exact solution on the active set.
// The response's Gradient then holds the whole force on each active bound.
func (s *System) shortfall(p *original.Problem, at *original.Solution, y []float64) *Rates {
	to := func(bounds, values []float64) []float64 {
		return floats.SubTo(make([]float64, len(values)), bounds, values)
	}
	rates := &Rates{
		Gradient: floats.ScaleTo(make([]float64, len(at.X)), p.Sense, p.Gradient), Constraints: make([]float64, len(y)),
		Lower: to(p.Lower, at.X), Upper: to(p.Upper, at.X), RowLower: to(p.RowLower, at.C), RowUpper: to(p.RowUpper, at.C),
	}
	s.jacobian.AddMulTrans(rates.Gradient, 1, y)
	return rates
}

// strictlyComplementary reports whether, after the step, each active bound bears a force and each other
// one is at a distance. The solver leaves force × distance below its tolerance, hence the root for a margin.
func (s *System) strictlyComplementary(p *original.Problem, at *original.Solution, y []float64, step *Response, margin float64) bool {
	for j, held := range s.variables {
		if !(s.variableAt(p, j, at.X[j]+step.X[j], step.Gradient[j]).margin(held) > margin) {
			return false
		}
	}
	for i, held := range s.rows {
		if !(s.rowAt(p, i, at.C[i]+step.Constraints[i], -(y[i]+step.Y[i])).margin(held) > margin) {
			return false
		}
	}
	return true
}

// drift returns the relative change of a response, to first order, if the system had other derivatives.
func (s *System) drift(ctx context.Context, r *Response, hessian, jacobian *sparse.Matrix) float64 {
	curvatures, slopes := hessian.Blank(), jacobian.Blank()
	floats.SubTo(curvatures.Values, hessian.Values, s.hessian.Values)
	floats.SubTo(slopes.Values, jacobian.Values, s.jacobian.Values)
	load := &Rates{Gradient: make([]float64, len(r.X)), Constraints: make([]float64, len(r.Y))}
	curvatures.MulSym(load.Gradient, r.X)
	slopes.AddMulTrans(load.Gradient, 1, r.Y)
	slopes.MulVec(load.Constraints, r.X)
	change, err := s.solve(ctx, load, rough)
	if err != nil {
		return math.Inf(1)
	}
	return max(
		largestOver(change.X, s.Variables)/max(1, largestOver(r.X, s.Variables)),
		largestTimes(change.Y, s.Rows)/max(s.Objective, largestTimes(r.Y, s.Rows)),
	)
}
