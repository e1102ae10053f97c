package ball

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const epsilon = 0x1p-52

// ErrInput is matched by every error about lengths, radii and non-finite data.
var ErrInput = errors.New("ball: invalid input")

// Operator is a symmetric matrix known by its products.
type Operator interface {
	// Dim returns the order of B.
	Dim() int
	// MulVec sets dst = B x.
	MulVec(dst, x []float64)
}

// Matrix is a symmetric matrix whose shifts can be factorised. [NewDense] makes
// one from a gonum matrix.
type Matrix interface {
	Operator
	// Factorize reports whether B + shift·I is positive definite, and if so
	// prepares Solve. An error ends the caller's work.
	Factorize(shift float64) (bool, error)
	// Solve sets dst = (B + shift·I)⁻¹ rhs. The two do not overlap.
	Solve(dst, rhs []float64)
	// Spectrum returns cheap bounds on the eigenvalues.
	Spectrum() Spectrum
}

// Spectrum brackets the eigenvalues λ₁ ≤ … ≤ λₙ of a matrix:
// Floor ≤ λ₁ ≤ Diagonal and λₙ ≤ Ceiling. Gershgorin's discs and the least
// diagonal element will do.
type Spectrum struct{ Floor, Diagonal, Ceiling float64 }

// Result describes a step p.
type Result struct {
	// Value is φ(p), and Norm is ‖p‖₂.
	Value, Norm float64
	// Boundary reports that the radius limited the step.
	Boundary bool
	// Multiplier is the λ ≥ 0 of (B + λI)p = −g, in the methods that compute it.
	Multiplier float64
	// Iterations counts factorisations, or conjugate gradient steps.
	Iterations int
}

// checkInput checks what all solvers of the subproblem take.
func checkInput(step []float64, b Operator, g []float64, radius float64) error {
	if b == nil {
		return fmt.Errorf("%w: the matrix is nil", ErrInput)
	}
	if n := b.Dim(); len(step) != n || len(g) != n {
		return fmt.Errorf("%w: a matrix of order %d, a gradient of length %d and a step of length %d",
			ErrInput, n, len(g), len(step))
	}
	return cmp.Or(checkRadius(radius), checkFinite("gradient", g))
}

func checkRadius(radius float64) error {
	if !(radius > 0) || !vec.Finite(radius) {
		return fmt.Errorf("%w: radius %g is not positive and finite", ErrInput, radius)
	}
	return nil
}

func checkFinite(name string, v []float64) error {
	for i, value := range v {
		if !vec.Finite(value) {
			return fmt.Errorf("%w: element %d of the %s is %g", ErrInput, i, name, value)
		}
	}
	return nil
}

// crossings returns the roots back ≤ 0 ≤ forth of ‖p + τd‖ = radius, for p in the ball.
func crossings(p, d []float64, radius float64) (back, forth float64) {
	length, inside := vec.Norm(d), vec.Norm(p)/radius
	along := floats.Dot(p, d) / length / radius
	room := max(0, (1-inside)*(1+inside))
	far := math.Abs(along) + math.Sqrt(along*along+room)
	if far == 0 {
		return 0, 0
	}
	unit := radius / length
	if along > 0 {
		return -far * unit, room / far * unit
	}
	return -room / far * unit, far * unit
}
