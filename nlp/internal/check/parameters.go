package check

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// checkParameters compares ParameterDerivatives with differences of ∇L, c and f, in that order.
func (c *Checker) checkParameters() error {
	if c.ParameterDerivatives == nil || len(c.Parameters) == 0 {
		return nil
	}
	n, m := len(c.X), len(c.c)
	y, given := c.randomFactors(), make([]float64, n+m+1)
	values := slices.Clone(c.Parameters)
	defer copy(c.Parameters, values)
	terms := func(dst, parameters []float64) (err error) {
		copy(c.Parameters, parameters)
		dst[n+m], err = c.Problem.LagrangianGradient(dst[:n], dst[n:n+m], c.X, objectiveWeight, y)
		return err
	}
	// A small value may be the parameter's size or an offset, so steps of either length may acquit.
	d, usual := c.parameterSpace(true).newColumn(len(given), terms), c.parameterSpace(false).newColumn(len(given), terms)
	for k, value := range values {
		if !vec.Finite(value) {
			continue
		}
		// A parameter that the functions do not read from this slice cannot be checked.
		if moved, _ := d.differentiate(k); !moved || vec.MaxAbs(d.Values) == 0 {
			continue
		}
		hasUsual, _ := usual.differentiate(k)
		copy(c.Parameters, values)
		clear(given)
		err := c.linearize(c.X)
		if err == nil {
			given[n+m], err = c.ParameterDerivatives(given[:n], given[n:n+m], c.X, objectiveWeight, slices.Clone(y), k)
		}
		if err != nil {
			return &original.Failure{Function: "ParameterDerivatives", Variable: -1, Constraint: -1, Err: err}
		}
		for i, rate := range given {
			if vec.Finite(rate) && (!d.disagrees(i, rate, c.floor) || hasUsual && !usual.disagrees(i, rate, c.floor)) {
				continue
			}
			found := Mismatch{Field: "ParameterDerivatives", Constraint: -1, Variable: -1, Second: k, Given: rate, Estimate: d.Values[i]}
			if i < n {
				found.Variable = i
			} else if i < n+m {
				found.Constraint = i - n
			}
			// Differences give no slope by a fixed variable.
			if i >= n || !c.Differenced || c.Problem.Lower[i] < c.Problem.Upper[i] {
				c.report(found)
			}
		}
	}
	return c.ctx.Err()
}

// parameterSpace returns a checker whose variables are the parameters, in their own sizes or in units of 1.
func (c *Checker) parameterSpace(ownSizes bool) *Checker {
	p := &original.Problem{}
	for _, value := range c.Parameters {
		scale := 1.0
		if ownSizes && value != 0 {
			scale = 1 / math.Abs(value)
		}
		p.Lower, p.Upper, p.VariableScales = append(p.Lower, math.Inf(-1)), append(p.Upper, math.Inf(1)), append(p.VariableScales, scale)
	}
	return &Checker{Problem: p, X: slices.Clone(c.Parameters), ctx: c.ctx}
}
