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
	s.sides.measureRoom(&s.centred)
	length := min(s.centred.toBounds())
	length *= s.toEdge(&s.centred, length, length, wideEdge)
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

// toEdge returns the share t of the given steps along d at which a product falls to edge
// times the mean. Each product, and so the mean, is a quadratic in t.
func (s *Stepper) toEdge(d *direction, primal, dual, edge float64) float64 {
	job, least, t := sweep{d: d, primal: primal, dual: dual}, math.MaxFloat64, 1.0
	for _, found := range s.sweep((*Stepper).sumProducts, job) {
		job.sum, least = finding{job.sum[0] + found[0], job.sum[1] + found[1], job.sum[2] + found[2]}, min(least, found[3])
	}
	job.share = min(edge/float64(s.Bounds()), least/job.sum[0]/2)
	for _, found := range s.sweep((*Stepper).firstOnEdge, job) {
		t = min(t, found[0])
	}
	return t
}

// product returns the coefficients of (x + t·dx)(s + t·ds).
func product(x, dx, s, ds float64) (p0, p1, p2 float64) { return x * s, x*ds + s*dx, dx * ds }

// sumProducts finds the coefficients of the sum, and the least product.
func (s *Stepper) sumProducts(part, _ int) {
	from, to := s.sides.of(part)
	b, primal, dual := s.sides.slice(from, to), s.job.primal, s.job.dual
	dx, ds := s.job.d.distance[from:][:len(b.dual)], s.job.d.dual[from:][:len(b.dual)]
	sum0, sum1, sum2, least := 0.0, 0.0, 0.0, math.MaxFloat64
	for i := range b.dual {
		p0, p1, p2 := product(b.distance[i], primal*dx[i], b.dual[i], dual*ds[i])
		if sum0, sum1, sum2 = sum0+p0, sum1+p1, sum2+p2; p0 < least {
			least = p0
		}
	}
	s.found[part] = finding{sum0, sum1, sum2, least}
}

func (s *Stepper) firstOnEdge(part, _ int) {
	from, to := s.sides.of(part)
	b, job, t := s.sides.slice(from, to), &s.job, 1.0
	dx, ds := job.d.distance[from:][:len(b.dual)], job.d.dual[from:][:len(b.dual)]
	primal, dual, edge0, edge1, edge2 := job.primal, job.dual, job.share*job.sum[0], job.share*job.sum[1], job.share*job.sum[2]
	for i := range b.dual {
		p0, p1, p2 := product(b.distance[i], primal*dx[i], b.dual[i], dual*ds[i])
		if p0, p1, p2 = p0-edge0, p1-edge1, p2-edge2; p0+t*(p1+t*p2) < 0 {
			t = min(t, 2*p0/math.Abs(math.Sqrt(p1*p1-4*p0*p2)-p1))
		}
	}
	s.found[part] = finding{t}
}
