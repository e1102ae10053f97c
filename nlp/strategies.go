package nlp

import (
	"context"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/tune"
)

var (
	leastBudget   = int(tune.F("budget", 100))
	firstStrategy = int(tune.F("first", 0))
	maxAttempts   = int(tune.F("attempts", 99))
)

// lane is one of the two optimality phases, with its place in a solve. The phases
// fail on different models, and a failing run is usually a long one, so they take
// turns of growing length. A lane that ends without deciding the problem starts
// once more with caution: feasibility first, and the variables scaled.
type lane struct {
	loop     filter.Loop
	stepwise bool

	warm, cautious, paused, ended bool
}

// reason tells the log what the lane's next turn does.
func (l *lane) reason() string {
	phase := "walks the path of each model"
	if l.stepwise {
		phase = "takes one step of the path for each model"
	}
	switch {
	case l.paused:
		return "nothing is decided yet, so the run that " + phase + " goes on"
	case l.cautious:
		return "nothing is decided yet, so this run seeks feasibility first, and then " + phase
	}
	return "nothing is decided yet, so this run " + phase
}

// firstTurn returns the factorisations of the first turn: many where they cost little.
func (r *run) firstTurn() int {
	o := &r.solver.original
	return max(leastBudget, min(1000, 200_000/(1+len(o.Lower)+len(o.RowLower))))
}

func solveFilter(ctx context.Context, r *run) error {
	walk, stepwise := &r.solver.lanes[0], &r.solver.lanes[1]
	walk.warm, walk.cautious, walk.paused, walk.ended = true, false, false, firstStrategy == 1
	stepwise.stepwise, stepwise.cautious, stepwise.paused = true, false, false
	stepwise.ended = r.settings.Restoration != nil || r.settings.Tangent != nil // the user's phases stay in charge
	doubts := 0
	for turn := 0; turn < maxAttempts && !(walk.ended && stepwise.ended); turn++ {
		lane := &r.solver.lanes[turn%2]
		if lane.ended {
			continue
		}
		budget := r.firstTurn()
		if turn > 0 {
			budget *= 4 << min(4, (turn-1)/2)
		}
		if r.judge.stationary {
			// The verdict stands unless two short turns from elsewhere find a feasible point.
			if doubts++; doubts > 2 {
				return nil
			}
			budget = 2 * r.firstTurn()
		}
		if err := lane.takeTurn(ctx, r, budget); err != nil || r.judge.decided() {
			return err
		}
	}
	return nil
}

func (l *lane) takeTurn(ctx context.Context, r *run, budget int) error {
	options, config := r.options(), r.loopConfig()
	if !l.warm {
		options.Push, config.Warm = max(options.Push, coldPush), false
	}
	config.Budget, config.Stepwise = budget, l.stepwise
	config.AlwaysRestore, config.FeasibleFirst, options.ScaleVariables = l.cautious, l.cautious, l.cautious
	reason := ""
	if r.attempts > 0 {
		reason = l.reason()
	}
	outcome, err := filter.Stalled, r.attempt(Filter, reason, r.start(), options)
	switch {
	case err != nil:
		err = r.unlessOnlyUndefined(ctx, err)
	case l.paused:
		outcome, err = l.loop.Resume(ctx, budget)
	default:
		outcome, err = l.loop.Run(ctx, r.solver.form, &r.solver.first, config)
	}
	r.conclude(outcome)
	if l.paused = outcome == filter.Exhausted; !l.paused {
		l.warm, l.cautious, l.ended = false, true, l.cautious
	}
	return err
}
