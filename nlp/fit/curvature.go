package fit

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/nlp/fit/internal/normal"
	"github.com/trilha-nlp/trilha/nlp/fit/internal/secant"
	"gonum.org/v1/gonum/floats"
)

const (
	// While a step leaves less than the share fastFall of the cost, the residuals count as small.
	fastFall = 0.8
	// The correction is used after a step that it predicted with less than the share better of Gauss–Newton's error.
	better = 0.5
)

// curvature is the Hessian that the solver gets: JᵀJ and, where the last step speaks for it,
// a correction. That is the loss's own curvature, and a secant estimate of Σᵢ rᵢ∇²rᵢ.
type curvature struct {
	objective *objective
	// correction has the pattern of the objective's system.
	correction *sparse.Matrix
	corrected  bool

	// A full pattern has sum. Any other has rows, from the first step that Gauss–Newton predicts badly.
	sum  *secant.Sum
	rows *secant.Rows

	// These describe the move to the base. step is nil if there was none.
	step, target, change []float64
}

func newCurvature(o *objective) *curvature {
	c := &curvature{objective: o, correction: o.system.Pattern().Blank()}
	if n := len(o.Start); len(c.correction.Values) == n*(n+1)/2 {
		c.sum = &secant.Sum{Values: make([]float64, len(c.correction.Values))}
	}
	return c
}

// forget drops what other regions taught.
func (c *curvature) forget() {
	if c.corrected, c.rows = false, nil; c.sum != nil {
		clear(c.sum.Values)
	}
}

// pull returns the derivative of the cost at p by value i.
func (c *curvature) pull(p *point, i int) float64 {
	r := c.objective.residual(p, i)
	_, weight, _ := c.objective.loss(r)
	return weight * r * c.objective.rootWeight(i)
}

// leave chooses the model for the next base, while the old Jacobian is still there.
func (c *curvature) leave(next *point) {
	o := c.objective
	if c.step = nil; !o.modelled {
		return
	}
	c.step, c.target, c.change = slices.Clone(next.x), make([]float64, len(next.x)), slices.Clone(o.gradient)
	floats.Sub(c.step, o.base.x)
	plain := o.system.Multiply(c.target, c.step) / 2
	c.correction.MulSym(c.target, c.step)
	extra := floats.Dot(c.target, c.step) / 2
	miss := next.cost - o.base.cost - floats.Dot(o.gradient, c.step) - plain
	if math.Abs(miss) > o.costNoise() {
		c.corrected = math.Abs(miss-extra) < better*math.Abs(miss)
		if c.sum == nil && c.rows == nil && next.cost > fastFall*o.base.cost && math.Abs(miss) > plain/10 {
			c.rows = secant.NewRows(o.function, nil)
			c.rows.Update(o.base.x, o.lengths())
		}
	}
	if c.sum != nil {
		o.function.MulTrans(c.target, func(i int) float64 { return c.pull(next, i) })
	}
}

// arrive updates the correction at the new base.
func (c *curvature) arrive() {
	o, values := c.objective, c.correction.Values
	clear(values)
	switch {
	case c.sum != nil:
		if c.step != nil {
			floats.SubTo(c.target, o.gradient, c.target)
			floats.SubTo(c.change, o.gradient, c.change)
			c.sum.Update(c.step, c.target, c.change)
		}
		copy(values, c.sum.Values)
	case c.rows != nil:
		c.rows.Update(o.base.x, o.lengths())
		c.rows.Each(func(i int) float64 { return c.pull(&o.base, i) }, func(at sparse.Entry, value float64) {
			cols, row := c.correction.Row(at.Row)
			k, _ := slices.BinarySearch(cols, int32(at.Col))
			row[k] += value
		})
	}
	if o.Loss != Squares {
		normal.AddRows(values, c.correction, o.function.Matrix, func(i int) float64 {
			_, weight, stiffness := o.loss(o.residual(&o.base, i))
			return (stiffness - weight) * square(o.rootWeight(i))
		})
	}
}

// write gives the Hessian in the order of the pattern.
func (c *curvature) write(values []float64) {
	o := c.objective
	if o.system.Gram(values); c.corrected {
		floats.Add(values, c.correction.Values)
	}
	// This damping keeps the error of a slope from moving a parameter by more than its length.
	for j, column := range o.function.Columns {
		values[c.correction.Start[j+1]-1] += min(1, column.Error) * column.Norm * o.force / o.length(j)
	}
}

// predict returns the model's change of the cost from the base to x.
func (c *curvature) predict(x []float64) float64 {
	o := c.objective
	step, product := slices.Clone(x), make([]float64, len(x))
	floats.Sub(step, o.base.x)
	change := floats.Dot(o.gradient, step) + o.system.Multiply(product, step)/2
	if c.corrected {
		c.correction.MulSym(product, step)
		change += floats.Dot(product, step) / 2
	}
	return change
}
