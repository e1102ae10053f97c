package nlp

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/internal/verdict"
)

// leastBudget is the first turn of a large model, in factorisations. Most runs that
// succeed end within it.
const leastBudget = 100

// squareBudget is the first turn of a square system, which Newton steps solve soon or not at all.
const squareBudget = 20

// lane is a way to run the filter loop, with its place in a solve. The ways fail on
// different models, and a failing run is usually a long one, so they take turns of
// growing length. A lane that ends without deciding the problem starts once more
// with caution: feasibility first, and the variables scaled.
type lane struct {
	loop filter.Loop
	// The first lane walks. The others take one step at a time, or walk in other units.
	stepwise, otherUnits bool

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
	case l.otherUnits:
		return "nothing is decided yet, so this run works in other units"
	}
	return "the first method decided nothing"
}

// firstTurn returns the factorisations of the first turn: many where they cost little.
func (r *run) firstTurn() int {
	o := &r.solver.original
	return max(leastBudget, min(1000, 200_000/(1+len(o.Lower)+len(o.RowLower))))
}

func (r *run) isCheap() bool { return r.firstTurn() > leastBudget }

func (r *run) isSquare() bool { return r.solver.original.Equalities() >= len(r.solver.original.Lower) }

// turnLength returns the factorisations of a turn.
func (r *run) turnLength(turn int) int {
	lanes := len(r.solver.lanes)
	switch {
	case r.judge.Stationary:
		return 2 * r.firstTurn() // a verdict of infeasibility gets a short second opinion
	case r.isSquare():
		return squareBudget << min(10, 2*(turn/lanes))
	case turn == 0:
		return r.firstTurn()
	}
	return r.firstTurn() * 4 << min(4, (turn-1)/lanes)
}

func solveFilter(ctx context.Context, r *run) error {
	lanes := &r.solver.lanes
	walk, other, stepwise := &lanes[0], &lanes[1], &lanes[2]
	if r.settings.QuasiNewton || r.isSquare() {
		other, stepwise = stepwise, other // the better second choice for these
	}
	for k := range lanes {
		l := &lanes[k]
		l.stepwise, l.otherUnits = l == stepwise, l == other
		l.warm, l.cautious, l.paused, l.ended = l == walk, false, false, false
	}
	stepwise.ended = r.settings.Restoration != nil || r.settings.Tangent != nil // the user's phases stay in charge
	other.ended = !r.units.twoWays || !r.isCheap() && !r.isSquare()
	for turn := 0; !walk.ended || !other.ended || !stepwise.ended; turn++ {
		lane := &lanes[turn%len(lanes)]
		if lane.ended {
			continue
		}
		budget, doubted := r.turnLength(turn), r.judge.Stationary
		if err := lane.takeTurn(ctx, r, r.start(), lane.reason(), budget); err != nil || r.judge.Decided() {
			return err
		}
		if !lane.paused && r.mayResize() {
			return nil
		}
		if doubted && (lane == &lanes[2] || lanes[2].ended) {
			break
		}
	}
	return seekFeasibleElsewhere(ctx, r)
}

// seekFeasibleElsewhere starts from seeded points ever farther from the user's, as long
// as no feasible point is known: the infeasibility has local minimisers of its own.
func seekFeasibleElsewhere(ctx context.Context, r *run) error {
	const reason = "no feasible point is known, so this run starts elsewhere"
	if r.judge.Rank > verdict.NotFeasible {
		return nil
	}
	o, walk := &r.solver.original, &r.solver.lanes[0]
	random, start := rand.New(rand.NewPCG(5, 6)), make([]float64, len(o.Lower))
	// Spread 0 is the cautious run from the start itself. Large models skip the far ones, for their cost.
	// A spread that comes twice is tried in both sets of units.
	spreads := [...]float64{0, 0.5, 1, 3, 3, 10, 10, 30, 30, 100}
	for k, spread := range spreads {
		if r.judge.Rank > verdict.NotFeasible || spread == 0 && walk.ended || spread > 1 && !r.isCheap() {
			continue
		}
		for j, x := range r.start() {
			x = vec.Clamp(x, o.Lower[j], o.Upper[j])
			reach := spread * max(r.units.current().Variable(j), math.Abs(x))
			low, high := max(o.Lower[j], x-reach), min(o.Upper[j], x+reach)
			start[j] = low + (high-low)*random.Float64()
		}
		walk.warm, walk.cautious, walk.paused = false, true, false
		walk.otherUnits = r.units.twoWays && k > 0 && spread == spreads[k-1]
		why := reason
		if spread == 0 {
			why = walk.reason()
		}
		if err := walk.takeTurn(ctx, r, start, why, r.firstTurn()); err != nil {
			return err
		}
		if walk.paused && r.judge.Rank > verdict.NotFeasible && !r.judge.Decided() {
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
	config.AlwaysRestore, config.FeasibleFirst = l.cautious, l.cautious
	if l.otherUnits {
		r.units.swap()
		defer r.units.swap()
	}
	options.ScaleVariables = l.cautious && !r.units.sized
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
