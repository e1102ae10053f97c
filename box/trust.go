package box

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	maxTrials = 60
	maxRadius = 1e100
	// fragileShare is how much of the way to a fragile bound a step may go.
	fragileShare = 0.99
)

// trustStep shrinks the radius until a step of the model is accepted, and takes
// it. It returns "" if round-off leaves no such step, and an error if the
// subproblem broke down.
func (s *Solver) trustStep(ctx context.Context) (string, error) {
	w := s.walk
	saddle := s.stationary(&s.current)
	for range maxTrials {
		if ctx.Err() != nil {
			break
		}
		s.setModelBounds()
		if err := w.minimize(s.radius, s.bounded); err != nil {
			return "", err
		}
		predicted, length := -w.value, floats.Norm(w.step, 2)
		if !(predicted > 0) || saddle && predicted <= s.noise || !s.placeTrial() {
			break
		}
		ratio, err := s.judge(predicted)
		if err == nil && ratio > 1e-4 {
			if err = s.curvature(&s.trial); err == nil || s.stationary(&s.trial) {
				s.modelled = err == nil
				return s.accept(ratio, length, saddle), nil
			}
		}
		switch {
		case err == nil:
			s.resize(length * interpolate(floats.Dot(w.gradient, w.step), s.trial.f-s.current.f))
		case !s.markFragile():
			s.resize(length / 4)
		}
	}
	return "", nil
}

func (s *Solver) setModelBounds() {
	m := s.model
	for i, x := range s.current.x {
		scale := m.scale[i]
		if s.fragile[i] {
			scale *= fragileShare
		}
		m.lower[i], m.upper[i] = scale*(s.lower[i]-x), scale*(s.upper[i]-x)
	}
}

// placeTrial turns the model's step into a point, exactly on the bounds that the
// step reached, and reports whether it differs from the current one.
func (s *Solver) placeTrial() bool {
	m := s.model
	for i, step := range s.walk.step {
		switch {
		case step == m.lower[i] && !s.fragile[i]:
			s.trial.x[i] = s.lower[i]
		case step == m.upper[i] && !s.fragile[i]:
			s.trial.x[i] = s.upper[i]
		default:
			s.trial.x[i] = s.project(i, s.current.x[i]+step*m.inverse[i])
		}
	}
	return !slices.Equal(s.trial.x, s.current.x)
}

// markFragile blames a failed evaluation on the bounds that the trial point has
// just reached, and reports whether any of them is new.
func (s *Solver) markFragile() (marked bool) {
	for i, x := range s.trial.x {
		if !s.fragile[i] && x != s.current.x[i] && (x == s.lower[i] || x == s.upper[i]) {
			s.fragile[i], marked = true, true
		}
	}
	return marked
}

// judge evaluates the trial point, with its gradient unless the value rules it
// out, and returns the ratio of the actual to the predicted decrease.
func (s *Solver) judge(predicted float64) (float64, error) {
	from, to := &s.current, &s.trial
	if err := s.value(to); err != nil {
		return 0, err
	}
	actual := from.f - to.f
	ratio := actual / predicted
	blurred := max(predicted, math.Abs(actual)) <= 100*s.noise
	if ratio <= 1e-4 && !blurred {
		return ratio, nil
	}
	if err := s.gradient(to); err != nil {
		return 0, err
	}
	if !blurred {
		return ratio, nil
	}
	// The values are at round-off level. The trapezoidal rule on the slopes is not.
	before, after := s.slopes()
	ratio = -(before + after) / 2 / predicted
	if to.projected < from.projected {
		return max(ratio, 0.5), nil
	}
	return ratio, nil
}

// slopes returns the derivative along the step at the current and at the trial point.
func (s *Solver) slopes() (before, after float64) {
	floats.SubTo(s.direction, s.trial.x, s.current.x)
	return floats.Dot(s.current.gradient, s.direction), floats.Dot(s.trial.gradient, s.direction)
}

// resize sets the radius, and moves the guess of λ the other way.
func (s *Solver) resize(radius float64) {
	radius = min(radius, maxRadius)
	if radius > s.radius {
		s.walk.multiplier *= s.radius / radius
	}
	s.radius = radius
}

// accept moves to the trial point, sets the next radius, and names the step.
func (s *Solver) accept(ratio, length float64, saddle bool) string {
	kind := "newton"
	switch {
	case saddle:
		kind = "curvature"
	case s.walk.boundary:
		kind = "trust"
	}
	switch {
	case ratio < 0.25:
		s.resize(length / 2)
	case ratio > 0.75:
		s.resize(max(s.radius, 2*length))
	}
	before, after := s.slopes()
	s.move()
	if s.modelled && before < -100*s.noise && after < 0.5*before {
		if t := s.extrapolate(); t > 1 {
			s.resize(max(s.radius, t*length))
			return "extrapolation"
		}
	}
	return kind
}

// extrapolate goes on along the projection of the last step while f falls and
// its slope stays steep, and returns the multiple of the step that it reached.
func (s *Solver) extrapolate() float64 {
	const growth = 4
	reached := 1.0
	for i, x := range s.current.x {
		s.trial.x[i] = s.project(i, x+(growth-1)*s.direction[i])
	}
	if slices.Equal(s.trial.x, s.current.x) || s.value(&s.trial) != nil || s.trial.f >= s.current.f || s.gradient(&s.trial) != nil {
		return reached
	}
	s.move()
	s.modelled = s.curvature(&s.current) == nil
	return growth
}
