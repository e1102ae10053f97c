// Package check compares the derivatives of a problem with finite differences, and watches
// what its functions do to their arguments.
package check

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// maxMismatches bounds the findings that are kept.
	maxMismatches = 100
	// Differences below these floors are noise; the second serves differences of differences.
	exactFloor, differencedFloor = 1e-8, 1e-5
	// A promise is broken beyond the share promiseTolerance, along a segment of this relative length.
	promiseTolerance, promiseSpan = 1e-6, 0.2
	// objectiveWeight is not 1, so that a forgotten weight shows.
	objectiveWeight = 0.75
	// heldFixed is the relative width of bounds that leave no room for a difference.
	heldFixed = 1e-9
)

// Mismatch is one finding, as nlp.Mismatch has it.
type Mismatch struct {
	Field                        string
	Constraint, Variable, Second int
	Name                         string
	Given, Estimate              float64
	Misuse                       string
}

// Checker checks one problem once.
type Checker struct {
	Problem *original.Problem
	// The first three say which derivatives are given, and Differenced that a first one is approximated.
	HasGradient, HasJacobian, HasHessian, Differenced bool
	// These are as in nlp.Problem.
	JacobianPattern      []sparse.Entry
	Parameters           []float64
	ParameterDerivatives func(grad, c, x []float64, weight float64, y []float64, k int) (float64, error)

	// X is the point of the check, Found holds the first findings, and Count counts all.
	X     []float64
	Found []Mismatch
	Count int

	ctx    context.Context
	random *rand.Rand
	floor  float64
	c      []float64
	sizes  []float64 // of the variables
}

func (c *Checker) begin(ctx context.Context, sizes []float64) {
	c.ctx, c.random, c.floor, c.c, c.sizes = ctx, rand.New(rand.NewPCG(5, 6)), exactFloor, make([]float64, len(c.Problem.RowLower)), sizes
	if c.Differenced {
		c.floor = differencedFloor
	}
}

// Run checks at x, or if it is to wander, at a seeded point near x. It stops after the first
// stage that has findings, and returns the error of an evaluation that it cannot do without.
func (c *Checker) Run(ctx context.Context, x []float64, wander bool) (err error) {
	sizes := slices.Repeat([]float64{1}, len(x))
	for j, scale := range c.Problem.VariableScales {
		if scale > 0 {
			sizes[j] = 1 / scale
		}
	}
	c.begin(ctx, sizes)
	for _, size := range [...]float64{0.1, 0.1, 1e-3, 1e-3, 0} {
		if wander || size == 0 {
			c.X = c.near(x, size)
			if err = c.linearize(slices.Clone(c.X)); err == nil {
				break
			}
		}
	}
	conduct := func() error {
		return c.checkConduct([][]float64{c.X, c.siteNear(x, 1).x, c.siteNear(x, -1).x, c.siteNear(x, 4).x, c.siteNear(x, -4).x})
	}
	for _, stage := range [...]func() error{conduct, c.checkFirst, c.checkSecond, c.checkPromises, c.checkParameters} {
		if err == nil && c.Count == 0 {
			err = stage()
		}
	}
	return err
}

func (c *Checker) report(m Mismatch) {
	if c.Count++; len(c.Found) < maxMismatches {
		c.Found = append(c.Found, m)
	}
}

// near returns a point inside the bounds, at about the relative distance size from x.
func (c *Checker) near(x []float64, size float64) []float64 {
	moved := make([]float64, len(x))
	for j := range x {
		lower, upper := c.Problem.Lower[j], c.Problem.Upper[j]
		at := vec.Clamp(x[j], lower, upper)
		step := size * min(max(1, math.Abs(at)), upper-lower) * (0.2 + 0.8*c.random.Float64())
		if at+step >= upper {
			step = -step
		}
		moved[j] = at + step
	}
	return moved
}

// randomFactors returns one for each constraint. None is 1, so that a forgotten one shows.
func (c *Checker) randomFactors() []float64 {
	factors := make([]float64, len(c.c))
	for i := range factors {
		factors[i] = 1.2 + c.random.Float64()
	}
	return factors
}

