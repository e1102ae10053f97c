package standard

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
)

// Form is a problem in standard form. Its fields are to be read only.
type Form struct {
	Lower, Upper []float64
	// Slacks is the index of the first slack; the user's variables come before it.
	Slacks int
	// Gradient and Jacobian belong to the point of the latest Linearize.
	Gradient []float64
	Jacobian *ipm.Matrix
	// Hessian plus LowRank, which may be nil, is the result of the latest Curvature.
	Hessian *ipm.Matrix
	LowRank *ipm.LowRank
	// Curved marks the variables on which f or c may depend nonlinearly.
	Curved []bool

	problem   *original.Problem
	options   Options
	reduction *original.Reduction
	layout    layout
	system    *ipm.System
	stepper   *ipm.Stepper
	secant    *secant

	objectiveScale float64   // positive; the sense is applied apart
	variableScale  []float64 // powers of two, so that bounds map exactly
	rowScale       []float64
	negligible     float64

	x, y, c, hessianValues []float64 // in the user's space
	objective              float64   // at x, during Prepare
	work                   []float64

	stamps, linearized int // points are told apart by stamp
	hessianIsCurrent   bool
	hessianFailed      bool
}

// Point is a point of a Form with its values.
type Point struct {
	X []float64
	F float64
	C []float64
	H float64 // ‖C‖₂

	objective float64   // the user's f
	rows      []float64 // the user's c
	stamp     int
}

// Multipliers has the signs ∇f + JᵀY = Lower − Upper.
type Multipliers struct {
	Y, Lower, Upper []float64
	// Known is false until the fields hold an estimate for the current region.
	Known bool
}

// Fit sizes the multipliers for the form, and forgets their values.
func (m *Multipliers) Fit(f *Form) {
	n := len(f.Lower)
	m.Y, m.Lower, m.Upper = vec.Resize(m.Y, f.Jacobian.Rows), vec.Resize(m.Lower, n), vec.Resize(m.Upper, n)
	clear(m.Y)
	clear(m.Lower)
	clear(m.Upper)
	m.Known = false
}

// Fit sizes the point for the form.
func (p *Point) Fit(f *Form) {
	p.X, p.C = vec.Resize(p.X, len(f.Lower)), vec.Resize(p.C, f.Jacobian.Rows)
	p.rows = vec.Resize(p.rows, len(f.c))
}

// CopyFrom makes p equal to q.
func (p *Point) CopyFrom(q *Point) {
	p.X, p.C, p.rows = append(p.X[:0], q.X...), append(p.C[:0], q.C...), append(p.rows[:0], q.rows...)
	p.F, p.H, p.objective, p.stamp = q.F, q.H, q.objective, q.stamp
}

// Evaluate sets the values of p from p.X.
func (f *Form) Evaluate(p *Point) (err error) {
	f.stamps++
	p.stamp = f.stamps
	f.UserVariables(f.x, p.X)
	if p.objective, err = f.problem.Evaluate(p.rows, f.x); err != nil {
		p.F, p.H = math.Inf(1), math.Inf(1)
		return err
	}
	f.scaleValues(p)
	return nil
}

func (f *Form) scaleValues(p *Point) {
	p.F = f.problem.Sense * f.objectiveScale * p.objective
	for i, row := range f.layout.rows {
		if slack := f.layout.slack[i]; slack >= 0 {
			p.C[i] = f.rowScale[i]*p.rows[row] - p.X[slack]
		} else {
			p.C[i] = f.rowScale[i] * (p.rows[row] - f.problem.RowLower[row])
		}
	}
	p.H = vec.Norm(p.C)
}

// Settle moves each slack of an evaluated point to its row's value, unless that
// would take it most of the way to a bound. It never raises H.
func (f *Form) Settle(p *Point) {
	const keep = 0.1
	if f.Slacks == len(p.X) {
		return
	}
	for i, slack := range f.layout.slack {
		if slack < 0 {
			continue
		}
		s := p.X[slack]
		value := s + p.C[i]
		if lower, upper := f.Lower[slack], f.Upper[slack]; value-lower >= keep*(s-lower) && upper-value >= keep*(upper-s) {
			p.X[slack] = original.Inside(value, lower, upper)
			p.C[i] = value - p.X[slack]
		}
	}
	p.H = vec.Norm(p.C)
}

