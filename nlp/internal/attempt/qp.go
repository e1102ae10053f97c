package attempt

import (
	"cmp"
	"context"
	"errors"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
)

// The model is exact, so an iteration walks until μ has fallen by the factor legFall. Within
// that factor of the smallest μ, where the judge may settle, it is one step.
const legFall = 1000

// qpMethod runs the interior-point method on a form that equals its quadratic
// model, in the step from the start.
type qpMethod struct {
	probe
	program      ipm.Program
	path         ipm.Path
	origin, zero []float64 // the start, and its multipliers
}

func solveQP(ctx context.Context, r *Runner) error {
	convex, err := r.qp.solve(ctx, r)
	if !convex && err == nil {
		return r.unsuitable("needs a convex objective, and this one has negative curvature")
	}
	if err != nil || r.Judge.Decided() {
		return err
	}
	r.warmFromNearSolution()
	// The path has no end on an infeasible or unbounded program: get the verdict.
	return solveFilter(ctx, r)
}

func (q *qpMethod) solve(ctx context.Context, r *Runner) (convex bool, err error) {
	if err := q.begin(r, qp, "", r.Start, r.Options); err != nil {
		return true, err
	}
	form, stepper := q.form, q.form.Stepper()
	q.build()
	stepper.Rule = ipm.Corrected
	if err = q.path.Begin(ctx, stepper, &q.program); errors.Is(err, ipm.ErrNotConvex) && r.attempts == 1 {
		r.attempts = 0 // the check only chose the method
		return false, nil
	}
	if err := q.report("start", 0, q.zero); err != nil {
		return true, err
	}
	for q.settled = false; err == nil && !q.settled; {
		steps := 0
		for leg := stepper.Mu() / legFall; err == nil && (steps == 0 || stepper.Mu() > leg && stepper.Mu() > legFall*form.SmallestMu()); steps++ {
			_, err = q.path.Advance(ctx, form.SmallestMu())
		}
		if err != nil && steps == 1 {
			break
		}
		if form.Move(q.point, q.origin, 1, stepper.X, 0); form.Evaluate(q.point) != nil {
			return true, ctx.Err()
		}
		q.mu = stepper.Mu()
		err = cmp.Or(q.report("path", 0, stepper.Y), err)
	}
	r.Judge.SecondOrder = r.Judge.Decided() && !form.HessianFailed()
	if errors.Is(err, ipm.ErrNotConvex) || errors.Is(err, ipm.ErrBreakdown) || errors.Is(err, ipm.ErrNoSolution) {
		return !errors.Is(err, ipm.ErrNotConvex), nil
	}
	return true, err
}

func (q *qpMethod) build() {
	p, form, first, n := &q.program, q.form, q.point, len(q.point.X)
	q.origin, q.zero, q.mu = append(q.origin[:0], first.X...), vec.Resize(q.zero, len(first.C)), 0
	form.Curvature(first, 1, q.zero)
	p.Gradient, p.Hessian, p.Jacobian = append(p.Gradient[:0], form.Gradient...), form.Hessian, form.Jacobian
	p.Target = floats.ScaleTo(vec.Resize(p.Target, len(first.C)), -1, first.C)
	p.Lower, p.Upper = floats.SubTo(vec.Resize(p.Lower, n), form.Lower, first.X), floats.SubTo(vec.Resize(p.Upper, n), form.Upper, first.X)
}
