package ipm

import "math"

// Rule says in which neighbourhood of the central path a step must end. Below,
// p is the vector of distance × multiplier over the bounds, and μ its mean.
type Rule int

const (
	// Corrected is Wide with the correctors of Mehrotra and Gondzio. A step that is not full
	// has separate primal and dual lengths, and keeps p ≥ μ/1000, or half the least p/μ before
	// it, so that a point on the edge can still move. It takes the fewest factorisations.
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
	// Centred is Corrected for a point at which a nonlinear model is built anew. It keeps p ≥ μ/20,
	// tries up to three of Gondzio's correctors, and moves y by the shorter of the two lengths.
	Centred
)

const narrowRadius, wideEdge = 0.5, 1e-2

// spread accumulates the deviations of the ratios product/μ from 1.
type spread struct{ squares, below, above float64 }

func (p *spread) add(ratio float64) {
	p.squares += (ratio - 1) * (ratio - 1)
	p.below, p.above = max(p.below, 1-ratio), max(p.above, ratio-1)
}

func (p spread) within(rule Rule) bool {
	switch rule {
	case Narrow:
		return p.squares <= narrowRadius*narrowRadius
	case Uniform:
		return max(p.below, p.above) <= narrowRadius
	}
	return p.below <= 1-wideEdge
}

func spreadOf(x, s []float64, mu float64) (p spread) {
	for i := range x {
		p.add(x[i] * s[i] / mu)
	}
	return p
}

// Proximity returns δ = ‖x∘s/μ − e‖₂, which is 0 exactly on the central path.
// x and s have the same length.
func Proximity(x, s []float64, mu float64) float64 { return math.Sqrt(spreadOf(x, s, mu).squares) }

// Contains reports whether the positive pair (x, s) lies in the rule's
// neighbourhood of the central point of mu.
func (r Rule) Contains(x, s []float64, mu float64) bool { return spreadOf(x, s, mu).within(r) }

// Proximity returns δ of the current point for its own μ.
func (s *Stepper) Proximity() float64 { return Proximity(s.sides.distance, s.sides.dual, s.Mu()) }
