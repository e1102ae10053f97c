package ipm

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// A jump follows a step shorter than jumpAt, while more than jumpLeft of the residual is
// left. It moves inside by jumpShare of the worst overshoot, and at most farthestJump sizes.
const jumpAt, jumpLeft, jumpShare, farthestJump = 0.1, 0.3, 0.3, 10

// jump restarts a path whose Newton step the bounds block almost at once. Short steps
// would crawl along the boundary, so, as in Mehrotra's start, it takes the whole step
// and then moves inside by a share of the worst overshoot.
func (s *Stepper) jump() bool {
	b, a, p := &s.sides, &s.affine, s.program
	if s.jumps == 0 || s.primalLeft <= jumpLeft || a.primalRoom >= jumpAt || !vec.Finite(vec.Norm(a.x)+vec.Norm(a.dual)) {
		return false
	}
	overshoot := 0.0
	for i, j := range b.variable {
		overshoot = max(overshoot, -(b.distance[i]+a.distance[i])/s.size(int(j)))
	}
	push := min(jumpShare*overshoot, farthestJump)
	s.jumps--
	for j, x := range s.X {
		s.X[j] = p.inside(j, x+a.x[j], push*s.size(j))
	}
	mu, before := s.Mu(), s.value
	s.measure(false)
	mu = max(mu, math.Abs(s.value-before)/float64(len(b.dual)))
	gap := 0.0
	for i, j := range b.variable {
		if b.distance[i] = s.X[j] - p.Lower[j]; b.sign[i] < 0 {
			b.distance[i] = p.Upper[j] - s.X[j]
		}
		gap += math.Abs(b.dual[i]+a.dual[i]) * min(b.distance[i], push*s.size(int(j)))
	}
	mu = max(mu, gap/float64(len(b.dual)))
	for i, distance := range b.distance {
		b.dual[i] = mu / distance
	}
	return true
}

// size is the unit of variable j.
func (s *Stepper) size(j int) float64 {
	if s.weights == nil {
		return 1
	}
	return 1 / math.Sqrt(s.weights[j])
}
