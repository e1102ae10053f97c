package attempt

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/internal/verdict"
)

const (
	// A turn has turnWork/(n + m) factorisations, from shortestTurn to longestTurn. The very first has
	// at most longestFirst: most runs that succeed end in it.
	turnWork, shortestTurn, longestFirst, longestTurn = 800_000, 400, 1000, 4000
	// Newton steps solve a square system soon or not at all, so its later turns start at squareTurn.
	squareTurn = 100
	// Each round of turns doubles their length, up to maxDoublings times.
	maxDoublings = 4
	// lastTurns is the length of a large model's one run in the other units.
	lastTurns = 2
)

// lane is a way to run the filter loop, with its place in a solve. The ways fail on
// different models, and a failing run is usually a long one, so they take turns.
type lane struct {
	loop filter.Loop
	// The first lane walks. The others take one step at a time, or walk in other units, or on
	// a large model walk with the phases apart.
	stepwise, otherUnits, apart bool
	// A cautious run seeks feasibility first, and keeps the phases apart.
	warm, cautious, paused, ended bool
	// The infeasibility at the end of its last turn, and whether that speaks against a verdict of infeasibility.
	infeasibility float64
	gaining       bool
}

// reason tells the log what the lane's next turn does.
func (l *lane) reason() string {
	switch {
	case l.paused:
		return "nothing is decided yet, so an earlier run goes on"
	case l.cautious:
		return "no feasible point is known, so this run seeks one first, near the start"
	case l.stepwise:
		return "nothing is decided yet, so this run takes one step of the path at a time"
	case l.apart:
		return "nothing is decided yet, so this run restores before each walk"
	case l.otherUnits:
		return "nothing is decided yet, so this run works in other units"
	}
	return "the first method decided nothing"
}

// review follows a turn. A lane gains if it has halved its own infeasibility, or that of the verdict.
func (l *lane) review(now, verdict float64) {
	l.gaining, l.infeasibility = now < cmp.Or(l.infeasibility, verdict)/2, now
}

func (r *Runner) turn() int {
	return max(shortestTurn, min(longestTurn, turnWork/(1+len(r.problem.Lower)+len(r.problem.RowLower))))
}

// isCheap is false for a large model, which has n + m of about 2,000 or more.
func (r *Runner) isCheap() bool { return r.turn() > shortestTurn }

func solveFilter(ctx context.Context, r *Runner) error {
	walk, other, stepwise := &r.lanes[0], &r.lanes[1], &r.lanes[2]
	square, first, later := r.problem.Equalities() >= len(r.problem.Lower), min(r.turn(), longestFirst), r.turn()
	if square {
		first, later = shortestTurn, squareTurn
	}
	large := !r.isCheap() && !square
	if square || large || r.Options.QuasiNewton {
		other, stepwise = stepwise, other // the better second choice for these
	}
	for k := range r.lanes {
		l := &r.lanes[k]
		l.stepwise, l.otherUnits, l.apart = l == stepwise, l == other && !large, l == other && large
		l.warm, l.cautious, l.paused, l.ended, l.infeasibility = l == walk, false, false, false, 0
	}
	r.nearest.watch(!r.isCheap(), len(r.Start))
	other.ended = !r.units.twoWays && !large
	for k := 0; !walk.ended || !other.ended || !stepwise.ended; k++ {
		lane, doubted := &r.lanes[k%len(r.lanes)], r.Judge.Stationary
		if lane.ended {
			continue
		}
		budget := later << min(maxDoublings, max(0, k-1)/len(r.lanes))
		if k == 0 || doubted { // against a verdict of infeasibility, short turns go on while they gain
			budget = first
		}
		start := r.Start
		if lane == stepwise && !lane.paused && len(r.nearest.x) > 0 {
			start, r.reason = r.nearest.x, "an earlier run came near a solution, so this one goes on from there, one step of the path at a time"
		}
		if err := lane.takeTurn(ctx, r, start, budget); err != nil || r.Judge.Decided() || !lane.paused && r.mayResize() {
			return err
		}
		if lane.review(r.Judge.Latest().Infeasibility, r.Judge.Best.Infeasibility); doubted && r.Judge.Stationary && !lane.gaining {
			lane.ended = true
		}
	}
	if r.Judge.Rank > verdict.NotFeasible {
		return nil
	}
	if large && r.units.twoWays {
		// No lane of a large model works in the other units, and those may be all that keeps it from being feasible.
		walk.warm, walk.paused, walk.otherUnits = false, false, true
		if err := walk.takeTrial(ctx, r, r.Start, lastTurns*r.turn()); err != nil || r.Judge.Rank > verdict.NotFeasible {
			return err
		}
	}
	return seekFeasibleElsewhere(ctx, r)
}

