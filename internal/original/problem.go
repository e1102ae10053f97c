// Package original is the user's problem after its input was checked: it calls
// the user's functions, counts the calls, presolves, and measures the KKT
// conditions in the user's own units.
package original

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// Problem has every function and every bound filled in, but Func may be nil
// (no objective) and so may Hessian (no second derivatives).
type Problem struct {
	Lower, Upper       []float64 // ±Inf when absent
	RowLower, RowUpper []float64
	Sense              float64 // 1 to minimise, -1 to maximise

	Func           func(x []float64) (float64, error)
	Grad           func(grad, x []float64) error
	Constraints    func(c, x []float64) error
	JacobianValues func(values, x []float64) error
	Hessian        func(values, x []float64, weight float64, y []float64) error
	HessianPattern []sparse.Entry

	Linear             []bool // for each row
	QuadraticObjective bool
	// ExactHessian reports that this solve may call Hessian.
	ExactHessian bool

	ObjectiveScale            float64
	VariableScales, RowScales []float64

	// These belong to the attempt in progress. It works in Units, and Sizes are the
	// model's own where it starts.
	Units, Sizes *Units
	Reduction    Reduction
	Demand       Demand
	// Tight gives the slacks no room beyond their rows' bounds but round-off.
	Tight bool

	// Gradient and Jacobian belong to the latest call of Differentiate.
	Gradient []float64
	Jacobian *sparse.Matrix

	Evaluations, Gradients, Hessians int
	Time                             time.Duration
	// Limit, if positive, bounds Evaluations. OnLimit hears of the first one that is refused.
	Limit   int
	OnLimit func(error)
	// OnFailure, if not nil, hears of each failed evaluation.
	OnFailure func(error)

	// Differenced says which first derivatives are finite differences, and Noise what those have found.
	Differenced Differenced
	Noise       Noise

	// Crew has the threads for loops over the problem.
	Crew crew.Crew

	slots   []int32 // nil when the user's order is the matrix's
	entries []float64
	memory
}

// Failure says which function failed, and where.
type Failure struct {
	Function             string
	Variable, Constraint int // or -1
	Err                  error
}

func (f *Failure) Error() string { return fmt.Sprintf("%s: %v", f.Function, f.Err) }
func (f *Failure) Unwrap() error { return f.Err }

// ErrEvaluationLimit refuses an evaluation beyond Problem.Limit.
var ErrEvaluationLimit = errors.New("evaluation limit")

var errNotFinite = errors.New("the value is NaN or infinite")

// SetPattern allocates the derivatives for n variables and m rows.
func (p *Problem) SetPattern(n, m int, jacobian []sparse.Entry) {
	p.Gradient = make([]float64, n)
	p.Jacobian, p.slots = sparse.Compress(m, n, jacobian)
	for k, slot := range p.slots {
		if int(slot) != k {
			p.entries = make([]float64, len(jacobian))
			return
		}
	}
	p.slots = nil
}

// Frugal reports that the problem has no Hessian to give. The solver then saves evaluations first.
func (p *Problem) Frugal() bool {
	return p.Hessian == nil && (p.HessianPattern == nil || len(p.HessianPattern) > 0)
}

// Unbounded reports whether row i has no bounds.
func (p *Problem) Unbounded(i int) bool {
	return !vec.Finite(p.RowLower[i]) && !vec.Finite(p.RowUpper[i])
}

// Equalities counts the rows whose bounds are equal.
func (p *Problem) Equalities() (count int) {
	for i, lower := range p.RowLower {
		if lower == p.RowUpper[i] {
			count++
		}
	}
	return count
}

// Evaluate returns f(x) and writes c(x).
func (p *Problem) Evaluate(c, x []float64) (f float64, err error) {
	if !p.Differenced.Any() {
		return p.evaluate(c, x)
	}
	return p.evaluateOnce(&p.latest, c, x) // differences start from these values
}

// Spend counts evaluations that are about to be made, unless they would pass the limit.
func (p *Problem) Spend(evaluations int) error {
	if p.Limit > 0 && p.Evaluations+evaluations > p.Limit {
		p.OnLimit(ErrEvaluationLimit)
		return ErrEvaluationLimit
	}
	p.Evaluations += evaluations
	return nil
}

