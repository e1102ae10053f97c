package verdict

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

const (
	// maxDense is the most variables for which eigenvalues cost little.
	maxDense = 30
	// singular is the share of the largest eigenvalue below which one counts as zero.
	singular = 1e-13
)

// OnPlateau reports that a success of a small problem without rows has a singular Hessian.
// Second order then does not show a minimum: a fit may have lost a parameter on the way,
// as when two exponentials merge or one dies out.
func (j *Judge) OnPlateau() bool {
	s, p := &j.Best, j.problem
	if !j.solved() || !p.ExactHessian || p.QuadraticObjective || len(s.X) > maxDense || math.Abs(s.Objective) < s.scale {
		return false
	}
	var err error
	values := make([]float64, len(p.HessianPattern))
	if p.Quietly(func() { err = p.SecondDerivatives(values, s.X, p.Sense, make([]float64, len(s.C))) }); err != nil {
		return false
	}
	// A variable on a bound is left out, by a size of zero.
	size, held := make([]float64, len(s.X)), 0
	for k, x := range s.X {
		if size[k] = max(math.Abs(x), j.sizes.Variables[k]); x == p.Lower[k] || x == p.Upper[k] {
			size[k], held = 0, held+1
		}
	}
	hessian := mat.NewSymDense(len(s.X), nil)
	for k, at := range p.HessianPattern {
		hessian.SetSym(at.Row, at.Col, hessian.At(at.Row, at.Col)+values[k]*size[at.Row]*size[at.Col])
	}
	var eigen mat.EigenSym
	if held == len(s.X) || !eigen.Factorize(hessian, false) {
		return false
	}
	ascending := eigen.RawValues()
	return ascending[held] <= singular*max(ascending[len(ascending)-1], s.scale)
}
