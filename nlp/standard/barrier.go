package standard

import "math"

// BarrierReach is the distance from which on a bound no longer repels.
const BarrierReach = 1e5

// Barrier returns the sum over the bounds of d/r − log d, where r is BarrierReach
// and d the distance of x from the bound, capped at r.
func (f *Form) Barrier(x []float64) float64 {
	// One logarithm serves many factors.
	sum, product := 0.0, 1.0
	for j, value := range x {
		for _, distance := range [...]float64{value - f.Lower[j], f.Upper[j] - value} {
			if distance > math.MaxFloat64 {
				continue
			}
			if distance > BarrierReach {
				distance = BarrierReach
			}
			sum += distance * (1 / BarrierReach)
			if product *= distance; product < 1e-100 || product > 1e100 {
				sum, product = sum-math.Log(product), 1
			}
		}
	}
	return sum - math.Log(product)
}

// BarrierSlope returns the derivative of Barrier at x along d.
func (f *Form) BarrierSlope(x, d []float64) float64 {
	slope := 0.0
	for j, value := range x {
		if distance := value - f.Lower[j]; distance < BarrierReach {
			slope += d[j] * (1/BarrierReach - 1/distance)
		}
		if distance := f.Upper[j] - value; distance < BarrierReach {
			slope -= d[j] * (1/BarrierReach - 1/distance)
		}
	}
	return slope
}
