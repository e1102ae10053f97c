package gofunc

import (
	"errors"
	"fmt"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// valuesAlong returns the function as one of argument j alone.
func (e *Evaluator) valuesAlong(j int) line {
	return line{e.point[j], e.value, func(x float64) float64 {
		e.moved[j] = x
		value := e.valueAtMoved()
		e.moved[j] = e.point[j]
		return value
	}}
}

func (e *Evaluator) differenceGradient(wanted []bool) error {
	e.failure = errOverflow
	for j := range e.axes {
		a := &e.axes[j]
		if !wanted[j] || a.sloped {
			continue
		}
		if a.estimate = e.valuesAlong(j).differentiate(); !a.defined() {
			return e.report(fmt.Sprintf("differences by argument %d", j))
		}
		e.gradient[j], a.sloped = a.slope(), true
	}
	return nil
}

// errOverflow is the cause of a failed difference unless the user's code gives another.
var errOverflow = errors.New("no difference is finite")

// differenceHessian adds the rows and columns of the arguments that are newly wanted.
func (e *Evaluator) differenceHessian(wanted []bool) error {
	e.failure = errOverflow
	diagonal, mixed := e.bendFromValues, e.twistFromValues
	if e.f.Grad != nil {
		diagonal, mixed = e.bendFromGradients, e.twistFromGradients
	}
	for j := range e.axes {
		if !wanted[j] || e.axes[j].curved {
			continue
		}
		bend := diagonal(j)
		e.hessian[j*(j+3)/2] = bend
		ok := vec.Finite(bend)
		for i := 0; ok && i < len(e.axes); i++ {
			if row, col := max(i, j), min(i, j); e.axes[i].curved {
				twist := mixed(i, j)
				e.hessian[row*(row+1)/2+col], ok = twist, vec.Finite(twist)
			}
		}
		if e.axes[j].curved = ok; !ok {
			return e.report(fmt.Sprintf("second differences by argument %d", j))
		}
	}
	return nil
}

// bendFromValues uses the samples of the slope again, unless noise hides the curvature there.
func (e *Evaluator) bendFromValues(j int) float64 {
	a := &e.axes[j]
	if !a.flat() && math.Abs(a.second) < 1e5*a.noise {
		factor := min(300, math.Sqrt(1e7*a.noise/math.Abs(a.second)))
		wide := e.valuesAlong(j).parabola(factor * a.step)
		if math.Abs(wide.first/factor-a.first) <= 1e-3*a.signal()+a.noise { // the slope still agrees
			wide.noise = max(wide.noise, a.noise)
			a.estimate = wide
		}
	}
	return aboveNoise(a.second, a.noise) / a.step / a.step
}

// twistFromValues completes a rectangle of samples with one call, at the first
// corner where the function is defined.
func (e *Evaluator) twistFromValues(i, j int) float64 {
	a, b := &e.axes[i], &e.axes[j]
	for _, s := range a.near {
		for _, t := range b.near {
			e.moved[i], e.moved[j] = s.x, t.x
			corner := e.valueAtMoved()
			e.moved[i], e.moved[j] = e.point[i], e.point[j]
			if vec.Finite(corner) {
				change := aboveNoise((corner-s.value)-(t.value-e.value), max(a.noise, b.noise))
				return change / (s.x - e.point[i]) / (t.x - e.point[j])
			}
		}
	}
	return undefined
}

// aboveNoise keeps noise from turning into a large derivative when divided by tiny steps.
func aboveNoise(change, noise float64) float64 {
	if math.Abs(change) <= 4*noise {
		return 0
	}
	return change
}

// bendFromGradients finds a step for element j of the gradient, and takes all of
// column j from the same calls.
func (e *Evaluator) bendFromGradients(j int) float64 {
	n := len(e.point)
	gradients := map[float64][]float64{}
	a := &e.axes[j]
	a.estimate = line{e.point[j], e.gradient[j], func(x float64) float64 {
		gradient := make([]float64, n)
		e.moved[j] = x
		ok := e.fill(e.f.Grad, gradient)
		e.moved[j], gradients[x] = e.point[j], gradient
		if !ok {
			return undefined
		}
		return gradient[j]
	}}.differentiate()
	if !a.defined() {
		return undefined
	}
	e.columns = vec.Resize(e.columns, n*n)
	s, t := a.near[0].x, a.near[1].x
	for i, slope := range e.gradient {
		element := line{x: e.point[j], value: slope}
		e.columns[j*n+i] = element.fit(a.step, sample{s, gradients[s][i]}, sample{t, gradients[t][i]}).slope()
	}
	return a.slope()
}

// twistFromGradients takes an entry from the one of its two columns that has less round-off.
func (e *Evaluator) twistFromGradients(i, j int) float64 {
	n := len(e.point)
	ofI, ofJ := e.columns[i*n+j], e.columns[j*n+i]
	if math.Abs(e.gradient[j])/e.axes[i].step < math.Abs(e.gradient[i])/e.axes[j].step && vec.Finite(ofI) || !vec.Finite(ofJ) {
		return ofI
	}
	return ofJ
}
