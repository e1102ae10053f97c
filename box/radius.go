package box

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	minRadius, maxRadius = 1e-300, 1e100
	// A step is poor below the first ratio of actual to predicted decrease, and good above the second.
	poorRatio, goodRatio = 0.25, 0.75
	// boldness is the first radius over the size of x.
	boldness = 10
	// maxUntested is how many times longer than the last step a nonconvex one may be.
	maxUntested = 10
)

// prepareRadius sets the radius for an iteration. A convex model has a minimiser
// of its own, and gets a generous radius. Any other goes as far as it is let, and
// often past the nearest basin: it gets only the lengths that steps have tested.
func (s *Solver) prepareRadius(saddle bool) {
	w := s.walk
	s.setModelBounds()
	w.reset(s.radius)
	if s.radius == 0 {
		for i, x := range s.current.x {
			s.direction[i] = s.model.scale[i] * max(1, math.Abs(x))
		}
		s.tested = min(floats.Norm(s.direction, 2), maxRadius)
		s.resize(boldness * s.tested)
		if !saddle {
			s.tested = min(s.tested, w.naturalLength())
		}
	}
	if saddle || s.radius <= s.tested {
		return
	}
	if w.selectFace(true); !w.face.convex() {
		s.radius = s.tested
	}
}

// adjustRadius follows an accepted step. After a good one the radius grows as far
// as an error that is quadratic in the length allows.
func (s *Solver) adjustRadius(ratio, length float64) {
	s.tested = vec.Clamp(s.tested/2, 2*length, maxUntested*length)
	switch {
	case ratio < poorRatio:
		s.resize(length / 2)
	case ratio > goodRatio:
		growth := vec.Clamp(math.Sqrt(0.1/math.Abs(ratio-1)), 2, 1000)
		if s.walk.boundary {
			s.widen(length * min(growth, maxUntested))
		}
		s.resize(max(s.radius, length*growth))
	}
}

// widen allows steps of the given length, whatever the curvature.
func (s *Solver) widen(length float64) {
	s.resize(max(s.radius, length))
	s.tested = max(s.tested, length)
}

// resize sets the radius, and moves the guess of λ the other way.
func (s *Solver) resize(radius float64) {
	radius = vec.Clamp(radius, minRadius, maxRadius)
	if radius > s.radius {
		s.walk.multiplier *= s.radius / radius
	}
	s.radius = radius
}
