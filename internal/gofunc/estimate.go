package gofunc

import (
	"math"
	"math/bits"

	"github.com/trilha-nlp/trilha/internal/vec"
)

const epsilon = 0x1p-52

var undefined = math.NaN()

// line is a function of one number, about a point at which its value is known.
type line struct {
	x, value float64
	at       func(x float64) float64 // not finite where it is undefined
}

type sample struct{ x, value float64 }

func (l line) sample(offset float64) sample { return sample{l.x + offset, l.at(l.x + offset)} }

// estimate describes a line on the scale of one step h. Its numbers are in the
// units of the function.
type estimate struct {
	step          float64
	near          [2]sample // at ±h, or at h and 2h on the side where the function is defined
	first, second float64   // h·f′ and h²·f″
	roundoff      float64   // of one value
	noise         float64   // at least roundoff
	doubt         float64   // the likely error of first; infinite until it is checked
}

func (e estimate) slope() float64  { return e.first / e.step }
func (e estimate) signal() float64 { return math.Abs(e.first) + math.Abs(e.second) }
func (e estimate) defined() bool   { return vec.Finite(e.signal()) && vec.Finite(e.slope()) }
func (e estimate) flat() bool      { return e.signal() == 0 }

// parabola estimates from two calls, or three if one side is undefined.
func (l line) parabola(step float64) estimate {
	ahead, behind := l.sample(step), l.sample(-step)
	switch hasAhead, hasBehind := vec.Finite(ahead.value), vec.Finite(behind.value); {
	case hasAhead && !hasBehind:
		return l.fit(step, ahead, l.sample(2*step))
	case hasBehind && !hasAhead:
		return l.fit(step, behind, l.sample(-2*step))
	}
	return l.fit(step, ahead, behind)
}

// quartic checks a parabola with two more calls. Their distances are no simple
// multiples of the step, so that rounding does not fall into a pattern.
func (l line) quartic(e estimate) estimate {
	offset := e.near[0].x - l.x
	far := [2]float64{2.618034 * offset, -2.414214 * offset}
	if oneSided := (e.near[1].x > l.x) == (offset > 0); oneSided {
		far = [2]float64{3.236068 * offset, 4.414214 * offset}
	}
	return l.fit(e.step, e.near[0], e.near[1], l.sample(far[0]), l.sample(far[1]))
}

// fit differentiates the polynomial through the point and two or four samples.
func (l line) fit(step float64, samples ...sample) estimate {
	var t, c [5]float64 // the nodes in steps, and Newton's divided differences
	size, degree := math.Abs(l.value), len(samples)
	for k, s := range samples {
		t[k+1], c[k+1] = (s.x-l.x)/step, s.value-l.value
		size = max(size, math.Abs(s.value))
	}
	for order := 1; order <= degree; order++ {
		for k := degree; k >= order; k-- {
			c[k] = (c[k] - c[k-1]) / (t[k] - t[k-order])
		}
	}
	e := estimate{step: step, near: [2]sample(samples), roundoff: epsilon * size, doubt: math.Inf(1)}
	var value float64
	for k := degree; k >= 0; k-- { // Horner's rule at 0, with two derivatives
		e.second, e.first, value = 2*e.first-t[k]*e.second, value-t[k]*e.first, c[k]-t[k]*value
	}
	grain := min(l.grain(samples), e.signal())
	if 100*grain < e.signal() { // a coarser one may be a jump
		e.roundoff = max(e.roundoff, grain)
	}
	if e.noise = max(e.roundoff, grain, math.Abs(c[4])); degree == 4 {
		e.doubt = e.noise + math.Abs(c[3]) // truncation and noise both show here
	}
	return e
}

// grain returns the lowest bit that is set in any value. It shows the round-off
// of a function that ends by cancelling larger numbers, as exp(x) − 1 does.
func (l line) grain(samples []sample) float64 {
	grain := lowestBit(l.value)
	for _, s := range samples {
		grain = min(grain, lowestBit(s.value))
	}
	return grain
}

func lowestBit(value float64) float64 {
	if value == 0 {
		return math.Inf(1)
	}
	fraction, exponent := math.Frexp(math.Abs(value))
	return math.Ldexp(1, exponent-53+bits.TrailingZeros64(uint64(fraction*(1<<53))))
}
