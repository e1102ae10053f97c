package check

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// The ways in which a function can misuse its arguments.
const (
	ChangesX    = "changes x"
	Accumulates = "accumulates"
	Unwritten   = "unwritten"
)

const (
	// A destination is filled with litter times its own values, and a share trace of that must not show.
	// No noise is that large, and unlike NaN it spares a function that clears by multiplying with zero.
	litter, trace = 1e6, 1e-3
	// restored is the relative change of x that is left by adding a step and taking it off again.
	restored = 64 * vec.Epsilon
)

// callback is one of the user's functions, with the arguments other than x chosen.
type callback struct {
	field string
	write func(dst, x []float64) error
	*destination
}

// destination is what a function has done to its output over several calls.
type destination struct {
	place func(k int) Mismatch
	// left marks the elements that some call left as they were, and added those that one added to.
	left, added []bool
	// written has a nonzero value of each element, if there was any.
	written, clean, littered []float64
}

func newDestination(size int, place func(k int) Mismatch) *destination {
	return &destination{
		place: place, left: make([]bool, size), added: make([]bool, size),
		written: make([]float64, size), clean: make([]float64, size), littered: make([]float64, size),
	}
}

// callbacks lists the given functions in the order in which a solve calls them.
func (c *Checker) callbacks() (list []callback) {
	p, n, m := c.Problem, len(c.Problem.Lower), len(c.c)
	if p.Func != nil {
		objective := func(_, x []float64) error { _, err := p.Func(x); return err }
		list = append(list, callback{"Func", c.counted(objective), newDestination(0, nil)})
	}
	if m > 0 {
		list = append(list, callback{"Constraints", c.counted(p.Constraints), newDestination(m, func(i int) Mismatch { return entry(i, -1, -1) })})
	}
	if c.HasGradient {
		list = append(list, callback{"Grad", p.Grad, newDestination(n, func(j int) Mismatch { return entry(-1, j, -1) })})
	}
	if pattern := c.jacobianPattern(); len(pattern) > 0 {
		place := func(k int) Mismatch { return entry(pattern[k].Row, pattern[k].Col, -1) }
		list = append(list, callback{"Jacobian", p.JacobianValues, newDestination(len(pattern), place)})
	}
	if pattern := p.HessianPattern; c.HasHessian && len(pattern) > 0 {
		values := newDestination(len(pattern), func(k int) Mismatch { return entry(-1, pattern[k].Row, pattern[k].Col) })
		// A solve also asks for the objective alone, and for the constraints alone.
		for _, share := range [][2]float64{{1, 1}, {1, 0}, {0, 1}}[:1+2*min(m, 1)] {
			write := func(dst, x []float64) error {
				return p.Hessian(dst, x, share[0], slices.Repeat([]float64{share[1]}, m))
			}
			list = append(list, callback{"Hessian", write, values})
		}
	}
	for k := 0; k < len(c.Parameters) && c.ParameterDerivatives != nil; k++ {
		// Its destinations arrive zeroed, so it may add to them or leave them.
		list = append(list, callback{"ParameterDerivatives", func(_, x []float64) error {
			_, err := c.ParameterDerivatives(make([]float64, n), make([]float64, m), x, 1, slices.Repeat([]float64{1}, m), k)
			return err
		}, newDestination(0, nil)})
	}
	return list
}

// counted keeps a function's calls within the solve's limit on evaluations.
func (c *Checker) counted(write func(dst, x []float64) error) func(dst, x []float64) error {
	return func(dst, x []float64) error {
		if err := c.Problem.Spend(1); err != nil {
			return err
		}
		return write(dst, x)
	}
}

func entry(constraint, variable, second int) Mismatch {
	return Mismatch{Constraint: constraint, Variable: variable, Second: second}
}

// jacobianPattern returns the entries that a given Jacobian writes, in its order.
func (c *Checker) jacobianPattern() []sparse.Entry {
	if !c.HasJacobian {
		return nil
	}
	if c.JacobianPattern == nil {
		c.JacobianPattern = c.Problem.Jacobian.Entries()
	}
	return c.JacobianPattern
}

// checkConduct finds the functions that change x, or whose output depends on what their destination held.
// An element that is never written stays zero in a solve, so it is a fault only where another call writes it.
func (c *Checker) checkConduct(points [][]float64) error {
	list, x := c.callbacks(), make([]float64, len(c.sizes))
	for _, point := range points {
		for _, f := range list {
			if err := c.ctx.Err(); err != nil {
				return err
			}
			copy(x, point)
			clear(f.clean)
			err := f.write(f.clean, x)
			if c.reportChange(f.field, point, x) {
				return nil
			}
			if err != nil || vec.FirstNotFinite(f.clean) >= 0 {
				break // the later functions need not be defined here
			}
			f.callWithLitter(x)
		}
	}
	for _, f := range slices.CompactFunc(list, func(a, b callback) bool { return a.destination == b.destination }) {
		c.reportDestination(f)
	}
	return nil
}

func (c *Checker) reportChange(field string, before, after []float64) (changed bool) {
	for j, x := range before {
		if !(math.Abs(after[j]-x) <= restored*max(math.Abs(x), c.sizes[j])) {
			c.report(Mismatch{Field: field, Misuse: ChangesX, Constraint: -1, Variable: j, Second: -1, Given: after[j], Estimate: x})
			c.X, changed = before, true
		}
	}
	return changed
}

// callWithLitter repeats the call that has just filled f.clean.
func (f callback) callWithLitter(x []float64) {
	litterFor := func(value float64) float64 { return litter * (1 + math.Abs(value)) }
	for k, value := range f.clean {
		f.littered[k] = litterFor(value)
	}
	if len(f.clean) == 0 || f.write(f.littered, x) != nil {
		return
	}
	for k, value := range f.clean {
		if value != 0 {
			f.written[k] = value
		}
		if math.Abs(f.littered[k]-value) > trace*litterFor(value) {
			f.left[k], f.added[k] = f.left[k] || value == 0, f.added[k] || value != 0
		}
	}
}

func (c *Checker) reportDestination(f callback) {
	for k, value := range f.written {
		found := f.place(k)
		switch found.Field, found.Given = f.field, value; {
		case f.added[k]:
			found.Misuse = Accumulates
		case f.left[k] && (value != 0 || f.field == "Constraints" && !c.mayBeEmpty(k)):
			found.Misuse = Unwritten
		default:
			continue
		}
		c.report(found)
	}
}

// mayBeEmpty reports whether row i can be meant as the constant zero, going by its bounds and its latest derivatives.
func (c *Checker) mayBeEmpty(i int) bool {
	_, slopes := c.Problem.Jacobian.Row(i)
	return c.Problem.RowLower[i] <= 0 && 0 <= c.Problem.RowUpper[i] && vec.MaxAbs(slopes) == 0
}
