package box

import "gonum.org/v1/gonum/floats"

const (
	// valleyStart is the iteration from which a run counts as slow.
	valleyStart = 15
	// Marks are set so many iterations apart: the least after a success.
	minSpacing, maxSpacing = 3, 12
)

// trail holds the last three marks on the path of the iterates, oldest first.
type trail struct {
	marks          [3][]float64
	count          int // of the marks ever set
	since, spacing int // in iterations
	// reach is the length of the next jump over that between the last two marks.
	reach float64
}

func (t *trail) reset() { t.count, t.since, t.spacing, t.reach = 0, 0, minSpacing, 1 }

// mark counts an iteration at x, and reports whether it completes three marks.
func (t *trail) mark(x []float64) bool {
	if t.since++; t.since < t.spacing && t.count > 0 {
		return false
	}
	t.marks[0], t.marks[1], t.marks[2] = t.marks[1], t.marks[2], t.marks[0]
	copy(t.marks[2], x)
	t.since, t.count = 0, t.count+1
	return t.count >= len(t.marks)
}

// followValley jumps along the parabola through the marks, lands, and reports
// whether that moved. Newton's method crawls along a narrow curved valley, since
// its model cannot bend; the path behind it shows the bend.
func (s *Solver) followValley() bool {
	t := &s.trail
	if s.counts.Iterations < valleyStart || s.walk.saddle || !t.mark(s.current.x) {
		return false
	}
	length := s.placeJump()
	if length == 0 {
		t.reach = 1
		return false
	}
	before := s.counts.Evaluations
	if s.value(&s.trial) != nil || !s.land(s.current.f-s.noise, length) {
		t.reach, t.spacing = 0.25, min(2*t.spacing, maxSpacing)
		return false
	}
	if t.reach, t.spacing = 1, minSpacing; s.counts.Evaluations-before <= maxLandings {
		t.reach = 1.5
	}
	return true
}

// placeJump sets the trial point and returns its distance, or zero if the path
// turns sharply or is converging.
func (s *Solver) placeJump() float64 {
	a, b, c := s.trail.marks[0], s.trail.marks[1], s.trail.marks[2]
	early, late := s.direction, s.trial.x
	for i, scale := range s.model.scale {
		early[i], late[i] = scale*(b[i]-a[i]), scale*(c[i]-b[i])
	}
	h1, h2 := floats.Norm(early, 2), floats.Norm(late, 2)
	if !(floats.Dot(early, late) > 0.9*h1*h2) || h2 < 0.2*h1 {
		return 0
	}
	h := s.trail.reach * h2
	for i, x := range c { // Newton's divided differences, by arc length
		slope := (x - b[i]) / h2
		bend := (slope - (b[i]-a[i])/h1) / (h1 + h2)
		s.trial.x[i] = s.project(i, x+h*(slope+(h+h2)*bend))
	}
	return h
}
