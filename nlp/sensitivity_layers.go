package nlp

import (
	"context"
	"fmt"
	"slices"
)

// layerSensitivity differentiates the smooth problem that gave the last answer.
func (s *Solver) layerSensitivity(ctx context.Context, change Change) (*Sensitivity, error) {
	end, o := s.layers.final, &s.original
	if err := s.checkUnchanged(end.user.x, end.user.f, end.user.c); err != nil {
		return nil, fmt.Errorf("nlp: sensitivity: %w", err)
	}
	if !s.layers.held { // the proof went on to other branches
		end.solver.problem.confine(end.branch.box)
		whole := &s.run.settings
		again := Settings{Tolerance: whole.Tolerance, FeasibilityTolerance: whole.FeasibilityTolerance, Threads: whole.Threads, WarmStart: end.result}
		if _, err := end.solver.Solve(ctx, &again); err != nil {
			return nil, err
		}
		s.layers.held = true
	}
	inner, own := &end.solver.original, Change{Parameters: change.Parameters}
	own.Lower = ratesOf(inner.Lower, o.Lower, o.Upper, change.Lower, change.Upper)
	own.Upper = ratesOf(inner.Upper, o.Lower, o.Upper, change.Lower, change.Upper)
	own.ConstraintLower = ratesOf(inner.RowLower, o.RowLower, o.RowUpper, change.ConstraintLower, change.ConstraintUpper)
	own.ConstraintUpper = ratesOf(inner.RowUpper, o.RowLower, o.RowUpper, change.ConstraintLower, change.ConstraintUpper)
	r, err := end.solver.Sensitivity(ctx, own)
	if err != nil {
		return nil, err
	}
	n, m := len(o.Lower), len(o.RowLower)
	r.X, r.BoundDuals = slices.Clip(r.X[:n]), slices.Clip(r.BoundDuals[:n])
	r.Constraints, r.Duals = slices.Clip(r.Constraints[:m]), slices.Clip(r.Duals[:m])
	r.Degenerate = r.Degenerate || end.branch != nil && end.branch.cornered
	return r, nil
}

// ratesOf gives each of a layer's bounds the rate of the user's bound that it equals, if any.
func ratesOf(bounds, lower, upper, lowerRates, upperRates []float64) []float64 {
	rates := make([]float64, len(bounds))
	for k := range lower {
		switch bounds[k] {
		case lower[k]:
			rates[k] = rateAt(lowerRates, k)
		case upper[k]:
			rates[k] = rateAt(upperRates, k)
		}
	}
	return rates
}
