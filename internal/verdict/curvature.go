package verdict

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// probeStep is the share of their sizes by which the variables move for a
// difference of gradients.
const probeStep = 1e-5

// Within the share sameCurvature of such a difference, a frugal problem is spared another.
const sameCurvature = 1e-3

// curvature holds how strongly each element of the Lagrangian's gradient answers
// when all variables move by their sizes: Σₖ|Hⱼₖ|·sizeₖ.
type curvature struct {
	stiffness, diagonal []float64
	// known reports that stiffness belongs to some earlier point.
	known bool

	hessian, duals, x  []float64
	gradient, jacobian []float64
}

// reset takes the memory now, so that no iteration allocates.
func (c *curvature) reset(p *original.Problem) {
	n := len(p.Lower)
	c.stiffness, c.diagonal, c.known = vec.Resize(c.stiffness, n), vec.Resize(c.diagonal, n), false
	if p.ExactHessian {
		c.hessian, c.duals = vec.Resize(c.hessian, len(p.HessianPattern)), vec.Resize(c.duals, len(p.RowLower))
	} else {
		c.x, c.gradient, c.jacobian = vec.Resize(c.x, n), vec.Resize(c.gradient, n), vec.Resize(c.jacobian, len(p.Jacobian.Values))
	}
}

// of returns the stiffness of variable j and its own curvature. A nil c has none.
func (c *curvature) of(j int) (stiffness, own float64) {
	if c == nil {
		return 0, 0
	}
	return c.stiffness[j], c.diagonal[j]
}

// takeCurvature leaves zeros where it cannot be had, which only makes the test stricter.
func (m *meter) takeCurvature(s *Point) {
	c, p := &m.curvature, m.problem
	if c.known && p.Frugal() && m.doubt == nil && m.isNear(s.X, c.x) {
		return
	}
	c.known = true
	clear(c.stiffness)
	clear(c.diagonal)
	switch {
	case p.HessianPattern != nil && len(p.HessianPattern) == 0:
	case p.ExactHessian:
		p.Quietly(func() { m.curvatureFromHessian(s) })
	default:
		p.Quietly(func() { m.curvatureFromGradients(s) })
		for j := 0; m.doubt != nil && j < len(c.diagonal); j++ {
			c.diagonal[j] = max(c.diagonal[j], math.Abs(m.doubt.Curvature[j]))
			c.stiffness[j] = c.diagonal[j] * m.size[j]
		}
	}
}

func (m *meter) curvatureFromHessian(s *Point) {
	c, p := &m.curvature, m.problem
	for i, y := range s.Duals {
		c.duals[i] = -y
	}
	if p.SecondDerivatives(c.hessian, s.X, 1, c.duals) != nil {
		return
	}
	for k, at := range p.HessianPattern {
		if p.Reduction.Fixed[at.Row] || p.Reduction.Fixed[at.Col] {
			continue
		}
		h := math.Abs(c.hessian[k])
		if c.stiffness[at.Row] += h * m.size[at.Col]; at.Row != at.Col {
			c.stiffness[at.Col] += h * m.size[at.Row]
		} else {
			c.diagonal[at.Row] += h
		}
	}
}

// curvatureFromGradients gives a lower bound, from one short move. Finite differences take no
// part in it, since they know their own curvature. The problem keeps its derivatives at s.
func (m *meter) curvatureFromGradients(s *Point) {
	c, p, box := &m.curvature, m.problem, &m.problem.Reduction
	for j, x := range s.X {
		move := probeStep * m.size[j] * vec.Uneven(j)
		below, above := x-box.Lower[j], box.Upper[j]-x
		if below > above {
			move = -move
		}
		c.x[j] = x + vec.Clamp(move, -below/2, above/2)
	}
	c.gradient, c.jacobian = append(c.gradient[:0], p.Gradient...), append(c.jacobian[:0], p.Jacobian.Values...)
	if p.DifferentiateGiven(c.x) == nil {
		for k, before := range c.jacobian {
			p.Jacobian.Values[k] -= before
		}
		p.Jacobian.AddMulTrans(p.Gradient, -1, s.Duals)
		for j, before := range c.gradient {
			c.stiffness[j] = math.Abs(p.Gradient[j]-before) / probeStep
			c.diagonal[j] = c.stiffness[j] / m.size[j]
		}
	}
	copy(p.Gradient, c.gradient)
	copy(p.Jacobian.Values, c.jacobian)
}

func (m *meter) isNear(x, y []float64) bool {
	for j := range x {
		if math.Abs(x[j]-y[j]) > sameCurvature*m.size[j] {
			return false
		}
	}
	return true
}
