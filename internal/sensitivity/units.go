package sensitivity

import (
	"cmp"
	"math"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// leastTerms is the share of the objective's size against which any force is measured. Where a variable's
// own terms are smaller, they may be only what the barrier has left of multipliers that should be zero.
const leastTerms = 1e-3

// units has the amounts that count as 1 at a solution, so that no test depends on the user's.
type units struct {
	original.Units
	// terms holds, for each variable, the sum of the terms of its element of ∇L, and what
	// curvature adds to them when all variables move by their units.
	terms []float64
	// rowForces holds the multiplier at which each row makes up all the terms of some variable.
	rowForces []float64
	// curvature is the largest entry of the Hessian, times the units of its variables.
	curvature float64
}

func newUnits(p *original.Problem, s *original.Solution, hessian *sparse.Matrix, sizes []float64) units {
	u := units{Units: original.Units{Variables: sizes, Rows: make([]float64, len(s.C))}, terms: make([]float64, len(s.X))}
	for i := range u.Rows {
		cols, values := p.Jacobian.Row(i)
		for k, j := range cols {
			if u.terms[j] += math.Abs(values[k] * s.Duals[i]); p.Lower[j] < p.Upper[j] {
				u.Rows[i] = max(u.Rows[i], math.Abs(values[k])*sizes[j])
			}
		}
		u.Rows[i] = cmp.Or(u.Rows[i], math.Abs(s.C[i]), 1)
	}
	for j, g := range p.Gradient {
		u.terms[j] += math.Abs(g)
		cols, values := hessian.Row(j)
		for k, other := range cols {
			if p.Lower[j] == p.Upper[j] || p.Lower[other] == p.Upper[other] {
				continue
			}
			h := math.Abs(values[k])
			if u.terms[j] += h * sizes[other]; int(other) != j {
				u.terms[other] += h * sizes[j]
			}
			u.curvature = max(u.curvature, h*sizes[j]*sizes[other])
		}
	}
	for j, term := range u.terms {
		if p.Lower[j] < p.Upper[j] {
			u.Objective = max(u.Objective, term*sizes[j])
		}
	}
	u.Objective = cmp.Or(u.Objective, 1)
	for j, size := range sizes {
		u.terms[j] = max(u.terms[j], leastTerms*u.Objective/size)
	}
	u.rowForces = make([]float64, len(u.Rows))
	for i, unit := range u.Rows {
		u.rowForces[i] = u.Objective / unit
		cols, values := p.Jacobian.Row(i)
		for k, j := range cols {
			if p.Lower[j] < p.Upper[j] {
				u.rowForces[i] = min(u.rowForces[i], u.terms[j]/math.Abs(values[k]))
			}
		}
	}
	return u
}

// largestOver returns max |vₖ|/unitₖ.
func largestOver(v, units []float64) (largest float64) {
	for k, unit := range units {
		largest = vec.Larger(largest, math.Abs(v[k])/unit)
	}
	return largest
}

// largestTimes returns max |vₖ|·unitₖ.
func largestTimes(v, units []float64) (largest float64) {
	for k, unit := range units {
		largest = vec.Larger(largest, math.Abs(v[k])*unit)
	}
	return largest
}
