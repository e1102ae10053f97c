// Package pairs solves a problem with complementarity through smooth ones.
//
// A branch holds one member of each pair on its bound, so it is an ordinary problem, and its
// points are complementary. The relaxations of Scholtes, "Convergence properties of a regularization
// scheme for mathematical programs with complementarity constraints", lead to a branch. Its
// solution stands if no other branch through that point leads lower.
package pairs

import (
	"math"
	"slices"
)

// Pair lets the item Partner be above zero only while the item Variable is on its lower bound, and
// below zero only while that is on its upper bound. Items are the variables, then the rows.
type Pair struct{ Partner, Variable int }

// Box has the bounds of every item, infinite if absent.
type Box struct{ Lower, Upper []float64 }

// Problem is what the search knows of one.
type Problem struct {
	Box
	Variables int
	Pairs     []Pair
}

// Outcome is what a solve has shown.
type Outcome int

// The outcomes.
const (
	Undecided Outcome = iota
	Infeasible
	Solved
	Unbounded
)

// Point is the end of a solve, with an element for each item in each slice. The objective
// is minimised, so a multiplier is positive on a lower bound. One that is not known is NaN.
type Point struct {
	Outcome              Outcome
	Values, Duals, Sizes []float64
	// Accuracy bounds the error of Objective, and Scale is the size of its terms.
	Objective, Accuracy, Scale float64
	// Box is that of the branch, and Result belongs to the Host.
	Box    Box
	Result any
}

// state says which members of a pair are held.
type state uint8

const (
	between state = iota // the partner is zero
	onLower              // the variable is on this bound, and the partner may rise
	onUpper
	// Neither is held, and the partner may leave zero to one side. This is no branch.
	looseAtLower
	looseAtUpper
)

func (s state) loosened() state { return s + looseAtLower - onLower }

// box returns the bounds with each pair in its state.
func (p *Problem) box(states []state) Box {
	b := Box{slices.Clone(p.Lower), slices.Clone(p.Upper)}
	for k, pair := range p.Pairs {
		s, c, x := states[k], pair.Partner, pair.Variable
		if s != onUpper && s != looseAtUpper {
			b.Lower[c] = 0
		}
		if s != onLower && s != looseAtLower {
			b.Upper[c] = 0
		}
		switch s {
		case onLower:
			b.Upper[x] = b.Lower[x]
		case onUpper:
			b.Lower[x] = b.Upper[x]
		}
	}
	return b
}

// Sizing returns bounds in which every row has a size: a free one has none.
func (p *Problem) Sizing() Box {
	b := Box{slices.Clone(p.Lower), slices.Clone(p.Upper)}
	for _, pair := range p.Pairs {
		if c := pair.Partner; math.IsInf(b.Lower[c], -1) && math.IsInf(b.Upper[c], 1) {
			b.Lower[c] = 0
		}
	}
	return b
}

// corner is a point seen from where both members of a pair are on their bounds. Lengths are
// shares of the members' sizes, and forces are positive where they press into the corner.
type corner struct {
	side                        state // onLower or onUpper; between if the pair has no corner
	partner, variable           float64
	partnerForce, variableForce float64
}

// corner returns the nearer of the pair's two.
func (p *Problem) corner(at *Point, pair Pair) corner {
	c, x := pair.Partner, pair.Variable
	toLower, toUpper := at.Values[x]-p.Lower[x], p.Upper[x]-at.Values[x]
	if p.Upper[c] == 0 {
		toLower = math.Inf(1)
	}
	if p.Lower[c] == 0 {
		toUpper = math.Inf(1)
	}
	side, sign, distance := onLower, 1.0, toLower
	if toUpper < toLower {
		side, sign, distance = onUpper, -1, toUpper
	}
	if math.IsInf(distance, 1) {
		side = between
	}
	return corner{
		side, sign * at.Values[c] / at.Sizes[c], distance / at.Sizes[x],
		sign * at.Duals[c] * at.Sizes[c] / at.Scale, sign * at.Duals[x] * at.Sizes[x] / at.Scale,
	}
}

// Violation returns how far the pair is from holding: as a share of the sizes, and in the units of its members.
func (p *Problem) Violation(at *Point, pair Pair) (share, amount float64) {
	c, x := at.Values[pair.Partner], pair.Variable
	distance := at.Values[x] - p.Lower[x]
	if c < 0 {
		distance = p.Upper[x] - at.Values[x]
	}
	return min(math.Abs(c)/at.Sizes[pair.Partner], distance/at.Sizes[x]), min(math.Abs(c), distance)
}

// nearestBranch holds the member of each pair that is nearer to its bound.
func (p *Problem) nearestBranch(at *Point) []state {
	states := make([]state, len(p.Pairs))
	for k, pair := range p.Pairs {
		if c := p.corner(at, pair); c.partner > c.variable {
			states[k] = c.side
		}
	}
	return states
}
