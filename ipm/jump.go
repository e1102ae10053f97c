package ipm

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// A jump follows a step shorter than jumpAt, while more than jumpLeft of the residual is
	// left. It moves inside by jumpShare of the worst overshoot, and at most farthestJump sizes.
	jumpAt, jumpLeft, jumpShare, farthestJump = 0.1, 0.3, 0.3, 10
	// A clip follows a step shorter than clipAt, while more than clipLeft of the residual is left.
	// Each variable keeps clipKeep of its distance, and the residual must end below clipGain of the step's.
	clipAt, clipLeft, clipKeep, clipGain = 0.9, 0.1, 0.05, 0.3
)

// jump restarts a path whose Newton step the bounds block almost at once. Short steps
// would crawl along the boundary, so, as in Mehrotra's start, it takes the whole step
// and then moves inside by a share of the worst overshoot.
func (s *Stepper) jump() bool {
	b, a, p := &s.sides, &s.affine, s.program
	if s.jumps == 0 || s.primalLeft <= jumpLeft || toBoundary(b.distance, a.distance) >= jumpAt || !vec.Finite(vec.Norm(a.x)+vec.Norm(a.dual)) {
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

// clip takes the Newton step, with each variable stopped short of its bounds, if that
// leaves much less of the residual than the blocked step would. Where the solution of
// A x = b lies on bounds, shortening the whole step would only crawl toward it.
func (s *Stepper) clip() bool {
	b, a, p := &s.sides, &s.affine, s.program
	primal := toBoundary(b.distance, a.distance)
	if s.primalLeft <= clipLeft || primal >= clipAt {
		return false
	}
	x, residual := s.centred.x, s.centred.y
	floats.AddTo(x, s.X, a.x)
	for i, j := range b.variable {
		if a.distance[i] < -(1-clipKeep)*b.distance[i] {
			x[j] = s.X[j] - b.sign[i]*(1-clipKeep)*b.distance[i]
		}
	}
	p.Jacobian.MulVec(residual, x)
	floats.Sub(residual, p.Target)
	if !(vec.Norm(residual) <= clipGain*(1-primal)*vec.Norm(s.residual)) {
		return false
	}
	mu := s.Mu()
	for i, j := range b.variable {
		b.distance[i] = max(clipKeep*b.distance[i], b.distance[i]+b.sign[i]*(x[j]-s.X[j]))
		b.dual[i] = mu / b.distance[i]
	}
	copy(s.X, x)
	floats.Add(s.Y, a.y)
	s.measure(false)
	return true
}

// size is the unit of variable j.
func (s *Stepper) size(j int) float64 {
	if s.weights == nil {
		return 1
	}
	return 1 / math.Sqrt(s.weights[j])
}
