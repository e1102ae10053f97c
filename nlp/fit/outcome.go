package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/trilha-nlp/trilha/nlp"
)

// outcome is the end of one descent.
type outcome struct {
	result *Result
	point  point
	// obstacle says what is wrong with a point that is no success.
	obstacle string
	failed   error // of a function, if that barred the way
	// doubtful reports a point that may be a saddle or lie on a plateau. dead lists the
	// parameters that have no effect there, and flat reports that none has any.
	doubtful, flat bool
	dead           []int
	// flaw says why a doubtful success is to be withdrawn, if nothing better is found.
	flaw string
	// margin is by how much another point must be lower to count as better.
	margin float64
}

// succeed takes the step too, unless that is worse. One evaluation gains several digits, and
// puts the parameters on the bounds that an interior method only nears.
func (f *fitter) succeed(status nlp.Status, s *step) *outcome {
	end := &outcome{margin: max(1e-8*f.base.cost, 10*f.negligibleGain())}
	p := &f.base
	if limit := f.Settings.MaxEvaluations; f.distance(f.along(s, 1)) <= wildStep && (limit == 0 || int(f.calls.Load()) < limit) {
		if next, err := f.evaluate(f.along(s, 1)); err == nil && f.constraints.excess(next.c) <= 1 && f.lagrangian(s, next) <= p.cost+f.costNoise() {
			p = next
		}
	}
	end.result, end.point = f.describe(p, status), p.summary()
	if err := f.addStatistics(end.result, p, s); err != nil {
		return f.giveUp("")
	}
	f.suspect(end, s)
	return end
}

// giveUp returns the best point, with the given status or else that of its constraints.
func (f *fitter) giveUp(status nlp.Status) *outcome {
	p, c := &f.best, f.constraints
	end := &outcome{point: p.summary(), doubtful: status == "", margin: 1e-8 * p.cost}
	if failed := f.failed.Load(); failed != nil {
		end.failed = *failed
	}
	if i, excess := c.worst(p.c); excess > 1 {
		end.result = f.describe(p, cmp.Or(status, nlp.NotFeasible))
		end.obstacle = fmt.Sprintf("constraint %q is %.6g, outside [%v, %v]", nameOf(c.Names, "c", i), p.c[i], c.Lower[i], c.Upper[i])
		return end
	}
	end.result = f.describe(p, nlp.Feasible)
	if !f.modelled || f.halted() != nil || end.failed != nil {
		return end
	}
	if s, err := f.gaussNewton(); err == nil {
		worst := 0
		for j, move := range s.move {
			if math.Abs(move)/f.length(j) > math.Abs(s.move[worst])/f.length(worst) {
				worst = j
			}
		}
		end.obstacle = fmt.Sprintf("the derivatives ask to move %q by %.3g, which gains nothing: check that the model is smooth there, and any Jacobian", nameOf(f.Names, "p", worst), s.move[worst])
	}
	return end
}

// withdraw takes back a success. Its statistics stay, since they show which parameters are lost.
func (end *outcome) withdraw(why string) {
	if end.result.Status.Solved() {
		end.result.Status, end.obstacle = nlp.Feasible, why
	}
}

// conclude completes the result, and words the error that comes with it.
func (f *fitter) conclude(end *outcome) (*Result, error) {
	r, cause := end.result, context.Cause(f.ctx)
	r.Evaluations, r.Jacobians, r.Iterations = int(f.calls.Load()), f.jacobians, f.iterations
	switch {
	case r.Status.Solved():
		r.Stop = nlp.Converged
		return r, nil
	case r.Status == nlp.LocallyInfeasible:
		r.Stop, cause = nlp.Converged, nil
	case cause == nil:
		r.Stop, cause = nlp.NoProgress, end.failed
	case errors.Is(cause, errCallback):
		r.Stop = nlp.CallbackStopped
	case errors.Is(cause, errIterationLimit):
		r.Stop, cause = nlp.IterationLimit, nil
	case errors.Is(cause, errEvaluationLimit):
		r.Stop, cause = nlp.EvaluationLimit, nil
	case errors.As(cause, new(*failure)):
		r.Stop = nlp.EvaluationFailed
	case errors.Is(f.ctx.Err(), context.DeadlineExceeded):
		r.Stop = nlp.TimeLimit
	default:
		r.Stop = nlp.Cancelled
	}
	if (r.Stop == nlp.TimeLimit || r.Stop == nlp.Cancelled) && !errors.Is(cause, f.ctx.Err()) {
		cause = fmt.Errorf("%w: %w", f.ctx.Err(), cause)
	}
	what := fmt.Sprintf("%s; the point is %s", r.Stop, r.Status)
	if r.Stop == nlp.Converged {
		what = "the problem is " + string(r.Status)
	}
	if end.obstacle != "" {
		what += "; " + end.obstacle
	}
	if cause != nil {
		return r, fmt.Errorf("fit: %w: %s: %w", nlp.ErrNotSolved, what, cause)
	}
	return r, fmt.Errorf("fit: %w: %s", nlp.ErrNotSolved, what)
}
