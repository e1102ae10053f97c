package ldl

import "math"

// The mass of a row is the sum of the magnitudes of all that was added to its diagonal.
// The round-off in a pivot is a small multiple of ε times its mass.
const (
	roundOff      = 4e-15 // a pivot below this share of its mass has no correct digit
	wrongSignZero = 1e-10 // the same for a positive pivot of a constraint, to which dependent rows give rise
	negligible    = 1e-12 // an entry of the scaled matrix that is taken for zero beside a zero pivot
	dropShare     = 1e-18 // the same for its square, as a share of a constraint's mass
	largeMass     = 1e3   // above this, cancellation is the fault of small pivots and not of the matrix
)

// Pivots above these sizes have inverses that are far from overflow.
const (
	leastDefinite    = 1e-290
	leastPivot       = 1e-100
	leastDeterminant = 1e-200
)

// isDoubtful reports whether the growth that small pivots caused has wiped out this one.
func isDoubtful(d, mass float64) bool {
	return mass > largeMass && math.Abs(d) < 1e3*roundOff*mass
}

// isZero reports whether a diagonal entry cannot be told from zero.
func isZero(d, mass float64, constraint bool) bool {
	if constraint && d > 0 {
		return d <= wrongSignZero*mass+negligible*negligible
	}
	return math.Abs(d) <= roundOff*mass+leastPivot || constraint && -d <= negligible*negligible
}

// isNegligible reports whether the column of a zero pivot is round-off too.
func isNegligible(largest, mass float64, constraint bool) bool {
	return largest <= negligible*(1+mass) || constraint && largest*largest <= dropShare*mass
}

// block is the symmetric 2×2 matrix [a b; b c].
type block struct{ a, b, c float64 }

func (p block) determinant() float64 { return p.a*p.c - p.b*p.b }

func (p block) inverse() block {
	r := 1 / p.determinant()
	return block{p.c * r, -p.b * r, p.a * r}
}

func (p block) times(x, y float64) (float64, float64) { return p.a*x + p.b*y, p.b*x + p.c*y }

// negatives counts the negative eigenvalues of a regular block.
func (p block) negatives() int {
	switch {
	case p.determinant() < 0:
		return 1
	case p.a < 0:
		return 2
	}
	return 0
}

// significant reports whether the determinant exceeds the given share of the terms
// that round-off in the diagonal could move.
func (p block) significant(massA, massC, share float64) bool {
	return math.Abs(p.determinant()) > share*(massA*math.Abs(p.c)+massC*math.Abs(p.a)+p.b*p.b)
}

// inversePivot is a row of D⁻¹. It is all zero for a row that was dropped as dependent.
type inversePivot struct {
	diagonal, coupling float64
}
