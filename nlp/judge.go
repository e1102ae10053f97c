package nlp

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// hugeObjective is where a feasible, still improving objective counts as unbounded.
	hugeObjective = 1e19
	// farOut times the size of the start is where feasibility may be round-off.
	farOut = 1e12
	// steepSlope is the Solution.Slope above which a point is no success, whatever its residuals.
	steepSlope = 1e-2
	// slopeFactor times the tolerance bounds Solution.Slope at a settled point.
	slopeFactor = 100
)

// rank orders points from worst to best.
type rank int

const (
	rankNone rank = iota
	rankNotFeasible
	rankFeasible
	rankAcceptable
	rankOptimal
	rankUnbounded
)

// judge is the only source of a status. It ranks each point by its residuals on
// the user's problem, whatever the method believes, and keeps the best.
type judge struct {
	settings *Settings
	sense    float64

	current, best original.Solution
	rank          rank
	method        Method // that found best
	latestIsBest  bool

	// feasible reports that a feasible point was seen within reach of the origin.
	reach    float64
	feasible bool

	// secondOrder and stationary are what a method has shown about best.
	secondOrder, stationary bool
}

func (j *judge) reset(settings *Settings, sense float64) {
	j.settings, j.sense, j.rank = settings, sense, rankNone
	j.secondOrder, j.stationary = false, false
	j.reach, j.feasible = 0, false
}

func (j *judge) rankOf(s *original.Solution) rank {
	set := j.settings
	dual, tolerable := max(s.Stationarity, s.Complementarity), max(set.FeasibilityTolerance, min(set.AcceptableTolerance, 100*set.FeasibilityTolerance))
	switch {
	case j.sense*s.Objective < -hugeObjective && s.Infeasibility <= max(tolerable, 1e-13*vec.MaxAbs(s.X)) && s.Slope > 1e-3:
		return rankUnbounded
	case !(s.Infeasibility <= tolerable):
		return rankNotFeasible
	case !(s.Slope <= steepSlope):
		return rankFeasible
	case s.Infeasibility <= set.FeasibilityTolerance && dual <= set.Tolerance:
		return rankOptimal
	case dual <= set.AcceptableTolerance:
		return rankAcceptable
	}
	return rankFeasible
}

// consider ranks j.current, and reports whether it settles the problem.
func (j *judge) consider(method Method) (settled bool) {
	s, rank := &j.current, j.rankOf(&j.current)
	if j.reach == 0 {
		j.reach = farOut * max(1, vec.MaxAbs(s.X))
	}
	if rank > rankNotFeasible && !j.feasible {
		// Far out, round-off can hide a violation. Unboundedness needs a better witness.
		if j.feasible = rank == rankOptimal || vec.MaxAbs(s.X) <= j.reach; !j.feasible {
			j.latestIsBest = false
			return rank == rankUnbounded
		}
	}
	settled = rank == rankUnbounded || rank == rankOptimal && s.Slope <= slopeFactor*j.settings.Tolerance
	if j.latestIsBest = j.beatsBest(s, rank); j.latestIsBest {
		j.current, j.best = j.best, j.current
		j.rank, j.method, j.secondOrder, j.stationary = rank, method, false, false
	}
	return settled
}

func (j *judge) beatsBest(s *original.Solution, rank rank) bool {
	gain := j.sense * (j.best.Objective - s.Objective)
	clearly := 1e-5 * max(1, math.Abs(j.best.Objective))
	switch {
	case rank == rankAcceptable && j.rank == rankOptimal:
		return gain > clearly
	case rank != j.rank:
		return rank > j.rank
	case rank == rankNotFeasible && j.stationary:
		return false // only a feasible point, or another verdict, overturns a verdict
	case rank == rankNotFeasible:
		return s.Infeasibility <= j.best.Infeasibility
	case rank == rankAcceptable:
		return gain > clearly || s.Error() <= j.best.Error() && gain >= -clearly
	case rank == rankOptimal:
		return gain >= -clearly
	}
	return gain >= 0
}

// decided reports whether no further attempt is needed.
func (j *judge) decided() bool { return j.rank >= rankAcceptable }

// markStationary takes the latest point as a local minimiser of the infeasibility.
// That verdict needs it as the result, and stands only if no feasible point is known.
func (j *judge) markStationary(method Method) {
	if j.rank != rankNotFeasible {
		return
	}
	if !j.latestIsBest {
		if j.stationary && j.best.Infeasibility <= j.current.Infeasibility {
			return
		}
		j.current, j.best, j.method, j.latestIsBest = j.best, j.current, method, true
	}
	j.stationary = true
}

func (j *judge) status() Status {
	if j.stationary {
		return LocallyInfeasible
	}
	return [...]Status{NotFeasible, NotFeasible, Feasible, Acceptable, Optimal, Unbounded}[j.rank]
}

// result copies out the best point. cause is the error that ended the last attempt.
func (r *run) result(cause error) *Result {
	j, o := &r.judge, &r.solver.original
	best := &j.best
	result := &Result{
		Status: j.status(), Method: j.method, Objective: best.Objective,
		X: slices.Clone(best.X), Constraints: slices.Clone(best.C),
		Duals: slices.Clone(best.Duals), BoundDuals: slices.Clone(best.BoundDuals),
		Residuals:   Residuals{best.Infeasibility, best.Stationarity, best.Complementarity},
		SecondOrder: j.secondOrder && j.rank <= rankOptimal, Counts: r.counts(), Times: r.times,
	}
	result.FiniteDifferences = r.solver.differences != nil
	result.Stop = stopFor(result.Status, cause)
	result.Times.Total, result.Times.Evaluation = time.Since(r.began), o.Time
	if j.rank != rankNotFeasible {
		return result
	}
	for i, c := range best.C {
		if original.RelativeViolation(c, o.RowLower[i], o.RowUpper[i]) > r.settings.FeasibilityTolerance {
			amount := max(o.RowLower[i]-c, c-o.RowUpper[i])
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
	case errors.Is(cause, errIterationLimit):
		return IterationLimit
	case cause != nil:
		return EvaluationFailed
	}
	return NoProgress
}
