package box

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/trilha-nlp/trilha/ball"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// eta is the η of BETRA's test (5.1): a face is left once its own gradient is
	// below this share of the projected gradient.
	eta      = 0.1
	maxFaces = 10
	// krylovSolves is how far one factor is used for other radii than its own.
	krylovSolves = 10
)

// walk minimises the model on the box and the ball together. It follows BETRA's
// rules, Moré–Sorensen inside a face and spectral projected gradients between
// faces, but on the model, so that a change of face costs no evaluation of f.
type walk struct {
	*model
	face   *face
	solver ball.MoreSorensen

	radius     float64
	step       []float64
	residual   []float64 // the model's gradient at step
	value      float64   // the model's value at step
	multiplier float64   // λ of the last face
	saddle     bool      // the gradient is about zero
	boundary   bool      // the radius limited the step

	target, change, product []float64
	packedGradient, packed  []float64
}

func newWalk(m *model) *walk {
	w := &walk{model: m, face: newFace(m), solver: ball.MoreSorensen{Tolerance: 0.2, Solves: krylovSolves}}
	w.solver.Reserve(len(m.gradient))
	allocate(len(m.gradient), &w.step, &w.residual, &w.target, &w.change, &w.product, &w.packedGradient, &w.packed)
	return w
}

// reset returns to the zero step.
func (w *walk) reset(radius float64) {
	clear(w.step)
	copy(w.residual, w.gradient)
	w.radius, w.value, w.boundary = radius, 0, false
}

// minimize sets step, value and boundary. Without bounds it is one call of Moré–Sorensen.
func (w *walk) minimize(radius float64, bounded bool) error {
	w.reset(radius)
	leave := true
	for range maxFaces {
		before := w.value
		if bounded && leave {
			w.sweep()
		}
		w.selectFace(leave)
		if err := w.solveFace(); err != nil {
			return err
		}
		if bounded && w.saddle {
			w.orient()
		}
		reached, moved := w.search()
		if !bounded {
			return nil
		}
		inside, outside := w.gradientNorms()
		if reached && (outside == 0 || before-w.value <= -1e-3*w.value) || !moved && (!leave || outside == 0) {
			break
		}
		leave = reached || moved && inside < eta*outside
	}
	w.boundary = w.boundary || floats.Norm(w.step, 2) >= 0.9*radius
	return nil
}

// force is the slope that decides whether variable i stays at a bound; it
// includes the pull of the ball.
func (w *walk) force(i int) float64 {
	if w.boundary {
		return w.residual[i] + w.multiplier*w.step[i]
	}
	return w.residual[i]
}

// held reports whether variable i is at a bound that the model presses it against.
func (w *walk) held(i int) bool {
	s, force := w.step[i], w.force(i)
	return s == w.lower[i] && (force > 0 || s == w.upper[i]) || s == w.upper[i] && force < 0
}

func (w *walk) interior(i int) bool { return w.lower[i] < w.step[i] && w.step[i] < w.upper[i] }

// gradientNorms returns the largest slope within the face, and the largest that leads out of it.
func (w *walk) gradientNorms() (inside, outside float64) {
	for i := range w.step {
		if w.interior(i) {
			inside = max(inside, math.Abs(w.force(i)))
		} else if !w.held(i) {
			outside = max(outside, math.Abs(w.force(i)))
		}
	}
	return inside, outside
}

// selectFace frees the interior variables and, when leaving, all that are not
// held. That includes those with a zero slope, or a degenerate chain of
// variables would be released one at a time.
func (w *walk) selectFace(leave bool) {
	w.face.free = w.face.free[:0]
	for i := range w.step {
		if w.interior(i) || leave && !w.held(i) {
			w.face.free = append(w.face.free, i)
		}
	}
}

