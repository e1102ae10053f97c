package unconstrained

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/trilha-nlp/trilha/ball"
)

// TruncatedNewton searches along an inexact Newton direction d, found by
// conjugate gradients with
//
//	‖∇²f d + ∇f‖ ≤ min(0.1, √‖∇f‖)·‖∇f‖,
//
// or cut short at negative curvature (Martínez and Santos's algorithm 6.4.1).
// Products with the Hessian are differences of gradients, so it needs no Hessian
// and its memory is linear in the number of variables.
type TruncatedNewton struct {
	// Linesearcher defaults to Armijo.
	Linesearcher optimize.Linesearcher
	// GradStopThreshold ends the run once ‖∇f‖∞ is below it. Default 1e-12; NaN
	// means never.
	GradStopThreshold float64

	driver
}

// Uses is part of optimize.Method.
func (*TruncatedNewton) Uses(has optimize.Available) (optimize.Available, error) {
	return needsGradient(has)
}

// Run is part of optimize.Method.
func (m *TruncatedNewton) Run(operations chan<- optimize.Task, results <-chan optimize.Task, tasks []optimize.Task) {
	searcher, direction := orDefault(m.Linesearcher, &Armijo{}), make([]float64, len(tasks[0].X))
	m.run(operations, results, tasks[0], optimize.FuncEvaluation|optimize.GradEvaluation, m.GradStopThreshold, func() error {
		slope, hessian := floats.Norm(m.gradient, 2), differences{driver: &m.driver}
		// However conjugate gradients end, their last iterate is judged by its angle.
		_, _ = ball.ConjugateGradient(direction, &hessian, m.gradient, min(0.1, math.Sqrt(slope)))
		if hessian.ended {
			return errEnded
		}
		if !m.descends(direction) {
			floats.ScaleTo(direction, -1/slope, m.gradient)
		}
		return m.search(searcher, direction)
	})
}

// differences is the Hessian at the iterate, as a ball.Operator.
type differences struct {
	*driver
	ended bool
}

func (h *differences) Dim() int { return len(h.x) }

func (h *differences) MulVec(dst, v []float64) {
	t := math.Sqrt(epsilon) * (1 + floats.Norm(h.x, 2)) / floats.Norm(v, 2)
	if err := h.try(optimize.GradEvaluation, t, v); err != nil {
		h.ended = errors.Is(err, errEnded)
		dst[0] = math.NaN() // stops the iteration that asked
		return
	}
	floats.SubTo(dst, h.at.Gradient, h.gradient)
	floats.Scale(1/t, dst)
}
