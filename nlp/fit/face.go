package fit

import (
	"cmp"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/nlp/fit/internal/normal"
)

// deadError stands for the error of a column that counts as zero.
const deadError = 1e-10

// limit is a bound of a parameter or of a constraint, near the base.
type limit struct {
	index int
	// gap is the way to the bound. side is 1 for a lower bound, −1 for an upper one, and 0 for an equality.
	gap, side float64
	active    bool
}

// nearLimit returns the nearer bound of a value, and whether it is within reach.
func nearLimit(index int, value, lower, upper, reach float64) (limit, bool) {
	l := limit{index: index, gap: lower - value, side: 1, active: true}
	if upper-value < value-lower {
		l.gap, l.side = upper-value, -1
	}
	if lower == upper {
		return limit{index: index, gap: l.gap, active: true}, true
	}
	return l, -l.side*l.gap <= reach
}

// nearLimits returns a step that is still to be solved, with all limits active that are within
// the given share of their size.
func (o *objective) nearLimits(share float64) *step {
	s, c := &step{}, o.constraints
	for j, x := range o.base.x {
		// A bound does not explain why a parameter has no effect.
		if l, ok := nearLimit(j, x, o.Lower[j], o.Upper[j], share*o.length(j)); ok && (l.side == 0 || !o.function.Columns[j].Dead() || c.count() > 0) {
			s.bounds = append(s.bounds, l)
		}
	}
	for i, value := range o.base.c {
		if l, ok := nearLimit(i, value, c.Lower[i], c.Upper[i], max(share*c.terms[i], 2*c.allowed(i))); ok {
			s.rows = append(s.rows, l)
		}
	}
	return s
}

// face describes the active limits of a step.
func (o *objective) face(s *step) *normal.Face {
	n, largest := len(o.Start), 0.0
	face := &normal.Face{Units: make([]float64, n), Errors: make([]float64, n), Dead: make([]bool, n)}
	for j, column := range o.function.Columns {
		largest = max(largest, column.Norm*o.length(j))
	}
	for j, column := range o.function.Columns {
		if face.Units[j], face.Errors[j] = 1/column.Norm, column.Error; column.Dead() {
			face.Units[j], face.Errors[j], face.Dead[j] = o.length(j)/cmp.Or(largest, 1), deadError, true
		}
	}
	for _, l := range s.bounds {
		if l.active {
			face.Units[l.index] = 0
		}
	}
	face.Active = &sparse.Matrix{Cols: n, Start: []int32{0}}
	for _, l := range s.rows {
		if a := face.Active; l.active {
			cols, values := o.constraints.function.Row(l.index)
			a.Index, a.Values = append(a.Index, cols...), append(a.Values, values...)
			a.Rows, a.Start = a.Rows+1, append(a.Start, int32(len(a.Index)))
		}
	}
	return face
}
