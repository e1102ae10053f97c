package verdict

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// Gains are measured against |f|. These say what stands in where f is near zero.
const (
	// vanishing is the share of the objective's terms below which |f| is not used.
	vanishing = 1e-8
	// lowStart is the least share of those terms that the highest |f| so far counts for.
	lowStart = 1e-6
	// vanished is that share where the terms go to zero with f, as those of x⁴ do.
	vanished = 1e-24
	// f has reached zero at these shares of its largest term. Without exact curvature
	// the last digits take thousands of steps.
	exactZero, secantZero = 1e-14, 1e-10
)

// A gain is measured against at least one of these shares of the terms of the variable's
// own equation. At the default tolerance the first is their round-off.
const exactFloor, zeroFloor = 1e-6, 1e-3

const (
	// floorReach and floorShare bound that floor, in |f| and in the objective's first size:
	// in an ill-conditioned problem the terms say little about the distance to the solution.
	floorReach, floorShare = 10, 1e-4
	// constantShare times the objective's terms is the most that |f| counts for. The rest is a constant.
	constantShare = 1e3
	// unbalanced is the share of its terms from which on a residual is no mere inaccuracy.
	// The variable may then go further than its size, as far as curvature and the rows allow.
	unbalanced = 1e-4
	// gapAllowance is for a gap that is a sum over all variables and rows.
	gapAllowance = 100
)

// scaleObjective sets s.scale, and reports whether f has reached zero.
func (m *meter) scaleObjective(s *Point, c *curvature) (zero bool) {
	largestTerm, typical, f := 0.0, m.sizes.Typical, math.Abs(s.Objective)
	for j, term := range m.term {
		if stiff, _ := c.of(j); !m.problem.Reduction.Fixed[j] {
			largestTerm = max(largestTerm, (term+stiff)*m.size[j])
		}
	}
	terms := min(typical, largestTerm)
	s.scale = max(f, vanishing*vec.Clamp(m.highest, lowStart*terms, terms), math.SmallestNonzeroFloat64)
	if s.Max() <= m.tolerances.Optimal {
		s.scale = max(s.scale, vanished*typical)
	}
	return f <= min(exactZero*largestTerm, vanishing*typical) ||
		!m.problem.ExactHessian && f <= secantZero*min(largestTerm, m.highest)
}

// force returns the most that f may gain for each unit that variable j moves, and how far it can go.
func (m *meter) force(s *Point, j int) (force, distance float64) {
	p, r := m.problem, m.residual[j]
	distance, bound := original.Pressed(s.X[j], p.Sense*r, p.Reduction.Lower[j], p.Reduction.Upper[j])
	force = math.Abs(r)
	if d := m.doubt; d != nil && (distance > 0 || d.Error[j] > force) {
		if d.Error[j] > force {
			distance = p.Upper[j] - p.Lower[j] // the force may point either way
		}
		if force += d.Error[j]; m.excusing {
			force -= m.excuse(s, j)
		}
	}
	if vec.Finite(bound) {
		distance -= roundOff * math.Abs(bound)
	}
	return force, distance
}

// measureDuals takes the stationarity and the complementarity. c may be nil.
func (m *meter) measureDuals(s *Point, c *curvature) {
	p, typical := m.problem, m.sizes.Typical
	gap := m.measureForces(s)
	s.rowsGap = gap.sum
	zero, worst := m.scaleObjective(s, c), 0.0
	s.slope, s.flat, s.unsettled = 0, s.flat[:0], place{}
	for j, r := range m.residual {
		if p.Reduction.Fixed[j] {
			continue
		}
		if m.term[j] == 0 || m.bendsDown(j) {
			s.flat = append(s.flat, j)
		}
		force, distance := m.force(s, j)
		if force <= 0 || distance <= 0 {
			continue
		}
		stiff, own := c.of(j)
		// A size over which curvature alone changes f by more than f was an overestimate.
		size := max(math.Abs(s.X[j]), min(m.size[j], math.Sqrt(s.scale/own)))
		reach, terms := size, (m.term[j]+stiff)*size
		if force > unbalanced*m.term[j] {
			reach = max(size, min(force/own, m.room[j]))
		}
		least := min(exactFloor*terms, floorReach*max(s.scale, floorShare*min(typical, m.highest)))
		if zero {
			least = zeroFloor * terms
		}
		at := place{index: j, rises: p.Sense*r < 0}
		if e := force * min(distance, reach) / vec.Clamp(s.scale, least, max(terms, constantShare*typical)); !(e <= worst) {
			worst, s.unsettled = e, at
		}
		gap.add((force-roundOff*m.term[j])*min(distance, force/stiff*m.size[j], size), at)
		s.slope = max(s.slope, force*min(distance, size))
	}
	s.Backward.Stationarity, s.Backward.Complementarity = worst, max(gap.largest, gap.sum/gapAllowance)/s.scale
	s.gap, s.slack = gap.sum, gap.at
}
