// Package gofunc evaluates a user's function of a few arguments, and takes by
// finite differences the derivatives that do not come with it.
package gofunc

import (
	"fmt"
	"sync"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// Function is a user's function. Grad and Hessian may be nil.
type Function struct {
	Name          string
	Func          func(args []float64) (float64, error)
	Grad, Hessian func(dst, args []float64) error
	// Turn, unless it is nil, is held during each call.
	Turn *sync.Mutex
}

// Evaluator works at one point at a time, and computes nothing twice there.
type Evaluator struct {
	f       *Function
	point   []float64
	value   float64
	moved   []float64 // equal to point between the calls of a difference
	scratch []float64 // what the user's code sees, and may spoil
	failure error     // of the latest call that had one

	gradient, hessian       []float64 // hessian is the lower triangle by rows
	hasGradient, hasHessian bool      // from the user's code
	axes                    []axis
	columns                 []float64 // of the Hessian, from differences of Grad
}

// axis is what differences have found out about one argument.
type axis struct {
	estimate
	sloped, curved bool
}

// NewEvaluator returns an evaluator for the given number of arguments.
func (f *Function) NewEvaluator(arguments int) *Evaluator {
	vector := func() []float64 { return make([]float64, arguments) }
	e := &Evaluator{f: f, point: vector(), moved: vector(), scratch: vector(), gradient: vector()}
	if f.Grad == nil || f.Hessian == nil {
		e.axes = make([]axis, arguments)
	}
	return e
}

// Value moves to a point and returns the function there.
func (e *Evaluator) Value(args []float64) (float64, error) {
	copy(e.point, args)
	copy(e.moved, args)
	clear(e.axes)
	e.hasGradient, e.hasHessian = false, false
	if e.value = e.valueAtMoved(); !vec.Finite(e.value) {
		return e.value, e.report("value")
	}
	return e.value, nil
}

// Gradient returns the first derivatives. Only the wanted ones have a meaning.
func (e *Evaluator) Gradient(wanted []bool) ([]float64, error) {
	copy(e.moved, e.point) // a panic may have cut a difference short
	if e.f.Grad == nil {
		return e.gradient, e.differenceGradient(wanted)
	}
	if !e.hasGradient {
		if e.hasGradient = e.fill(e.f.Grad, e.gradient); !e.hasGradient {
			return nil, e.report("gradient")
		}
	}
	for j, slope := range e.gradient {
		if wanted[j] && !vec.Finite(slope) {
			e.failure = fmt.Errorf("element %d is %v", j, slope)
			return nil, e.report("gradient")
		}
	}
	return e.gradient, nil
}

// Hessian returns the lower triangle by rows. Only the entries between wanted
// arguments have a meaning. It follows a Gradient that succeeded for these.
func (e *Evaluator) Hessian(wanted []bool) ([]float64, error) {
	if n := len(e.point); e.hessian == nil {
		e.hessian = make([]float64, n*(n+1)/2)
	}
	if e.f.Hessian == nil {
		return e.hessian, e.differenceHessian(wanted)
	}
	if !e.hasHessian {
		if e.hasHessian = e.fill(e.f.Hessian, e.hessian); !e.hasHessian {
			return nil, e.report("Hessian")
		}
	}
	return e.hessian, nil
}

// valueAtMoved is not finite where the function fails.
func (e *Evaluator) valueAtMoved() (value float64) {
	ok := e.fill(func(_, args []float64) (err error) {
		value, err = e.f.Func(args)
		return err
	}, nil)
	if !ok {
		return undefined
	}
	if !vec.Finite(value) {
		e.failure = fmt.Errorf("it returned %v", value)
	}
	return value
}

// fill calls the user's code at e.moved, and reports whether it succeeded.
func (e *Evaluator) fill(code func(dst, args []float64) error, dst []float64) bool {
	if e.f.Turn != nil {
		e.f.Turn.Lock()
		defer e.f.Turn.Unlock()
	}
	clear(dst)
	copy(e.scratch, e.moved)
	err := code(dst, e.scratch)
	if err != nil {
		e.failure = err
	}
	return err == nil
}

func (e *Evaluator) report(what string) error {
	const longest = 8
	shown := fmt.Sprint(e.point[:min(len(e.point), longest)])
	if len(e.point) > longest {
		shown = shown[:len(shown)-1] + " …]"
	}
	return fmt.Errorf("%s of function %q at %s: %w", what, e.f.Name, shown, e.failure)
}
