package nlp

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

// CheckDerivatives compares a problem's derivatives and patterns with finite
// differences at x, and tests the promises LinearConstraints and
// QuadraticObjective. Second derivatives are checked once the first are right.
// It returns nil if all agree, and a [*DerivativeError] if not.
//
// A nil x stands for a seeded point near Start, since a start of zeros and ones
// hides many mistakes. No evaluation leaves the bounds, so fixed variables are
// not checked. Each variable costs about six evaluations of every function.
func CheckDerivatives(ctx context.Context, problem *Problem, x []float64) error {
	solver, err := NewSolver(problem)
	if err != nil {
		return err
	}
	c := &checker{ctx: ctx, names: problem, problem: &solver.original, random: rand.New(rand.NewPCG(5, 6)), floor: 1e-8}
	if solver.differences.begin(ctx, true); solver.differences != nil {
		c.floor = 1e-5 // second derivatives are differences of differences
	}
	if err := c.place(x); err != nil {
		return cancelledOr(ctx, err)
	}
	for _, stage := range [...]func() error{c.checkFirst, c.checkSecond, c.checkPromises} {
		if err := stage(); err != nil {
			return cancelledOr(ctx, problem.undefinedAtStart(err))
		}
		if len(c.found) > 0 {
			return &DerivativeError{X: c.x, Mismatches: c.found, Count: c.count}
		}
	}
	return nil
}

func cancelledOr(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

type checker struct {
	ctx     context.Context
	names   *Problem
	problem *original.Problem
	random  *rand.Rand
	floor   float64 // below which a difference in a second derivative is noise

	x, c  []float64
	found []Mismatch
	count int
}

// place sets c.x, and leaves the first derivatives there in c.problem.
func (c *checker) place(x []float64) (err error) {
	p := c.problem
	c.c = make([]float64, len(p.RowLower))
	if x == nil {
		for _, size := range [...]float64{0.1, 0.1, 1e-3, 1e-3, 0} {
			if c.x = c.near(c.names.Start, size); c.linearize(c.x) == nil {
				return nil
			}
		}
		x = c.x
	}
	if len(x) != len(p.Lower) {
		return fieldError(ErrLength, "x", "%d elements, want %d", len(x), len(p.Lower))
	}
	if j := vec.FirstNotFinite(x); j >= 0 {
		return c.names.atVariable(j, fieldError(ErrNotFinite, "x", "%v", x[j]))
	}
	c.x = c.near(x, 0)
	return c.names.undefinedAtStart(c.linearize(c.x))
}

// near returns a point inside the bounds, at about the relative distance size from x.
func (c *checker) near(x []float64, size float64) []float64 {
	moved := make([]float64, len(x))
	for j := range x {
		lower, upper := c.problem.Lower[j], c.problem.Upper[j]
		at := vec.Clamp(x[j], lower, upper)
		step := size * min(max(1, math.Abs(at)), upper-lower) * (0.2 + 0.8*c.random.Float64())
		if at+step >= upper {
			step = -step
		}
		moved[j] = at + step
	}
	return moved
}

func (c *checker) linearize(x []float64) error {
	if _, err := c.problem.Evaluate(c.c, x); err != nil {
		return err
	}
	return c.problem.Differentiate(x)
}

// byColumns returns a matrix whose row j is column j of the given entries, which
// are mirrored if symmetric.
func byColumns(n, rows int, pattern []Entry, values []float64, symmetric bool) *sparse.Matrix {
	entries, values := make([]Entry, len(pattern)), slices.Clip(values)
	for k, e := range pattern {
		if entries[k] = (Entry{Row: e.Col, Col: e.Row}); symmetric && e.Row != e.Col {
			entries, values = append(entries, e), append(values, values[k])
		}
	}
	matrix, slots := sparse.Compress(n, rows, entries)
	for k, slot := range slots {
		matrix.Values[slot] += values[k]
	}
	return matrix
}

func lookUp(matrix *sparse.Matrix, row, col int) (value float64, listed bool) {
	cols, values := matrix.Row(row)
	if k, ok := slices.BinarySearch(cols, int32(col)); ok {
		return values[k], true
	}
	return 0, false
}

func (c *checker) checkFirst() error {
	p, n, m := c.problem, len(c.x), len(c.c)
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
		if c.names.Grad != nil && d.disagrees(m, gradient[j], 1e-8) {
			c.report(Mismatch{Field: "Grad", Constraint: -1, Variable: j, Second: -1, Given: gradient[j], Estimate: d.Values[m]})
		}
		for i := range m {
			given, listed := lookUp(jacobian, j, i)
			if (!listed || c.names.Jacobian != nil) && d.disagrees(i, given, 1e-8) {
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
func (c *checker) checkPromises() error {
	p := c.problem
	far := c.near(c.x, 0.2)
	middle := floats.AddTo(make([]float64, len(far)), c.x, far)
	floats.Scale(0.5, middle)
	var gradients, jacobians [3][]float64
	for k, x := range [...][]float64{c.x, middle, far} {
		if c.linearize(x) != nil {
			return c.ctx.Err() // nothing to compare with
		}
		gradients[k], jacobians[k] = slices.Clone(p.Gradient), slices.Clone(p.Jacobian.Values)
	}
	for j := 0; j < len(far) && p.QuadraticObjective; j++ {
		a, b, between := gradients[0][j], gradients[2][j], gradients[1][j]
		if math.Abs(between-(a+b)/2) > 1e-6*max(math.Abs(a), math.Abs(b))+c.floor {
			c.report(Mismatch{Field: "QuadraticObjective", Constraint: -1, Variable: j, Second: -1, Given: (a + b) / 2, Estimate: between})
		}
	}
	for k, e := range p.Jacobian.Entries() {
		if a, b := jacobians[0][k], jacobians[2][k]; p.Linear[e.Row] && math.Abs(a-b) > 1e-6*math.Abs(a)+c.floor {
			c.report(Mismatch{Field: "LinearConstraints", Constraint: e.Row, Variable: e.Col, Second: -1, Given: a, Estimate: b})
		}
	}
	return nil
}
