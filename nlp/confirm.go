package nlp

import (
	"context"
	"errors"
	"slices"
)

// maxResizes limits the runs from the best point. Each gains several digits or none.
const maxResizes = 3

// mayResize reports that the attempt nearly solved the problem, and that another may
// go on from there.
func (r *run) mayResize() bool {
	return r.solver.original.Demand.Gap > 0 && r.units.resizes < maxResizes-1
}

// solveAndConfirm runs a method. If that decides nothing, it runs again from the best
// point, in the sizes there. If it ends at a doubtful success, it runs from a lower point.
func (r *run) solveAndConfirm(ctx context.Context, m method) error {
	o, start := &r.solver.original, r.start()
	err := r.solveWithCare(ctx, m)
	if err == nil && r.solver.differences != nil {
		if lower := r.judge.BesideBounds(); lower != nil {
			r.considerValues(lower)
		}
	}
	for err == nil && !r.judge.Stationary && !r.judge.Decided() && r.units.resizes < maxResizes {
		r.units.resizes++
		best := slices.Clone(r.judge.Best.X)
		if !r.units.resize(o, best) && o.Demand.Gap == 0 {
			break
		}
		err = r.solveAgain(ctx, m, best, "nothing is decided yet, so this run starts at the best point, in its sizes")
	}
	if err != nil && !errors.Is(err, errIterationLimit) {
		return err
	}
	refuted := !r.units.inherited && r.judge.StartIsLower() && r.considerValues(start) && !r.judge.Decided()
	if err != nil {
		return err
	}
	if refuted {
		r.settings.BoundPush = min(r.settings.BoundPush, warmPush)
		return r.solveAgain(ctx, m, start, "the start is feasible and better, so this run stays nearer to it")
	}
	if lower := r.judge.LowerNeighbour(); lower != nil {
		return r.solveAgain(ctx, m, lower, "the KKT conditions prove little here, so this run starts at a lower point")
	}
	return nil
}

func (r *run) solveAgain(ctx context.Context, m method, start []float64, reason string) error {
	r.settings.WarmStart, r.reason = &Result{X: start}, reason
	return r.solveWithCare(ctx, m)
}
