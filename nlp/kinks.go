package nlp

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/tape"
	"github.com/trilha-nlp/trilha/nlp/standard"
)

// onKink is the share of its size that a variable must move to reach a kink which the point is not on.
const onKink = 1e-5

// A run is stuck on a kink if it is found there at stuckLooks looks in a row, lookEvery iterations apart.
const lookEvery, stuckLooks = 5, 5

// solveLayers returns the stage that has the verdict, if any.
func (t *stages) solveLayers() (*stage, error) {
	placement := t.layers.placement
	if len(t.problem.Complements) > 0 {
		return t.solvePaired(nil, t.given.WarmStart != nil)
	}
	l, err := t.layer(false)
	if err != nil {
		return nil, err
	}
	if !placement.Switches() {
		return t.solveFirst(l, math.MaxInt)
	}
	// Most kinks of this kind are never met, and so they are first left as they are written.
	t.watching = true
	first, err := t.solveFirst(l, t.share())
	t.watching = false
	if err != nil || t.stands(first) {
		return first, err
	}
	var from *userPoint
	if first.user.feasible {
		from = &first.user
	}
	end, err := t.solvePaired(from, first.result.Status.Solved())
	if end != nil && end.result.Status != LocallyInfeasible || t.stop != nil || first.result.Stop != IterationLimit {
		return end, err
	}
	again, err := t.solveFrom(l.Solver, first.result, math.MaxInt, "complementarity decided nothing, so the kinks are taken as written again")
	if err != nil || !t.stands(again) {
		return end, err
	}
	return again, nil
}

// stands reports a verdict that does not rest on one side of a kink.
func (t *stages) stands(end *stage) bool {
	status, o := end.result.Status, &t.original
	if !status.Solved() || o.Func == nil {
		return status.Solved() || status == Unbounded
	}
	return !t.isOnKink(end.user.x, end.user.x, end.result.Sizes)
}

// isOnKink also reports one within a move as long as that from an earlier point.
func (t *stages) isOnKink(x, earlier, sizes []float64) bool {
	reach := make([]float64, len(x))
	for j := range x {
		reach[j] = max(onKink*max(math.Abs(x[j]), sizes[j]), math.Abs(x[j]-earlier[j]))
	}
	return t.layers.placement.OnSwitch(x, reach, tape.Bounds{Lower: t.original.Lower, Upper: t.original.Upper})
}

// watch follows the iterations of a stage, and ends one that is stuck on a kink.
func (t *stages) watch(r *run, point *standard.Point) {
	if !t.watching || r.Iterations%lookEvery != 0 {
		return
	}
	x := slices.Clone(r.inUserUnits(&r.x, point))
	if t.stuck++; t.lastLook == nil || !t.isOnKink(x, t.lastLook, r.Sizes()) {
		t.stuck = 0
	}
	if t.lastLook = x; t.stuck == stuckLooks {
		r.MaxIterations = r.Iterations
	}
}

// solveFirst solves a layer from the user's start. The multipliers of added constraints are
// known only if that is the layer's last answer.
func (t *stages) solveFirst(l *layer, iterations int) (*stage, error) {
	start, warm := t.start(), t.given.WarmStart
	l.problem.Start = l.freshStart(start)
	if warm != nil && len(l.problem.Start) > len(start) {
		if warm = (&Result{}); l.latest != nil && slices.Equal(l.latest.X[:len(start)], start) {
			warm = l.latest
		}
	}
	end, err := t.solveStage(l.Solver, warm, iterations, "")
	if err == nil && l.unfolding != nil && end.result.Status.Solved() && t.startIsLower(end) {
		l.problem.Start = l.complete(start)
		end, err = t.solveFrom(l.Solver, nil, iterations, "the start is feasible and better, so this run stays nearer to it")
	}
	if l.latest = nil; err == nil && end.result.Status.Solved() {
		l.latest = end.result
	}
	return end, err
}

// startIsLower finds what the judge of a layer cannot, since the added variables did not start at their values.
func (t *stages) startIsLower(success *stage) bool {
	start := t.evaluateStart()
	if gain := t.original.Sense * (success.user.f - start.f); start.c == nil || gain <= success.accuracy+clearlyLower*math.Abs(success.user.f) {
		return false
	}
	t.considerStart(start)
	return t.best != success && t.best.user.feasible && t.best.user.backward <= t.run.settings.FeasibilityTolerance
}
