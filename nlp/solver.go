package nlp

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/sensitivity"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/internal/attempt"
	"github.com/trilha-nlp/trilha/nlp/internal/pairs"
)

// Solve looks for a local solution of a problem. Nil settings mean the defaults.
// [Solver.Solve] describes the result and the errors.
func Solve(ctx context.Context, problem *Problem, settings *Settings) (*Result, error) {
	began := time.Now()
	solver, err := NewSolver(problem)
	if err != nil {
		return nil, err
	}
	return solver.solve(ctx, settings, began)
}

// Solver solves one problem many times, and keeps its analysis and memory. Between
// solves the start, the bounds, the scales and what the functions compute may
// change; the sizes, the patterns and the function fields may not. One Solver
// serves one goroutine at a time, and any number of Solvers can run at once.
//
// Without a WarmStart, the result does not depend on earlier solves. A warm solve of a smooth
// problem allocates only its Result, unless it has a MaxTime or needs a phase for the first time.
type Solver struct {
	problem  *Problem
	original original.Problem
	run      run // the solve in progress, or the last one

	solution   *original.Solution  // of the last solve; nil unless that succeeded
	linearised *sensitivity.System // at solution; nil until needed
	degenerate bool                // linearised is not regular
	acquitted  bool                // the last diagnosis found nothing

	layers     layers            // for kinks and complementarity
	relaxation *pairs.Relaxation // that this solver's problem is, if any
}

// NewSolver checks a problem and prepares to solve it. An error is an [*InputError].
func NewSolver(problem *Problem) (*Solver, error) {
	if err := problem.check(); err != nil {
		return nil, err
	}
	n, m := len(problem.Start), problem.rows()
	s := &Solver{problem: problem}
	s.original = original.Problem{
		Func: problem.Func, Grad: problem.Grad, Constraints: problem.Constraints, JacobianValues: problem.Jacobian,
		Hessian: problem.Hessian, HessianPattern: problem.HessianPattern,
		Linear: make([]bool, m), QuadraticObjective: problem.QuadraticObjective || problem.Func == nil,
	}
	copy(s.original.Linear, problem.LinearConstraints)
	if problem.HessianPattern != nil && len(problem.HessianPattern) == 0 && problem.LinearConstraints == nil {
		vec.Fill(s.original.Linear, true)
	}
	if problem.Hessian == nil && problem.hasHessian() {
		s.original.Hessian = problem.adapted.hessian
	}
	if problem.hasHessian() && problem.HessianPattern == nil {
		s.original.HessianPattern = sparse.Dense(n, n, true)
	}
	pattern := problem.JacobianPattern
	if pattern == nil {
		pattern = sparse.Dense(m, n, false)
	}
	s.original.SetPattern(n, m, pattern)
	s.readBounds()
	s.run = run{solver: s, Runner: attempt.New(&s.original, &s.run)}
	return s, nil
}

// readBounds takes over what may have changed since the last solve.
func (s *Solver) readBounds() {
	p, o := s.problem, &s.original
	read := func(dst, src []float64, length int, side float64) []float64 {
		dst = vec.Resize(dst, length)
		for k := range dst {
			dst[k] = boundAt(src, k, side)
		}
		return dst
	}
	n, m := len(p.Start), p.rows()
	o.Lower, o.Upper = read(o.Lower, p.Lower, n, -1), read(o.Upper, p.Upper, n, 1)
	o.RowLower, o.RowUpper = read(o.RowLower, p.ConstraintLower, m, -1), read(o.RowUpper, p.ConstraintUpper, m, 1)
	o.ObjectiveScale, o.VariableScales, o.RowScales = p.ObjectiveScale, append([]float64(nil), p.VariableScales...), append([]float64(nil), p.ConstraintScales...)
	if o.Sense = 1; p.Maximize {
		o.Sense = -1
	}
}

// Solve looks for a local solution. Bad input gives no result and an
// [*InputError]. Any other solve returns the best point that it found, and unless
// that point's Status is a success, an error that matches [ErrNotSolved], and also
// the error of the context or the callback if that stopped it.
//
// A solve that stalls looks for a wrong derivative, and for a function that misuses
// its arguments. If it finds one, the error also holds a [*DerivativeError].
//
// The context and MaxTime are also watched during the set-up, factorisations and finite
// differences. A panic in one of the problem's functions reaches the caller's goroutine,
// and leaves the Solver usable.
func (s *Solver) Solve(ctx context.Context, settings *Settings) (*Result, error) {
	return s.solve(ctx, settings, time.Now())
}

