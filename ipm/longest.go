package ipm

import "math"

const (
	// nonconvexSigma slows the fall of μ while the model needs a shift: a fast fall pins
	// variables to bounds before the curvature has chosen among them.
	nonconvexSigma = 0.2
	// Round-off swamps a σ below leastSigma. Bisection finds σ up to the factor sigmaPrecision.
	leastSigma, sigmaPrecision = 1e-12, 1.001
	// interior is the share of the way to a bound that a step always leaves.
	interior = 1e-8
)

// longestStep is algorithm 3.3.1 of the thesis. From a direction that centres, it turns
// toward the affine one as far as the full step ends in the neighbourhood, which gives the
// smallest σ. If no full step does, it stops on the edge. The direction is left in s.centred.
func (s *Stepper) longestStep(floor float64) (step Step) {
	mu := s.Mu()
	lowest := max(floor/mu, leastSigma)
	if s.system.Shift() > s.system.flat {
		lowest = max(lowest, nonconvexSigma)
	}
	if s.Rule == Corrected || s.Rule == Centred {
		step = s.correct(mu, lowest)
	} else {
		step = s.centre(mu)
	}
	if step.Primal < 1 || step.Dual < 1 || step.Sigma <= lowest {
		return step
	}
	// For Narrow the edge is a root of the quartic (3.23); bisection serves every rule.
	inside, outside := step.Sigma, lowest
	for sigma := lowest; inside > sigmaPrecision*outside; sigma = math.Sqrt(inside * outside) {
		if s.fits(sigma/step.Sigma, sigma*mu) {
			inside = sigma
		} else {
			outside = sigma
		}
	}
	s.centred.blend(inside/step.Sigma, &s.affine)
	step.Sigma = inside
	return step
}

// centre looks for a σ whose full step fits, and else takes a damped step toward μ/2.
func (s *Stepper) centre(mu float64) Step {
	const fall, least, damped = 0.7, 0.04, 0.5
	s.solve(&s.centred, mu, 0)
	for sigma := 1.0; sigma > least; sigma *= fall {
		if s.fits(sigma, sigma*mu) {
			s.centred.blend(sigma, &s.affine)
			return Step{Primal: 1, Dual: 1, Sigma: sigma}
		}
	}
	s.centred.blend(damped, &s.affine)
	length := min(s.sides.toBounds(&s.centred))
	length *= s.sides.toEdge(&s.centred, length, length, wideEdge)
	return Step{Primal: length, Dual: length, Sigma: damped}
}

// fits reports whether weight·centred + (1 − weight)·affine ends in the neighbourhood of mu.
func (s *Stepper) fits(weight, mu float64) bool {
	b, a, c := &s.sides, &s.affine, &s.centred
	var products spread
	for i := range b.dual {
		distance := b.distance[i] + a.distance[i] + weight*(c.distance[i]-a.distance[i])
		dual := b.dual[i] + a.dual[i] + weight*(c.dual[i]-a.dual[i])
		if !(distance > 0 && dual > 0) {
			return false
		}
		products.add(distance * dual / mu)
	}
	return products.within(s.Rule)
}

// toBounds returns the longest primal and dual steps along d, up to 1, that stay inside.
func (b *sides) toBounds(d *direction) (primal, dual float64) {
	return min(1, (1-interior)*toBoundary(b.distance, d.distance)), min(1, (1-interior)*toBoundary(b.dual, d.dual))
}

// toEdge returns the share t of the given steps along d at which a product falls to edge
// times the mean. Each product, and so the mean, is a quadratic in t.
func (b *sides) toEdge(d *direction, primal, dual, edge float64) float64 {
	product := func(i int) (p0, p1, p2 float64) {
		dx, ds := primal*d.distance[i], dual*d.dual[i]
		return b.distance[i] * b.dual[i], b.distance[i]*ds + b.dual[i]*dx, dx * ds
	}
	sum0, sum1, sum2, least := 0.0, 0.0, 0.0, math.MaxFloat64
	for i := range b.dual {
		p0, p1, p2 := product(i)
		if sum0, sum1, sum2 = sum0+p0, sum1+p1, sum2+p2; p0 < least {
			least = p0
		}
	}
	t, share := 1.0, min(edge/float64(len(b.dual)), least/sum0/2)
	for i := range b.dual {
		p0, p1, p2 := product(i)
		if p0, p1, p2 = p0-share*sum0, p1-share*sum1, p2-share*sum2; p0+t*(p1+t*p2) < 0 {
			t = min(t, 2*p0/math.Abs(math.Sqrt(p1*p1-4*p0*p2)-p1))
		}
	}
	return t
}
