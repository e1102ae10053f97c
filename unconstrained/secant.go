package unconstrained

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// DFP is the quasi-Newton method of Davidon, Fletcher and Powell. It searches
// along −H∇f and then, with the step s and the change y of the gradient, sets
//
//	H ← H + ssᵀ/sᵀy − Hy(Hy)ᵀ/yᵀHy,
//
// unless sᵀy ≤ 0. H is a dense matrix.
type DFP struct {
	// Linesearcher defaults to bisection for the strong Wolfe conditions with a
	// curvature factor of 0.1, since DFP recovers slowly from rough searches.
	Linesearcher optimize.Linesearcher
	// GradStopThreshold ends the run once ‖∇f‖∞ is below it. Default 1e-12; NaN
	// means never.
	GradStopThreshold float64

	driver
}

// Uses is part of optimize.Method.
func (*DFP) Uses(has optimize.Available) (optimize.Available, error) { return needsGradient(has) }

// Run is part of optimize.Method.
func (m *DFP) Run(operations chan<- optimize.Task, results <-chan optimize.Task, tasks []optimize.Task) {
	searcher := orDefault(m.Linesearcher, &optimize.Bisection{CurvatureFactor: 0.1})
	step := m.secant(len(tasks[0].X), searcher, func(h *mat.SymDense, s, y, hy *mat.VecDense) {
		if sy, yhy := mat.Dot(s, y), mat.Dot(y, hy); sy > 0 && yhy > 0 {
			h.SymRankOne(h, 1/sy, s)
			h.SymRankOne(h, -1/yhy, hy)
		}
	})
	m.run(operations, results, tasks[0], optimize.FuncEvaluation|optimize.GradEvaluation, m.GradStopThreshold, step)
}

// SR1 is the quasi-Newton method with the symmetric rank-one update
//
//	H ← H + vvᵀ/vᵀy,  v = s − Hy,
//
// skipped when the denominator is tiny. H is a dense matrix, and may become
// indefinite: a direction −H∇f that climbs is then reversed.
type SR1 struct {
	// Linesearcher defaults to Armijo.
	Linesearcher optimize.Linesearcher
	// GradStopThreshold ends the run once ‖∇f‖∞ is below it. Default 1e-12; NaN
	// means never.
	GradStopThreshold float64

	driver
}

// Uses is part of optimize.Method.
func (*SR1) Uses(has optimize.Available) (optimize.Available, error) { return needsGradient(has) }

// Run is part of optimize.Method.
func (m *SR1) Run(operations chan<- optimize.Task, results <-chan optimize.Task, tasks []optimize.Task) {
	step := m.secant(len(tasks[0].X), orDefault(m.Linesearcher, &Armijo{}), func(h *mat.SymDense, s, y, hy *mat.VecDense) {
		s.SubVec(s, hy)
		if vy := mat.Dot(s, y); math.Abs(vy) > 1e-8*s.Norm(2)*y.Norm(2) {
			h.SymRankOne(h, 1/vy, s)
		}
	})
	m.run(operations, results, tasks[0], optimize.FuncEvaluation|optimize.GradEvaluation, m.GradStopThreshold, step)
}

// secant returns one iteration of Martínez and Santos's algorithm 6.3.1. The
// update may overwrite its vectors.
func (d *driver) secant(n int, searcher optimize.Linesearcher, update func(h *mat.SymDense, s, y, hy *mat.VecDense)) func() error {
	h := mat.NewSymDense(n, nil)
	s, y, hy := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	return func() error {
		gradient, direction := mat.NewVecDense(n, d.gradient), s.RawVector().Data
		s.MulVec(h, gradient)
		if !d.descends(direction) {
			s.ScaleVec(-1, s)
		}
		if !d.descends(direction) { // at the start too, where H is zero
			h.Zero()
			for i := range n {
				h.SetSym(i, i, 1)
			}
			s.ScaleVec(-1/max(1, gradient.Norm(2)), gradient)
		}
		if err := d.search(searcher, direction); err != nil {
			return err
		}
		s.SubVec(mat.NewVecDense(n, d.at.X), mat.NewVecDense(n, d.x))
		y.SubVec(mat.NewVecDense(n, d.at.Gradient), gradient)
		hy.MulVec(h, y)
		update(h, s, y, hy)
		return nil
	}
}
