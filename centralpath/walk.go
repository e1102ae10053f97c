package centralpath

import (
	"context"
	"math"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
)

const (
	// After blockedLimit steps shorter than blockedStep, A x = b is taken as out of reach.
	blockedStep, blockedLimit = 0.15, 3
	// residualLeft is the share of the start's primal and dual residuals that a walk may leave.
	residualLeft = 0.1
	// polishShare of the stake is the smallest gap worth having at an infeasible point.
	polishShare = 0.001
	// A step aims no lower than overshoot times the gap that would end the walk, and a gap
	// within the factor nearFloor of its floor is closed.
	overshoot, nearFloor = 0.05, 3
)

// Goal says when to leave the path.
type Goal struct {
	// Accuracy θ ends the walk once the gap, which bounds what the rest of the
	// path can gain, is at most θ times what has been gained.
	Accuracy float64
	// Residual is the c(z) of a point that is not quite feasible, or nil. The gap
	// is then kept above a share of Σ|yᵢcᵢ|: a smaller one pins variables to bounds
	// that restoring feasibility has to leave.
	Residual []float64
	// SmallestMu is the barrier parameter below which nothing is gained.
	SmallestMu float64
	MaxSteps   int
	// Patient goes on when the bounds keep blocking the way to A x = b.
	Patient bool
	// Logger gets a debug record for each point. The zero value is silent.
	Logger *zerolog.Logger
}

// Arrival describes the point at which a walk ended.
type Arrival struct {
	// Steps counts the points after the start, and Longest those reached by a longest step.
	Steps, Longest int
	// Gain is the fall of the Lagrangian's model from x = 0.
	Gain float64
	// Stake is Σ|yᵢcᵢ|, what the residual is worth in the objective.
	Stake float64
	// Shift is the δ of the last step.
	Shift float64
	// Blocked reports that the bounds kept the walk from A x = b.
	Blocked bool
}

// Walk follows the central path of the program that the stepper has begun. Each
// point of the path minimises the model on a level set of the barrier, so going
// on widens the trust region, until the goal says that more is not worth having.
func Walk(ctx context.Context, stepper *ipm.Stepper, target []float64, goal *Goal) (Arrival, error) {
	var at Arrival
	sides, blocked := float64(max(1, stepper.Bounds())), 0
	at.measure(stepper, target, goal)
	for at.Steps < goal.MaxSteps {
		floor := max(goal.SmallestMu, overshoot*goal.Accuracy*at.Gain/sides, min(stepper.Mu(), polishShare*at.Stake/sides))
		step, err := stepper.Step(ctx, floor)
		if err != nil {
			return at, err
		}
		if at.Steps, at.Shift = at.Steps+1, step.Shift; stepper.Bounds() > 0 && stepper.Rule != ipm.Aimed && !step.Jumped {
			at.Longest++
		}
		at.measure(stepper, target, goal)
		primal, dual := stepper.Left()
		if goal.Logger != nil {
			goal.Logger.Debug().Str("event", "path_point").Int("step", at.Steps).Float64("mu", stepper.Mu()).
				Float64("predicted", at.Gain).Float64("primal_step", step.Primal).Float64("dual_step", step.Dual).
				Float64("sigma", step.Sigma).Float64("shift", step.Shift).Send()
		}
		if at.Blocked = target != nil && primal > residualLeft; at.Blocked {
			if step.Primal < blockedStep {
				blocked++
			}
			if blocked >= blockedLimit && !goal.Patient {
				break
			}
			continue
		}
		gap := stepper.Gap()
		closed := gap <= goal.Accuracy*max(at.Gain, at.Stake) || gap <= nearFloor*max(polishShare*at.Stake, goal.SmallestMu*sides)
		if closed && dual <= max(goal.Accuracy, residualLeft) {
			break
		}
	}
	return at, nil
}

func (at *Arrival) measure(stepper *ipm.Stepper, target []float64, goal *Goal) {
	at.Gain, at.Stake = -stepper.Value(), 0
	if target != nil {
		at.Gain -= floats.Dot(stepper.Y, target) - floats.Dot(stepper.Y, stepper.Residual())
	}
	for i, c := range goal.Residual {
		at.Stake += math.Abs(c * stepper.Y[i])
	}
}
