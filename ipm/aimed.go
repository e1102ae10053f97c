package ipm

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// An aimed step leaves the share μ of the way to the bounds, within these limits.
	leastKept, mostKept = 1e-10, 0.01
	// usualMultiplier is the mean beyond which multipliers count as large.
	usualMultiplier = 100
)

// aimedStep leaves in s.centred the Newton direction toward the central point of mu.
func (s *Stepper) aimedStep(mu float64) Step {
	d := &s.centred
	vec.Fill(s.aim, mu)
	s.solveFor(d, mu, s.aim)
	share := 1 - vec.Clamp(mu, leastKept, mostKept)
	return Step{Primal: min(1, share*d.primalRoom), Dual: min(1, share*d.dualRoom), Sigma: mu / max(mu, s.Mu())}
}

// Deviation returns the largest residual of the equations that define the central
// point of mu. Where the multipliers average over 100, the residuals that hold them
// are taken relative to that.
func (s *Stepper) Deviation(mu float64) float64 {
	b, force, largest := &s.sides, s.centred.x, 0.0
	copy(force, s.ReducedGradient())
	for i, j := range b.variable {
		force[j] -= b.sign[i] * (b.dual[i] - mu*b.pull[i])
		largest = max(largest, math.Abs(b.distance[i]*b.dual[i]-mu))
	}
	mean := (floats.Norm(s.Y, 1) + floats.Sum(b.dual)) / float64(max(1, len(s.Y)+len(b.dual)))
	return max(vec.MaxAbs(s.residual), max(largest, vec.MaxAbs(force))/max(1, mean/usualMultiplier))
}
