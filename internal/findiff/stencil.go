package findiff

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// stencil is the points of one variable.
type stencil struct {
	step     float64 // signed; 0 if the bounds leave no room
	oneSided bool
	offsets  [FourthOrder]float64 // as they are after rounding
	points   Scheme               // sampled so far

	wanted   float64 // the step before bounds and failures cut it
	failures int
}

// lay sets the offsets around x for the given step, within the room below and above.
func (s *stencil) lay(x, step, below, above float64, scheme Scheme) {
	// Checked extends Central, so both leave room for it. Half the room keeps clear of a pole on a bound.
	reach, sides := 1.0, 1.0
	if scheme > Forward {
		reach, sides = float64(max(scheme, Checked)), 2
	}
	s.step, s.points, s.oneSided = step, 0, scheme == Forward || min(below, above) < 2*sides*step
	if s.oneSided {
		if s.step = min(step, above/(2*reach)); below/(2*reach) > s.step && s.step < step {
			s.step = -min(step, below/(2*reach))
		}
	}
	if math.Abs(s.step) <= 2*vec.Epsilon*math.Abs(x) {
		s.step = 0
	}
	for k, multiple := range [...]float64{1, -1, 2, -2} {
		if s.oneSided {
			multiple = float64(k + 1)
		}
		s.offsets[k] = (x + multiple*s.step) - x
	}
}

// weights turn the changes of a function at some offsets into the derivative, and into the higher
// coefficients of Newton's form of the polynomial through them.
type weights struct {
	points int
	// of[0] gives the derivative, and of[k] the coefficient of order k + 1.
	of [FourthOrder][FourthOrder]float64
	// gain is the factor by which each of those sums multiplies noise.
	gain [FourthOrder]float64
}

func weightsOf(t []float64) (w weights) {
	w.points = len(t)
	used := t
	if len(t) == int(Checked) {
		used = t[:Central] // the third point would add more noise than it takes away
	}
	for k, offset := range used {
		var slopes [FourthOrder]float64
		slopes[k] = 1 / offset
		w.of[0][k] = extrapolate(used, slopes[:len(used)])
	}
	for order := 1; order < len(t); order++ {
		for k, offset := range t[:order+1] {
			weight := 1 / offset
			for i, other := range t[:order+1] {
				if i != k {
					weight /= offset - other
				}
			}
			w.of[order][k] = weight
		}
	}
	for order := range t {
		sum, norm := 0.0, 0.0
		for _, weight := range w.of[order] {
			sum, norm = sum+weight, math.Hypot(norm, weight)
		}
		w.gain[order] = math.Hypot(norm, sum) // the base has the weight −sum
	}
	return w
}

func (w *weights) apply(order int, e *Entry) (sum float64) {
	for k, change := range e.changes[:w.points] {
		sum += w.of[order][k] * change
	}
	return sum
}