// solveFace sets target to the minimiser on the ball with the fixed variables kept.
func (w *walk) solveFace() error {
	free := w.face.free
	copy(w.target, w.step)
	for _, i := range free {
		w.target[i] = 0
	}
	used := floats.Norm(w.target, 2) / w.radius
	if len(free) == 0 || used >= 1 {
		copy(w.target, w.step)
		return nil
	}
	gradient, step := w.packedGradient[:len(free)], w.packed[:len(free)]
	w.face.gather(gradient, w.gradient)
	if used > 0 {
		w.multiply(w.product, w.target)
		for k, i := range free {
			gradient[k] += w.product[i]
		}
	}
	w.face.restrict()
	// The factor at hand is free. Otherwise aim a little high: a definite matrix serves a
	// range of λ, and an indefinite one is waste.
	if w.solver.Guess = 1.2 * w.multiplier; w.face.shift >= 0 {
		w.solver.Guess = w.face.shift
	}
	if w.solver.Solves = krylovSolves; w.saddle {
		w.solver.Solves = 0 // the gradient does not point to the way out
	}
	result, err := w.solver.Solve(step, w.face, gradient, w.radius*math.Sqrt(1-used*used))
	if err != nil {
		return err
	}
	w.multiplier, w.boundary = result.Multiplier, result.Boundary
	for k, i := range free {
		w.target[i] = step[k]
	}
	return nil
}

// orient reverses the target if the bounds leave more of it that way. At a saddle
// the sign of a direction of negative curvature is arbitrary.
func (w *walk) orient() {
	forward := w.projectedChange()
	w.reverseTarget()
	if !(w.projectedChange() < forward) {
		w.reverseTarget()
	}
}

func (w *walk) reverseTarget() {
	for _, i := range w.face.free {
		w.target[i] = -w.target[i]
	}
}

// projectedChange returns the model's change from step to the projection of target.
func (w *walk) projectedChange() float64 {
	for i, s := range w.step {
		w.change[i] = vec.Clamp(w.target[i], w.lower[i], w.upper[i]) - s
	}
	slope, curvature := w.along()
	return slope + curvature/2
}

// search moves along the projection of the segment from step to target, which
// can fix many variables at once. The projection stays in the ball, since the
// box holds the ball's centre.
func (w *walk) search() (reached, moved bool) {
	first := w.firstBreakpoint()
	for t := 1.0; ; t /= 2 {
		last := t <= first || t < 1e-6
		if last {
			// A hair beyond the breakpoint, so that round-off leaves no gap to the bound.
			t = min(1, first*(1+1e-12))
		}
		clipped := false
		for i, s := range w.step {
			v := s + t*(w.target[i]-s)
			end := vec.Clamp(v, w.lower[i], w.upper[i])
			clipped = clipped || end != v
			w.change[i] = end - s
		}
		slope, curvature := w.along()
		reached = t == 1 && !clipped
		if gain := slope + curvature/2; gain < 0 && (last || gain <= 0.01*slope) {
			w.advance(1, gain)
			return reached, true
		}
		if last {
			return reached, false
		}
	}
}

// firstBreakpoint returns the least t in (0, 1] at which the segment meets a bound.
func (w *walk) firstBreakpoint() float64 {
	first := 1.0
	for _, i := range w.face.free {
		s, target := w.step[i], w.target[i]
		if end := vec.Clamp(target, w.lower[i], w.upper[i]); end != target && end != s {
			first = min(first, (end-s)/(target-s))
		}
	}
	return first
}

// along returns the model's slope and curvature along change.
func (w *walk) along() (slope, curvature float64) {
	w.multiply(w.product, w.change)
	return floats.Dot(w.residual, w.change), floats.Dot(w.product, w.change)
}

// advance adds t·change to the step, after along.
func (w *walk) advance(t, gain float64) {
	for i, s := range w.step {
		switch change := t * w.change[i]; change {
		case w.lower[i] - s:
			w.step[i] = w.lower[i]
		case w.upper[i] - s:
			w.step[i] = w.upper[i]
		default:
			w.step[i] = vec.Clamp(s+change, w.lower[i], w.upper[i])
		}
	}
	floats.AddScaled(w.residual, t, w.product)
	w.value += gain
}
