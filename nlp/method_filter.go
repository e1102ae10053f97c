package nlp

import (
	"context"
	"errors"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/nlp/standard"
)

func solveTextbook(ctx context.Context, r *run) error {
	config := r.loopConfig()
	config.AlwaysRestore, config.Textbook = true, true
	_, err := r.runLoop(ctx, Textbook, "", r.options(), config)
	return err
}

func solveMerit(ctx context.Context, r *run) error {
	config := r.loopConfig()
	config.AlwaysRestore, config.Merit = true, true
	_, err := r.runLoop(ctx, Merit, "", r.options(), config)
	return err
}

func (r *run) loopConfig() filter.Config {
	s := &r.settings
	config := filter.Config{Restoration: s.Restoration, Tangent: s.Tangent, Observer: r, Logger: &s.Logger}
	if warm := s.WarmStart; warm != nil && len(warm.Duals) == len(r.solver.original.RowLower) && len(warm.Duals)+len(warm.BoundDuals) > 0 {
		config.Warm, config.Duals = true, warm.Duals
	}
	return config
}

func (r *run) runLoop(ctx context.Context, method Method, reason string, options standard.Options, config filter.Config) (filter.Outcome, error) {
	s := r.solver
	if err := r.attempt(method, reason, r.start(), options); err != nil {
		if r.attempts > 1 && errors.As(err, new(*original.Failure)) {
			return filter.Stalled, ctx.Err() // only this strategy's start is undefined
		}
		return filter.Stalled, err
	}
	outcome, err := s.loop.Run(ctx, s.form, &s.first, config)
	switch outcome {
	case filter.Minimum:
		r.judge.secondOrder = r.judge.secondOrder || r.judge.latestIsBest
	case filter.Infeasible:
		r.judge.markStationary(method)
	}
	return outcome, err
}
