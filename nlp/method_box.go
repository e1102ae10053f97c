package nlp

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/trilha-nlp/trilha/box"
	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"github.com/trilha-nlp/trilha/nlp/standard"
)

// boxMethod shows a form with no rows to package box.
type boxMethod struct {
	form    *standard.Form
	point   *standard.Point
	problem box.Problem
	solver  *box.Solver
	hessian *ipm.Matrix // the pattern that solver was analysed for
	record  filter.Iteration
}

func solveBETRA(ctx context.Context, r *run) error { return r.solver.box.solve(ctx, r, BETRA) }
func solveSPG(ctx context.Context, r *run) error   { return r.solver.box.solve(ctx, r, SPG) }

func (b *boxMethod) solve(ctx context.Context, r *run, method Method) error {
	options := r.options()
	options.Push, options.Scale = 0, false
	if err := r.attempt(method, "", r.start(), options); err != nil {
		return err
	}
	if err := b.bind(r.solver); err != nil {
		return err
	}
	defer func(since time.Time) { r.times.Optimality += time.Since(since) }(time.Now())
	if err := b.report(r, "start", 0); err != nil || len(b.point.X) == 0 {
		return err
	}
	before := r.factorizations
	settings := box.Settings{
		Tolerance:     r.settings.Tolerance / math.Abs(b.form.UserObjective(1)),
		MaxIterations: math.MaxInt, Threads: r.settings.Threads, Logger: r.settings.Logger,
		Callback: func(it *box.Iteration) error {
			r.factorizations = before + it.Factorizations
			if err := b.visit(it.X); err != nil {
				return err
			}
			return b.report(r, it.Kind, it.Radius)
		},
	}
	var result *box.Result
	var err error
	if start := slices.Clone(b.point.X); method == SPG {
		result, err = box.SPG(ctx, &b.problem, start, &settings)
	} else {
		result, err = b.solver.BETRA(ctx, start, &settings)
	}
	if result != nil && b.visit(result.X) == nil {
		r.factorizations = before + result.Factorizations
		r.Assess(b.point, nil)
		r.judge.secondOrder = r.judge.latestIsBest && result.SecondOrder && b.form.Exact()
	}
	return err
}

func (b *boxMethod) report(r *run, kind string, radius float64) error {
	kktError, _ := r.Assess(b.point, nil)
	b.record = filter.Iteration{Kind: kind, Point: b.point, KKTError: kktError, Radius: radius}
	return r.Record(&b.record)
}

func (b *boxMethod) bind(s *Solver) (err error) {
	form := s.form
	b.form, b.point = form, &s.first
	if b.hessian == form.Hessian || len(form.Lower) == 0 {
		return nil
	}
	b.problem = box.Problem{
		Lower: form.Lower, Upper: form.Upper, Func: b.value, Grad: b.gradient,
		Hessian: b.curvature, HessianPattern: form.Hessian.Entries(),
	}
	if b.solver, err = box.NewSolver(&b.problem); err == nil {
		b.hessian = form.Hessian
	}
	return err
}

// visit makes b.point the evaluated point at x.
func (b *boxMethod) visit(x []float64) error {
	if vec.Finite(b.point.F) && slices.Equal(b.point.X, x) {
		return nil
	}
	copy(b.point.X, x)
	return b.form.Evaluate(b.point)
}

func (b *boxMethod) value(x []float64) (float64, error) {
	err := b.visit(x)
	return b.point.F, err
}

func (b *boxMethod) gradient(grad, x []float64) error {
	if err := b.visit(x); err != nil {
		return err
	}
	err := b.form.Linearize(b.point)
	copy(grad, b.form.Gradient)
	return err
}

func (b *boxMethod) curvature(values, x []float64) error {
	if err := b.visit(x); err != nil {
		return err
	}
	if err := b.form.Linearize(b.point); err != nil {
		return err
	}
	b.form.Curvature(b.point, 1, nil)
	copy(values, b.form.Hessian.Values)
	return nil
}