func (c *Checker) linearize(x []float64) error {
	if _, err := c.Problem.Evaluate(c.c, x); err != nil {
		return err
	}
	return c.Problem.Differentiate(x)
}

// byColumns returns a matrix whose row j is column j of the given entries, which
// are mirrored if symmetric.
func byColumns(n, rows int, pattern []sparse.Entry, values []float64, symmetric bool) *sparse.Matrix {
	entries, values := make([]sparse.Entry, len(pattern)), slices.Clip(values)
	for k, e := range pattern {
		if entries[k] = (sparse.Entry{Row: e.Col, Col: e.Row}); symmetric && e.Row != e.Col {
			entries, values = append(entries, e), append(values, values[k])
		}
	}
	return sparse.Assemble(n, rows, entries, values)
}

func lookUp(matrix *sparse.Matrix, row, col int) (value float64, listed bool) {
	cols, values := matrix.Row(row)
	if k, ok := slices.BinarySearch(cols, int32(col)); ok {
		return values[k], true
	}
	return 0, false
}

func (c *Checker) checkFirst() error {
	p, n, m := c.Problem, len(c.X), len(c.c)
	gradient, jacobian := slices.Clone(p.Gradient), byColumns(n, m, p.Jacobian.Entries(), p.Jacobian.Values, false)
	d := c.newColumn(m+1, func(values, x []float64) (err error) {
		values[m], err = p.Evaluate(values[:m], x)
		return err
	})
	for j := range n {
		if moved, err := d.differentiate(j); err != nil {
			return err
		} else if !moved {
			continue
		}
		if c.HasGradient && d.disagrees(m, gradient[j], exactFloor) {
			c.report(Mismatch{Field: "Grad", Constraint: -1, Variable: j, Second: -1, Given: gradient[j], Estimate: d.Values[m]})
		}
		for i := range m {
			given, listed := lookUp(jacobian, j, i)
			if (!listed || c.HasJacobian) && d.disagrees(i, given, exactFloor) {
				c.report(Mismatch{Field: fieldFor("Jacobian", listed), Constraint: i, Variable: j, Second: -1, Given: given, Estimate: d.Values[i]})
			}
		}
	}
	return nil
}

func fieldFor(function string, listed bool) string {
	if listed {
		return function
	}
	return function + "Pattern"
}

// checkPromises looks at both ends and the middle of a segment, along which a
// linear constraint keeps its gradient and a quadratic's gradient is linear.
func (c *Checker) checkPromises() error {
	p := c.Problem
	far := c.near(c.X, promiseSpan)
	middle := floats.AddTo(make([]float64, len(far)), c.X, far)
	floats.Scale(0.5, middle)
	var gradients, jacobians [3][]float64
	for k, x := range [...][]float64{c.X, middle, far} {
		if c.linearize(x) != nil {
			return c.ctx.Err() // nothing to compare with
		}
		gradients[k], jacobians[k] = slices.Clone(p.Gradient), slices.Clone(p.Jacobian.Values)
	}
	for j := 0; j < len(far) && p.QuadraticObjective; j++ {
		a, b, between := gradients[0][j], gradients[2][j], gradients[1][j]
		if math.Abs(between-(a+b)/2) > promiseTolerance*max(math.Abs(a), math.Abs(b))+c.floor {
			c.report(Mismatch{Field: "QuadraticObjective", Constraint: -1, Variable: j, Second: -1, Given: (a + b) / 2, Estimate: between})
		}
	}
	for k, e := range p.Jacobian.Entries() {
		if a, b := jacobians[0][k], jacobians[2][k]; p.Linear[e.Row] && math.Abs(a-b) > promiseTolerance*math.Abs(a)+c.floor {
			c.report(Mismatch{Field: "LinearConstraints", Constraint: e.Row, Variable: e.Col, Second: -1, Given: a, Estimate: b})
		}
	}
	return nil
}
