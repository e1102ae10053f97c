package original

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// presolvePasses bounds the chains of rows that fix one variable after another:
// a long chain is a forward recursion, which can be unstable.
const presolvePasses = 3

// lostConstant is the round-off, in a row's unit, above which its constant term is not known.
const lostConstant = 1e-9

// Reduction is the outcome of the presolve: tighter bounds, and rows to leave out.
type Reduction struct {
	Lower, Upper []float64
	Fixed        []bool // for each variable
	Dropped      []bool // for each row

	singletons []singleton
	table      []int32 // of linear rows, by the hash of their coefficients
}

// singleton is a linear row in one free variable that became a bound.
type singleton struct {
	row, variable        int
	coefficient          float64
	setsLower, setsUpper bool
}

// Reset takes the problem's own bounds, and drops only the rows with no bounds.
func (r *Reduction) Reset(p *Problem) {
	r.Lower = append(r.Lower[:0], p.Lower...)
	r.Upper = append(r.Upper[:0], p.Upper...)
	r.Fixed = vec.Resize(r.Fixed, len(p.Lower))
	r.Dropped = vec.Resize(r.Dropped, len(p.RowLower))
	r.singletons = r.singletons[:0]
	for i := range r.Dropped {
		r.Dropped[i] = p.Unbounded(i)
	}
	r.markFixed()
}

func (r *Reduction) markFixed() {
	for j := range r.Fixed {
		r.Fixed[j] = r.Upper[j]-r.Lower[j] <= roundOff(r.Lower[j]) && vec.Finite(r.Lower[j])
	}
}

func roundOff(x float64) float64 { return 64 * vec.Epsilon * math.Abs(x) }

// Tighten turns linear rows in one free variable into bounds, and drops those in
// none that hold, and duplicates. c and p.Jacobian belong to x. A row that contradicts the bounds
// stays, so that the solver reaches the verdict and names it.
func (r *Reduction) Tighten(p *Problem, x, c []float64) {
	for range presolvePasses {
		before := len(r.singletons)
		for i, linear := range p.Linear {
			if linear && !r.Dropped[i] {
				r.Dropped[i] = r.absorb(p, i, x, c[i])
			}
		}
		if len(r.singletons) == before {
			break
		}
		r.markFixed()
	}
	r.dropDuplicates(p, x, c)
}

// absorb reports whether the bounds now imply the given row.
func (r *Reduction) absorb(p *Problem, row int, x []float64, value float64) bool {
	s := singleton{row: row, variable: -1}
	cols, values := p.Jacobian.Row(row)
	constant, noise := value, roundOff(value)
	for k, j := range cols {
		term := values[k] * x[j]
		constant, noise = constant-term, noise+roundOff(term)
		switch {
		case values[k] == 0:
		case r.Fixed[j]:
			constant += values[k] * r.Lower[j]
		case s.variable >= 0:
			return false
		default:
			s.variable, s.coefficient = int(j), values[k]
		}
	}
	if noise > lostConstant*p.Units.Row(row) {
		return false // x is so large that the constant term is lost
	}
	if math.Abs(constant) <= noise {
		constant = 0
	}
	low, high := p.RowLower[row]-constant, p.RowUpper[row]-constant
	if s.variable < 0 {
		return low <= noise && -noise <= high
	}
	if low, high = low/s.coefficient, high/s.coefficient; low > high {
		low, high = high, low
	}
	j := s.variable
	if low > r.Upper[j]+roundOff(low) || high < r.Lower[j]-roundOff(high) {
		return false
	}
	s.setsLower, s.setsUpper = low > r.Lower[j], high < r.Upper[j]
	r.Lower[j] = vec.Clamp(low, r.Lower[j], r.Upper[j])
	r.Upper[j] = vec.Clamp(high, r.Lower[j], r.Upper[j])
	r.singletons = append(r.singletons, s)
	return true
}

// restoreDuals hands the force on each derived bound back to the row it came
// from. reduced is ∇f − Jᵀ duals, and stays so.
func (r *Reduction) restoreDuals(p *Problem, x, duals, reduced []float64) {
	for _, s := range slices.Backward(r.singletons) {
		j := s.variable
		force := p.Sense * reduced[j]
		distance, bound := Pressed(x[j], force, r.Lower[j], r.Upper[j])
		if derived := force > 0 && s.setsLower || force < 0 && s.setsUpper; !derived || !p.near(j, distance, bound) {
			continue
		}
		duals[s.row] = reduced[j] / s.coefficient
		cols, values := p.Jacobian.Row(s.row)
		for k, col := range cols {
			reduced[col] -= duals[s.row] * values[k]
		}
		reduced[j] = 0
	}
}
