package attempt

import (
	"context"
	"errors"
	"slices"
)

// maxResizes limits the runs from the best point. Each gains several digits or none.
const maxResizes = 3

// nearlySolved is the residual from which a stalled attempt is worth going on with.
const nearlySolved = 1e-4

// mayResize reports that the attempt nearly solved the problem, and that another may go on from there.
func (r *Runner) mayResize() bool {
	return (r.problem.Demand.Gap > 0 || r.Judge.Best.Working.Max() <= nearlySolved) && r.units.resizes < maxResizes-1
}

// Solve runs the method. If that decides nothing, it runs again from the best point,
// in the sizes there. If it ends at a doubtful success, it runs from a lower point.
func (r *Runner) Solve(ctx context.Context) error {
	start, cold := r.Start, !r.Warm
	r.differences.begin(ctx, r.Workers, &r.units.atStart.Units)
	r.ctx = ctx
	r.units.begin(ctx, r.problem, start, r.Options.Push, r.Inherited, !r.Options.Scale, r.isCheap())
	r.differences.sized()
	err := r.solveWithCare(ctx)
	for err == nil && !r.Judge.Stationary && (!r.Judge.Decided() || r.Judge.Reopen()) && r.units.resizes < maxResizes {
		best := slices.Clone(r.Judge.Best.X)
		if !r.units.resize(ctx, r.problem, best) && r.problem.Demand.Gap == 0 {
			break
		}
		err = r.solveAgain(ctx, best, "nothing is decided yet, so this run starts at the best point, in its sizes")
	}
	if err != nil && !errors.Is(err, ErrIterationLimit) {
		return err
	}
	refuted := !r.Inherited && r.Judge.StartIsLower() && r.considerValues(start) && !r.Judge.Decided()
	if err != nil {
		return err
	}
	if refuted {
		r.Options.Push = min(r.Options.Push, WarmPush)
		return r.solveAgain(ctx, start, "the start is feasible and better, so this run stays nearer to it")
	}
	hasLanes := r.Method == auto || r.Method == filterName
	if cold && r.isCheap() && hasLanes && r.Judge.OnAsymptote() {
		return r.solveCautiously(ctx, start)
	}
	switch lower := r.Judge.LowerNeighbour(); {
	case lower == nil:
		return nil
	case hasLanes && r.Judge.Exploded():
		return r.solveStepwise(ctx, lower)
	default:
		return r.solveAgain(ctx, lower, "the KKT conditions prove little here, so this run starts at a lower point")
	}
}

// solveStepwise gives one turn to a run whose relaxed rows keep the multipliers finite. A walk
// would explode them again, as on products that must be zero, and stop where it is.
func (r *Runner) solveStepwise(ctx context.Context, start []float64) error {
	l := &r.lanes[0]
	l.warm, l.cautious, l.paused, l.stepwise, l.otherUnits = false, false, false, true, false
	r.reason = "the multipliers exploded, so this run starts at a lower point, one step of the path at a time"
	return l.takeTurn(ctx, r, start, shortestTurn)
}

// solveCautiously gives one turn to a run from the start that seeks feasibility first.
func (r *Runner) solveCautiously(ctx context.Context, start []float64) error {
	walk := &r.lanes[0]
	walk.warm, walk.cautious, walk.paused, walk.stepwise, walk.otherUnits = false, true, false, false, false
	r.reason = "a variable has run far, so a run that restores first gives a second opinion"
	r.units.restart(r.problem)
	return walk.takeTurn(ctx, r, start, shortestTurn)
}

func (r *Runner) solveAgain(ctx context.Context, start []float64, reason string) error {
	r.Start, r.Warm, r.Loop.Warm, r.reason = start, true, false, reason
	return r.solveWithCare(ctx)
}

// solveWithCare runs the method. If cheap differences lead it nowhere, which may be their fault, it
// runs again from the best point with better ones. A success on differences must bear a look beside its bounds.
func (r *Runner) solveWithCare(ctx context.Context) error {
	solve := methodNamed(r.Method).solve
	err := solve(ctx, r)
	if err == nil && !r.Judge.Decided() && r.differences.blame() {
		r.Judge.Stationary, r.reason = false, "the run stalled, so this one starts at the best point, with finer differences"
		r.Start, r.Warm, r.Loop.Warm = slices.Clone(r.Judge.Best.X), true, false
		err = solve(ctx, r)
	}
	if err == nil && r.differences != nil {
		if lower := r.Judge.BesideBounds(); lower != nil {
			r.considerValues(lower)
		}
	}
	return err
}
