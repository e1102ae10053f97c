package original

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// Pushed returns x at least the share push from each bound, of the largest of unit and the bound, or of their distance.
func Pushed(x, lower, upper, unit, push float64) float64 {
	width := upper - lower
	if vec.Finite(lower) {
		x = max(x, lower+push*min(max(unit, math.Abs(lower)), width))
	}
	if vec.Finite(upper) {
		x = min(x, upper-push*min(max(unit, math.Abs(upper)), width))
	}
	if push == 0 {
		return x
	}
	return Inside(x, lower, upper)
}

// Inside keeps x strictly between its bounds, by a margin that survives rounding
// and whose inverse can be squared.
func Inside(x, lower, upper float64) float64 {
	margin := 2*vec.Epsilon*math.Abs(x) + 1e-60
	if x-lower < margin {
		return lower + min(2*vec.Epsilon*math.Abs(lower)+1e-60, (upper-lower)/2)
	}
	if upper-x < margin {
		return upper - min(2*vec.Epsilon*math.Abs(upper)+1e-60, (upper-lower)/2)
	}
	return x
}
