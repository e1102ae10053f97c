package original

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// Residuals has one number for each of the KKT conditions.
type Residuals struct{ Infeasibility, Stationarity, Complementarity float64 }

// Max returns the largest of the three.
func (r Residuals) Max() float64 { return max(r.Infeasibility, r.Stationarity, r.Complementarity) }

// Solution is a primal-dual point in the user's units, ∇f = Jᵀ Duals + BoundDuals.
type Solution struct {
	X, C, Duals, BoundDuals []float64
	Objective               float64
	// Defined is false where the derivatives are not, and the dual residuals are infinite.
	Defined bool

	// Residuals is as nlp.Residuals defines it, and Working is the same in Problem.Units.
	Residuals
	Working Residuals
	// Absolute has the violation, the residual and multiplier × distance as they are.
	Absolute Residuals
}

// Resize makes room for n variables and m rows.
func (s *Solution) Resize(n, m int) {
	s.X, s.BoundDuals = vec.Resize(s.X, n), vec.Resize(s.BoundDuals, n)
	s.C, s.Duals = vec.Resize(s.C, m), vec.Resize(s.Duals, m)
}

// Measure completes s, whose X, C, Objective, Defined and Duals are set, from the
// derivatives at X. The duals of presolved rows must be zero.
func (p *Problem) Measure(s *Solution) {
	reduced := s.BoundDuals
	s.Absolute = Residuals{}
	for i, c := range s.C {
		amount, _ := Violation(c, p.RowLower[i], p.RowUpper[i])
		s.Absolute.Infeasibility = vec.Larger(s.Absolute.Infeasibility, amount)
	}
	if !s.Defined {
		clear(reduced)
		s.Absolute.Stationarity = math.Inf(1)
		s.Residuals = Residuals{p.infeasibility(s, nil), math.Inf(1), 0}
		s.Working = Residuals{p.infeasibility(s, p.Units), math.Inf(1), 0}
		return
	}
	copy(reduced, p.Gradient)
	p.Jacobian.AddMulTrans(reduced, -1, s.Duals)
	p.Reduction.restoreDuals(p, s.X, s.Duals, reduced)
	s.Residuals = p.residuals(s, nil)
	if s.Working = s.Residuals; p.Units != nil {
		s.Working = p.residuals(s, p.Units)
	}
	for j, r := range reduced {
		if distance, bound := Pressed(s.X[j], p.Sense*r, p.Lower[j], p.Upper[j]); p.near(j, distance, bound) {
			s.Absolute.Complementarity = vec.Larger(s.Absolute.Complementarity, math.Abs(r)*distance)
		} else {
			s.Absolute.Stationarity, reduced[j] = vec.Larger(s.Absolute.Stationarity, math.Abs(r)), 0
		}
	}
	for i, y := range s.Duals {
		if y != 0 && p.RowLower[i] < p.RowUpper[i] {
			distance, _ := Pressed(s.C[i], p.Sense*y, p.RowLower[i], p.RowUpper[i])
			s.Absolute.Complementarity = vec.Larger(s.Absolute.Complementarity, math.Abs(y)*distance)
		}
	}
}

// near reports whether a bound of variable j is close enough to have a multiplier.
func (p *Problem) near(j int, distance, bound float64) bool {
	return distance < 1 || distance < math.Abs(bound) || distance < p.Units.Variable(j)
}

func (p *Problem) infeasibility(s *Solution, units *Units) (worst float64) {
	for i, c := range s.C {
		if amount, bound := Violation(c, p.RowLower[i], p.RowUpper[i]); amount > 0 {
			worst = vec.Larger(worst, amount/max(units.Row(i), math.Abs(bound)))
		}
	}
	return worst
}

// residuals needs ∇f − Jᵀ Duals in s.BoundDuals.
func (p *Problem) residuals(s *Solution, units *Units) Residuals {
	var stationarity, complementarity, dualSum float64
	for i, y := range s.Duals {
		distance, bound := Pressed(s.C[i], p.Sense*y, p.RowLower[i], p.RowUpper[i])
		force := math.Abs(y) * units.Row(i)
		dualSum += force
		complementarity = vec.Larger(complementarity, force*relativeGap(distance, bound, units.Row(i)))
	}
	scale := max(units.OfObjective(), dualSum/float64(100*max(1, len(s.Duals))))
	for j, r := range s.BoundDuals {
		distance, bound := Pressed(s.X[j], p.Sense*r, p.Lower[j], p.Upper[j])
		unit := units.Variable(j)
		scale = vec.Larger(scale, math.Abs(p.Gradient[j])*unit)
		if force := math.Abs(r) * unit; p.near(j, distance, bound) {
			complementarity = vec.Larger(complementarity, force*relativeGap(distance, bound, unit))
		} else {
			stationarity = vec.Larger(stationarity, force)
		}
	}
	return Residuals{p.infeasibility(s, units), finiteOrInf(stationarity / scale), finiteOrInf(complementarity / scale)}
}

func finiteOrInf(x float64) float64 {
	if math.IsNaN(x) {
		return math.Inf(1)
	}
	return x
}

// Pressed returns the bound that a force of the given sign presses value on, and
// the distance to it.
func Pressed(value, force, lower, upper float64) (distance, bound float64) {
	if distance, bound = value-lower, lower; force < 0 {
		distance, bound = upper-value, upper
	}
	if distance < 0 {
		return 0, bound
	}
	return distance, bound
}

func relativeGap(distance, bound, unit float64) float64 {
	if size := vec.Larger(unit, math.Abs(bound)); distance < size {
		return distance / size
	}
	return 1
}

// Violation returns the distance from value to [lower, upper], and the nearer bound.
func Violation(value, lower, upper float64) (amount, bound float64) {
	switch {
	case value < lower:
		return lower - value, lower
	case value > upper:
		return value - upper, upper
	case value-lower < upper-value:
		return 0, lower
	}
	return 0, upper
}
