package verdict

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// The iterates that may fail to halve an error while f stands still: when only the
	// residuals in the user's units are left, which fall fast or are round-off, and when a
	// row is acceptable by its floor alone.
	polishPatience, hoverPatience = 2, 15
	// maxSlow bounds those that fail while f falls.
	maxSlow = 50
	// polishShare of the points so far is what a problem without a Hessian spends on those residuals.
	polishShare = 0.25
)

// polish follows an error over the iterates that are successes already.
type polish struct {
	residual, value      float64
	idle, slow, patience int
}

func newPolish(patience int) polish { return polish{residual: math.Inf(1), patience: patience} }

// isOver takes the next such iterate, and reports whether more would be in vain.
func (p *polish) isOver(residual, value float64) bool {
	if residual > p.residual/2 {
		if p.slow++; value >= p.value-4*vec.Epsilon*math.Abs(value) {
			p.idle++
		}
	}
	p.residual, p.value = min(p.residual, residual), value
	return p.idle >= p.patience || p.slow >= maxSlow
}

// worthPolishing reports whether a success should go on for the sake of its residuals in the user's
// units. Without a Hessian each digit takes about one point.
func (j *Judge) worthPolishing(s *Point) bool {
	p, t := j.problem, &j.tolerances
	if !p.Frugal() || s.Infeasibility > t.Feasible || s.Max() > t.Acceptable && !j.sparesResiduals() {
		return true
	}
	return math.Log10(max(s.Max(), s.Working.Max())/t.Optimal) <= max(1, polishShare*float64(j.points))
}

// sparesResiduals reports a problem with a gradient alone, and no multipliers that a caller could check.
func (j *Judge) sparesResiduals() bool {
	p := j.problem
	return p.Frugal() && len(p.RowLower) == 0 && !p.Differenced.Any()
}
