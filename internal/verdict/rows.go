package verdict

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// A row whose terms all vanish has no size of its own, so its variables count at their
// sizes if those are larger. These shape that floor.
const (
	// floorCap times the row's first size bounds it.
	floorCap = 10
	// boundedFloor is the share of it that is left to a curved row whose bound is not zero.
	boundedFloor = 1e-6
)

// attainable is the share of a row's round-off that the methods are asked to reach.
const attainable = 1.0 / 16

// rowErrors are the worst of some rows.
type rowErrors struct {
	backward, excess float64
	violated         int
}

// measureRows needs the derivatives at s, if they are defined.
func (m *meter) measureRows(s *Point) {
	for j, x := range s.X {
		m.size[j] = vec.Larger(math.Abs(x), m.sizes.Variables[j])
	}
	m.highest, m.point = max(m.highest, math.Abs(s.Objective)), s
	s.Backward.Infeasibility, s.excess = 0, 0
	crew.Run(&m.problem.Crew, m, (*meter).measureSomeRows, crew.Parts(len(s.C)))
	for _, worst := range m.worst[:crew.Parts(len(s.C))] {
		if s.Backward.Infeasibility = max(s.Backward.Infeasibility, worst.backward); worst.excess > s.excess {
			s.excess, s.violated = worst.excess, place{index: worst.violated, row: true}
		}
	}
}

func (m *meter) measureSomeRows(part, _ int) {
	p, t, s := m.problem, &m.tolerances, m.point
	var worst rowErrors
	for i, end := crew.Range(len(s.C), part); i < end; i++ {
		amount, bound := original.Violation(s.C[i], p.RowLower[i], p.RowUpper[i])
		size, noise := m.sizeOfRow(s, i, bound)
		m.rowSize[i], m.noise[i] = size, max(noise, m.measuredNoise(i))
		s.Allowed[i] = max(min(t.Feasible*size, max(t.absolute(t.Feasible, bound), attainable*noise)), m.measuredNoise(i))
		if amount == 0 {
			continue
		}
		worst.backward = vec.Larger(worst.backward, amount/size)
		if excess := amount / m.tolerated(i, bound); excess > worst.excess {
			worst.excess, worst.violated = excess, i
		}
	}
	m.worst[part] = worst
}

// measureRoom follows measureRows at a point with derivatives.
func (m *meter) measureRoom() {
	vec.Fill(m.room, math.Inf(1))
	for i, size := range m.rowSize {
		cols, values := m.problem.Jacobian.Row(i)
		for k, j := range cols {
			if math.Abs(values[k])*m.room[j] > size {
				m.room[j] = size / math.Abs(values[k])
			}
		}
	}
}

// absolute returns the violation that the tolerances allow in the user's units.
func (t *Tolerances) absolute(tolerance, bound float64) float64 {
	return min(t.Violation, tolerance*max(1, math.Abs(bound)))
}

// tolerated returns the violation that row i may have at an acceptable point.
func (m *meter) tolerated(i int, bound float64) float64 {
	p, t := m.problem, &m.tolerances
	relative := t.tolerable() * m.rowSize[i]
	if p.Linear[i] {
		// One Newton step solves it, or the rows conflict.
		relative = max(t.Feasible, roundOff) * m.rowSize[i]
	} else if bound == 0 {
		// The terms of a row such as 1/x = 0 fade with its violation.
		relative = max(relative, roundOff*m.sizes.Rows[i])
	}
	if p.RowScales != nil && p.RowScales[i] > 0 {
		relative = max(relative, t.Feasible/p.RowScales[i])
	}
	return max(min(relative, max(t.absolute(t.tolerable(), bound), m.noise[i])), m.measuredNoise(i))
}

// measuredNoise returns the violation of row i that its noise excuses.
func (m *meter) measuredNoise(i int) float64 {
	return min(m.problem.Noise.OfRow(i), m.tolerances.Violation)
}

// sizeOfRow returns Σ|Jᵢⱼxⱼ| + |bound|, and the round-off in that row.
func (m *meter) sizeOfRow(s *Point, i int, bound float64) (size, noise float64) {
	p, first := m.problem, m.sizes.Rows[i]
	if !vec.Finite(bound) {
		return math.Inf(1), 0
	}
	if !s.Defined {
		size = math.Abs(bound) + boundedFloor*first
		return size, roundOff * size
	}
	cols, values := p.Jacobian.Row(i)
	var terms, floor float64
	for k, j := range cols {
		terms += math.Abs(values[k] * s.X[j])
		if p.Lower[j] < p.Upper[j] {
			floor += math.Abs(values[k]) * m.size[j]
		}
	}
	floor = min(floor, floorCap*first)
	noise = roundOff * (max(terms, floor) + math.Abs(bound))
	if !p.Linear[i] && math.Abs(bound) > noise {
		floor *= boundedFloor
	}
	return max(terms, floor) + math.Abs(bound), noise
}
