package box

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// maxSweeps limits the gradient steps between two factorisations.
const maxSweeps = 30

// sweep takes spectral projected gradient steps with exact line searches for as
// long as they change the face. The first is the Cauchy step, on which
// convergence rests.
func (w *walk) sweep() {
	length := w.cauchyLength()
	for range maxSweeps {
		changes := 0
		for i, s := range w.step {
			end := vec.Clamp(s-length*w.residual[i], w.lower[i], w.upper[i])
			w.change[i] = end - s
			if w.interior(i) != (w.lower[i] < end && end < w.upper[i]) {
				changes++
			}
		}
		slope, curvature := w.along()
		if !(slope < 0) {
			return
		}
		square, reach := w.reach()
		t := min(1, reach)
		if curvature > 0 && slope+curvature*t/2 > 0.1*slope {
			t = -slope / curvature
		}
		w.advance(t, t*(slope+t*curvature/2))
		if changes == 0 || t == reach {
			return
		}
		if curvature > 0 {
			length = square / curvature
		} else {
			length *= 4
		}
	}
}

// cauchyLength returns the best multiple of the gradient in the variables that
// are not held, but no longer than the radius.
func (w *walk) cauchyLength() float64 {
	for i, r := range w.residual {
		w.change[i] = -r
		if w.held(i) {
			w.change[i] = 0
		}
	}
	slope, curvature := w.along()
	if !(slope < 0) {
		return 0
	}
	length := w.radius / math.Sqrt(-slope)
	if curvature > 0 {
		return min(length, -slope/curvature)
	}
	return length
}

// reach returns ‖change‖², and the multiple of change that takes the step to the sphere.
func (w *walk) reach() (square, t float64) {
	square = floats.Dot(w.change, w.change)
	along := floats.Dot(w.step, w.change)
	room := max(0, w.radius*w.radius-floats.Dot(w.step, w.step))
	return square, (math.Sqrt(along*along+square*room) - along) / square
}

// naturalLength returns, after reset, how far along the gradient the gradient
// changes by its own size.
func (w *walk) naturalLength() float64 {
	w.cauchyLength()
	size := floats.Norm(w.change, 2)
	if length := size / floats.Norm(w.product, 2) * size; length > 0 {
		return length
	}
	return math.Inf(1)
}
