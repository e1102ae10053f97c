package ipm

import (
	"errors"
	"fmt"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// ErrInput is matched by every error about lengths, indices and non-finite data.
var ErrInput = errors.New("ipm: invalid input")

// Check reports the first inconsistency of the program. Solve calls it; a Stepper
// takes a checked program with both bounds given.
func (p *Program) Check() error {
	if p == nil {
		return fmt.Errorf("%w: the program is nil", ErrInput)
	}
	n := len(p.Gradient)
	err := errors.Join(
		checkVector("Gradient", p.Gradient, n), checkVector("Diagonal", p.Diagonal, n), checkVector("Target", p.Target, p.rows()),
		checkMatrix("Hessian", p.Hessian, n, true), checkMatrix("Jacobian", p.Jacobian, n, false), p.checkBounds(),
	)
	if err != nil {
		return err
	}
	if !(p.Damping >= 0) || !vec.Finite(p.Damping) {
		return fmt.Errorf("%w: Damping is %v", ErrInput, p.Damping)
	}
	if p.LowRank == nil {
		return nil
	}
	for k, column := range p.LowRank.Columns {
		if len(column) != n || vec.FirstNotFinite(column) >= 0 || k >= len(p.LowRank.Signs) || math.Abs(p.LowRank.Signs[k]) != 1 {
			return fmt.Errorf("%w: LowRank column %d needs %d finite elements and a sign of ±1", ErrInput, k, n)
		}
	}
	return nil
}

func checkVector(name string, v []float64, want int) error {
	if v != nil && len(v) != want {
		return fmt.Errorf("%w: %s has %d elements, want %d", ErrInput, name, len(v), want)
	}
	if k := vec.FirstNotFinite(v); k >= 0 {
		return fmt.Errorf("%w: %s[%d] is %v", ErrInput, name, k, v[k])
	}
	return nil
}

func checkMatrix(name string, a *Matrix, cols int, symmetric bool) error {
	if a == nil {
		return nil
	}
	if a.Cols != cols || symmetric && a.Rows != cols {
		return fmt.Errorf("%w: %s is %d×%d, for %d variables", ErrInput, name, a.Rows, a.Cols, cols)
	}
	if a.Rows < 0 || len(a.Start) != a.Rows+1 || a.Start[0] != 0 || int(a.Start[a.Rows]) != len(a.Index) || len(a.Values) != len(a.Index) {
		return fmt.Errorf("%w: the arrays of %s do not fit each other; use NewMatrix", ErrInput, name)
	}
	for i := range a.Rows {
		if a.Start[i] > a.Start[i+1] || int(a.Start[i+1]) > len(a.Index) {
			return fmt.Errorf("%w: row %d of %s has no valid extent", ErrInput, i, name)
		}
		row, values := a.Row(i)
		for k, j := range row {
			switch {
			case j < 0 || int(j) >= cols || k > 0 && j <= row[k-1]:
				return fmt.Errorf("%w: entry (%d, %d) of %s is out of range or out of order", ErrInput, i, j, name)
			case symmetric && int(j) > i:
				return fmt.Errorf("%w: entry (%d, %d) of %s lies above the diagonal", ErrInput, i, j, name)
			case !vec.Finite(values[k]):
				return fmt.Errorf("%w: entry (%d, %d) of %s is %v", ErrInput, i, j, name, values[k])
			}
		}
	}
	return nil
}

func (p *Program) checkBounds() error {
	n := len(p.Gradient)
	if p.Lower != nil && len(p.Lower) != n || p.Upper != nil && len(p.Upper) != n {
		return fmt.Errorf("%w: %d lower and %d upper bounds for %d variables", ErrInput, len(p.Lower), len(p.Upper), n)
	}
	for j := range n {
		if lower, upper := p.bounds(j); !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
			return fmt.Errorf("%w: variable %d has the bounds [%v, %v]", ErrInput, j, lower, upper)
		}
	}
	return nil
}

func (p *Program) bounds(j int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if p.Lower != nil {
		lower = p.Lower[j]
	}
	if p.Upper != nil {
		upper = p.Upper[j]
	}
	return lower, upper
}
