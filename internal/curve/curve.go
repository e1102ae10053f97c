// Package curve holds smooth functions of one number, with their first two
// derivatives: special functions, and splines through tables.
package curve

import "math"

// Curve is a smooth function of one number. It never changes, and equal Curves
// are the same function.
type Curve interface {
	Name() string
	Value(x float64) float64
	Derivatives(x float64) (first, second float64)
}

// Erf is the error function.
type Erf struct{}

func (Erf) Name() string { return "erf" }

func (Erf) Value(x float64) float64 { return math.Erf(x) }

func (Erf) Derivatives(x float64) (first, second float64) {
	if first = 2 / math.SqrtPi * math.Exp(-x*x); first == 0 {
		return 0, 0
	}
	return first, -2 * x * first
}

// Softplus is log(1 + eˣ).
type Softplus struct{}

func (Softplus) Name() string { return "softplus" }

func (Softplus) Value(x float64) float64 { return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))) }

func (Softplus) Derivatives(x float64) (first, second float64) {
	p, q := Logistic(x)
	return p, p * q
}

// Logistic returns p = 1/(1 + e⁻ˣ) and q = 1 − p, each with all its digits.
func Logistic(x float64) (p, q float64) {
	e := math.Exp(-math.Abs(x))
	large := 1 / (1 + e)
	if x < 0 {
		return e * large, large
	}
	return large, e * large
}

// Lgamma is log |Γ(x)|.
type Lgamma struct{}

func (Lgamma) Name() string { return "lgamma" }

func (Lgamma) Value(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}

// bernoulli holds B₂, B₄, …, B₁₆, which give full precision from x = 12 on.
var bernoulli = [...]float64{1. / 6, -1. / 30, 1. / 42, -1. / 30, 5. / 66, -691. / 2730, 7. / 6, -3617. / 510}

// Derivatives returns the digamma and trigamma functions ψ(x) and ψ′(x).
func (l Lgamma) Derivatives(x float64) (first, second float64) {
	if x <= 0 { // Γ(x) Γ(1 − x) = π/sin πx
		sin, cos := math.Sincos(math.Pi * (x - math.Round(x)))
		first, second = l.Derivatives(1 - x)
		return first - math.Pi*cos/sin, math.Pi*math.Pi/(sin*sin) - second
	}
	for ; x < 12; x++ { // Γ(x + 1) = x Γ(x)
		first, second = first-1/x, second+1/(x*x)
	}
	// ψ ~ log x − 1/2x − Σ B₂ₖ/(2k x²ᵏ), and ψ′ is its derivative.
	r := 1 / x
	var tail, tailSlope float64
	for k := len(bernoulli); k > 0; k-- {
		tail = (tail + bernoulli[k-1]/float64(2*k)) * r * r
		tailSlope = (tailSlope + bernoulli[k-1]) * r * r
	}
	return first + math.Log(x) - r/2 - tail, second + r*(1+r/2+tailSlope)
}