func (s *Solver) solve(ctx context.Context, given *Settings, began time.Time) (*Result, error) {
	continued := s.solution != nil && given != nil && given.WarmStart != nil
	s.solution, s.linearised, s.layers.final = nil, nil, nil
	if err := s.problem.checkValues(len(s.original.Lower), len(s.original.RowLower)); err != nil {
		return nil, err
	}
	settings, err := given.resolve(s.problem)
	if err != nil {
		return nil, err
	}
	s.readBounds()
	r := &s.run
	r.settings, r.began = settings, began
	if s.needsStages() {
		return s.solveInStages(ctx, given)
	}
	if err := r.reset(continued); err != nil {
		return nil, err
	}
	if settings.MaxTime > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, began.Add(settings.MaxTime))
		defer cancel()
	}
	if s.original.Limit = settings.MaxEvaluations; settings.MaxEvaluations > 0 {
		ctx, s.original.OnLimit = context.WithCancelCause(ctx)
		defer s.original.OnLimit(nil)
	}
	if s.original.OnFailure = nil; settings.HaltOnError {
		ctx, s.original.OnFailure = context.WithCancelCause(ctx)
		defer s.original.OnFailure(nil)
	}
	if r.whole == nil {
		r.logStart()
	}
	err = r.Solve(ctx)
	if ctx.Err() != nil && (errors.Is(err, ctx.Err()) || errors.Is(err, original.ErrEvaluationLimit) || err == nil && !r.Judge.Decided()) && r.HasPoint() {
		err = interruption(ctx)
	} else if input, ok := errors.AsType[*InputError](err); ok && !errors.Is(err, errCallback) {
		if r.whole == nil {
			r.logRefusal(input)
		}
		return nil, input
	}
	result := r.result(err)
	if result.Status.Solved() {
		s.solution = &r.Judge.Best.Solution
	}
	if r.whole != nil {
		return result, err
	}
	return s.conclude(ctx, s.problem, result, err)
}

// conclude logs a result, and returns it with its error. names has those of all places that cause can hold.
func (s *Solver) conclude(ctx context.Context, names *Problem, result *Result, cause error) (*Result, error) {
	s.run.logEnd(result)
	err := names.explain(result, cause)
	if fault := s.diagnose(ctx, result); fault != nil {
		err = errors.Join(err, fault)
	}
	return result, err
}

// interruption returns what ended a context: the limit on evaluations, a failed one under
// HaltOnError, or else its error with its cause.
func interruption(ctx context.Context) error {
	cause := context.Cause(ctx)
	if errors.Is(cause, ctx.Err()) || errors.Is(cause, original.ErrEvaluationLimit) || errors.As(cause, new(*original.Failure)) {
		return cause
	}
	return fmt.Errorf("%w: %w", ctx.Err(), cause)
}

// explain returns the error that comes with a result.
func (p *Problem) explain(result *Result, cause error) error {
	if result.Status.Solved() {
		return nil
	}
	what := fmt.Sprintf("%s; the point is %s", result.Stop, result.Status)
	if result.Stop == Converged {
		what = "the problem is " + string(result.Status)
	}
	if result.Obstacle != "" {
		what += "; " + result.Obstacle
	}
	var failure *original.Failure
	switch {
	case errors.As(cause, &failure):
		return fmt.Errorf("nlp: %w: %s: %s: %w", ErrNotSolved, what, p.placeOf(failure), failure.Err)
	case cause != nil && !errors.Is(cause, attempt.ErrIterationLimit) && !errors.Is(cause, original.ErrEvaluationLimit):
		return fmt.Errorf("nlp: %w: %s: %w", ErrNotSolved, what, cause)
	}
	return fmt.Errorf("nlp: %w: %s", ErrNotSolved, what)
}

func (p *Problem) placeOf(failure *original.Failure) string {
	place := failure.Function
	if failure.Constraint >= 0 {
		place += fmt.Sprintf(" of constraint %q", p.constraintName(failure.Constraint))
	}
	if failure.Variable >= 0 {
		place += fmt.Sprintf(" in variable %q", p.variableName(failure.Variable))
	}
	return place
}

// undefinedAtStart words a failed first evaluation.
func (p *Problem) undefinedAtStart(cause error) error {
	var failure *original.Failure
	if !errors.As(cause, &failure) {
		return cause
	}
	err := fieldError(fmt.Errorf("%w: %w", ErrUndefined, failure.Err), failure.Function, "")
	if failure.Variable >= 0 {
		err = p.atVariable(failure.Variable, err)
	}
	if failure.Constraint >= 0 {
		if failure.Variable >= 0 {
			err.Detail = fmt.Sprintf("in variable %q", err.Name)
		}
		err = p.atConstraint(failure.Constraint, err)
	}
	return err
}
