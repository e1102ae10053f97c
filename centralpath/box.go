package centralpath

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// ErrInput is matched by every error about lengths, radii and non-finite data.
var ErrInput = errors.New("centralpath: invalid input")

// leaving is the cosine between the projected gradient and an axis below which the
// variable is taken to move away from its bound.
const leaving = -0.2

// Box is the set |x − Centre| ≤ HalfWidth. Its centre is also its analytic centre,
// and that of its section by any linear variety through that point.
type Box struct{ Centre, HalfWidth []float64 }

// SymmetricBox returns the largest box about z that lies within the bounds and the
// radius. z must be strictly inside the bounds; nil means no bounds on that side.
func SymmetricBox(z, lower, upper []float64, radius float64) (Box, error) {
	if !(radius > 0) || !vec.Finite(radius) || lower != nil && len(lower) != len(z) || upper != nil && len(upper) != len(z) {
		return Box{}, fmt.Errorf("%w: radius %v, and %d lower and %d upper bounds for %d variables", ErrInput, radius, len(lower), len(upper), len(z))
	}
	b := Box{Centre: slices.Clone(z), HalfWidth: make([]float64, len(z))}
	for j, x := range z {
		below, above := room(x, j, lower, upper)
		if b.HalfWidth[j] = min(radius, below, above); !(b.HalfWidth[j] > 0) || !vec.Finite(x) {
			return Box{}, fmt.Errorf("%w: z[%d] = %v is not strictly inside its bounds", ErrInput, j, x)
		}
	}
	return b, nil
}

func room(x float64, j int, lower, upper []float64) (below, above float64) {
	below, above = math.Inf(1), math.Inf(1)
	if lower != nil {
		below = x - lower[j]
	}
	if upper != nil {
		above = upper[j] - x
	}
	return below, above
}

// LargerBox is SymmetricBox without the bounds that the gradient, projected on the
// equalities, clearly leads away from. Such a variable can then do more than double
// its distance from the bound, but points of the box may lie outside the bounds.
func LargerBox(z, lower, upper []float64, radius float64, projected []float64) (Box, error) {
	b, err := SymmetricBox(z, lower, upper, radius)
	if err != nil {
		return b, err
	}
	if len(projected) != len(z) {
		return Box{}, fmt.Errorf("%w: the projected gradient has %d elements, want %d", ErrInput, len(projected), len(z))
	}
	edge := leaving * vec.Norm(projected)
	for j, slope := range projected {
		below, above := room(z[j], j, lower, upper)
		if slope < edge {
			b.HalfWidth[j] = min(radius, above)
		} else if -slope < edge {
			b.HalfWidth[j] = min(radius, below)
		}
	}
	return b, nil
}

// Barrier returns p(x) = −½ Σ log(1 − uⱼ²), where u = (x − Centre)/HalfWidth. It is
// +Inf outside the open box, and NaN if the lengths differ. Near the centre it is
// a ball's: ½‖u‖² ≤ p ≤ ⁷⁄₆·½‖u‖² for ‖u‖ ≤ ½.
func (b Box) Barrier(x []float64) float64 {
	if len(x) != len(b.Centre) || len(x) != len(b.HalfWidth) {
		return math.NaN()
	}
	sum := 0.0
	for j, value := range x {
		u := (value - b.Centre[j]) / b.HalfWidth[j]
		if math.Abs(u) >= 1 {
			return math.Inf(1)
		}
		sum -= math.Log1p(-u*u) / 2
	}
	return sum
}

// InLevelSet reports whether x lies in the trust region {p ≤ level}.
func (b Box) InLevelSet(x []float64, level float64) bool { return b.Barrier(x) <= level }
