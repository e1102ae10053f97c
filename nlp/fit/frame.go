package fit

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp"
	"gonum.org/v1/gonum/floats"
)

const (
	// negligiblePush is the distance from a bound that leaves the solver's start on it.
	negligiblePush = 1e-300
	// BETRA's first step may be ten units in each variable. boxUnit makes that half a length.
	boxUnit = 0.05
)

var errOutside = errors.New("outside the bounds")

// frame is the coordinates z in which one run of the solver works. It starts at z = 0, the
// objective's base, with a cost of 1, so that nothing in it depends on the caller's units.
type frame struct {
	objective *objective
	origin    []float64
	cost      float64
	// The parameters are origin + scales∘z, or else origin + Σₖ z[k]·basis[k].
	scales       []float64
	basis        [][]float64
	lower, upper []float64 // of z, for scales
	rowScales    []float64

	x, hessian []float64
}

func newFrame(o *objective) *frame {
	cost := cmp.Or(max(o.base.cost, square(o.function.RoundOff)), 1)
	return &frame{objective: o, origin: slices.Clone(o.base.x), cost: cost, x: make([]float64, len(o.Start))}
}

// scaledFrame measures each parameter in a share of its length, which is in proportion to boldness.
func scaledFrame(o *objective, boldness float64) *frame {
	f := newFrame(o)
	if f.scales = o.lengths(); o.Constraints.count() == 0 {
		boldness *= boxUnit
	}
	floats.Scale(boldness, f.scales)
	for j, x := range f.origin {
		f.lower, f.upper = append(f.lower, (o.Lower[j]-x)/f.scales[j]), append(f.upper, (o.Upper[j]-x)/f.scales[j])
	}
	for _, terms := range o.constraints.terms {
		f.rowScales = append(f.rowScales, 1/cmp.Or(terms, 1))
	}
	return f
}

// whitenedFrame moves along directions in which JᵀJ is the identity. That recovers the
// digits that forming JᵀJ loses. It knows no constraints, and a bound is a wall.
func whitenedFrame(o *objective, basis [][]float64) *frame {
	f := newFrame(o)
	for _, direction := range basis {
		f.basis = append(f.basis, floats.ScaleTo(make([]float64, len(direction)), math.Sqrt(f.cost), direction))
	}
	return f
}

// parameters returns the point at z, which lasts until the next call.
func (f *frame) parameters(z []float64) ([]float64, error) {
	o := f.objective
	copy(f.x, f.origin)
	for k, direction := range f.basis {
		floats.AddScaled(f.x, z[k], direction)
	}
	for j, x := range f.x {
		switch {
		case f.basis != nil:
			if !(o.Lower[j] <= x && x <= o.Upper[j]) {
				return nil, errOutside
			}
		case math.Abs(z[j]) < 1e10*negligiblePush:
		case z[j] <= f.lower[j]:
			f.x[j] = o.Lower[j]
		case z[j] >= f.upper[j]:
			f.x[j] = o.Upper[j]
		default:
			// Not fused: a step must be able to cancel x exactly, on the way to a far smaller value.
			f.x[j] = vec.Clamp(x+float64(f.scales[j]*z[j]), o.Lower[j], o.Upper[j])
		}
	}
	return f.x, nil
}

// describe returns the solver's problem without its functions.
func (f *frame) describe() *nlp.Problem {
	o, c, n := f.objective, f.objective.constraints, len(f.scales)+len(f.basis)
	p := &nlp.Problem{Start: make([]float64, n), Lower: f.lower, Upper: f.upper, VariableScales: slices.Repeat([]float64{1}, n)}
	if f.basis != nil {
		return p
	}
	p.VariableNames, p.HessianPattern = allNames(o.Names, "p", n), o.system.Pattern().Entries()
	if c.count() > 0 {
		c.curvature.Each(func(int) float64 { return 0 }, func(at sparse.Entry, _ float64) { p.HessianPattern = append(p.HessianPattern, at) })
		p.ConstraintLower, p.ConstraintUpper = slices.Clone(c.Lower), slices.Clone(c.Upper)
		floats.Mul(p.ConstraintLower, f.rowScales)
		floats.Mul(p.ConstraintUpper, f.rowScales)
		p.JacobianPattern, p.LinearConstraints, p.ConstraintNames = c.function.Entries(), c.Linear, c.Names
	}
	return p
}

func (f *frame) writeGradient(dst, gradient []float64) {
	for k := range dst {
		if f.basis != nil {
			dst[k] = floats.Dot(f.basis[k], gradient) / f.cost
		} else {
			dst[k] = gradient[k] * f.scales[k] / f.cost
		}
	}
}

func (f *frame) writeJacobian(dst []float64) {
	for i, scale := range f.rowScales {
		cols, values := f.objective.constraints.function.Row(i)
		for k, j := range cols {
			dst[k] = scale * values[k] * f.scales[j]
		}
		dst = dst[len(cols):]
	}
}

func (f *frame) writeHessian(dst []float64, weight float64, y []float64) {
	o, at := f.objective, 0
	if f.basis != nil {
		f.hessian = vec.Resize(f.hessian, len(f.origin))
		for k, direction := range f.basis {
			o.system.Multiply(f.hessian, direction)
			for _, other := range f.basis[:k+1] {
				dst[at] = weight / f.cost * floats.Dot(other, f.hessian)
				at++
			}
		}
		return
	}
	pattern := o.system.Pattern()
	o.curvature.write(dst[:len(pattern.Index)])
	for i, scale := range f.scales {
		for _, j := range pattern.Index[pattern.Start[i]:pattern.Start[i+1]] {
			dst[at] = weight * (dst[at] * scale * f.scales[j] / f.cost)
			at++
		}
	}
	o.constraints.curvature.Each(func(i int) float64 { return y[i] * f.rowScales[i] }, func(e sparse.Entry, value float64) {
		dst[at] = value * f.scales[e.Row] * f.scales[e.Col]
		at++
	})
}
