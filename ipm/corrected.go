package ipm

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// nonconvexSigma slows the fall of μ while the model needs a shift: a fast
	// fall pins variables to bounds before the curvature has chosen among them.
	nonconvexSigma = 0.2
	// shortStep is the length below which a step is worth a further corrector.
	shortStep = 0.5
)

// correctedStep leaves in s.centred the longest step in the wide neighbourhood
// on the segment from the affine direction to Mehrotra's corrected one.
func (s *Stepper) correctedStep(floor float64) Step {
	b, mu := &s.sides, s.Mu()
	primal, _ := toBoundary(b.distance, s.affine.distance)
	dual, _ := toBoundary(b.dual, s.affine.dual)
	primal, dual = min(1, primal), min(1, dual)
	sigma := math.Pow(vec.Clamp(b.muAfter(&s.affine, primal, dual)/mu, 0, 1), 3)
	if s.system.Shift() > s.system.flat {
		sigma = max(sigma, nonconvexSigma)
	}
	sigma = max(sigma, floor/mu)
	// The second-order term is that of a full step, and misleads after a short one.
	s.solve(&s.centred, sigma*mu, min(1, 10*primal*dual))

	step := b.damped(&s.centred)
	if reach := step.Primal * step.Dual; reach < 0.5*primal*dual {
		s.centred.blend(0.3, &s.affine)
		step, sigma = b.damped(&s.centred), 0.3*sigma
		floats.Scale(0.3, s.aim)
	}
	if min(step.Primal, step.Dual) < shortStep && !s.system.Cheap() {
		step = s.recentre(step, sigma*mu)
	}
	step.Sigma = sigma
	return step
}

// damped returns the step lengths along d that leave each blocking product on
// the edge of the wide neighbourhood.
func (b *sides) damped(d *direction) Step {
	primal, p := toBoundary(b.distance, d.distance)
	dual, q := toBoundary(b.dual, d.dual)
	fullPrimal, fullDual := min(1, primal), min(1, dual)
	edge := wideEdge * b.muAfter(d, fullPrimal, fullDual)
	step := Step{Primal: 1, Dual: 1}
	if p >= 0 {
		step.Primal = shorten(primal, edge/(b.distance[p]*(b.dual[p]+fullDual*d.dual[p])))
	}
	if q >= 0 {
		step.Dual = shorten(dual, edge/(b.dual[q]*(b.distance[q]+fullPrimal*d.distance[q])))
	}
	return step
}

// shorten returns the step that keeps the given share of the way to the boundary.
func shorten(boundary, keep float64) float64 {
	if !(keep >= 0) {
		keep = 1
	}
	return min(1, boundary*(1-vec.Clamp(keep, 1e-8, 0.1)))
}

// recentre is Gondzio's corrector. It aims at a longer step, and moves the products
// that would be outliers there toward mu. It spends s.affine.
func (s *Stepper) recentre(step Step, mu float64) Step {
	b, d := &s.sides, &s.centred
	primal, dual := min(1, 1.5*step.Primal+0.2), min(1, 1.5*step.Dual+0.2)
	for i, distance := range b.distance {
		product := (distance + primal*d.distance[i]) * (b.dual[i] + dual*d.dual[i])
		s.aim[i] += max(-10*mu, vec.Clamp(product, mu/10, 10*mu)-product)
	}
	s.solveFor(&s.affine, mu, s.aim)
	longer := b.damped(&s.affine)
	if !(longer.Primal*longer.Dual >= 1.05*step.Primal*step.Dual) {
		return step
	}
	s.affine, s.centred = s.centred, s.affine
	return longer
}
