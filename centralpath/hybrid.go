package centralpath

import (
	"context"
	"errors"
	"fmt"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
)

const (
	// maxRetreats bounds the way back, on which each point is shorter by the factor retreat.
	maxRetreats, retreat = 30, 3
	// maxPoints bounds the way out. A narrow neighbourhood takes O(√n) steps a decade of μ.
	maxPoints = 200
	// hybridOvershoot times the gap that would end the way out is the lowest aim of a step.
	hybridOvershoot = 0.3
)

// Point is a candidate step on the hybrid path. It is valid during the call that shows it.
type Point struct {
	// D is the step, and Y the multipliers of A d = 0.
	D, Y []float64
	// Predicted is the fall of the model, and Mu the barrier parameter.
	Predicted, Mu float64
	// Central is false on the Levenberg–Marquardt part of the path.
	Central bool
}

// Hybrid is one iteration of algorithms 2.8.1 and 5.2.1 of the thesis: the
// Levenberg–Marquardt path up to the Behling start, and the central path from there.
// The zero value is ready to use.
type Hybrid struct {
	// Accuracy θ ends the walk once the gap is at most θ times the predicted fall.
	Accuracy float64
	// SmallestMu ends it too.
	SmallestMu float64

	start Behling
	work  []float64
}

// Search shows points of the path of p, a program with no Target, to accept.
// If the Behling start is accepted it goes on along the central path, by the stepper's
// rule, until a point is refused. Otherwise it goes back until one is accepted. The
// step to take is the last one accepted, and found reports that there is one.
func (h *Hybrid) Search(ctx context.Context, stepper *ipm.Stepper, p *ipm.Program, accept func(Point) bool) (found bool, err error) {
	if p != nil && vec.MaxAbs(p.Target) > 0 {
		return false, fmt.Errorf("%w: the hybrid path needs a zero Target", ErrInput)
	}
	radius := behlingRadius
	for retreats := 0; !found; retreats++ {
		if err := h.start.Find(ctx, stepper.System(), p, radius); err != nil {
			return false, unlessBreakdown(err)
		}
		h.work = vec.Resize(h.work, len(h.start.D))
		p.MulHessian(h.work, h.start.D)
		predicted := -floats.Dot(p.Gradient, h.start.D) - floats.Dot(h.work, h.start.D)/2
		found = accept(Point{D: h.start.D, Y: h.start.Y, Predicted: predicted, Mu: h.start.Mu})
		if found && retreats > 0 || !found && (retreats == maxRetreats || h.start.Norm == 0) {
			return found, nil
		}
		radius = h.start.Norm / retreat
	}
	stepper.Begin(p, h.start.Start(p))
	for range maxPoints {
		predicted := -stepper.Value()
		if stepper.Gap() <= h.Accuracy*predicted || stepper.Mu() <= 2*h.SmallestMu {
			break
		}
		floor := max(h.SmallestMu, hybridOvershoot*h.Accuracy*predicted/float64(stepper.Bounds()))
		if _, err := stepper.Step(ctx, floor); err != nil {
			return true, unlessBreakdown(err)
		}
		if !accept(Point{D: stepper.X, Y: stepper.Y, Predicted: -stepper.Value(), Mu: stepper.Mu(), Central: true}) {
			break
		}
	}
	return true, nil
}

func unlessBreakdown(err error) error {
	if errors.Is(err, ipm.ErrBreakdown) {
		return nil
	}
	return err
}

// NextRadius is the thesis's rule for the box of the next iteration, after a step of
// the given ∞-norm on which the share ratio of the predicted fall came true.
func NextRadius(radius, length, ratio float64) float64 {
	const goodRatio, leastShare, slack = 0.75, 0.01, 1.5
	if ratio > goodRatio {
		// A step may be short because a bound is near; that says nothing against the radius.
		return max(radius/2, 2*length)
	}
	return max(leastShare*radius, min(radius, slack*length))
}
