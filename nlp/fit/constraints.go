package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/fit/internal/jacobian"
	"github.com/trilha-nlp/trilha/nlp/fit/internal/secant"
)

// A constraint may be violated by roundOff times its terms, and by noisy times its noise.
const roundOff, noisy = 64 * vec.Epsilon, 4

// loudest is the largest share of a constraint's terms that may blur the solution as noise.
const loudest = 1e-3

// constraints is c(p) with its derivatives at the objective's base. It may have no rows.
type constraints struct {
	*Constraints
	objective *objective
	function  *jacobian.Function
	curvature *secant.Rows
	site      jacobian.Site
	// terms is the size of each row: Σⱼ|∂c/∂pⱼ| times the length of pⱼ, and its nearer bound.
	terms []float64
}

func newConstraints(o *objective) *constraints {
	c := &constraints{Constraints: &o.Constraints, objective: o}
	spec := jacobian.Spec{Rows: c.count(), Evaluate: c.call, Jacobian: c.Jacobian, Pattern: c.JacobianPattern, Lower: o.Lower, Upper: o.Upper}
	c.function = jacobian.New(spec, o.Start)
	// The solver cannot pass a point at which a constraint's slope is slightly wrong.
	c.function.Central = true
	c.curvature = secant.NewRows(c.function, c.Linear)
	c.terms, c.site.Weights, c.site.Misfits = make([]float64, c.count()), make([]float64, c.count()), make([]float64, c.count())
	return c
}

func (c *constraints) call(values, x []float64) error {
	o := c.objective
	if len(values) == 0 {
		return nil
	}
	if err := o.halted(); err != nil && len(o.best.x) > 0 {
		return err
	}
	vec.Fill(values, math.NaN())
	err := c.Func(values, x)
	if i := vec.FirstNotFinite(values); err == nil && i >= 0 {
		err = fmt.Errorf("constraint %q is %v", nameOf(c.Names, "c", i), values[i])
	}
	return o.fail("Constraints.Func", err)
}

// nearerBound returns the bound of row i that is nearer to a value, or zero if it has none.
func (c *constraints) nearerBound(i int, value float64) float64 {
	switch lower, upper := c.Lower[i], c.Upper[i]; {
	case value-lower < upper-value:
		return lower
	case vec.Finite(upper):
		return upper
	}
	return 0
}

func (c *constraints) linearize() error {
	o := c.objective
	if c.count() == 0 {
		return nil
	}
	c.site.X, c.site.Values = o.base.x, o.base.c
	for i, value := range o.base.c {
		bound := c.nearerBound(i, value)
		c.site.Weights[i] = 1 / cmp.Or(max(c.terms[i], math.Abs(value), math.Abs(bound)), 1)
		c.site.Misfits[i] = c.site.Weights[i] * (value - bound)
	}
	for j := range o.base.x {
		c.function.Columns[j].Size = cmp.Or(o.function.Columns[j].Size, c.function.Columns[j].Size)
	}
	if err := c.function.Differentiate(&c.site); err != nil {
		return o.fail("Constraints.Jacobian", err)
	}
	for j := range o.base.x { // a parameter that no residual has takes its size from here
		if column := &o.function.Columns[j]; column.Size == 0 && o.base.x[j] != 0 {
			column.Size = c.function.Columns[j].Size
		}
	}
	lengths := o.lengths()
	for i, value := range o.base.c {
		cols, values := c.function.Row(i)
		c.terms[i] = math.Abs(c.nearerBound(i, value))
		for k, j := range cols {
			c.terms[i] += math.Abs(values[k]) * lengths[j]
		}
	}
	c.curvature.Update(o.base.x, lengths)
	return nil
}

// allowed returns the largest violation of row i at a feasible point.
func (c *constraints) allowed(i int) float64 {
	s := &c.objective.Settings
	return max(min(s.FeasibilityTolerance*c.terms[i], s.ViolationTolerance), roundOff*c.terms[i], noisy*c.function.RowNoise(i))
}

// worst returns the row whose violation is largest against what is allowed, and that ratio.
func (c *constraints) worst(values []float64) (row int, excess float64) {
	for i, value := range values {
		if amount, _ := original.Violation(value, c.Lower[i], c.Upper[i]); amount > 0 && amount/c.allowed(i) > excess {
			row, excess = i, amount/c.allowed(i)
		}
	}
	return row, excess
}

// excess is at most 1 at a feasible point.
func (c *constraints) excess(values []float64) float64 {
	_, excess := c.worst(values)
	return excess
}

// unresolvedGain is about the gain of a step that removes a violation of the given share of the
// rows' terms, or of their noise, and what that noise is worth at the multipliers.
// The solver does not resolve less.
func (c *constraints) unresolvedGain(s *step, share float64) float64 {
	o := c.objective
	if c.count() == 0 {
		return 0
	}
	terms := o.lengths()
	for j, column := range o.function.Columns {
		terms[j] *= column.Norm
	}
	worth := 0.0
	for k, l := range s.activeRows() {
		if level, size := c.function.RowNoise(l.index), c.terms[l.index]; level < loudest*size {
			share, worth = max(share, noisy*level/size), worth+math.Abs(s.duals[k])*level
		}
	}
	slices.Sort(terms)
	return worth + square(share*terms[(len(terms)-1)/2])/2
}
