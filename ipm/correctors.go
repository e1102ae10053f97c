package ipm

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// Gondzio's corrector follows a step shorter than shortStep. It aims at the length
	// stretch·α + advance, pulls products to within the factor band of μ, and must pay by worthwhile.
	shortStep, stretch, advance, band, worthwhile = 0.5, 1.5, 0.2, 10, 1.05
)

// correction is how a rule uses the correctors.
type correction struct {
	edge float64 // the least product over μ
	// The second-order term is that of a full affine step. It fades once the product of
	// that step's two lengths is below full.
	full        float64
	recentrings int
}

func (r Rule) correction() correction {
	if r == Centred {
		return correction{edge: 0.05, full: 1, recentrings: 3}
	}
	return correction{edge: 1e-3, full: 0.1, recentrings: 1}
}

// correct leaves in s.centred the direction of Mehrotra, "On the implementation of a primal-dual
// interior point method", and returns the longest step along it in the neighbourhood.
func (s *Stepper) correct(mu, lowest float64) Step {
	primal, dual := s.affine.toBounds()
	sigma := max(lowest, math.Pow(vec.Clamp(s.sides.muAfter(&s.affine, primal, dual)/mu, 0, 1), 3))
	how := s.Rule.correction()
	s.solve(&s.centred, sigma*mu, min(1, primal*dual/how.full))
	step := s.along(&s.centred, how.edge)
	for tries, last := 0, (Step{}); tries < how.recentrings && step != last && min(step.Primal, step.Dual) < shortStep; tries++ {
		last, step = step, s.recentre(step, sigma*mu, how.edge)
	}
	step.Sigma = sigma
	return step
}

// along returns the longest step along d that keeps to the edge.
func (s *Stepper) along(d *direction, edge float64) Step {
	primal, dual := d.toBounds()
	t := s.toEdge(d, primal, dual, edge)
	return Step{Primal: t * primal, Dual: t * dual}
}

// recentre is the corrector of Gondzio, "Multiple centrality corrections in a primal-dual
// method for linear programming". It moves toward mu the products that would block a longer step.
func (s *Stepper) recentre(step Step, mu, edge float64) Step {
	s.sweep((*Stepper).aimAtBand, sweep{mu: mu, primal: min(1, stretch*step.Primal+advance), dual: min(1, stretch*step.Dual+advance)})
	s.solveFor(&s.affine, mu, s.aim)
	longer := s.along(&s.affine, edge)
	if !(longer.Primal*longer.Dual >= worthwhile*step.Primal*step.Dual) {
		return step
	}
	// The affine direction is spent, so the step is not turned any further.
	s.affine, s.centred = s.centred, s.affine
	longer.Primal = min(longer.Primal, 1-interior)
	return longer
}

func (s *Stepper) aimAtBand(part, _ int) {
	from, to := s.sides.of(part)
	b, mu, primal, dual := s.sides.slice(from, to), s.job.mu, s.job.primal, s.job.dual
	aim, dx, ds := s.aim[from:][:len(b.dual)], s.centred.distance[from:][:len(b.dual)], s.centred.dual[from:][:len(b.dual)]
	low, high := mu/band, band*mu
	for i := range b.dual {
		product := (b.distance[i] + primal*dx[i]) * (b.dual[i] + dual*ds[i])
		aim[i] += vec.Larger(-high, vec.Clamp(product, low, high)-product)
	}
}
