package sizes

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// nearMove and farMove are the shares of its size by which a variable leaves a
	// start that tells its size, and one that does not. At the start itself many
	// derivatives vanish.
	nearMove, farMove = 0.02, 0.3
	// closer shortens a move that met an undefined derivative, or that only has to leave a pole.
	closer = 1e-3
	// maxTries bounds the search for a probe at which the derivatives are defined.
	maxTries = 4
)

func (e *Estimator) evaluateStart() {
	p := e.problem
	f, err := p.EvaluateStart(e.residuals, e.start)
	e.evaluated, e.violated = err == nil, vec.Resize(e.violated, len(e.residuals))
	if err != nil {
		clear(e.residuals)
		return
	}
	e.objective = f
	for i, c := range e.residuals {
		amount, bound := original.Violation(c, p.RowLower[i], p.RowUpper[i])
		e.violated[i] = amount > 0
		if e.residuals[i] -= bound; !vec.Finite(e.residuals[i]) {
			e.residuals[i] = 0
		}
	}
}

// derivatives are those of the rows and of f at one point.
type derivatives struct{ gradient, jacobian, hessian []float64 }

// take reports whether the first derivatives are defined. A Hessian that is not counts as zero.
func (d *derivatives) take(p *original.Problem, x, noDuals []float64, isStart bool) bool {
	if isStart && p.DifferentiateStart(x) != nil || !isStart && p.Differentiate(x) != nil {
		return false
	}
	d.clear(p)
	copy(d.gradient, p.Gradient)
	copy(d.jacobian, p.Jacobian.Values)
	if len(d.hessian) > 0 && p.SecondDerivatives(d.hessian, x, 1, noDuals) != nil {
		clear(d.hessian)
	}
	return true
}

func (d *derivatives) clear(p *original.Problem) {
	d.gradient, d.jacobian = vec.Resize(d.gradient, len(p.Gradient)), vec.Resize(d.jacobian, len(p.Jacobian.Values))
	if d.hessian = d.hessian[:0]; p.ExactHessian && p.Func != nil {
		d.hessian = vec.Resize(d.hessian, len(p.HessianPattern))
	}
	clear(d.gradient)
	clear(d.jacobian)
	clear(d.hessian)
}

func (d *derivatives) row(p *original.Problem, i int) (cols []int32, values []float64) {
	from, to := p.Jacobian.Start[i], p.Jacobian.Start[i+1]
	return p.Jacobian.Index[from:to], d.jacobian[from:to]
}

// takeProbe takes the derivatives at a seeded point near the start, and reports
// whether it found one where they are defined.
func (e *Estimator) takeProbe(guess *Sizes, share float64) (defined, whole bool) {
	for try := 0; try < maxTries && e.ctx.Err() == nil; try++ {
		e.placeProbe(guess.Variables, math.Pow(-1, float64(try))*math.Pow(closer, float64(try/2)), share)
		if e.atProbe.take(e.problem, e.probe, e.noDuals, slices.Equal(e.probe, e.start)) {
			return true, try == 0
		}
	}
	return false, false
}

// placeProbe moves each variable the given way if there is room, and else the other.
func (e *Estimator) placeProbe(sizes []float64, way, share float64) {
	p := e.problem
	var random rand.PCG // a rand.Rand around it would allocate
	random.Seed(7, 8)
	for j, x := range e.start {
		move := way * sizes[j] * (0.5 + float64(random.Uint64()>>11)/(1<<53))
		if e.pinned[j] {
			move *= nearMove
		} else {
			move *= share * farMove
		}
		below, above := x-p.Lower[j], p.Upper[j]-x
		if move > above/2 && below > above || -move > below/2 && above > below {
			move = -move
		}
		e.probe[j] = x + vec.Clamp(move, -below/2, above/2)
	}
}
