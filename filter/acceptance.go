package filter

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/tune"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"gonum.org/v1/gonum/floats"
)

var (
	// margin is the α of the filter's entries.
	margin   = tune.F("alpha", 1e-3)
	firstCap = tune.F("hcap", 100)
)

// acceptance decides which points the two phases may return.
type acceptance struct {
	merit bool // Martínez and Pilotta's test in place of the filter

	filter     Filter
	ceiling    float64 // no point may be more infeasible than this
	negligible float64
	iterate    Pair // x_k
	temporary  Pair

	iterateLagrangian float64
	restoredH         float64
	penalty, lowest   float64 // θ of the merit function, and the lowest so far
}

func (a *acceptance) reset(first *standard.Point, merit bool) {
	a.filter.Clear()
	a.merit, a.ceiling, a.lowest = merit, max(firstCap, 1.25*first.H), 0.9
}

// begin opens iteration k at x, whose pair is forbidden until the iteration ends.
func (a *acceptance) begin(k int, x *standard.Point, y []float64, negligible float64) {
	a.iterate, a.negligible, a.restoredH = Pair{x.F, x.H}, negligible, x.H
	a.temporary = a.iterate.Margin(margin)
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
	pair := Pair{p.F - 10*vec.Epsilon*math.Abs(p.F), p.H}
	return p.H < a.ceiling && (a.merit || !a.temporary.Dominates(pair) && !a.filter.Forbids(pair))
}

func (a *acceptance) admitRestored(z *standard.Point) bool {
	return (z.H < a.temporary.H || z.H <= a.negligible) && a.allows(z)
}

func (a *acceptance) admitTrial(x *standard.Point, y []float64) bool {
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
	if x.F < a.iterate.F {
		return "f"
	}
	if !a.merit && a.iterate.H > a.negligible {
		a.filter.Add(a.temporary)
	}
	return "h"
}
