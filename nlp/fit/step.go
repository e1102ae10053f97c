package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/nlp/fit/internal/normal"
	"gonum.org/v1/gonum/floats"
)

const (
	// A bound or a constraint may be active within the share near of its size.
	near = 1e-6
	// maxFaces limits the changes of the active set in one step.
	maxFaces = 12
)

// step is the Gauss–Newton step from the base, within the limits that are near. It measures
// how far the base is from a solution, in a way that no change of units alters.
type step struct {
	bounds, rows []limit
	inverse      *normal.Inverse
	move         []float64
	duals        []float64 // of the active rows
	// gain is about what the move would take off the cost, or +Inf if no active set was found.
	gain float64
}

// gaussNewton finds the step, once for each base, by a primal-dual active-set method, which starts from all near limits.
func (o *objective) gaussNewton() (*step, error) {
	if o.step != nil {
		return o.step, nil
	}
	s := o.nearLimits(near)
	for k := 0; o.step == nil; k++ {
		face := o.face(s)
		if err := o.solveOn(s, face); err != nil {
			return nil, err
		}
		if k == maxFaces {
			s.gain, o.step = math.Inf(1), s
		} else if !o.exchange(s, face, k >= maxFaces/3) { // changing all at once is quick, but can cycle
			o.step = s
		}
	}
	return s, nil
}

// solveOn solves for the step with its active limits as equalities.
func (o *objective) solveOn(s *step, face *normal.Face) (err error) {
	if s.inverse, err = o.system.Invert(o.ctx, face); err != nil {
		return err
	}
	n := len(o.Start)
	held, slope, gaps := make([]float64, n), make([]float64, n), make([]float64, face.Active.Rows)
	for _, l := range s.bounds {
		if l.active {
			held[l.index] = l.gap
		}
	}
	o.system.Multiply(slope, held)
	for j, g := range o.gradient {
		if slope[j] += g; face.Dead[j] {
			slope[j] = 0
		}
	}
	face.Active.MulVec(gaps, held)
	for k, l := range s.activeRows() {
		gaps[k] = l.gap - gaps[k]
	}
	s.move, s.duals = make([]float64, n), make([]float64, len(gaps))
	gain := s.inverse.Solve(s.move, s.duals, slope, gaps)
	floats.Add(s.move, held)
	for j, dead := range face.Dead {
		if held[j] = s.move[j]; dead {
			held[j] = 0
		}
	}
	s.gain = max(gain, o.system.Multiply(slope, held)/2)
	return nil
}

func (s *step) activeRows() []limit {
	return slices.DeleteFunc(slices.Clone(s.rows), func(l limit) bool { return !l.active })
}

// exchange releases the limits that pull, and restores those that the step crosses: all, or only
// the first. It reports whether there were any.
func (o *objective) exchange(s *step, face *normal.Face, single bool) (changed bool) {
	// A force is too weak to count if releasing it could gain no more than round-off does.
	weak := 1e-3 * math.Sqrt(o.negligibleGain())
	toggle := func(l *limit, force, move, slack float64) {
		if (l.active && l.side*force < -weak || !l.active && l.side*(move-l.gap) < -slack) && (!single || !changed) {
			l.active, changed = !l.active, true
		}
	}
	forces := make([]float64, len(s.move))
	o.system.Multiply(forces, s.move)
	floats.Add(forces, o.gradient)
	face.Active.AddMulTrans(forces, -1, s.duals)
	duals := s.duals
	for k := range s.rows {
		l, force, move, norm := &s.rows[k], 0.0, 0.0, 0.0
		cols, values := o.constraints.function.Row(l.index)
		for k, j := range cols {
			move, norm = move+values[k]*s.move[j], max(norm, math.Abs(values[k])*face.Units[j])
		}
		if l.active {
			force, duals = duals[0]*norm, duals[1:]
		}
		toggle(l, force, move, o.constraints.allowed(l.index))
	}
	for k := range s.bounds {
		l := &s.bounds[k]
		toggle(l, forces[l.index]/cmp.Or(o.function.Columns[l.index].Norm, o.force/o.length(l.index)), s.move[l.index], 0)
	}
	return changed
}

// along returns the point at the given share of the step, within the bounds.
func (o *objective) along(s *step, share float64) []float64 {
	x := slices.Clone(o.base.x)
	for j, move := range s.move {
		x[j] = min(max(x[j]+share*move, o.Lower[j]), o.Upper[j])
	}
	for _, l := range s.bounds {
		if l.active && share == 1 && l.side > 0 {
			x[l.index] = o.Lower[l.index]
		} else if l.active && share == 1 {
			x[l.index] = o.Upper[l.index]
		}
	}
	return x
}

// lagrangian returns the cost at p less what its active constraints pay for their change from the base.
func (o *objective) lagrangian(s *step, p *point) float64 {
	value := p.cost
	for k, l := range s.activeRows() {
		value -= s.duals[k] * (p.c[l.index] - o.base.c[l.index])
	}
	return value
}
