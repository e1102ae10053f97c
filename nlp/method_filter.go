package nlp

import (
	"context"
	"errors"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/original"
)

func solveTextbook(ctx context.Context, r *run) error {
	config := r.loopConfig()
	config.AlwaysRestore, config.Textbook = true, true
	return r.runOnce(ctx, Textbook, config)
}

func solveMerit(ctx context.Context, r *run) error {
	config := r.loopConfig()
	config.AlwaysRestore, config.Merit = true, true
	return r.runOnce(ctx, Merit, config)
}

func (r *run) loopConfig() filter.Config {
	s := &r.settings
	config := filter.Config{Restoration: s.Restoration, Tangent: s.Tangent, Observer: r, Logger: &s.Logger}
	if warm := s.WarmStart; warm != nil && len(warm.Duals) == len(r.solver.original.RowLower) && len(warm.Duals)+len(warm.BoundDuals) > 0 {
		config.Warm, config.Duals = true, warm.Duals
	}
	return config
}

// runOnce makes one attempt with no budget.
func (r *run) runOnce(ctx context.Context, method Method, config filter.Config) error {
	s := r.solver
	if err := r.attempt(method, "", r.start(), r.options()); err != nil {
		return r.unlessOnlyUndefined(ctx, err)
	}
	outcome, err := s.lanes[0].loop.Run(ctx, s.form, &s.first, config)
	r.conclude(outcome)
	return err
}

// unlessOnlyUndefined drops the error of a later attempt whose own start is undefined.
func (r *run) unlessOnlyUndefined(ctx context.Context, err error) error {
	if r.attempts > 1 && errors.As(err, new(*original.Failure)) {
		return ctx.Err()
	}
	return err
}

// conclude tells the judge what the loop has shown about its last point.
func (r *run) conclude(outcome filter.Outcome) {
	switch outcome {
	case filter.Minimum:
		r.judge.SecondOrder = r.judge.SecondOrder || r.judge.LatestIsBest
	case filter.Infeasible:
		if r.judge.MarkStationary(); r.judge.LatestIsBest {
			r.bestMethod = r.method
		}
	}
}
