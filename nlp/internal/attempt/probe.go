package attempt

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"gonum.org/v1/gonum/mat"
)

// maxDenseOrder is the largest order of matrix that a dense method may work on.
// Beyond it one decomposition takes many seconds, and cannot be cancelled.
const maxDenseOrder = 1500

var errNotFinite = errors.New("not a finite number")

// probe serves the methods that ask for values at plain vectors. It evaluates the
// form once at each point, and shows the latest point to the judge.
type probe struct {
	run    *Runner
	form   *standard.Form
	point  *standard.Point
	record filter.Iteration
	mu     float64
	// settled is the judge's answer on the point last reported.
	settled bool
}

// begin begins an attempt.
func (p *probe) begin(r *Runner, method, reason string, start []float64, options standard.Options) error {
	p.run, p.form, p.point = r, r.Form, &r.first
	return r.attempt(method, reason, start, options)
}

// unscaled returns the options for a method that has no rows to weigh f against.
func (r *Runner) unscaled() standard.Options {
	options := r.Options
	if options.Scale = false; r.problem.QuadraticObjective {
		options.Push = 0 // a quadratic is defined on its bounds
	}
	return options
}

// visit makes p.point the evaluated point at x.
func (p *probe) visit(x []float64) error {
	if vec.Finite(p.point.F) && slices.Equal(p.point.X, x) {
		return nil
	}
	copy(p.point.X, x)
	if vec.FirstNotFinite(x) >= 0 {
		p.point.F = math.Inf(1)
		return errNotFinite
	}
	return p.form.Evaluate(p.point)
}

func (p *probe) value(x []float64) (float64, error) {
	err := p.visit(x)
	return p.point.F, err
}

func (p *probe) linearize(x []float64) error {
	if err := p.visit(x); err != nil {
		return err
	}
	return p.form.Linearize(p.point)
}

func (p *probe) gradient(grad, x []float64) error {
	err := p.linearize(x)
	copy(grad, p.form.Gradient)
	return err
}

// curve leaves the Hessian of the Lagrangian in the form.
func (p *probe) curve(x, y []float64) error {
	err := p.linearize(x)
	if err == nil {
		p.form.Curvature(p.point, 1, y)
	}
	return err
}

// denseHessian writes the Hessian of the Lagrangian, or its estimate.
func (p *probe) denseHessian(dst *mat.SymDense, x, y []float64) error {
	if err := p.curve(x, y); err != nil {
		return err
	}
	dst.Zero()
	for i := range x {
		cols, values := p.form.Hessian.Row(i)
		for k, j := range cols {
			dst.SetSym(i, int(j), values[k])
		}
	}
	if term := p.form.LowRank; term != nil {
		for k, column := range term.Columns {
			dst.SymRankOne(dst, term.Signs[k], mat.NewVecDense(len(x), column))
		}
	}
	return nil
}

// report has the latest point judged with the multipliers y, and records an iteration.
func (p *probe) report(kind string, radius float64, y []float64) error {
	p.record = filter.Iteration{Kind: kind, Point: p.point, Radius: radius, Mu: p.mu}
	p.record.KKTError, p.settled = p.run.Assess(p.point, y)
	return p.run.Record(&p.record)
}

// hasBounds objects to a bound on a variable that is not fixed.
func hasBounds(r *Runner) string {
	o := r.problem
	for j, lower := range o.Lower {
		if lower != o.Upper[j] && (vec.Finite(lower) || vec.Finite(o.Upper[j])) {
			return "takes no bounds, and " + r.host.VariableName(j) + " has one"
		}
	}
	return ""
}

func tooLargeForDense(r *Runner) string {
	o := r.problem
	if order := max(len(o.Lower), len(o.RowLower)); order > maxDenseOrder {
		return fmt.Sprintf("works on dense matrices of order at most %d, and this problem needs %d", maxDenseOrder, order)
	}
	return ""
}
