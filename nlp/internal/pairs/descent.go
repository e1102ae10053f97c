package pairs

import (
	"math"
	"slices"
)

const (
	// A member is on its bound within the share touching of its size. An interior method leaves
	// it up to nearby where its force is as faint as its distance, within the factor alike.
	touching, nearby, alike = 1e-6, 1e-3, 100
	// faint is the force that counts as none.
	faint = 1e-7
	// maxProofSolves bounds the work on one point, where the branches can number 2ⁿ.
	maxProofSolves = 64
)

// descent looks for a lower branch through the solution of one.
type descent struct {
	*Problem
	host   Host
	at     *Point
	states []state
	// cornered has the pairs with both members on their bounds, and pulled those of them whose held member would leave.
	cornered, pulled []int
	solves           int

	lower       *Point
	lowerStates []state
}

func (p *Problem) newDescent(host Host, at *Point, states []state) *descent {
	d := &descent{Problem: p, host: host, at: at, states: states}
	for k, pair := range p.Pairs {
		c := p.corner(at, pair)
		held, distance, force := c.variableForce, c.partner, c.partnerForce
		if states[k] == between {
			held, distance, force = c.partnerForce, c.variable, c.variableForce
		}
		if distance <= max(touching, min(nearby, alike*math.Abs(force))) {
			if d.cornered = append(d.cornered, k); !(held >= -faint) {
				d.pulled = append(d.pulled, k)
			}
		}
	}
	return d
}

func (d *descent) side(k int) state { return d.corner(d.at, d.Pairs[k]).side }

// look sets lower if it finds such a branch, and otherwise returns what it has shown.
func (d *descent) look() (Proof, error) {
	states := slices.Clone(d.states)
	for _, k := range d.pulled {
		if states[k] = between; d.states[k] == between {
			states[k] = d.side(k)
		}
	}
	// With unique multipliers, this leads lower.
	if _, err := d.try(states, "a multiplier shows that the other member of a pair should be held"); err != nil || d.lower != nil {
		return Weak, err
	}
	for _, k := range d.cornered {
		states[k] = d.side(k).loosened()
	}
	if shown, err := d.exhaust(states); err != nil || !shown {
		return Weak, err
	}
	return Piecewise, nil
}

// exhaust reports that no branch of the loose pairs leads lower. If not even
// letting both members go gains anything, that covers all of them at once.
func (d *descent) exhaust(states []state) (shown bool, err error) {
	if d.solves++; d.solves > maxProofSolves {
		return false, nil
	}
	end, err := d.try(states, "the multipliers are not unique, so the other branches through the point are tried")
	if err != nil || d.lower != nil {
		return false, err
	}
	if end.Outcome == Infeasible || end.Outcome == Solved && !d.isLower(end) {
		return true, nil
	}
	worst, k := -1.0, -1
	for _, loose := range d.cornered {
		if share, _ := d.Violation(end, d.Pairs[loose]); states[loose] >= looseAtLower && share > worst {
			worst, k = share, loose
		}
	}
	if k < 0 {
		return false, nil
	}
	if nearest := d.tightened(states, end); end.Outcome == Solved && (d.solves == 1 || worst <= touching) {
		if _, err := d.try(nearest, "another branch through the point may lead lower"); err != nil || d.lower != nil {
			return false, err
		}
	}
	shown = true
	for _, s := range [...]state{between, d.side(k)} {
		child := slices.Clone(states)
		child[k] = s
		covered, err := d.exhaust(child)
		if err != nil || d.lower != nil {
			return false, err
		}
		shown = shown && covered
	}
	return shown, nil
}

// tightened holds the member of each loose pair that is nearer to its bound at end.
func (d *descent) tightened(states []state, end *Point) []state {
	nearest := d.nearestBranch(end)
	for k, s := range states {
		if s < looseAtLower {
			nearest[k] = s
		} else if nearest[k] != between {
			nearest[k] = d.side(k)
		}
	}
	return nearest
}

// try solves from the point in the given states, and keeps a branch that ends lower.
func (d *descent) try(states []state, reason string) (*Point, error) {
	end, err := d.host.Within(d.box(states), d.at, reason)
	if err == nil && slices.Max(states) < looseAtLower && (end.Outcome == Unbounded || end.Outcome == Solved && d.isLower(end)) {
		d.lower, d.lowerStates = end, states
	}
	return end, err
}

func (d *descent) isLower(end *Point) bool {
	return end.Objective < d.at.Objective-d.at.Accuracy-end.Accuracy
}
