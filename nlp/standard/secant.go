package standard

import (
	"github.com/trilha-nlp/trilha/internal/quasinewton"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/ipm"
)

// secant feeds a quasi-Newton estimate, on the curved variables, with the change
// of the Lagrangian's gradient between the points at which curvature is asked for.
type secant struct {
	estimate quasinewton.Estimate
	curved   []int

	x, gradient  []float64 // at the previous point
	jacobian     *sparse.Matrix
	primed       bool
	step, change []float64 // on the curved variables
	lowRank      ipm.LowRank
}

func newSecant(f *Form) *secant {
	n := len(f.Lower)
	s := &secant{x: make([]float64, n), gradient: make([]float64, n), jacobian: f.Jacobian.Blank()}
	for j, curved := range f.Curved {
		if curved {
			s.curved = append(s.curved, j)
		}
	}
	s.step, s.change = make([]float64, len(s.curved)), make([]float64, len(s.curved))
	s.estimate = quasinewton.New(len(s.curved))
	var entries []sparse.Entry
	for a, i := range s.curved {
		if !s.estimate.Dense() {
			entries = append(entries, sparse.Entry{Row: i, Col: i})
			continue
		}
		for _, j := range s.curved[:a+1] {
			entries = append(entries, sparse.Entry{Row: i, Col: j})
		}
	}
	f.Hessian, _ = sparse.Compress(n, n, entries)
	return s
}

func (s *secant) reset() {
	s.primed = false
	s.estimate.Reset()
}

func (s *secant) update(f *Form, p *Point, weight float64, y []float64) {
	if weight == 0 {
		// The estimate is the Lagrangian's, and says nothing of the constraints alone.
		clear(f.Hessian.Values)
		f.LowRank = nil
		return
	}
	if s.primed {
		f.ReducedGradient(f.work, y)
		s.jacobian.AddMulTrans(s.gradient, 1, y)
		for a, j := range s.curved {
			s.step[a], s.change[a] = p.X[j]-s.x[j], f.work[j]-s.gradient[j]
		}
		s.estimate.Update(s.step, s.change)
	}
	s.primed = true
	copy(s.x, p.X)
	copy(s.gradient, f.Gradient)
	copy(s.jacobian.Values, f.Jacobian.Values)

	columns, signs := s.estimate.Matrix(f.Hessian.Values)
	for len(s.lowRank.Columns[:cap(s.lowRank.Columns)]) < len(columns) {
		s.lowRank.Columns = make([][]float64, 2*len(columns))
		for k := range s.lowRank.Columns {
			s.lowRank.Columns[k] = make([]float64, len(s.x))
		}
	}
	s.lowRank.Columns, s.lowRank.Signs = s.lowRank.Columns[:len(columns)], signs
	for k, column := range columns {
		for a, j := range s.curved {
			s.lowRank.Columns[k][j] = column[a]
		}
	}
	f.LowRank = &s.lowRank
}