func (p *Problem) evaluate(c, x []float64) (f float64, err error) {
	if err := p.Spend(1); err != nil {
		return math.NaN(), err
	}
	defer p.charge(time.Now())
	if p.Func != nil {
		if f, err = p.Func(x); err != nil {
			return f, p.fail("Func", -1, -1, err)
		}
		if !vec.Finite(f) {
			return f, p.fail("Func", -1, -1, errNotFinite)
		}
	}
	if len(c) == 0 {
		return f, nil
	}
	if err := p.Constraints(c, x); err != nil {
		return f, p.fail("Constraints", -1, -1, err)
	}
	if i := vec.FirstNotFinite(c); i >= 0 {
		return f, p.fail("Constraints", -1, i, errNotFinite)
	}
	return f, nil
}

// LagrangianGradient writes weight·∇f + Jᵀy and c at x, and returns f(x).
func (p *Problem) LagrangianGradient(gradient, c, x []float64, weight float64, y []float64) (f float64, err error) {
	if f, err = p.Evaluate(c, x); err == nil {
		err = p.Differentiate(x)
	}
	floats.ScaleTo(gradient, weight, p.Gradient)
	p.Jacobian.AddMulTrans(gradient, 1, y)
	return f, err
}

// Begin forgets the last solve, since which the functions may have changed.
func (p *Problem) Begin() {
	p.Evaluations, p.Gradients, p.Hessians, p.Time = 0, 0, 0, 0
	p.Units, p.Tight, p.Noise = nil, false, Noise{}
	p.forget()
	p.Reduction.Reset(p)
}

// Quietly runs evaluations whose failure is no fault of the model, and so is not reported.
func (p *Problem) Quietly(evaluate func()) {
	defer func(listener func(error)) { p.OnFailure = listener }(p.OnFailure)
	p.OnFailure = nil
	evaluate()
}

// Differentiate fills Gradient and Jacobian at x.
func (p *Problem) Differentiate(x []float64) error { return p.differentiate(x, Differenced{}) }

// DifferentiateGiven is Differentiate, but leaves alone the derivatives that are finite differences.
func (p *Problem) DifferentiateGiven(x []float64) error {
	if (p.Func == nil || p.Differenced.Gradient) && (len(p.Jacobian.Values) == 0 || p.Differenced.Jacobian) {
		return nil
	}
	return p.differentiate(x, p.Differenced)
}

func (p *Problem) differentiate(x []float64, skip Differenced) error {
	defer p.charge(time.Now())
	if p.Gradients++; p.Func != nil && !skip.Gradient {
		if err := p.Grad(p.Gradient, x); err != nil {
			return p.fail("Grad", -1, -1, err)
		}
		if j := vec.FirstNotFinite(p.Gradient); j >= 0 {
			return p.fail("Grad", j, -1, errNotFinite)
		}
	}
	if len(p.Jacobian.Values) == 0 || skip.Jacobian {
		return nil
	}
	if err := p.fillJacobian(x); err != nil {
		return p.fail("Jacobian", -1, -1, err)
	}
	if k := vec.FirstNotFinite(p.Jacobian.Values); k >= 0 {
		row := 0
		for int(p.Jacobian.Start[row+1]) <= k {
			row++
		}
		return p.fail("Jacobian", int(p.Jacobian.Index[k]), row, errNotFinite)
	}
	return nil
}

func (p *Problem) fillJacobian(x []float64) error {
	values := p.Jacobian.Values
	if p.slots == nil {
		return p.JacobianValues(values, x)
	}
	if err := p.JacobianValues(p.entries, x); err != nil {
		return err
	}
	clear(values)
	for k, slot := range p.slots {
		values[slot] += p.entries[k]
	}
	return nil
}

// SecondDerivatives writes the Hessian of weight·f + yᵀc in the user's order.
func (p *Problem) SecondDerivatives(values, x []float64, weight float64, y []float64) error {
	defer p.charge(time.Now())
	p.Hessians++
	if err := p.Hessian(values, x, weight, y); err != nil {
		return p.fail("Hessian", -1, -1, err)
	}
	if k := vec.FirstNotFinite(values); k >= 0 {
		return p.fail("Hessian", p.HessianPattern[k].Row, -1, errNotFinite)
	}
	return nil
}

func (p *Problem) charge(since time.Time) { p.Time += time.Since(since) }

func (p *Problem) fail(function string, variable, constraint int, err error) error {
	failure := &Failure{Function: function, Variable: variable, Constraint: constraint, Err: err}
	if p.OnFailure != nil {
		p.OnFailure(failure)
	}
	return failure
}
