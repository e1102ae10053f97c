package nlp

import (
	"context"
	"slices"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/tune"
)

var (
	leastBudget   = int(tune.F("budget", 100))
	firstStrategy = int(tune.F("first", 0))
	maxAttempts   = int(tune.F("attempts", 9))
)

// strategy is one way to run the filter loop. Each starts from the user's point.
type strategy struct {
	name string
	// budgets limits the factorisations, in units of run.budget; 0 means no limit.
	budgets int
	// resumes names the earlier strategy that this one runs in full, if that one ran
	// out of its budget.
	resumes string

	stepwise, cautious bool
}

// strategies are tried in turn until one decides the problem. The two optimality
// phases fail on different models, and a failing run is usually a long one, so
// each gets a short turn first.
func strategies() [6]strategy {
	return [...]strategy{
		{name: "walk", budgets: 1},
		{name: "stepwise", budgets: 10, stepwise: true},
		{name: "walk, unlimited", resumes: "walk"},
		{name: "cautious walk", cautious: true, budgets: 30},
		{name: "stepwise, unlimited", resumes: "stepwise", stepwise: true},
		{name: "cautious stepwise", stepwise: true, cautious: true},
	}
}

// budget returns the factorisations of a short turn: many where they cost little.
func (r *run) budget() int {
	o := &r.solver.original
	return max(leastBudget, min(1000, 200_000/(1+len(o.Lower)+len(o.RowLower))))
}

func solveFilter(ctx context.Context, r *run) error {
	table := strategies()
	var exhausted [len(table)]string
	infeasible := 0
	for k, s := range table[:min(len(table), maxAttempts)] {
		if k < firstStrategy || s.resumes != "" && !slices.Contains(exhausted[:], s.resumes) {
			continue
		}
		options, config := r.options(), r.loopConfig()
		config.Budget = s.budgets * r.budget()
		if config.Restoration != nil || config.Tangent != nil {
			// The user's phases stay in charge.
			if config.Budget = 0; s.stepwise {
				continue
			}
		}
		if k > 0 {
			options.Push, config.Warm = max(options.Push, coldPush), false
		}
		config.Stepwise = s.stepwise
		config.AlwaysRestore, config.FeasibleFirst, options.ScaleVariables = s.cautious, s.cautious, s.cautious
		outcome, err := r.runLoop(ctx, Filter, s.name, options, config)
		if err != nil || r.judge.decided() {
			return err
		}
		switch outcome {
		case filter.Exhausted:
			exhausted[k] = s.name
		case filter.Infeasible:
			if infeasible++; infeasible == 2 && r.judge.stationary {
				return nil
			}
		}
	}
	return nil
}
