package box

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	maxTrials = 60
	// maxSpoilt limits the steps in a row that round-off may turn uphill.
	maxSpoilt = 3
	// Changes of f below blur times its noise are not trusted.
	blur = 100
	// A step that keeps the share steep of its slope is tried at extrapolation times its length.
	steep, extrapolation = 0.9, 4
	cliff                = 1000
	// fragileShare is how much of the way to a fragile bound a step may go.
	fragileShare = 0.99
)

// errCliff refuses a step that falls cliff times more than predicted, and than f
// is large. It has left the basin, perhaps for a region where f is unbounded.
var errCliff = errors.New("a cliff")

// trustStep shrinks the radius until a step of the model is accepted, and takes
// it. It returns "" if round-off leaves no such step, and an error if the
// subproblem broke down.
func (s *Solver) trustStep(ctx context.Context) (string, error) {
	w := s.walk
	saddle := w.saddle
	s.prepareRadius(saddle)
	for trials, spoilt := 0, 0; trials < maxTrials && ctx.Err() == nil; trials++ {
		s.setModelBounds()
		if err := w.minimize(s.radius, s.bounded); err != nil {
			return "", err
		}
		predicted := -w.value
		if !(predicted > 0) && !saddle && spoilt < maxSpoilt {
			spoilt++
			s.resize(min(s.radius, floats.Norm(w.target, 2)) / 10)
			continue
		}
		if !(predicted > 0) || saddle && predicted <= s.noise || !s.placeTrial() {
			break
		}
		if kind := s.try(predicted, saddle); kind != "" {
			return kind, nil
		}
	}
	return "", nil
}

// try moves by way of the trial point and names the step, or else prepares a shorter one.
func (s *Solver) try(predicted float64, saddle bool) string {
	w := s.walk
	length := floats.Norm(w.step, 2)
	ratio, err := s.judge(predicted)
	if err == nil && ratio > armijo {
		if err = s.curvature(&s.trial); err == nil || s.trial.stationary {
			s.modelled = err == nil
			return s.accept(ratio, length, saddle)
		}
	}
	if err != nil {
		if errors.Is(err, errCliff) || !s.markFragile() {
			s.resize(length / 4)
		}
		return ""
	}
	shorter := length * interpolate(floats.Dot(w.gradient, w.step), s.trial.f-s.current.f)
	if s.leap(predicted, length) {
		return "leap"
	}
	s.resize(shorter)
	return ""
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
	if actual > cliff*max(predicted, math.Abs(from.f), 1) {
		return 0, errCliff
	}
	ratio := actual / predicted
	blurred := max(predicted, math.Abs(actual)) <= blur*s.noise
	if ratio <= armijo && !blurred {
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
	switch {
	case to.projected < from.projected:
		return max(ratio, 0.5), nil
	case predicted <= s.noise && to.projected > 10*from.projected:
		return 0, nil // a walk along a flat direction, which gains nothing
	}
	return ratio, nil
}

// slopes returns the derivative along the step at the current and at the trial point.
func (s *Solver) slopes() (before, after float64) {
	floats.SubTo(s.direction, s.trial.x, s.current.x)
	return floats.Dot(s.current.gradient, s.direction), floats.Dot(s.trial.gradient, s.direction)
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
	s.adjustRadius(ratio, length)
	before, after := s.slopes()
	s.move()
	if s.modelled && before < -blur*s.noise && after < steep*before && s.extrapolate() {
		s.widen(extrapolation * length)
		return "extrapolation"
	}
	return kind
}

// extrapolate moves on to the projection of a multiple of the last step, if f is lower there.
func (s *Solver) extrapolate() bool {
	for i, x := range s.current.x {
		s.trial.x[i] = s.project(i, x+(extrapolation-1)*s.direction[i])
	}
	if slices.Equal(s.trial.x, s.current.x) || s.value(&s.trial) != nil || s.trial.f >= s.current.f || s.gradient(&s.trial) != nil {
		return false
	}
	s.move()
	s.modelled = s.curvature(&s.current) == nil
	return true
}
