package verdict

import (
	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/sizes"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// roundOff is the share of its terms that a sum may be off by.
const roundOff = 64 * vec.Epsilon

// Point is a solution with its errors.
type Point struct {
	original.Solution
	// Backward has the errors that do not depend on units.
	Backward original.Residuals
	// Allowed holds the violation that each row may have at an optimal point.
	Allowed []float64

	// With finite differences, Noise is the standard deviation of f, and Signal the largest gain over the
	// largest that their errors could feign. AtNoise says that noise hides whatever gain is left.
	Noise, Signal float64
	AtNoise       bool
	unchecked     bool // the errors of the differences are guesses

	// scale is the size of the objective against which gains are measured.
	scale float64
	// excess is the largest ratio of a violation to what is allowed at a success.
	excess float64
	// slope is the largest gain from moving a variable by its own size, and gap the
	// estimate of how far f is from the solution's, of which rowsGap is the rows' part.
	slope, gap, rowsGap float64
	// flat lists the variables on which no force acts, or only a faint one on a crest.
	flat []int
	// The places of the largest infeasibility, stationarity and complementarity.
	violated, unsettled, slack place
}

// place is a row, or a variable and the way that it should go.
type place struct {
	index      int
	row, rises bool
}

func (s *Point) reserve(n, m int) {
	s.Resize(n, m)
	s.Allowed, s.flat = vec.Resize(s.Allowed, m), vec.Resize(s.flat, n)[:0]
}

func (s *Point) dualError() float64 { return max(s.Backward.Stationarity, s.Backward.Complementarity) }

// meter takes the backward errors of Oettli and Prager, "Compatibility of approximate
// solution of linear equations with given error bounds for coefficients and right-hand sides".
type meter struct {
	problem    *original.Problem
	sizes      *sizes.Sizes
	tolerances Tolerances

	size           []float64 // of each variable at the point: max(|x|, its size)
	rowSize, noise []float64
	// room is the move of each variable that changes some row by its size.
	room []float64
	// highest is the largest |f| so far.
	highest        float64
	residual, term []float64 // ∇f − Jᵀy, and |∇f| + |J|ᵀ|y|
	// doubt is nil for exact derivatives. While excusing, forces count as far as they exceed the noise.
	doubt     *Doubt
	excusing  bool
	curvature curvature

	point *Point // whose rows are being measured
	worst [crew.MaxParts]rowErrors
}

func (m *meter) reset(p *original.Problem, sizes *sizes.Sizes, tolerances Tolerances) {
	m.problem, m.sizes, m.tolerances, m.highest = p, sizes, tolerances, 0
	n, rows := len(p.Lower), len(p.RowLower)
	m.size, m.room = vec.Resize(m.size, n), vec.Resize(m.room, n)
	m.residual, m.term = vec.Resize(m.residual, n), vec.Resize(m.term, n)
	m.rowSize, m.noise = vec.Resize(m.rowSize, rows), vec.Resize(m.noise, rows)
	m.curvature.reset(p)
}
