package nlp

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/nlp/internal/attempt"
)

// A stage that others may follow gets this share of the iterations that are left, or else leastStage of them.
const stageShare, leastStage = 8, 100

// clearlyLower is the share of the objective's size by which a feasible point must beat a success.
const clearlyLower = 1e-5

// stages is a solve that is made of several smooth ones. They share its limits, its counts and its log.
type stages struct {
	*Solver // the user's
	ctx     context.Context
	given   Settings

	counts Counts
	times  Times
	// attempts counts those in the log, and reason is that of the stage in progress. One without a reason only takes sizes.
	attempts int
	reason   string
	// stop is the limit, the cancellation or the callback's error that ends the whole solve.
	stop error
	// latest is nil until a stage has ended, and best is the one whose point is best for the user.
	latest, best *stage
	// While watching, a stage ends when it has been on a kink at so many looks in a row.
	watching bool
	stuck    int
	lastLook []float64
}

// stage is the end of one smooth solve.
type stage struct {
	solver *Solver
	result *Result // of the solver's own problem
	cause  error
	// rowSizes completes result.Sizes, and typical and accuracy are those of the objective.
	rowSizes          []float64
	typical, accuracy float64
	user              userPoint

	stationarity Stationarity
	branch       *branch // nil without complementarity
}

func (s *Solver) solveInStages(ctx context.Context, given *Settings) (*Result, error) {
	r := &s.run
	if !takesAnyProblem(r.settings.Method) {
		return nil, fieldError(ErrUnsuitableMethod, "Method", "%s takes no complementarity, and %s is in one; use %s",
			r.settings.Method, s.problem.constraintName(s.problem.Complements[0].Constraint), Filter)
	}
	s.original.Begin()
	s.original.Limit, s.original.OnFailure, s.original.ExactHessian = 0, nil, !r.settings.QuasiNewton && s.original.Hessian != nil
	t := &stages{Solver: s, ctx: ctx, given: *cmp.Or(given, &Settings{})}
	r.logStart()
	end, err := t.solveLayers()
	if input, ok := errors.AsType[*InputError](err); ok && t.best == nil && !errors.Is(err, errCallback) {
		input = t.inUserTerms(input)
		r.logRefusal(input)
		return nil, input
	}
	result, cause := t.result(end)
	if result.Status.Solved() {
		s.layers.final, s.layers.held = end, end == t.latest
	}
	return s.conclude(ctx, t.latest.solver.problem, result, cause)
}

// start returns the user's.
func (t *stages) start() []float64 {
	if warm := t.given.WarmStart; warm != nil && len(warm.X) > 0 {
		return warm.X
	}
	return t.problem.Start
}

func (t *stages) share() int {
	return max(leastStage, (t.run.settings.MaxIterations-t.counts.Iterations)/stageShare)
}

// solveFrom is solveStage with nothing inherited from the solver's last solve.
func (t *stages) solveFrom(solver *Solver, warm *Result, iterations int, reason string) (*stage, error) {
	solver.solution = nil
	return t.solveStage(solver, warm, iterations, reason)
}

// solveStage runs a solver within the limits that are left. It returns no error for
// a stage that merely fails, and no stage with an error.
func (t *stages) solveStage(solver *Solver, warm *Result, iterations int, reason string) (*stage, error) {
	whole, settings := &t.run.settings, t.given
	if t.stop == nil && t.latest != nil {
		t.stop = t.exhausted()
	}
	if t.stop != nil {
		return nil, t.stop
	}
	settings.WarmStart, settings.MaxIterations = warm, cmp.Or(min(iterations, whole.MaxIterations-t.counts.Iterations), -1)
	if whole.MaxEvaluations > 0 {
		settings.MaxEvaluations -= t.counts.Evaluations
	}
	settings.Logger, t.reason, t.times.Total, solver.run.whole = whole.Logger, reason, 0, t
	if t.latest != nil {
		t.times.Total = time.Since(t.run.began)
	}
	result, cause := solver.solve(t.ctx, &settings, t.run.began)
	if solver.run.whole = nil; result == nil {
		return nil, cause
	}
	if result.Stop != Converged && result.Stop != NoProgress && result.Stop != NoiseLimit && result.Stop != IterationLimit {
		t.stop = cause
	}
	t.counts, t.times = result.Counts, t.times.plus(result.Times)
	if t.attempts += solver.run.Attempts(); t.latest != nil && reason == "" {
		t.attempts--
	}
	sizes := solver.run.AllSizes()
	t.latest = &stage{
		solver: solver, result: result, cause: cause,
		rowSizes: slices.Clone(sizes.Rows), typical: sizes.Typical, accuracy: solver.run.Judge.Accuracy(),
	}
	t.view(t.latest)
	return t.latest, nil
}

// exhausted returns the limit that leaves nothing for another stage, or nil.
func (t *stages) exhausted() error {
	switch whole := &t.run.settings; {
	case t.counts.Iterations >= whole.MaxIterations:
		return attempt.ErrIterationLimit
	case whole.MaxEvaluations > 0 && t.counts.Evaluations >= whole.MaxEvaluations:
		return original.ErrEvaluationLimit
	}
	return nil
}

func (t Times) plus(other Times) Times {
	return Times{other.Total, t.Setup + other.Setup, t.Restoration + other.Restoration, t.Optimality + other.Optimality, t.Evaluation + other.Evaluation}
}

// inUserTerms words the refusal of a layer. The user's own functions name the place best.
func (t *stages) inUserTerms(input *InputError) *InputError {
	if input.Variable < len(t.problem.Start) && input.Constraint < t.problem.rows() {
		return input
	}
	if _, err := t.evaluate(t.start()); err != nil {
		if own, ok := errors.AsType[*InputError](t.problem.undefinedAtStart(err)); ok {
			return own
		}
	}
	return fieldError(input.Err, input.Field, "in %s", input.Name)
}
