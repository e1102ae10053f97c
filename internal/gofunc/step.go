package gofunc

import "math"

// The scale on which a function varies need not be the size of its argument: 1e-9
// can be a capacitance, or nearly zero. So a step is only guessed from the
// argument, and then judged by the samples. The search depends on nothing but the
// point, which keeps the derivative a function of it.

const (
	// relativeStep is a little above ∛ε, so that the same samples show the curvature.
	relativeStep = 1.5e-5
	// Below small, an argument may be nearly zero, and its step is always checked.
	small = 1e-2
	// Below tiny, a step in proportion could vanish without trace in a sum with 1.
	tiny = 1e-10
	// longestWalk is the number of steps that a search tries in one direction.
	longestWalk = 7
)

// allowance is the error with which first is good enough. The second part takes
// over near a stationary point, and places that within 1e-4 of a step.
func (e estimate) allowance() float64 {
	return 1e-8*math.Abs(e.first) + 1e-4*max(math.Abs(e.second)-10*e.noise, 0)
}

func (e estimate) good() bool { return e.defined() && e.doubt <= e.allowance() }

// excess is the factor by which the error is too large.
func (e estimate) excess() float64 { return e.doubt / e.allowance() }

// credible reports about two correct digits or more.
func (e estimate) credible() bool { return e.defined() && e.doubt < 1e-2*e.signal() }

// tooShort reports that round-off alone rules the step out.
func (e estimate) tooShort() bool { return e.defined() && e.roundoff >= e.allowance() }

func (e estimate) beats(other estimate) bool {
	switch {
	case !e.defined() || !other.defined():
		return e.defined()
	case e.credible() && other.credible():
		return e.excess() < other.excess()
	case e.credible() || other.credible():
		return e.credible()
	case e.flat() || other.flat():
		return !other.flat() // what a longer step met was a kink further away
	}
	return e.doubt/e.step < other.doubt/other.step/2 && e.step < other.step // converging, as x^1.5 does at 0
}

// contradicts tells of a step so short that rounding hides a part of the function.
func (e estimate) contradicts(longer estimate) bool {
	return longer.credible() && math.Abs(e.slope()-longer.slope()) > 10*longer.doubt/longer.step
}

// differentiate returns an estimate that is good, or else the best that it found.
func (l line) differentiate() estimate {
	best := l.guess()
	if best.good() {
		return best
	}
	start := best
	if !best.tooShort() {
		best = l.shorten(best)
	}
	switch {
	case best.good():
	case !best.credible():
		if e := l.lengthen(start); e.beats(best) {
			best = e
		}
	case best.step == start.step || best.tooShort():
		best = l.lengthen(best)
	}
	if best.flat() && math.Abs(l.x) < tiny { // all the steps may have cleared a narrow bump
		if e := l.try(tiny * relativeStep); e.credible() {
			return e
		}
	}
	return best
}

// guess tries a step in proportion to the argument, and for a small one also a step in proportion to 1.
func (l line) guess() estimate {
	size := math.Abs(l.x)
	if size >= small {
		e := l.parabola(relativeStep * size)
		if e.plain() {
			e.doubt = e.roundoff
			return e
		}
		return l.check(e)
	}
	likely, other := size, 1.0
	if size < tiny {
		likely, other = other, likely
	}
	e := l.try(relativeStep * likely)
	if e.good() || e.credible() && e.tooShort() || relativeStep*other == 0 {
		return e
	}
	// A flat line may only mean a step that is too short, so any other is a better start.
	if second := l.try(relativeStep * other); second.defined() && !second.flat() && (e.flat() || second.beats(e)) {
		return second
	}
	return e
}

// plain reports a parabola that needs no check: it is well above round-off and
// nearly straight. One that is quite straight may owe that to rounding, or to a
// function that is odd about the point.
func (e estimate) plain() bool {
	bend := math.Abs(e.second / e.first)
	return e.defined() && !e.tooShort() && bend > 1e-8 && bend < 1e-4
}

func (l line) try(step float64) estimate { return l.check(l.parabola(step)) }

// check spends two more calls on a parabola that has a chance to be credible.
func (l line) check(e estimate) estimate {
	if !e.defined() || e.roundoff >= 1e-2*e.signal() {
		return e
	}
	return l.quartic(e)
}

// shorten looks for a step with less truncation, which falls with the step's square.
func (l line) shorten(e estimate) estimate {
	best, shortest := e, 8*epsilon*math.Abs(l.x)
	for i := 0; i < longestWalk && !e.good() && !e.tooShort() && e.step > shortest; i++ {
		factor := 1e3
		if e.credible() {
			factor = min(max(2*math.Sqrt(e.excess()), 10), factor)
		}
		// A step longer than the argument has no scale to go by, and what looks like
		// noise there may be a fine feature.
		blind := best.step > math.Abs(l.x)
		if e = l.try(max(e.step/factor, shortest)); blind && e.good() || e.beats(best) && !e.contradicts(best) {
			best = e
		} else if best.credible() && !blind {
			break
		}
	}
	return best
}

// lengthen looks for a step that rises above the noise. It goes far from the point
// only while that helps.
func (l line) lengthen(e estimate) estimate {
	best, reach, helps := e, 0.1*max(math.Abs(l.x), 1), true
	for i := 0; i < longestWalk && !e.good() && e.defined() && (e.step < reach || helps); i++ {
		step := 100 * e.step
		switch {
		case e.credible():
			step = min(max(3*e.excess(), 10), 100) * e.step
		case e.flat():
			step = min(max(1e4*e.step, relativeStep), reach)
		}
		next := l.try(step)
		helps = e.flat() && !next.flat() || next.credible() || next.signal() > 10*e.signal() && next.noise < 10*e.noise
		if e = next; e.beats(best) {
			best = e
		} else if best.credible() && !(e.excess() < 10*best.excess()) { // a near miss may be the luck of rounding
			break
		}
	}
	return best
}
