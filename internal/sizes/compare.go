package sizes

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// Misfit says by how many decades sizes are above some units.
type Misfit struct {
	Variables, Rows Spread
	Objective       float64
}

// Spread describes a set of decades.
type Spread struct {
	// Deviation is the standard deviation, and Farthest the largest distance from zero.
	Mean, Deviation, Farthest float64
}

// Farthest returns the largest misfit of any kind.
func (m Misfit) Farthest() float64 {
	return max(m.Variables.Farthest, m.Rows.Farthest, math.Abs(m.Objective))
}

// Against compares the sizes with units. What has a factor of the user's does not count.
func (s *Sizes) Against(p *original.Problem, units *original.Units) Misfit {
	var variables, rows moments
	for j, size := range s.Variables {
		if p.Lower[j] < p.Upper[j] && (p.VariableScales == nil || p.VariableScales[j] == 0) {
			variables.add(math.Log10(size / units.Variable(j)))
		}
	}
	for i, size := range s.Rows {
		if !p.Unbounded(i) && (p.RowScales == nil || p.RowScales[i] == 0) {
			rows.add(math.Log10(size / units.Row(i)))
		}
	}
	misfit := Misfit{Variables: variables.spread(), Rows: rows.spread()}
	if p.Func != nil && p.ObjectiveScale == 0 {
		misfit.Objective = math.Log10(max(s.Objective, math.Abs(s.Value)) / units.OfObjective())
	}
	return misfit
}

// outlier is the most decades that one size counts for in a mean or a deviation.
const outlier = 6

type moments struct{ count, sum, squares, farthest float64 }

func (m *moments) add(x float64) {
	m.farthest, x = max(m.farthest, math.Abs(x)), vec.Clamp(x, -outlier, outlier)
	m.count, m.sum, m.squares = m.count+1, m.sum+x, m.squares+x*x
}

func (m *moments) spread() Spread {
	mean := m.sum / max(1, m.count)
	return Spread{mean, math.Sqrt(max(0, m.squares/max(1, m.count)-mean*mean)), m.farthest}
}