// seekFeasibleElsewhere starts from seeded points ever farther from the user's, as long
// as no feasible point is known: the infeasibility has local minimisers of its own.
func seekFeasibleElsewhere(ctx context.Context, r *Runner) error {
	p, walk := r.problem, &r.lanes[0]
	random, start := rand.New(rand.NewPCG(5, 6)), make([]float64, len(p.Lower))
	// Large models skip the far ones, for their cost. A spread that comes twice is tried in both sets of units.
	spreads := [...]float64{0, 0.5, 1, 3, 3, 10, 10, 30, 30, 100}
	for k, spread := range spreads {
		if r.Judge.Rank > verdict.NotFeasible || spread > 1 && !r.isCheap() {
			continue
		}
		for j, x := range r.Start {
			x = vec.Clamp(x, p.Lower[j], p.Upper[j])
			reach := spread * max(r.units.current().Variable(j), math.Abs(x))
			low, high := max(p.Lower[j], x-reach), min(p.Upper[j], x+reach)
			start[j] = low + (high-low)*random.Float64()
		}
		walk.warm, walk.cautious, walk.paused, walk.otherUnits = false, true, false, r.units.twoWays && k > 0 && spread == spreads[k-1]
		if err := walk.takeTrial(ctx, r, start, r.turn()); err != nil {
			return err
		}
	}
	return nil
}

// takeTrial is a turn after which the lane goes on to its end if it has found a feasible point.
func (l *lane) takeTrial(ctx context.Context, r *Runner, start []float64, budget int) error {
	if err := l.takeTurn(ctx, r, start, budget); err != nil || !l.paused || r.Judge.Rank <= verdict.NotFeasible || r.Judge.Decided() {
		return err
	}
	return l.takeTurn(ctx, r, start, 0)
}

// takeTurn runs or resumes the lane.
func (l *lane) takeTurn(ctx context.Context, r *Runner, start []float64, budget int) error {
	options, config := r.Options, r.Loop
	if !l.warm {
		options.Push, config.Warm = max(options.Push, ColdPush), false
	}
	config.Budget, config.Stepwise, config.AlwaysRestore, config.FeasibleFirst = budget, l.stepwise, l.cautious || l.apart, l.cautious
	if l.otherUnits {
		r.units.swap()
		defer r.units.swap()
	}
	err := l.run(ctx, r, r.attempt(filterName, l.reason(), start, options), config)
	l.ended = !l.paused
	return err
}

// solveApart is the two study methods: one attempt, with no budget.
func solveApart(ctx context.Context, r *Runner) error {
	config, l := r.Loop, &r.lanes[0]
	config.AlwaysRestore, config.Textbook, config.Merit, l.paused = true, r.Method == "textbook", r.Method == "merit", false
	return l.run(ctx, r, r.attempt(r.Method, "", r.Start, r.Options), config)
}

// run runs the loop, unless its attempt failed to begin, and tells the judge what it has shown.
func (l *lane) run(ctx context.Context, r *Runner, err error, config filter.Config) error {
	outcome := filter.Stalled
	switch {
	case err != nil && r.attempts > 1 && errors.As(err, new(*original.Failure)):
		err = ctx.Err() // only this attempt's own start is undefined
	case err == nil && l.paused:
		outcome, err = l.loop.Resume(ctx, config.Budget)
	case err == nil:
		outcome, err = l.loop.Run(ctx, r.Form, &r.first, config)
	}
	switch l.paused = outcome == filter.Exhausted; outcome {
	case filter.Minimum:
		r.Judge.SecondOrder = r.Judge.SecondOrder || r.Judge.LatestIsBest
	case filter.Infeasible:
		if r.Judge.MarkStationary(); r.Judge.LatestIsBest {
			r.Best = r.Current
		}
	}
	return err
}
