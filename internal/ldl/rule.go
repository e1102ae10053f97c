package ldl

import (
	"math"
	"slices"
)

// The shares of its mass that a fixed pivot must keep.
const (
	safeShare     = 1e-10 // to be taken whatever its sign
	pairShare     = 1e-12 // the same for the determinant of a pair
	expectedShare = 1e-13 // if it is positive for a variable or negative for a constraint
)

// How far a pivot may fall below its size at the time of the plan. Round-off that passes
// through 2×2 pivots leaves no mass, so only such a fall reveals a row that has become dependent.
const (
	couplingFall   = 1e-10
	constraintFall = 1e-22
)

// pivotRule judges pivots that are fixed in advance. None of its tests depends on the scale of the rows.
type pivotRule struct {
	variables int32
	definite  bool      // no constraints: this is Cholesky's method, and any order is stable
	paired    []bool    // by matrix row: it is the first of a pair
	floor     []float64 // by matrix row: the least size of its pivot, or of its pair's coupling
	dependent []bool    // by matrix row: the plan drops it
	diagonal  func(row int32) float64
}

func (r *pivotRule) reset(t *tree) {
	n := len(t.vertex)
	r.paired, r.floor, r.dependent = t.paired, resize(r.floor, n), resize(r.dependent, n)
	clear(r.dependent)
	least := leastPivot
	if r.definite {
		least = leastDefinite
	}
	for v := range r.floor {
		r.floor[v] = least
	}
}

// single judges the pivot of row v, which is the first entry of its column. It returns the
// inverse, which is zero for a row that is dropped as dependent.
func (r *pivotRule) single(v int32, column []float64, mass float64) (float64, Status) {
	d, constraint := column[0], v >= r.variables
	expected := d
	if constraint {
		expected = -d
	}
	switch {
	case r.definite && d > leastDefinite:
		return 1 / d, Factored
	case r.definite:
		return 0, Indefinite
	case expected > expectedShare*mass+r.floor[v], -expected > safeShare*mass+r.floor[v]:
		return 1 / d, Factored
	case r.dependent[v] && r.diagonal(v) != 0 && expected > expectedShare*mass+leastPivot:
		return 1 / d, Factored
	case r.dependent[v]:
		return 0, Factored
	case constraint && mass > 0 && math.Abs(d) <= safeShare*mass:
		return 0, Factored
	case mass > 0 || slices.ContainsFunc(column, func(w float64) bool { return w != 0 }):
	case constraint:
		return 0, Factored
	default:
		return 0, Indefinite
	}
	return 0, Unstable
}

// unplanned reports whether it is only a guess that row v, which was dropped, is dependent.
func (r *pivotRule) unplanned(v int32) bool { return !r.dependent[v] }

// acceptsPair judges the 2×2 pivot whose first row is v.
func (r *pivotRule) acceptsPair(v int32, p block, massA, massC float64) bool {
	return p.significant(massA, massC, pairShare) && math.Abs(p.determinant()) > r.floor[v]*r.floor[v]
}
