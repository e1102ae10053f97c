package jacobian

import (
	"cmp"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// The first steps of forward and central differences, over the variable's size: √ε and ∛ε.
	forwardStep, centralStep = 1.5e-8, 6e-6
	// longestStep is the most that a step may be of the variable's length.
	longestStep = 0.05
	// shortestStep is the least share of the variable. Over a shorter step a jump looks like round-off.
	shortestStep = 256 * vec.Epsilon
	// A step that changes nothing grows by growth, and one that is too long shrinks by at most its square.
	growth = 1e4
	// A column is taken again if its error is above fineError, and worthwhile times what it could be.
	fineError, worthwhile = 1e-6, 10
	// No column counts as more accurate than these, which leave room for the round-off of a long formula.
	leastExactError, leastError = 1e-14, 3e-10
	// deadError is the error from which a column says nothing.
	deadError = 0.1
)

// Column describes the derivative by one variable. Its lengths are in the variable's units.
type Column struct {
	// Norm is that of the weighted column, and Error estimates its relative error.
	Norm, Error float64
	// Size is the variable's magnitude at the start. If that says nothing, it is the first
	// reach that is known, and zero until then.
	Size float64

	// Seen reports that the column has not always been dead.
	Seen bool

	// A move by reach changes the rows by as much as their terms, and one by blur as much as their noise.
	reach, blur float64
	// bend is the distance over which the column was seen to change by its own norm, or zero.
	bend float64

	step       float64 // the next to try
	taken      float64 // the step of the values at hand
	unseen     float64 // the longest step that changed nothing at this site
	sizeBefore float64 // Size on arrival at this site
	blanks     int     // the sites in a row at which the column was dead
}

// Dead reports that the variable has no effect that can be told from noise.
func (c *Column) Dead() bool { return !(c.Error < deadError) }

// Length is the variable's typical magnitude near x, or zero if nothing tells it.
func (c *Column) Length(x float64) float64 {
	if c.reach > 0 {
		return max(math.Abs(x), min(cmp.Or(c.Size, c.reach), c.reach))
	}
	return max(math.Abs(x), c.Size)
}

// Span is the distance over which the function is taken to be smooth.
func (c *Column) Span(x float64) float64 {
	length := cmp.Or(c.Length(x), 1)
	return min(length, cmp.Or(c.bend, length))
}

// errorAt adds the noise of a difference to its truncation.
func (c *Column) errorAt(step, x float64, order int) float64 {
	share := step / c.Span(x)
	if order == 2 {
		return c.blur/step + share*share/2
	}
	return c.blur/step + share
}

// best returns the step that balances the two.
func (c *Column) best(x float64, order int) float64 {
	span := c.Span(x)
	share := math.Sqrt(c.blur / span)
	if order == 2 {
		share = math.Cbrt(c.blur / span)
	}
	if c.blur == 0 {
		share = [...]float64{1: forwardStep, 2: centralStep}[order]
	}
	return max(min(share, longestStep)*span, shortestStep*math.Abs(x))
}

// begin chooses the first step at a new site.
func (c *Column) begin(x float64, order int) {
	if c.Dead() {
		c.reach, c.blur = 0, 0
	}
	c.step, c.unseen, c.sizeBefore = c.best(x, order), 0, c.Size
}

// overshot reports that the step went over a feature, so that the column tells nothing.
func (c *Column) overshot() bool { return 0 < c.bend && c.bend < c.taken }

// revise reports whether the column should be taken again, and sets the step for that.
func (c *Column) revise(x float64, order int) bool {
	if c.taken != c.step {
		return false // a bound or a failure cut the step short
	}
	if c.overshot() {
		step := max(longestStep*c.bend, shortestStep*math.Abs(x))
		c.step = min(step, c.taken)
		return step < c.taken
	}
	if c.Norm == 0 {
		return c.lengthen(x, order)
	}
	if !c.Seen && c.taken > longestStep*c.Size {
		c.Size = 0 // the start is too small to matter, and stands for zero
	}
	if order == 2 && c.enlarge(x) {
		return true
	}
	step := max(c.best(x, order), c.taken/(growth*growth), min(growth*c.unseen, c.taken))
	if c.errorAt(c.taken, x, order) <= max(fineError, worthwhile*c.errorAt(step, x, order)) {
		return false
	}
	c.step = step
	return true
}

// enlarge tries a larger size for a variable whose column is blurred by noise and shows no bend.
// Its size may have come from a start near zero, or from differences that were mostly noise.
func (c *Column) enlarge(x float64) bool {
	span := c.Span(x)
	size := min(100*span, c.reach, max(1, growth*math.Abs(x)))
	if !c.Seen && c.blur > deadError*c.taken {
		size = max(size, min(growth*span, 1)) // as far as for a start of zero
	}
	if c.bend > 0 || size < worthwhile*span || c.errorAt(c.taken, x, 2) < worthwhile*fineError {
		return false
	}
	c.Size = size
	c.step = max(c.best(x, 2), c.taken)
	return true
}

// lengthen follows a step that changed nothing.
func (c *Column) lengthen(x float64, order int) bool {
	limit := longestStep * max(math.Abs(x), c.Size)
	if !c.Seen && c.Size < 1/growth || limit == 0 {
		limit = 1
	}
	if c.taken >= limit/worthwhile || order == 1 && c.blanks > 1 {
		return false
	}
	c.unseen, c.step = c.taken, min(growth*c.taken, limit)
	if !c.Seen && c.step > c.Size {
		c.step = min(max(c.step, forwardStep), limit)
	}
	return true
}

// conclude sets the error of the column at hand.
func (c *Column) conclude(x float64, order int) {
	switch {
	case c.Norm == 0:
		c.Error = math.Inf(1)
	case order > 0:
		c.Error = max(leastError, c.errorAt(c.taken, x, order))
	case c.blur > c.Span(x):
		c.Error = math.Inf(1) // the variable could double unnoticed
	default:
		c.Error = leastExactError
	}
	if c.Dead() {
		if c.blanks++; order > 0 {
			c.Size = c.sizeBefore
		}
		return
	}
	if c.Seen, c.blanks = true, 0; c.Size == 0 {
		c.Size = c.Length(x)
	}
}
