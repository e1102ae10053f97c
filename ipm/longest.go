package ipm

import "math"

// Rule says in which neighbourhood of the central path a step must end. Below,
// p is the vector of distance × multiplier over the bounds, and μ its mean.
type Rule int

const (
	// Corrected is Wide with Mehrotra's second-order term, and separate primal
	// and dual step lengths. It takes the fewest factorisations.
	Corrected Rule = iota
	// Narrow keeps ‖p/μ − e‖₂ ≤ ½.
	Narrow
	// Uniform keeps ‖p/μ − e‖∞ ≤ ½.
	Uniform
	// Wide keeps p ≥ μ/100.
	Wide
	// Aimed keeps to no neighbourhood. It takes the Newton step toward the μ given
	// to Step, and stops short of the bounds.
	Aimed
)

const (
	narrowRadius = 0.5
	wideEdge     = 0.01
)

// longestStep is algorithm 3.3.1 of the thesis. It leaves in s.centred the
// direction σ·centring + (1 − σ)·affine with the smallest σ whose full step ends
// in the neighbourhood. If there is none, it centres with a damped step.
func (s *Stepper) longestStep(floor float64) Step {
	b, mu := &s.sides, s.Mu()
	s.solve(&s.centred, mu, 0)
	lowest := min(1, max(floor/mu, 1e-12))
	if s.system.Shift() > s.system.flat {
		lowest = max(lowest, nonconvexSigma)
	}
	sigma := 1.0
	for sigma > 0.05 && !s.fits(sigma, mu) {
		sigma *= 0.7
	}
	if !s.fits(sigma, mu) {
		s.centred.blend(0.5, &s.affine)
		step := b.damped(&s.centred)
		step.Primal = min(step.Primal, step.Dual)
		step.Dual, step.Sigma = step.Primal, 0.5
		return step
	}
	// For Narrow the edge is a root of the quartic (3.23); bisection serves every rule.
	for outside := lowest; sigma > 1.001*outside; {
		if middle := math.Sqrt(sigma * outside); s.fits(middle, mu) {
			sigma = middle
		} else {
			outside = middle
		}
	}
	s.centred.blend(sigma, &s.affine)
	return Step{Primal: 1, Dual: 1, Sigma: sigma}
}

// fits reports whether the full step of the given σ ends in the neighbourhood of σμ.
func (s *Stepper) fits(sigma, mu float64) bool {
	b, a, c := &s.sides, &s.affine, &s.centred
	var spread proximity
	for i := range b.dual {
		distance := b.distance[i] + a.distance[i] + sigma*(c.distance[i]-a.distance[i])
		dual := b.dual[i] + a.dual[i] + sigma*(c.dual[i]-a.dual[i])
		if !(distance > 0 && dual > 0) {
			return false
		}
		spread.add(distance * dual / (sigma * mu))
	}
	return spread.within(s.Rule)
}

// proximity accumulates the deviations of the ratios product/μ from 1.
type proximity struct{ squares, below, above float64 }

func (p *proximity) add(ratio float64) {
	p.squares += (ratio - 1) * (ratio - 1)
	p.below, p.above = max(p.below, 1-ratio), max(p.above, ratio-1)
}

func (p *proximity) within(rule Rule) bool {
	switch rule {
	case Narrow:
		return p.squares <= narrowRadius*narrowRadius
	case Uniform:
		return max(p.below, p.above) <= narrowRadius
	}
	return p.below <= 1-wideEdge
}

// Proximity returns δ = ‖x∘s/μ − e‖₂, which is 0 exactly on the central path.
// x and s have the same length.
func Proximity(x, s []float64, mu float64) float64 { return math.Sqrt(measureSpread(x, s, mu).squares) }

// Contains reports whether the positive pair (x, s) lies in the rule's
// neighbourhood of the central point of mu.
func (r Rule) Contains(x, s []float64, mu float64) bool { return measureSpread(x, s, mu).within(r) }

func measureSpread(x, s []float64, mu float64) *proximity {
	var spread proximity
	for i := range x {
		spread.add(x[i] * s[i] / mu)
	}
	return &spread
}

// Proximity returns δ of the current point for its own μ.
func (s *Stepper) Proximity() float64 { return Proximity(s.sides.distance, s.sides.dual, s.Mu()) }
