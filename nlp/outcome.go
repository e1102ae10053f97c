package nlp

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/verdict"
	"github.com/trilha-nlp/trilha/nlp/internal/attempt"
)

func statusOf(j *verdict.Judge) Status {
	if j.Stationary {
		return LocallyInfeasible
	}
	return [...]Status{NotFeasible, NotFeasible, Feasible, Acceptable, Optimal, Unbounded}[j.Rank]
}

// result copies out the best point. cause is the error that ended the last attempt.
func (r *run) result(cause error) *Result {
	j, o := &r.Judge, &r.solver.original
	best := &j.Best
	result := &Result{
		Status: statusOf(j), Method: Method(r.Best), Objective: best.Objective,
		X: slices.Clone(best.X), Constraints: slices.Clone(best.C),
		Duals: slices.Clone(best.Duals), BoundDuals: slices.Clone(best.BoundDuals),
		Residuals: Residuals(best.Residuals),
		Backward:  KKTErrors(best.Backward), Absolute: KKTErrors(best.Absolute), Sizes: slices.Clone(r.Sizes()),
		SecondOrder: j.SecondOrder && j.Rank <= verdict.Optimal, Counts: r.counts(), FiniteDifferences: r.Differenced(), Noise: best.Noise,
		Times: Times{Total: time.Since(r.began), Setup: r.Setup, Restoration: r.Restoration, Optimality: r.Optimality, Evaluation: o.Time},
	}
	if p := r.solver.problem; !result.Status.Solved() {
		result.Obstacle = j.Obstacle(p.variableName, p.constraintName)
	}
	if result.Stop = stopFor(result.Status, cause); result.Stop == NoProgress && result.Status == Acceptable && (best.AtNoise || j.Latest().AtNoise) {
		result.Stop = NoiseLimit
	}
	if j.Rank != verdict.NotFeasible {
		return result
	}
	for i, c := range best.C {
		if amount, _ := original.Violation(c, o.RowLower[i], o.RowUpper[i]); amount > best.Allowed[i] {
			result.Violated = append(result.Violated, Violation{i, r.solver.problem.constraintName(i), amount})
		}
	}
	slices.SortStableFunc(result.Violated, func(a, b Violation) int { return cmp.Compare(b.Amount, a.Amount) })
	return result
}

func stopFor(status Status, cause error) Stop {
	switch {
	case errors.Is(cause, errCallback):
		return CallbackStopped
	case status == Optimal || status == Unbounded:
		return Converged
	case errors.Is(cause, context.DeadlineExceeded):
		return TimeLimit
	case errors.Is(cause, context.Canceled):
		return Cancelled
	case status == LocallyInfeasible:
		return Converged
	case errors.Is(cause, attempt.ErrIterationLimit):
		return IterationLimit
	case errors.Is(cause, original.ErrEvaluationLimit):
		return EvaluationLimit
	case cause != nil:
		return EvaluationFailed
	}
	return NoProgress
}
