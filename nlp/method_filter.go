package nlp

import (
	"context"
	"errors"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/tune"
	"github.com/trilha-nlp/trilha/nlp/standard"
)

var maxAttempts = int(tune.F("attempts", 9))

// strategy is one way to run the filter loop.
type strategy struct {
	reason string
	adjust func(*standard.Options, *filter.Config)
}

// strategies are tried in turn until one decides the problem.
var strategies = [...]strategy{
	{"the first method decided nothing", func(o *standard.Options, c *filter.Config) {
		c.Stepwise = tune.F("sw", 0) > 0
		c.AlwaysRestore = tune.F("always", 0) > 0
		c.FeasibleFirst = tune.F("ffirst", 0) > 0
		o.ScaleVariables = tune.F("scalevars", 0) > 0
	}},
}

func solveFilter(ctx context.Context, r *run) error {
	for _, s := range strategies[:min(len(strategies), maxAttempts)] {
		options, config := r.options(), r.loopConfig()
		s.adjust(&options, &config)
		if err := r.runLoop(ctx, Filter, s.reason, options, config); err != nil || r.judge.decided() {
			return err
		}
	}
	return nil
}

func solveTextbook(ctx context.Context, r *run) error {
	config := r.loopConfig()
	config.AlwaysRestore, config.Textbook = true, true
	return r.runLoop(ctx, Textbook, "", r.options(), config)
}

func solveMerit(ctx context.Context, r *run) error {
	config := r.loopConfig()
	config.AlwaysRestore, config.Merit = true, true
	return r.runLoop(ctx, Merit, "", r.options(), config)
}

func (r *run) loopConfig() filter.Config {
	s := &r.settings
	config := filter.Config{Restoration: s.Restoration, Tangent: s.Tangent, Observer: r, Logger: &s.Logger}
	if warm := s.WarmStart; warm != nil && len(warm.Duals) == len(r.solver.original.RowLower) && len(warm.Duals)+len(warm.BoundDuals) > 0 {
		config.Warm, config.Duals = true, warm.Duals
	}
	return config
}

func (r *run) runLoop(ctx context.Context, method Method, reason string, options standard.Options, config filter.Config) error {
	s := r.solver
	if err := r.attempt(method, reason, r.start(), options); err != nil {
		if r.attempts > 1 && errors.As(err, new(*original.Failure)) {
			return ctx.Err() // only this strategy's start is undefined
		}
		return err
	}
	outcome, err := s.loop.Run(ctx, s.form, &s.first, config)
	switch outcome {
	case filter.Minimum:
		r.judge.secondOrder = r.judge.secondOrder || r.judge.latestIsBest
	case filter.Infeasible:
		r.judge.markStationary(method)
	}
	return err
}
