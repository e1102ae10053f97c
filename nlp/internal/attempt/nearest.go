package attempt

import (
	"slices"

	"github.com/trilha-nlp/trilha/internal/verdict"
)

// worthKeeping is the KKT error from which a point is a better start than the user's.
const worthKeeping = 1e-2

// nearSolution is the point of least KKT error in the runs of the filter loop on a large model.
// A small one can afford to start again, and then often finds a way around the trouble.
type nearSolution struct {
	x        []float64
	kktError float64 // that a point must beat; 0 keeps none
}

func (n *nearSolution) watch(large bool, variables int) {
	if n.x, n.kktError = n.x[:0], 0; large {
		n.x, n.kktError = slices.Grow(n.x, variables), worthKeeping
	}
}

func (n *nearSolution) offer(x []float64, kktError float64) {
	if kktError < n.kktError {
		n.x, n.kktError = append(n.x[:0], x...), kktError
	}
}

// warmFromNearSolution makes the best point of a large model the warm start of the next method, if it
// is nearly a solution.
func (r *Runner) warmFromNearSolution() {
	if j := &r.Judge; !r.isCheap() && j.Rank != verdict.None && !j.Decided() && j.Best.Working.Max() <= nearlySolved {
		r.Start, r.Warm, r.Options.Push = slices.Clone(j.Best.X), true, min(r.Options.Push, WarmPush)
		r.Loop.Warm, r.Loop.Duals = true, slices.Clone(j.Best.Duals)
	}
}
