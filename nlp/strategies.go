package nlp

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// leastBudget is the first turn of a large model, in factorisations. Most runs that
// succeed end within it.
const leastBudget = 100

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
	switch {
	case l.paused:
		return "nothing is decided yet, so an earlier run goes on"
	case l.cautious:
		return "nothing is decided yet, so this run seeks feasibility first"
	case l.stepwise:
		return "nothing is decided yet, so this run takes one step of the path at a time"
	}
	return "the first method decided nothing"
}

// firstTurn returns the factorisations of the first turn: many where they cost little.
func (r *run) firstTurn() int {
	o := &r.solver.original
	return max(leastBudget, min(1000, 200_000/(1+len(o.Lower)+len(o.RowLower))))
}

func solveFilter(ctx context.Context, r *run) error {
	walk, stepwise := &r.solver.lanes[0], &r.solver.lanes[1]
	walk.warm, walk.cautious, walk.paused, walk.ended = true, false, false, false
	stepwise.stepwise, stepwise.cautious, stepwise.paused = true, false, false
	stepwise.ended = r.settings.Restoration != nil || r.settings.Tangent != nil // the user's phases stay in charge
	for turn := 0; !walk.ended || !stepwise.ended; turn++ {
		lane := &r.solver.lanes[turn%2]
		if lane.ended {
			continue
		}
		budget, doubted := r.firstTurn(), r.judge.stationary
		if doubted {
			budget *= 2 // a verdict of infeasibility gets a short second opinion
		} else if turn > 0 {
			budget *= 4 << min(4, (turn-1)/2)
		}
		if err := lane.takeTurn(ctx, r, r.start(), lane.reason(), budget); err != nil || r.judge.decided() {
			return err
		}
		if doubted {
			break
		}
	}
	return seekFeasibleElsewhere(ctx, r)
}

// seekFeasibleElsewhere starts from seeded points ever farther from the user's, as long
// as no feasible point is known: the infeasibility has local minimisers of its own.
func seekFeasibleElsewhere(ctx context.Context, r *run) error {
	const reason = "no feasible point is known, so this run starts elsewhere"
	if r.judge.rank > rankNotFeasible {
		return nil
	}
	o, walk := &r.solver.original, &r.solver.lanes[0]
	random, start := rand.New(rand.NewPCG(5, 6)), make([]float64, len(o.Lower))
	// Spread 0 is the cautious run from the start itself. Large models skip the far ones, for their cost.
	for _, spread := range [...]float64{0, 0.5, 1, 3, 3, 10, 10} {
		if r.judge.rank > rankNotFeasible || spread == 0 && walk.ended || spread > 1 && r.firstTurn() == leastBudget {
			continue
		}
		for j, x := range r.start() {
			x = vec.Clamp(x, o.Lower[j], o.Upper[j])
			reach := spread * max(1, math.Abs(x))
			low, high := max(o.Lower[j], x-reach), min(o.Upper[j], x+reach)
			start[j] = low + (high-low)*random.Float64()
		}
		walk.warm, walk.cautious, walk.paused = false, true, false
		why := reason
		if spread == 0 {
			why = walk.reason()
		}
		if err := walk.takeTurn(ctx, r, start, why, r.firstTurn()); err != nil {
			return err
		}
		if walk.paused && r.judge.rank > rankNotFeasible && !r.judge.decided() {
			return walk.takeTurn(ctx, r, start, walk.reason(), 0)
		}
	}
	return nil
}

func (l *lane) takeTurn(ctx context.Context, r *run, start []float64, reason string, budget int) error {
	options, config := r.options(), r.loopConfig()
	if !l.warm {
		options.Push, config.Warm = max(options.Push, coldPush), false
	}
	config.Budget, config.Stepwise = budget, l.stepwise
	config.AlwaysRestore, config.FeasibleFirst, options.ScaleVariables = l.cautious, l.cautious, l.cautious
	outcome, err := filter.Stalled, r.attempt(Filter, reason, start, options)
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
