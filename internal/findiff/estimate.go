package findiff

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// window is the number of slopes in one extrapolation.
	window = 4
	// goal is the relative error at which an estimate is finished.
	goal = 1e-10
	// converging is the relative error below which a rise means round-off. Above
	// it, a rise means that the steps are still longer than the function's features.
	converging = 1e-4
)

// estimate is one derivative in the making.
type estimate struct {
	probe, row, place int32

	slopes [window]float64 // latest first
	points int             // defined ones in a row

	value, doubt float64 // the best so far
	rises        int
	closed       bool
	steady       float64 // the first slope that its successor confirmed, or 0
}

// add records the change of the function over a step, and reports whether it is defined.
func (e *estimate) add(offset, change float64) bool {
	if !vec.Finite(change / offset) {
		e.points = 0
		return false
	}
	copy(e.slopes[1:], e.slopes[:])
	e.slopes[0] = change / offset
	e.points++
	if ratio := e.slopes[0] / e.slopes[1]; e.steady == 0 && e.points > 1 && ratio > 0.5 && ratio < 2 {
		e.steady = e.slopes[1]
	}
	return true
}

// refine extrapolates the latest slopes. The error is taken as the distance to
// the extrapolation of one order less, plus the round-off in the function's value.
func (e *estimate) refine(offsets *[window]float64, base, x float64) {
	if e.slopes[0] == 0 && e.steady != 0 {
		// A slope that vanishes at a short step has met the function's resolution, as in
		// single precision. Shorter steps would agree perfectly on zero.
		if e.closed = true; !vec.Finite(e.doubt) {
			e.value, e.doubt = e.steady, math.Abs(e.steady)
		}
		return
	}
	if e.points < window {
		return
	}
	value := extrapolate(offsets[:], e.slopes[:])
	noise := vec.Epsilon * (math.Abs(base) + math.Abs(value*x)) / math.Abs(offsets[0])
	doubt := math.Abs(value-extrapolate(offsets[:window-1], e.slopes[:window-1])) + noise
	// The slopes of an odd function are even, so its last term vanishes. The one before tells the next.
	short, long := value-extrapolate(offsets[:2], e.slopes[:2]), value-extrapolate(offsets[2:], e.slopes[2:])
	doubt += math.Abs(short*long) / max(math.Abs(value), math.Abs(long), math.SmallestNonzeroFloat64)
	if doubt < e.doubt {
		e.value, e.doubt, e.rises = value, doubt, 0
	} else {
		e.rises++
	}
	size := max(1, math.Abs(e.value))
	e.closed = e.doubt <= goal*size || 2*noise >= e.doubt || e.rises >= 2 && e.doubt <= converging*size
}

// tidy returns the value and its error.
func (e *estimate) tidy() (value, doubt float64) {
	size := math.Abs(e.value)
	value, shift := shorten(e.value, min(1e-8*size, 10*e.doubt+1e-12*size))
	return value, e.doubt + shift
}

// shorten turns a value that cannot be told from a number of four digits into that number: the rows
// of a network, say, then depend on each other exactly, and not up to a noise that would pass for full rank.
func shorten(value, allowed float64) (short, shift float64) {
	size := math.Abs(value)
	if !(size > 1e-15 && size < 1e15) {
		return value, 0
	}
	unit := math.Pow10(max(0, 3-int(math.Floor(math.Log10(size)))))
	short = math.Round(value*unit) / unit
	if shift = math.Abs(short - value); shift <= allowed {
		return short, shift
	}
	return value, 0
}

// extrapolate returns the value at zero of the polynomial through the points (t, s).
func extrapolate(t, s []float64) float64 {
	sum := 0.0
	for k, weight := range s {
		for i := range s {
			if i != k {
				weight *= t[i] / (t[i] - t[k])
			}
		}
		sum += weight
	}
	return sum
}
