package filter

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"github.com/trilha-nlp/trilha/tangent"
	"gonum.org/v1/gonum/floats"
)

const (
	// margin is the α of the filter's entries, and firstCeiling caps H unless the start is above it.
	margin, firstCeiling = 1e-3, 100
	// Single steps of the path are often short, and may stray farther.
	stepwiseMargin, stepwiseCeiling = 1e-5, 1e4
)

// acceptance decides which points the two phases may return.
type acceptance struct {
	merit bool // Martínez and Pilotta's test in place of the filter

	task            *tangent.Task // for its form and its barrier weight
	x               *standard.Point
	margin, barrier float64

	filter     Filter
	ceiling    float64 // no point may be more infeasible than this
	negligible float64
	iterate    Pair // x_k
	temporary  Pair

	iterateLagrangian float64
	restoredH         float64
	penalty, lowest   float64 // θ of the merit function, and the lowest so far
}

func (a *acceptance) reset(first *standard.Point, task *tangent.Task, config *Config) {
	a.filter.Clear()
	a.filter.pairs = slices.Grow(a.filter.pairs, 256) // so that iterations need not allocate
	a.merit, a.ceiling, a.lowest = config.Merit, max(firstCeiling, 1.25*first.H), 0.9
	a.task, a.margin, a.barrier = task, margin, 0
	if config.Stepwise {
		a.margin, a.ceiling = stepwiseMargin, stepwiseCeiling*max(1, first.H)
	}
}

// pair returns the measures by which the filter judges p.
func (a *acceptance) pair(p *standard.Point) Pair {
	if a.barrier == 0 {
		return Pair{p.F, p.H}
	}
	return Pair{p.F + a.barrier*a.task.Form.Barrier(p.X), p.H}
}

func (a *acceptance) forbidIterate() {
	a.iterate = a.pair(a.x)
	a.temporary = a.iterate.Margin(a.margin)
}

// begin opens iteration k at x, whose pair is forbidden until the iteration ends.
func (a *acceptance) begin(k int, x *standard.Point, y []float64, negligible float64) {
	a.x, a.negligible, a.restoredH = x, negligible, x.H
	a.forbidIterate()
	if a.merit {
		// A summable allowance lets θ recover from a small early value.
		a.penalty = min(0.9, a.lowest+1/math.Pow(float64(k), 1.1))
		a.iterateLagrangian = x.F + floats.Dot(y, x.C)
	}
}

// allows is the filter's test, with room for round-off in both measures.
func (a *acceptance) allows(p *standard.Point) bool {
	if p.H <= a.negligible {
		return true
	}
	pair := a.pair(p)
	pair.F -= 10 * vec.Epsilon * math.Abs(pair.F)
	return p.H < a.ceiling && (a.merit || !a.temporary.Dominates(pair) && !a.filter.Forbids(pair))
}

func (a *acceptance) admitRestored(z *standard.Point) bool {
	return (z.H < a.temporary.H || z.H <= a.negligible) && a.allows(z)
}

func (a *acceptance) admitTrial(x *standard.Point, y []float64) bool {
	if a.task.Barrier != a.barrier {
		a.barrier = a.task.Barrier
		a.filter.Clear()
		a.forbidIterate()
	}
	return a.allows(x) && (!a.merit || a.meritFalls(x, y))
}

// meritFalls tests the merit function θ·L + (1 − θ)·h. θ is lowered until the
// predicted fall is at least half the fall of h that restoration gave.
func (a *acceptance) meritFalls(x *standard.Point, y []float64) bool {
	fall := a.iterateLagrangian - x.F - floats.Dot(y, x.C)
	restored := a.iterate.H - a.restoredH
	if restored > 0 && a.penalty*fall+(1-a.penalty)*restored < restored/2 {
		a.penalty = restored / (2 * (restored - fall))
	}
	predicted := a.penalty*fall + (1-a.penalty)*restored
	actual := a.penalty*fall + (1-a.penalty)*(a.iterate.H-x.H)
	return actual >= 0.1*predicted-a.negligible-10*vec.Epsilon*math.Abs(x.F)
}

// end closes the iteration at x. Unless f fell, the temporary pair stays for good.
func (a *acceptance) end(x *standard.Point) (kind string) {
	a.lowest = min(a.lowest, a.penalty)
	if a.pair(x).F < a.iterate.F {
		return "f"
	}
	if !a.merit && a.iterate.H > a.negligible {
		a.filter.Add(a.temporary)
	}
	return "h"
}
