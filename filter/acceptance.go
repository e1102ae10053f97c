package filter

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"github.com/trilha-nlp/trilha/tangent"
)

const (
	// margin is the α of the filter's entries. The filter allows no H above ceiling times the run's
	// first H, or 1. A leap of package tangent overrides that, as it does the entries.
	margin, ceiling = 1e-4, 1e4
	// roundOff is the relative noise in a value of f.
	roundOff = 10 * vec.Epsilon
	// reservedPairs spares the iterations an allocation.
	reservedPairs = 256
)

// criterion says which points it admits from the two phases, in the iteration from begin to end.
type criterion interface {
	begin(x *standard.Point)
	admitRestored(z *standard.Point) bool
	admitTrial(x *standard.Point, y []float64) bool
	end(x *standard.Point) (kind string)
}

// acceptance is the criterion of the filter.
type acceptance struct {
	task             *tangent.Task // for its form, its barrier weight and what is negligible
	x                *standard.Point
	ceiling, barrier float64
	noise            float64 // in F

	filter             Filter
	iterate, temporary Pair // of x, and that less its margin
}

func (a *acceptance) reset(task *tangent.Task, firstH float64) {
	a.filter.pairs = slices.Grow(a.filter.pairs[:0], reservedPairs)
	a.task, a.ceiling, a.barrier = task, ceiling*max(1, firstH), 0
}

// pair returns the measures by which the filter judges p.
func (a *acceptance) pair(p *standard.Point) Pair {
	if a.barrier == 0 {
		return Pair{p.F, p.H}
	}
	return Pair{p.F + a.barrier*a.task.Form.Barrier(p.X), p.H}
}

func (a *acceptance) begin(x *standard.Point) {
	a.x, a.iterate = x, a.pair(x)
	a.temporary = a.iterate.Margin(margin)
}

// allows is the filter's test, with room for round-off and noise in F. A negligible H always passes.
func (a *acceptance) allows(p *standard.Point) bool {
	if p.H <= a.task.Negligible {
		return true
	}
	pair := a.pair(p)
	pair.F -= roundOff*math.Abs(pair.F) + a.noise
	return p.H < a.ceiling && !a.temporary.Dominates(pair) && !a.filter.Forbids(pair)
}

func (a *acceptance) admitRestored(z *standard.Point) bool {
	return (z.H < a.temporary.H || z.H <= a.task.Negligible) && a.allows(z)
}

func (a *acceptance) admitTrial(x *standard.Point, _ []float64) bool {
	if a.task.Barrier != a.barrier {
		a.barrier = a.task.Barrier
		a.filter.Clear()
		a.begin(a.x)
	}
	return a.allows(x)
}

func (a *acceptance) end(x *standard.Point) (kind string) {
	if a.pair(x).F < a.iterate.F {
		return "f"
	}
	if a.iterate.H > a.task.Negligible {
		a.filter.Add(a.temporary)
	}
	return "h"
}
