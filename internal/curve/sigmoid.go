package curve

// Sigmoid is the logistic function 1/(1 + e⁻ˣ).
type Sigmoid struct{}

func (Sigmoid) Name() string { return "logistic" }

func (Sigmoid) Value(x float64) float64 {
	p, _ := Logistic(x)
	return p
}

func (Sigmoid) Derivatives(x float64) (first, second float64) {
	p, q := Logistic(x)
	return p * q, p * q * (q - p)
}
