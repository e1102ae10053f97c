package attempt

import (
	"context"
	"math"

	"github.com/trilha-nlp/trilha/internal/findiff"
	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/internal/verdict"
	"github.com/trilha-nlp/trilha/nlp/standard"
)

// differences stands in for the first derivatives that a problem lacks. They
// are quick until a verdict is near, and careful from then on: only careful ones
// know their error, which the judge counts against the point.
type differences struct {
	problem *original.Problem
	// The gradient is the last row of its differ. The two are one when the
	// Jacobian needs a group for each variable anyway.
	gradient, jacobian *findiff.Differ

	ctx           context.Context // of the solve in progress
	careful       bool
	doubt, scales []float64
}

// supplyDerivatives fills in Grad and JacobianValues where they are needed and
// nil. It returns nil if neither is.
func supplyDerivatives(p *original.Problem) *differences {
	n, m := len(p.Lower), len(p.RowLower)
	needsGradient, needsJacobian := p.Func != nil && p.Grad == nil, len(p.Jacobian.Values) > 0 && p.JacobianValues == nil
	if !needsGradient && !needsJacobian {
		return nil
	}
	d := &differences{problem: p, doubt: make([]float64, n), scales: make([]float64, n)}
	var pattern []sparse.Entry
	if needsJacobian {
		pattern = p.Jacobian.Entries()
		p.SetPattern(n, m, pattern) // without repeats
		d.jacobian, p.JacobianValues = findiff.New(p.Constraints, m, n, pattern), d.writeJacobian
	}
	if !needsGradient {
		return d
	}
	p.Grad = d.writeGradient
	joint := needsJacobian && d.jacobian.Groups() == n
	if !joint {
		m, pattern = 0, nil
	}
	for j := range n {
		pattern = append(pattern, sparse.Entry{Row: m, Col: j})
	}
	d.gradient = findiff.New(func(values, x []float64) (err error) {
		if values[m], err = p.Func(x); err != nil || !joint {
			return err
		}
		return p.Constraints(values[:m], x)
	}, m+1, n, pattern)
	if joint {
		d.jacobian = d.gradient
	}
	return d
}

// begin prepares for a solve. A nil d stands for exact derivatives, here and below.
func (d *differences) begin(ctx context.Context, careful bool) {
	if d != nil {
		d.ctx, d.careful = ctx, careful
	}
}

func (d *differences) differentiate(differ *findiff.Differ, x []float64) error {
	p, before := d.problem, differ.Evaluations
	domain := findiff.Domain{Lower: p.Lower, Upper: p.Upper, Scales: p.VariableScales}
	if p.Units != nil {
		for j, unit := range p.Units.Variables {
			d.scales[j] = 1 / unit
		}
		domain.Scales = d.scales
	}
	err := differ.Differentiate(d.ctx, x, &domain, d.careful)
	p.Evaluations += differ.Evaluations - before
	return err
}

func (d *differences) writeGradient(grad, x []float64) error {
	err := d.differentiate(d.gradient, x)
	copy(grad, d.gradient.Values[len(d.gradient.Values)-len(grad):])
	return err
}

// writeJacobian follows writeGradient at the same x.
func (d *differences) writeJacobian(values, x []float64) (err error) {
	if d.jacobian != d.gradient {
		err = d.differentiate(d.jacobian, x)
	}
	copy(values, d.jacobian.Values)
	return err
}

// measure has the judge measure p, in a way that makes it safe to call a success.
func (d *differences) measure(r *Runner, p *standard.Point, y []float64) {
	s := &r.Judge.Current
	if d == nil || !d.careful {
		if rank := r.Judge.Measure(nil); d == nil || rank < verdict.Acceptable && s.Working.Max() > r.Tolerances.Acceptable {
			return
		}
		d.careful = true
		// A new evaluation makes the form ask for new derivatives.
		if form := r.Form; form.Evaluate(p) == nil {
			form.Measure(&s.Solution, p, y)
		} else {
			s.Defined = false
			d.problem.Measure(&s.Solution)
		}
	}
	s.Stationarity += d.uncertainty(&s.Solution)
	r.Judge.Measure(d.doubt)
}

// uncertainty bounds what the errors of the differences can add to the
// stationarity of s. A bound takes up as much of it as its multiplier.
func (d *differences) uncertainty(s *original.Solution) float64 {
	p := d.problem
	clear(d.doubt)
	if d.gradient != nil {
		copy(d.doubt, d.gradient.Errors[len(d.gradient.Errors)-len(d.doubt):])
	}
	if d.jacobian != nil {
		for i, dual := range s.Duals {
			for k := p.Jacobian.Start[i]; k < p.Jacobian.Start[i+1] && dual != 0; k++ {
				d.doubt[p.Jacobian.Index[k]] += math.Abs(dual) * d.jacobian.Errors[k]
			}
		}
	}
	worst := 0.0
	for j, doubt := range d.doubt {
		worst = max(worst, doubt-math.Abs(s.BoundDuals[j]))
	}
	return worst / max(1, vec.MaxAbs(p.Gradient))
}

// Differenced reports whether first derivatives are approximated.
func (r *Runner) Differenced() bool { return r.differences != nil }

// TakeCare makes the differences careful, for work outside a solve.
func (r *Runner) TakeCare(ctx context.Context) { r.differences.begin(ctx, true) }
