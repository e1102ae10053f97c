package verdict

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// gapSum adds up what the variables and rows could still gain.
type gapSum struct {
	sum, largest float64
	at           place
}

func (g *gapSum) add(part float64, at place) {
	if part > g.largest {
		g.largest, g.at = part, at
	}
	if part > 0 {
		g.sum += part
	}
}

// measureForces forms each variable's residual, and returns the rows' part of the gap.
func (m *meter) measureForces(s *Point) (gap gapSum) {
	p := m.problem
	for j, g := range p.Gradient {
		m.residual[j], m.term[j] = g, math.Abs(g)
	}
	var bought gapSum // what f gains from the violations
	for i, y := range s.Duals {
		if y == 0 || p.Reduction.Dropped[i] {
			continue // a presolved row acts through the bound that it became
		}
		at := place{index: i, row: true}
		distance, _ := original.Pressed(s.C[i], p.Sense*y, p.RowLower[i], p.RowUpper[i])
		if distance > m.rowSize[i]/2 || !vec.Finite(distance) {
			// A row so far from its bound balances nothing.
			gap.add(math.Abs(y)*min(distance, m.sizes.Rows[i]), at)
			continue
		}
		cols, values := p.Jacobian.Row(i)
		terms := 0.0
		for k, j := range cols {
			terms += math.Abs(values[k] * s.X[j])
			m.residual[j] -= y * values[k]
			m.term[j] += math.Abs(y * values[k])
		}
		amount, _ := original.Violation(s.C[i], p.RowLower[i], p.RowUpper[i])
		gap.add(math.Abs(y)*(distance-m.noise[i]), at)
		bought.add(math.Abs(y)*(amount-max(m.noise[i], m.tolerances.Feasible/safety*terms)), at)
	}
	// Where f is no more than what tolerated violations buy, it is zero.
	if math.Abs(s.Objective) > 2*bought.sum || s.Backward.Infeasibility > m.tolerances.Feasible {
		gap.add(bought.largest, bought.at)
		gap.sum += bought.sum - bought.largest
	}
	return gap
}
