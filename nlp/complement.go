package nlp

// Complement ties a constraint c(x) to the bounds of a variable x:
//
//	c(x) > 0 only if x is on its lower bound, and c(x) < 0 only if x is on its upper bound.
//
// For x ≥ 0 that is 0 ≤ c(x) ⊥ x ≥ 0. The constraint's own bounds hold as well, and must admit
// zero; infinite ones do. A constraint or a variable can be in one Complement only.
//
// At a success the variable is exactly on a bound, or c(x) is zero to the tolerance of any equality.
type Complement struct{ Constraint, Variable int }

// Stationarity says what was shown of a point with complementarity. The kinds differ
// only where a constraint is zero and its variable is on a bound as well.
type Stationarity string

// The kinds of stationarity.
const (
	// StronglyStationary: at each such pair, both multipliers have the signs of inequalities.
	StronglyStationary Stationarity = "strong"
	// BStationary: the multipliers do not show it, but no choice of which member stays on its bound leads lower.
	BStationary Stationarity = "B"
	// WeaklyStationary: the point is optimal for one such choice, and the others were not ruled out. It is no success.
	WeaklyStationary Stationarity = "weak"
)

func (p *Problem) checkComplements() error {
	if len(p.Complements) == 0 {
		return nil
	}
	n, m := len(p.Start), p.rows()
	taken := make([]bool, n+m)
	for k, pair := range p.Complements {
		i, j := pair.Constraint, pair.Variable
		fault := func(format string, args ...any) *InputError {
			return fieldError(ErrComplement, "Complements", format, args...)
		}
		switch {
		case i < 0 || i >= m || j < 0 || j >= n:
			return fault("element %d ties constraint %d of %d to variable %d of %d", k, i, m, j, n)
		case taken[n+i]:
			return p.atConstraint(i, fault("it complements two variables"))
		case taken[j]:
			return p.atConstraint(i, fault("variable %q complements another constraint too; give this one a copy of it", p.variableName(j)))
		case boundAt(p.ConstraintLower, i, -1) > 0 || boundAt(p.ConstraintUpper, i, 1) < 0:
			return p.atConstraint(i, fault("its bounds exclude zero"))
		}
		taken[n+i], taken[j] = true, true
	}
	return nil
}
