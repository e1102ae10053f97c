package box

const (
	// maxLandings limits the steps from a wall back to the floor.
	maxLandings = 3
	// A landing is sure if the model reaches the goal, and hopeless if it falls
	// short by these factors. Newton's model underrates the descent from a wall.
	sureLanding, hopelessLanding = 1.02, 1.5
	maxPause                     = 1000
)

// leap goes on from a rejected trial point, and moves if that ends below the
// current one. In a curved valley a long step climbs the wall, and short steps
// from there come back to the floor, much further on than any step that descends
// at once. Each failure doubles the pause before the next try.
func (s *Solver) leap(predicted, length float64) bool {
	if s.walk.saddle || predicted <= blur*s.noise {
		return false
	}
	if s.rest > 0 {
		s.rest--
		return false
	}
	from := s.current.f
	if !s.land(from-0.01*predicted, length) {
		s.pause = min(2*s.pause+1, maxPause)
		s.rest = s.pause
		return false
	}
	s.pause /= 2
	s.adjustRadius(min((from-s.current.f)/predicted, 0.9), length)
	return true
}

// land descends from the trial point, whose value is known and which lies the
// given length away. It moves to the first point below goal, or changes nothing.
func (s *Solver) land(goal, length float64) bool {
	s.anchor.set(&s.current)
	s.model.save()
	multiplier := s.walk.multiplier
	landed := s.descend(goal, length)
	s.walk.multiplier = multiplier
	s.current.set(&s.anchor)
	if landed {
		s.move()
	} else {
		s.model.restore()
	}
	return landed
}

// descend leaves a trial point below goal, with its derivatives, or gives up as
// soon as a step does not cover most of the way.
func (s *Solver) descend(goal, length float64) bool {
	for k := 1; s.gradient(&s.trial) == nil && s.curvature(&s.trial) == nil; k++ {
		if s.trial.f < goal {
			return true
		}
		s.current, s.trial = s.trial, s.current
		s.model.build(s.current.gradient, false)
		height := s.current.f - goal
		if !s.planLanding(height, length) || !s.placeTrial() || s.value(&s.trial) != nil {
			break
		}
		if left := s.trial.f - goal; left >= 0 && (k == maxLandings || left > 0.3*height) {
			break
		}
	}
	return false
}

// planLanding finds about the shortest step on which the model falls by height.
// A longer one would also move along the valley, and so climb the wall again.
func (s *Solver) planLanding(height, length float64) bool {
	w := s.walk
	s.setModelBounds()
	w.reset(length)
	for radius := max(1e-3*length, 2*w.naturalLength()); ; radius *= 10 {
		if w.minimize(min(radius, length), s.bounded) != nil {
			return false
		}
		if !(radius < length) || !w.boundary || -sureLanding*w.value > height {
			return -hopelessLanding*w.value > height
		}
	}
}
