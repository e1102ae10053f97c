package check

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// site is a point in general position: off the bounds, and off any kink that a solve has run into.
type site struct {
	x []float64
	// direction moves each variable by up to its unit, and x has room for longestStep of it on both sides.
	direction []float64
}

// siteNear returns a site that is 2% to 7% of a unit from x. A unit is reach times the variable's
// size, or the width of its bounds. Sites of the opposite reach lie on opposite sides.
func (c *Checker) siteNear(x []float64, reach float64) site {
	s := site{x: make([]float64, len(x)), direction: make([]float64, len(x))}
	for j := range x {
		lower, upper := c.Problem.Lower[j], c.Problem.Upper[j]
		at := vec.Clamp(x[j], lower, upper)
		if s.x[j] = at; !(upper-lower > heldFixed*math.Abs(at)) {
			continue
		}
		unit := min(math.Abs(reach)*max(math.Abs(at), c.sizes[j]), upper-lower)
		side := math.Copysign(1, reach*(math.Mod(float64(j)*math.Phi, 1)-0.5))
		s.x[j] = vec.Clamp(at, lower+0.1*unit, upper-0.1*unit) + side*unit*(0.02+0.05*c.random.Float64())
		s.direction[j] = math.Copysign(unit*(0.5+0.5*c.random.Float64()), c.random.Float64()-0.5)
	}
	return s
}
