package standard

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/quasinewton"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
)

// Without rows, the first step aims to lower f by the share firstFall, and is at least shortestFirst long.
const firstFall, shortestFirst = 0.25, 0.01

// secant feeds quasi-Newton estimates, on the curved variables, with the change
// of a gradient between the points at which curvature is asked for.
type secant struct {
	curved []int
	// The Lagrangian's estimate says nothing of the constraints alone, which
	// restoration asks about. That one is made when first needed.
	lagrangian, constraints *memory

	step, change []float64 // on the curved variables
	columns      [][]float64
	lowRank      ipm.LowRank
}

// memory is an estimate with the point that it last saw.
type memory struct {
	estimate    quasinewton.Estimate
	x, gradient []float64
	jacobian    *sparse.Matrix
	primed      bool
}

func newMemory(f *Form, estimate quasinewton.Estimate) *memory {
	n := len(f.Lower)
	return &memory{estimate: estimate, x: make([]float64, n), gradient: make([]float64, n), jacobian: f.Jacobian.Blank()}
}

func (m *memory) reset() {
	if m != nil {
		m.primed = false
		m.estimate.Reset()
	}
}

// newSecant also sets the pattern of f.Hessian.
func newSecant(f *Form) *secant {
	s := &secant{}
	for j, curved := range f.Curved {
		if curved {
			s.curved = append(s.curved, j)
		}
	}
	s.step, s.change = make([]float64, len(s.curved)), make([]float64, len(s.curved))
	s.lagrangian = newMemory(f, quasinewton.New(len(s.curved), f.options.LimitedMemory, f.Frugal() && f.Jacobian.Rows == 0))
	var entries []sparse.Entry
	for a, i := range s.curved {
		first := a
		if s.lagrangian.estimate.Dense() {
			first = 0
		}
		for _, j := range s.curved[first : a+1] {
			entries = append(entries, sparse.Entry{Row: i, Col: j})
		}
	}
	f.Hessian, _ = sparse.Compress(len(f.Lower), len(f.Lower), entries)
	return s
}

func (s *secant) reset() {
	s.lagrangian.reset()
	s.constraints.reset()
}

// update sets f.Hessian and f.LowRank for weight·f + yᵀc, with weight 0 or 1.
func (s *secant) update(f *Form, p *Point, weight float64, y []float64) {
	m := s.lagrangian
	if weight != 0 {
		s.constraints.reset()
	} else {
		if s.constraints == nil {
			s.constraints = newMemory(f, quasinewton.NewResidual(len(s.curved), m.estimate.Dense()))
		}
		m = s.constraints
	}
	if m.primed {
		// Subtracting entry by entry makes linear terms cancel exactly.
		floats.SubTo(m.gradient, f.Gradient, m.gradient)
		floats.SubTo(m.jacobian.Values, f.Jacobian.Values, m.jacobian.Values)
		floats.Scale(weight, m.gradient)
		m.jacobian.AddMulTrans(m.gradient, 1, y)
		for a, j := range s.curved {
			s.step[a], s.change[a] = p.X[j]-m.x[j], m.gradient[j]
		}
		m.estimate.Update(s.step, s.change)
	}
	first := !m.primed
	m.primed = true
	copy(m.x, p.X)
	copy(m.gradient, f.Gradient)
	copy(m.jacobian.Values, f.Jacobian.Values)

	columns, signs := m.estimate.Matrix(f.Hessian.Values)
	if first && weight != 0 && f.Frugal() && len(y) == 0 {
		floats.Scale(s.firstCurvature(f, p), f.Hessian.Values)
	}
	if f.LowRank = nil; cap(columns) > 0 {
		s.lowRank = ipm.LowRank{Columns: s.spread(columns, len(p.X)), Signs: signs}
		f.LowRank = &s.lowRank
	}
}

// firstCurvature returns the multiple of the identity with which the first step lowers f by the share
// firstFall (Fletcher), and changes no variable by more than its size.
func (s *secant) firstCurvature(f *Form, p *Point) float64 {
	steepest, squares := 0.0, 0.0
	for _, j := range s.curved {
		g := f.Gradient[j]
		steepest, squares = max(steepest, math.Abs(g)/max(1, math.Abs(p.X[j]))), squares+g*g
	}
	if steepest == 0 {
		return 1
	}
	return vec.Clamp(squares/(2*firstFall*math.Abs(p.F)), steepest, steepest/shortestFirst)
}

// spread extends vectors on the curved variables to all n.
func (s *secant) spread(columns [][]float64, n int) [][]float64 {
	if len(s.curved) == n {
		return columns
	}
	for len(s.columns) < cap(columns) {
		s.columns = append(s.columns, make([]float64, n))
	}
	for k, column := range columns {
		for a, j := range s.curved {
			s.columns[k][j] = column[a]
		}
	}
	return s.columns[:len(columns):cap(columns)]
}