// Linearize sets Gradient and Jacobian at an evaluated point. After an error they
// keep their values.
func (f *Form) Linearize(p *Point) error {
	if p.stamp == f.linearized {
		return nil
	}
	f.linearized = -1
	f.UserVariables(f.x, p.X)
	if err := f.problem.Differentiate(f.x); err != nil {
		return err
	}
	f.linearized = p.stamp
	f.scaleDerivatives()
	return nil
}

func (f *Form) scaleDerivatives() {
	weight := f.problem.Sense * f.objectiveScale
	for j, variable := range f.layout.variables {
		f.Gradient[j] = weight * f.problem.Gradient[variable] / f.variableScale[j]
	}
	source := f.problem.Jacobian.Values
	for i := range f.Jacobian.Rows {
		cols, values := f.Jacobian.Row(i)
		from := f.layout.jacobianSource[f.Jacobian.Start[i]:]
		for k, j := range cols {
			if int(j) >= f.Slacks {
				values[k] = -1
			} else {
				values[k] = f.rowScale[i] * source[from[k]] / f.variableScale[j]
			}
		}
	}
}

// Curvature sets Hessian and LowRank to the Hessian of weight·f + yᵀc at p, which
// must be linearised, or to its quasi-Newton estimate. Where the Hessian is
// undefined it is zero, and the trust region alone bounds the step.
func (f *Form) Curvature(p *Point, weight float64, y []float64) {
	if f.secant != nil {
		f.secant.update(f, p, weight, y)
		return
	}
	constant := weight == 1 && f.Quadratic()
	if len(f.Hessian.Values) == 0 || constant && f.hessianIsCurrent {
		return
	}
	clear(f.y)
	for i, row := range f.layout.rows {
		f.y[row] = f.rowScale[i] * y[i]
	}
	f.UserVariables(f.x, p.X)
	err := f.problem.SecondDerivatives(f.hessianValues, f.x, weight*f.problem.Sense*f.objectiveScale, f.y)
	f.hessianIsCurrent, f.hessianFailed = constant && err == nil, err != nil
	values := f.Hessian.Values
	clear(values)
	if err != nil {
		return
	}
	for k, slot := range f.layout.hessianSlots {
		if slot >= 0 {
			values[slot] += f.hessianValues[k]
		}
	}
	if f.problem.VariableScales != nil || f.problem.Units != nil || f.options.ScaleVariables {
		for i := range f.Slacks {
			cols, row := f.Hessian.Row(i)
			for k, j := range cols {
				row[k] /= f.variableScale[i] * f.variableScale[j]
			}
		}
	}
}

// Exact reports whether Curvature gives true second derivatives.
func (f *Form) Exact() bool { return f.secant == nil }

// Frugal reports that the problem has no Hessian, so that evaluations count for more than factorisations.
func (f *Form) Frugal() bool { return f.problem.Frugal() }

// HessianFailed reports that the latest Curvature found the Hessian undefined.
func (f *Form) HessianFailed() bool { return f.hessianFailed }

// HasObjective is false when any feasible point solves the problem.
func (f *Form) HasObjective() bool { return f.problem.Func != nil && !f.layout.constantObjective }

// Linear reports whether every constraint is affine.
func (f *Form) Linear() bool { return f.layout.linear }

// Quadratic reports whether the problem equals its quadratic model.
func (f *Form) Quadratic() bool {
	return f.secant == nil && f.layout.linear && (f.problem.QuadraticObjective || len(f.Hessian.Values) == 0)
}

// Stepper returns the one interior-point stepper that all phases share, so that
// the KKT pattern is analysed once.
func (f *Form) Stepper() *ipm.Stepper {
	if f.stepper == nil {
		f.system = ipm.NewSystem(f.Hessian, f.Jacobian)
		f.system.Reset(f.options.Threads)
		f.stepper = ipm.NewStepper(f.system)
	}
	return f.stepper
}

// Work returns the evaluations and the factorisations of the shared stepper so far.
func (f *Form) Work() (evaluations, factorizations int) {
	if f.system != nil {
		factorizations = f.system.Factorizations()
	}
	return f.problem.Evaluations, factorizations
}

// Threads returns the number of goroutines that a factorisation may use.
func (f *Form) Threads() int { return f.options.Threads }
