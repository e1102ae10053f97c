package standard

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// Move sets to.X = from + t·d, but takes no variable nearer to a bound than the
// share keep of its distance at from, nor onto it.
func (f *Form) Move(to *Point, from []float64, t float64, d []float64, keep float64) {
	for j, x := range from {
		lower, upper, moved := f.Lower[j], f.Upper[j], x+t*d[j]
		if moved-lower < keep*(x-lower) {
			moved = lower + keep*(x-lower)
		} else if upper-moved < keep*(upper-x) {
			moved = upper - keep*(upper-x)
		}
		to.X[j] = inside(moved, lower, upper)
	}
}

// PushInside moves each variable at least the relative distance push from its bounds.
func (f *Form) PushInside(x []float64, push float64) {
	for j := range x {
		x[j] = pushed(x[j], f.Lower[j], f.Upper[j], 1, push)
	}
}

func pushed(x, lower, upper, unit, push float64) float64 {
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
	return inside(x, lower, upper)
}

// inside keeps x strictly between its bounds, by a margin that survives rounding
// and whose inverse can be squared.
func inside(x, lower, upper float64) float64 {
	margin := 2*vec.Epsilon*math.Abs(x) + 1e-60
	if x-lower < margin {
		return lower + min(2*vec.Epsilon*math.Abs(lower)+1e-60, (upper-lower)/2)
	}
	if upper-x < margin {
		return upper - min(2*vec.Epsilon*math.Abs(upper)+1e-60, (upper-lower)/2)
	}
	return x
}
