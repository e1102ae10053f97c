package original

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// Solution is a primal-dual point in the user's units, ∇f = Jᵀ Duals + BoundDuals,
// with its KKT residuals as nlp.Residuals defines them.
type Solution struct {
	X, C, Duals, BoundDuals []float64
	Objective               float64

	Infeasibility, Stationarity, Complementarity float64
	// Slope estimates the relative gain in the objective from moving one variable
	// by its own size, or to its bound. It shows a point as unfinished when large
	// variables or large multipliers make the other residuals look small.
	Slope float64
}

// Error returns the largest KKT residual.
func (s *Solution) Error() float64 { return max(s.Infeasibility, s.Stationarity, s.Complementarity) }

// Resize makes room for n variables and m rows.
func (s *Solution) Resize(n, m int) {
	s.X, s.BoundDuals = vec.Resize(s.X, n), vec.Resize(s.BoundDuals, n)
	s.C, s.Duals = vec.Resize(s.C, m), vec.Resize(s.Duals, m)
}

// Measure completes s, whose X, C, Objective and Duals are set, from the
// derivatives at X. The duals of presolved rows must be zero.
func (p *Problem) Measure(s *Solution, reduction *Reduction) {
	reduced := s.BoundDuals
	copy(reduced, p.Gradient)
	p.Jacobian.AddMulTrans(reduced, -1, s.Duals)
	reduction.restoreDuals(p, s.X, s.Duals, reduced)

	var infeasibility, stationarity, complementarity, slope, dualSum float64
	for i, y := range s.Duals {
		dualSum += math.Abs(y)
		infeasibility = max(infeasibility, RelativeViolation(s.C[i], p.RowLower[i], p.RowUpper[i]))
		gap, _ := pressedGap(s.C[i], p.Sense*y, p.RowLower[i], p.RowUpper[i])
		complementarity = max(complementarity, math.Abs(y)*gap)
	}
	for j, r := range reduced {
		gap, distance := pressedGap(s.X[j], p.Sense*r, p.Lower[j], p.Upper[j])
		size := math.Abs(r)
		slope = max(slope, size*min(distance, max(1, math.Abs(s.X[j]))))
		if gap < 1 {
			complementarity = max(complementarity, size*gap)
		} else {
			stationarity, reduced[j] = max(stationarity, size), 0
		}
	}
	scale := max(1, vec.MaxAbs(p.Gradient), dualSum/float64(100*max(1, len(s.Duals))))
	s.Infeasibility = infeasibility
	s.Stationarity, s.Complementarity = finiteOrInf(stationarity/scale), finiteOrInf(complementarity/scale)
	s.Slope = slope / max(1, math.Abs(s.Objective))
}

func finiteOrInf(x float64) float64 {
	if math.IsNaN(x) {
		return math.Inf(1)
	}
	return x
}

// pressedGap returns the distance from value to the bound that a force of the
// given sign presses it on: relative and capped at 1, and plain.
func pressedGap(value, force, lower, upper float64) (gap, distance float64) {
	if force < 0 {
		value, lower = -value, -upper
	}
	return relativeGap(value, lower), max(0, value-lower)
}

func relativeGap(value, lower float64) float64 {
	distance, size := value-lower, math.Abs(lower)
	if size < 1 {
		size = 1
	}
	if distance >= size {
		return 1
	}
	if distance <= 0 {
		return 0
	}
	return distance / size
}

// RelativeViolation is the distance from value to [lower, upper], over
// max(1, |the violated bound|).
func RelativeViolation(value, lower, upper float64) float64 {
	switch {
	case value < lower:
		return (lower - value) / max(1, math.Abs(lower))
	case value > upper:
		return (value - upper) / max(1, math.Abs(upper))
	}
	return 0
}
