package findiff

import (
	"context"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// Near the anchor, a forward difference is off by the same bias as there. Taking that away
// gives nearly the accuracy of a central difference at half its cost.
const (
	// followSteps times its step bounds each variable's distance from the anchor.
	followSteps = 10
	// bendChange bounds the share by which curvature changes, for each size that the variables move.
	bendChange = 10
)

// canFollow reports whether the stencils of the anchor, which have the given scheme, serve at the latest point.
func (a *Adaptive) canFollow(held Scheme) bool {
	if held != Central && held != Checked || a.noiseIsStale() {
		return false
	}
	for j, x := range a.x {
		step := a.stencils[j].step
		if step != 0 && (math.Abs(x-a.anchor[j]) > followSteps*math.Abs(step) || x+step <= a.domain.Lower[j] || x+step >= a.domain.Upper[j]) {
			return false
		}
	}
	return true
}

// follow samples the first point of each stencil alone, and reports whether all were defined.
func (a *Adaptive) follow(ctx context.Context) (bool, error) {
	for j, x := range a.x {
		s := &a.stencils[j]
		s.offsets[0] = (x + s.step) - x
	}
	a.jobs = a.jobs[:0]
	for _, group := range a.groups {
		a.addJobs(group, Forward)
	}
	if err := a.runBatch(ctx); err != nil {
		return false, err
	}
	for k := range a.Entries { // those of a variable with no step stay zero
		if !vec.Finite(a.Entries[k].changes[0]) {
			return false, nil
		}
	}
	travel := a.Travel(a.anchor)
	for j := range a.stencils {
		rows, places := a.column(j)
		for k, offset := 0, a.stencils[j].offsets[0]; k < len(rows) && offset != 0; k++ {
			e, step := &a.Entries[places[k]], math.Abs(offset)
			e.Value, e.Scatter = e.changes[0]/offset-e.bias, 2*a.Noise[rows[k]]/step
			e.taylor[0] = math.Abs(e.Value)
			e.Truncation = e.anchored + step*(bendChange*e.taylor[1]*travel+3*e.taylor[2]*math.Abs(a.x[j]-a.anchor[j]))
			e.tidy(Central)
		}
	}
	return true, nil
}
