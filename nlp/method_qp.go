package nlp

import (
	"context"
	"errors"
	"time"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"gonum.org/v1/gonum/floats"
)

// qpMethod runs the interior-point method on a form that equals its quadratic
// model, in the step from the start.
type qpMethod struct {
	program ipm.Program
	path    ipm.Path
	point   standard.Point
	record  filter.Iteration
	zero    []float64 // the multipliers at the start
}

func solveQP(ctx context.Context, r *run) error {
	convex, err := r.solver.qp.solve(ctx, r)
	if !convex && err == nil {
		return r.unsuitable("needs a convex objective, and this one has negative curvature")
	}
	if err != nil || r.judge.Decided() {
		return err
	}
	// The path has no end on an infeasible or unbounded program: get the verdict.
	return solveFilter(ctx, r)
}

func (q *qpMethod) solve(ctx context.Context, r *run) (convex bool, err error) {
	if err := r.attempt(QP, "", r.start(), r.options()); err != nil {
		return true, err
	}
	defer func(since time.Time) { r.times.Optimality += time.Since(since) }(time.Now())
	form, first := r.solver.form, &r.solver.first
	q.build(form, first)
	q.point.CopyFrom(first)
	q.zero = vec.Resize(q.zero, len(first.C))
	y := q.zero
	form.Curvature(first, 1, y)
	kktError, _ := r.Assess(first, y)
	stepper := form.Stepper()
	stepper.Rule = ipm.Corrected
	if err = q.path.Begin(ctx, stepper, &q.program); errors.Is(err, ipm.ErrNotConvex) && r.attempts == 1 {
		r.attempts = 0 // the check only chose the method
		return false, nil
	}
	if err := q.report(r, "start", kktError, 0); err != nil {
		return true, err
	}
	for settled := false; err == nil && !settled; {
		if _, err = q.path.Advance(ctx, form.SmallestMu()); err != nil {
			break
		}
		// Linear rows and a quadratic objective are defined everywhere, so only the
		// way out of the bounds of a shifted start needs care.
		form.Move(&q.point, first.X, 1, stepper.X, 0)
		if form.Evaluate(&q.point) != nil {
			return true, ctx.Err()
		}
		kktError, settled = r.Assess(&q.point, stepper.Y)
		err = q.report(r, "path", kktError, stepper.Mu())
	}
	r.judge.SecondOrder = r.judge.Decided() && !form.HessianFailed()
	if errors.Is(err, ipm.ErrNotConvex) || errors.Is(err, ipm.ErrBreakdown) || errors.Is(err, ipm.ErrNoSolution) {
		return !errors.Is(err, ipm.ErrNotConvex), nil
	}
	return true, err
}

func (q *qpMethod) build(form *standard.Form, first *standard.Point) {
	p, n := &q.program, len(first.X)
	p.Hessian, p.Jacobian = form.Hessian, form.Jacobian
	p.Gradient = append(p.Gradient[:0], form.Gradient...)
	p.Target = floats.ScaleTo(vec.Resize(p.Target, len(first.C)), -1, first.C)
	p.Lower = floats.SubTo(vec.Resize(p.Lower, n), form.Lower, first.X)
	p.Upper = floats.SubTo(vec.Resize(p.Upper, n), form.Upper, first.X)
}

func (q *qpMethod) report(r *run, kind string, kktError, mu float64) error {
	q.record = filter.Iteration{Kind: kind, Point: &q.point, KKTError: kktError, Mu: mu}
	return r.Record(&q.record)
}
