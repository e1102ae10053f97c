package nlp

import (
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// DenseJacobian adapts a function that fills a matrix, with a row for each
// constraint, to Problem.Jacobian. The matrix arrives zeroed. JacobianPattern
// must be nil.
func DenseJacobian(jacobian func(dst *mat.Dense, x []float64) error) func(values, x []float64) error {
	pool := sync.Pool{New: func() any { return new(mat.Dense) }}
	return func(values, x []float64) error {
		if len(x) == 0 || len(values)%len(x) != 0 {
			return fmt.Errorf("%w: DenseJacobian needs a nil JacobianPattern", ErrLength)
		}
		dst := pool.Get().(*mat.Dense)
		defer pool.Put(dst)
		clear(values)
		dst.SetRawMatrix(blas64.General{Rows: len(values) / len(x), Cols: len(x), Stride: len(x), Data: values})
		return jacobian(dst, x)
	}
}

// DenseHessian adapts a function that fills a symmetric matrix to
// Problem.Hessian. The matrix arrives zeroed. HessianPattern must be nil.
func DenseHessian(hessian func(dst *mat.SymDense, x []float64, weight float64, y []float64) error) func(values, x []float64, weight float64, y []float64) error {
	var pool symmetricPool
	return func(values, x []float64, weight float64, y []float64) error {
		if n := len(x); n == 0 || len(values) != n*(n+1)/2 {
			return fmt.Errorf("%w: DenseHessian needs a nil HessianPattern", ErrLength)
		}
		dst := pool.get(len(x))
		defer pool.Put(dst)
		err := hessian(dst, x, weight, y)
		clear(values)
		addTriangle(values, 1, dst)
		return err
	}
}

// symmetricPool lends scratch matrices, so that concurrent solves can share an adaptor.
type symmetricPool struct{ sync.Pool }

func (p *symmetricPool) get(n int) *mat.SymDense {
	if a, ok := p.Get().(*mat.SymDense); ok && a.SymmetricDim() == n {
		a.Zero()
		return a
	}
	return mat.NewSymDense(n, nil)
}

// addTriangle adds weight·a to a lower triangle that is stored row by row.
func addTriangle(values []float64, weight float64, a *mat.SymDense) {
	upper, k := a.RawSymmetric(), 0
	for i := range upper.N {
		for j := range i + 1 {
			values[k] += weight * upper.Data[j*upper.Stride+i]
			k++
		}
	}
}

// Constraint is Lower ≤ Func(x) ≤ Upper, with functions as in optimize.Problem.
// Use math.Inf for a side that has no bound; the zero bounds mean Func(x) = 0.
type Constraint struct {
	Name         string
	Lower, Upper float64
	Func         func(x []float64) float64
	// Grad and Hess are optional. Their destinations arrive zeroed.
	Grad func(grad, x []float64)
	Hess func(hess *mat.SymDense, x []float64)
}

// FromOptimize makes a Problem of one from gonum/optimize, with constraints
// added. Set Lower and Upper on the result to bound the variables.
//
// The Jacobian is exact if every constraint has Grad, and the Hessian if the
// objective and every constraint have Hess; otherwise they are approximated.
// objective.Status is asked after each iteration, and stops the solve as a
// callback does.
func FromOptimize(objective optimize.Problem, start []float64, constraints ...Constraint) *Problem {
	a := &adapted{objective: objective, constraints: slices.Clone(constraints)}
	p := &Problem{Start: slices.Clone(start), adapted: a}
	if objective.Func != nil {
		p.Func = func(x []float64) (float64, error) { return objective.Func(x), nil }
	}
	if objective.Grad != nil {
		p.Grad = func(grad, x []float64) error {
			clear(grad)
			objective.Grad(grad, x)
			return nil
		}
	}
	if len(constraints) > 0 {
		p.Constraints, p.Jacobian = a.values, a.jacobian
	}
	for i, c := range constraints {
		p.ConstraintLower, p.ConstraintUpper = append(p.ConstraintLower, c.Lower), append(p.ConstraintUpper, c.Upper)
		p.ConstraintNames = append(p.ConstraintNames, c.Name)
		if c.Func == nil && p.Err == nil {
			p.Err = p.atConstraint(i, fieldError(ErrMissingFunction, "Func", ""))
		}
		if c.Grad == nil {
			p.Jacobian = nil
		}
	}
	return p
}

// adapted holds the functions given to FromOptimize. Its Hessian stays out of
// Problem.Hessian, where it would be wrong for constraints that are set later.
type adapted struct {
	objective   optimize.Problem
	constraints []Constraint
	pool        symmetricPool
}

func (p *Problem) hasHessian() bool {
	a := p.adapted
	return p.Hessian != nil || a != nil && a.objective.Hess != nil && p.HessianPattern == nil && p.rows() == len(a.constraints) &&
		!slices.ContainsFunc(a.constraints, func(c Constraint) bool { return c.Hess == nil })
}

func (a *adapted) values(c, x []float64) error {
	if len(c) != len(a.constraints) {
		return fmt.Errorf("%w: FromOptimize got %d constraints, and there are bounds for %d", ErrLength, len(a.constraints), len(c))
	}
	for i, constraint := range a.constraints {
		c[i] = constraint.Func(x)
	}
	return nil
}

func (a *adapted) jacobian(values, x []float64) error {
	if len(values) != len(a.constraints)*len(x) {
		return fmt.Errorf("%w: FromOptimize needs a nil JacobianPattern", ErrLength)
	}
	clear(values)
	for i, c := range a.constraints {
		c.Grad(values[i*len(x):(i+1)*len(x)], x)
	}
	return nil
}

func (a *adapted) hessian(values, x []float64, weight float64, y []float64) error {
	scratch := a.pool.get(len(x))
	defer a.pool.Put(scratch)
	add := func(factor float64, hess func(*mat.SymDense, []float64)) {
		if factor != 0 {
			hess(scratch, x)
			addTriangle(values, factor, scratch)
			scratch.Zero()
		}
	}
	clear(values)
	add(weight, a.objective.Hess)
	for i, c := range a.constraints {
		add(y[i], c.Hess)
	}
	return nil
}

// status returns an error if the objective asks to stop.
func (a *adapted) status() error {
	if a == nil || a.objective.Status == nil {
		return nil
	}
	status, err := a.objective.Status()
	if err == nil && status != optimize.NotTerminated {
		return fmt.Errorf("the objective's status is %v", status)
	}
	return err
}
