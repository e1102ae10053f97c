package ldl

// Status is the result of a factorisation.
type Status int

const (
	// Factored means the wanted inertia, with dependent constraints counted as negative.
	Factored Status = iota
	// Deficient means too few negative pivots: round-off has hidden a dependent constraint.
	Deficient
	// Indefinite means negative or zero curvature. The factor is unfinished, unless Options.Complete.
	Indefinite
	// Unstable means that the pivots were too small for the inertia to be trusted.
	Unstable
	// Crowded means that delayed pivots would make a front far larger than planned.
	Crowded
	// Cancelled means that the context is done.
	Cancelled
)

func worse(a, b Status) Status { return max(a, b) }

// inertiaOf judges a whole tree by its negative pivots less its constraints.
func inertiaOf(excess int32) Status {
	switch {
	case excess > 0:
		return Indefinite
	case excess < 0:
		return Deficient
	}
	return Factored
}

// Options steer one factorisation by a Leader.
type Options struct {
	Threshold float64 // least ratio of a pivot to its column, at most ½
	Complete  bool    // finish the factor whatever its inertia
	Trusting  bool    // let no front report Unstable

	// These are added to the diagonal of the scaled matrix.
	VariableShift, ConstraintShift float64
}

// Factor is a finished factorisation.
type Factor interface {
	// Solve overwrites b with the solution of A x = b.
	Solve(b []float64)
	// Dropped lists the rows that the factor leaves out as dependent. Their unknowns are zero.
	Dropped() []int32
	// Waste estimates the time that pivots out of the analysed order have added.
	Waste() float64
}
