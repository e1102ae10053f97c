package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// Up to fewDead dead parameters are moved one at a time, and also together.
	fewDead = 8
	// The cost jumps if a move of the share hair of a parameter's size changes it by the share jump.
	hair, jump = 1e-5, 1e-3
)

// revival tries other values for the parameters that have no effect at an outcome.
type revival struct {
	*fitter
	end *outcome
	// lowest is the best point so far, and found reports that it is not the outcome's.
	lowest point
	found  bool
}

// revive returns the lowest point that beats the outcome, or nil. It does so once for an outcome,
// and notes any flaw: a dead parameter is harmless only if it is unused, or at a smooth minimum.
func (f *fitter) revive(end *outcome) []float64 {
	if len(end.dead) == 0 {
		return nil
	}
	sets := [][]int{end.dead}
	if 1 < len(end.dead) && len(end.dead) <= fewDead {
		sets = append(slices.Collect(slices.Chunk(end.dead, 1)), end.dead)
	}
	r := &revival{fitter: f, end: end, lowest: end.point}
	for _, set := range sets {
		name, x := nameOf(f.Names, "p", set[0]), end.point.x[set[0]]
		switch far, near := r.changeFar(set), r.changeNear(set, shake); {
		case near <= end.margin && (far > end.margin || end.flat):
			end.flaw = cmp.Or(end.flaw, fmt.Sprintf("parameter %q has no effect near %.3g, which is a plateau: start elsewhere", name, x))
		case near > end.margin && r.changeNear(set, hair) > end.margin+jump*end.point.cost:
			end.flaw = cmp.Or(end.flaw, fmt.Sprintf("the residuals jump where parameter %q is %.6g", name, x))
		}
	}
	if end.dead = nil; r.found {
		return r.lowest.x
	}
	return nil
}

// change moves a set of parameters, and returns by how much the cost differs there.
// The size that a move may go by is the parameter's start, which tells more than where it has run to.
func (r *revival) change(set []int, to func(x, size float64) float64) float64 {
	x := slices.Clone(r.end.point.x)
	for _, j := range set {
		x[j] = vec.Clamp(to(x[j], cmp.Or(r.Start[j], r.function.Columns[j].Size, 1)), r.Lower[j], r.Upper[j])
	}
	p, err := r.evaluate(x)
	if err != nil {
		return 0
	}
	if r.beats(p, &r.end.point, r.end.margin) && r.beats(p, &r.lowest, 0) {
		r.lowest, r.found = p.summary(), true
	}
	return math.Abs(p.cost - r.end.point.cost)
}

// changeNear returns the larger change on the two sides.
func (r *revival) changeNear(set []int, share float64) float64 {
	return max(r.change(set, func(x, size float64) float64 { return x + share*size }),
		r.change(set, func(x, size float64) float64 { return x - share*size }))
}

// changeFar returns the largest change over many decades.
func (r *revival) changeFar(set []int) (largest float64) {
	for _, factor := range [...]float64{1, 0.5, 2, 10, 1e3, -1, 0, 1e6, 1e9, 1e12} {
		// Only a start at or near zero may be so far below the parameter's magnitude.
		if factor <= 1e3 || factor*math.Abs(r.Start[set[0]]) <= 1 {
			largest = max(largest, r.change(set, func(_, size float64) float64 { return factor * size }))
		}
	}
	for _, factor := range [...]float64{0.1, 1e-2, 1e-3, 3e-5, 1e-6, 3e-8, 1e-9, 3e-11, 1e-12} {
		largest = max(largest, r.change(set, func(x, size float64) float64 { return factor * cmp.Or(x, size) }))
	}
	return largest
}
