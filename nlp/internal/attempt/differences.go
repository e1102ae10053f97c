package attempt

import (
	"context"

	"github.com/trilha-nlp/trilha/internal/findiff"
	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/verdict"
)

// Functions are a problem's own, or a fork's.
type Functions struct {
	Func        func(x []float64) (float64, error)
	Constraints func(c, x []float64) error
}

// differences stands in for the first derivatives that a problem lacks.
type differences struct {
	problem *original.Problem
	// The two are one when the Jacobian needs a group for each variable anyway.
	gradient, jacobian *source
	sources            []*source

	ctx    context.Context // of the work in progress
	domain findiff.Domain
	spend  func(int) error
	// sizes are those at the start, or nil before a solve. Noisy functions keep them: later
	// ones follow a variable to zero, where its steps would drown.
	sizes *original.Units
	// sizing says that the slopes serve to find those sizes.
	sizing bool
	// apart says that the work is no solve, and needs the most exact values at any cost.
	apart bool
	schedule
	doubt verdict.Doubt
}

// source is the constraints, the objective, or the two with the objective last.
type source struct {
	*findiff.Adaptive
	careful     *findiff.Differ // for work outside a solve
	constraints int
	objective   bool
	own         []findiff.Func
	base        []float64
}

func newSource(p *original.Problem, constraints int, objective bool, pattern []sparse.Entry) *source {
	s, rows := &source{constraints: constraints, objective: objective}, constraints
	if objective {
		rows++
		for j := range p.Lower {
			pattern = append(pattern, sparse.Entry{Row: constraints, Col: j})
		}
	}
	s.own, s.base = []findiff.Func{s.of(Functions{p.Func, p.Constraints})}, make([]float64, rows)
	s.careful = findiff.New(s.own[0], rows, len(p.Lower), pattern)
	return s
}

func (s *source) of(f Functions) findiff.Func {
	return func(values, x []float64) (err error) {
		if s.objective {
			values[s.constraints], err = f.Func(x)
		}
		if err != nil || s.constraints == 0 {
			return err
		}
		return f.Constraints(values[:s.constraints], x)
	}
}

// supplyDerivatives fills in Grad and JacobianValues where they are needed and
// nil. It returns nil if neither is.
func supplyDerivatives(p *original.Problem) *differences {
	n, m := len(p.Lower), len(p.RowLower)
	p.Differenced = original.Differenced{Gradient: p.Func != nil && p.Grad == nil, Jacobian: len(p.Jacobian.Values) > 0 && p.JacobianValues == nil}
	if !p.Differenced.Any() {
		return nil
	}
	d := &differences{problem: p, spend: p.Spend}
	for _, v := range [...]*[]float64{&d.domain.Scales, &d.doubt.Error, &d.doubt.Scatter, &d.doubt.Curvature, &d.doubt.Step} {
		*v = make([]float64, n)
	}
	if p.Differenced.Jacobian {
		pattern := p.Jacobian.Entries()
		p.SetPattern(n, m, pattern) // without repeats
		d.jacobian, p.JacobianValues = newSource(p, m, false, pattern), d.writeJacobian
		if p.Differenced.Gradient && d.jacobian.careful.Groups() == n {
			d.jacobian = newSource(p, m, true, pattern)
			d.gradient = d.jacobian
		}
		d.sources = append(d.sources, d.jacobian)
	}
	if p.Differenced.Gradient && d.gradient == nil {
		d.gradient = newSource(p, 0, true, nil)
		d.sources = append(d.sources, d.gradient)
	}
	if p.Differenced.Gradient {
		p.Grad = d.writeGradient
	}
	for _, s := range d.sources {
		objective := -1
		if s.objective {
			objective = s.constraints
		}
		s.Adaptive = s.careful.Adaptive(objective)
	}
	return d
}

// begin prepares for a solve, in which each of the workers evaluates on a goroutine of its own.
// A nil d stands for exact derivatives, here and below.
func (d *differences) begin(ctx context.Context, workers []Functions, sizes *original.Units) {
	if d == nil {
		return
	}
	d.ctx, d.sizes, d.sizing, d.apart, d.schedule = ctx, sizes, true, false, schedule{}
	for _, s := range d.sources {
		functions := s.own
		if len(workers) > 0 {
			functions = nil
			for _, worker := range workers {
				functions = append(functions, s.of(worker))
			}
		}
		s.Begin(functions, d.spend, &d.domain)
	}
}

// sized follows the estimate of the sizes at the start.
func (d *differences) sized() {
	if d != nil {
		d.sizing = false
	}
}

func (d *differences) differentiate(s *source, x []float64) error {
	p := d.problem
	d.domain.Lower, d.domain.Upper = p.Lower, p.Upper
	sizes := d.sizes
	if p.Units != nil && !s.IsNoisy() {
		sizes = p.Units
	}
	for j := range d.domain.Scales {
		if d.domain.Scales[j] = 1 / sizes.Variable(j); sizes == nil && p.VariableScales != nil {
			d.domain.Scales[j] = p.VariableScales[j]
		}
	}
	if d.apart {
		before := s.careful.Evaluations
		defer func() { p.Evaluations += s.careful.Evaluations - before }()
		return s.careful.Differentiate(d.ctx, x, &d.domain)
	}
	var base []float64
	if f, c, known := p.Recall(x); known {
		if base = s.base; s.objective {
			base[s.constraints] = f
		}
		copy(base[:s.constraints], c)
	}
	if s == d.gradient || d.gradient == nil {
		d.choose(s.Adaptive, x)
	}
	err := s.Differentiate(d.ctx, x, base, d.scheme)
	if d.sizing {
		s.DropFaint()
	}
	if s.objective {
		p.Noise.Objective = s.Noise[s.constraints]
	}
	if s.constraints > 0 {
		p.Noise.Rows = s.Noise[:s.constraints]
	}
	return err
}

// write copies the derivatives from the given place on.
func (d *differences) write(dst []float64, s *source, from int) {
	if d.apart {
		copy(dst, s.careful.Values[from:])
		return
	}
	for k := range dst {
		dst[k] = s.Entries[from+k].Value
	}
}

func (d *differences) writeGradient(grad, x []float64) error {
	err := d.differentiate(d.gradient, x)
	d.write(grad, d.gradient, len(d.gradient.Entries)-len(grad))
	return err
}

// writeJacobian follows writeGradient at the same x.
func (d *differences) writeJacobian(values, x []float64) (err error) {
	if d.jacobian != d.gradient {
		err = d.differentiate(d.jacobian, x)
	}
	d.write(values, d.jacobian, 0)
	return err
}

// Differenced reports whether first derivatives are approximated.
func (r *Runner) Differenced() bool { return r.differences != nil }

// TakeCare prepares for work outside a solve, which has no limit on evaluations.
func (r *Runner) TakeCare(ctx context.Context) {
	r.problem.End()
	if d := r.differences; d != nil {
		d.ctx, d.apart = ctx, true
	}
}
