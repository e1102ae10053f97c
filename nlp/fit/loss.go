package fit

import "math"

// Loss names the function ρ of a squared residual z. The definitions are SciPy's.
type Loss string

// The losses. All but the first limit the pull of an outlier.
const (
	Squares Loss = "squares" // z
	Huber   Loss = "huber"   // z up to 1, and then 2√z − 1
	SoftL1  Loss = "soft-l1" // 2(√(1 + z) − 1)
	Cauchy  Loss = "cauchy"  // ln(1 + z); it is not convex, and needs a fair start
)

// lossFunction returns, at a weighted residual r, the value ρ(r²), the weight ρ′(r²), and the
// stiffness ρ′ + 2r²ρ″. Half the value has the slope weight·r and the curvature stiffness.
type lossFunction func(r float64) (value, weight, stiffness float64)

// function returns nil for an unknown name.
func (l Loss) function(scale float64) lossFunction {
	switch l {
	case Squares:
		return func(r float64) (float64, float64, float64) { return r * r, 1, 1 }
	case Huber:
		return func(r float64) (float64, float64, float64) {
			if r = math.Abs(r); r > scale {
				return scale * (2*r - scale), scale / r, 0
			}
			return r * r, 1, 1
		}
	case SoftL1:
		return func(r float64) (float64, float64, float64) {
			weight := 1 / math.Hypot(1, r/scale)
			return 2 * (r * weight) * r / (1 + weight), weight, weight * weight * weight
		}
	case Cauchy:
		return func(r float64) (float64, float64, float64) {
			z := square(r / scale)
			weight := 1 / (1 + z)
			return scale * scale * math.Log1p(z), weight, weight * (2*weight - 1)
		}
	}
	return nil
}

func square(x float64) float64 { return x * x }
