package nlp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/internal/parallel"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// MultistartSettings tunes [Multistart]. The zero value of each field, and a nil
// pointer, mean the default.
type MultistartSettings struct {
	// Settings applies to each solve. WarmStart must be nil.
	Settings Settings
	// Starts is the number of solves. Default 32.
	Starts int
	// Seed selects the random starts.
	Seed uint64
	// Radius stands in for absent bounds: on such a side, variable j starts within
	// Radius·max(1, |Start[j]|) of Start[j]. Default 10.
	Radius float64
	// Distance tells solutions apart: two are one if no variable differs by more
	// than Distance·max(1, its magnitude). Default 1e-3.
	Distance float64
	// Workers is the number of solves at once; the outcome does not depend on it.
	// The default is GOMAXPROCS if the problem has Fork and Settings has no
	// callback, logger or phase, and otherwise 1. A larger number promises that
	// these, and the functions of a problem without Fork, are safe for concurrent use.
	Workers int
}

// Survey is the outcome of [Multistart].
type Survey struct {
	// Solutions holds the distinct local solutions, best first, and Hits the number
	// of starts that led to each.
	Solutions []*Result
	Hits      []int
	// Failures holds the results that are no success, in the order of their starts.
	// A start at which a function is undefined has no result.
	Failures []*Result
}

// Multistart solves a problem from its own start and from seeded random points
// inside its bounds. Bad input gives no survey and an [*InputError]. Otherwise the
// error matches [ErrNotSolved] if no start led to a solution, and the context's
// error if that cut the survey short.
//
// A panic in one of the solves is raised again on the caller's goroutine.
func Multistart(ctx context.Context, problem *Problem, settings *MultistartSettings) (*Survey, error) {
	if err := problem.check(); err != nil {
		return nil, err
	}
	m, err := newMultistart(problem, settings)
	if err != nil {
		return nil, err
	}
	results, errs := make([]*Result, m.Starts), make([]error, m.Starts)
	forks := make([]Problem, m.Workers)
	for worker := range forks {
		forks[worker] = m.fork()
	}
	parallel.Run(ctx, m.Workers, m.Starts, func(ctx context.Context, worker, k int) {
		results[k], errs[k] = Solve(ctx, m.withStart(forks[worker], k), &m.Settings)
	})
	return m.survey(ctx, results, errs)
}

func (m *multistart) survey(ctx context.Context, results []*Result, errs []error) (*Survey, error) {
	survey := &Survey{}
	var failure error
	for k, result := range results {
		switch {
		case result != nil && result.Status.Solved():
			m.enter(survey, result)
		case result != nil:
			if survey.Failures = append(survey.Failures, result); failure == nil {
				failure = errs[k]
			}
		case errs[k] != nil && !errors.Is(errs[k], ErrUndefined) && ctx.Err() == nil:
			return nil, errs[k]
		}
	}
	switch {
	case ctx.Err() != nil && len(survey.Solutions) > 0:
		return survey, fmt.Errorf("nlp: multistart: %w", ctx.Err())
	case ctx.Err() != nil:
		return survey, fmt.Errorf("nlp: multistart: %w: %w", ErrNotSolved, ctx.Err())
	case len(survey.Solutions) > 0:
		return survey, nil
	case failure == nil:
		return nil, errs[0] // undefined at every start
	}
	return survey, fmt.Errorf("none of %d starts led to a solution; the first: %w", m.Starts, failure)
}

type multistart struct {
	MultistartSettings
	problem *Problem
}

func newMultistart(problem *Problem, given *MultistartSettings) (*multistart, error) {
	m := &multistart{*cmp.Or(given, &MultistartSettings{}), problem}
	for _, v := range [...]struct {
		field string
		value float64
	}{{"Starts", float64(m.Starts)}, {"Radius", m.Radius}, {"Distance", m.Distance}, {"Workers", float64(m.Workers)}} {
		if v.value < 0 || !vec.Finite(v.value) {
			return nil, fieldError(ErrSetting, v.field, "%v is not a positive number", v.value)
		}
	}
	each := &m.Settings
	if each.WarmStart != nil {
		return nil, fieldError(ErrSetting, "WarmStart", "it would replace every start")
	}
	m.Starts, m.Radius, m.Distance = cmp.Or(m.Starts, 32), cmp.Or(m.Radius, 10), cmp.Or(m.Distance, 1e-3)
	shares := problem.Fork == nil || each.Callback != nil || each.Restoration != nil || each.Tangent != nil || passes(&each.Logger, zerolog.InfoLevel)
	if m.Workers == 0 && !shares {
		m.Workers = runtime.GOMAXPROCS(0)
	}
	m.Workers = min(max(m.Workers, 1), m.Starts)
	each.Threads = cmp.Or(each.Threads, max(1, runtime.GOMAXPROCS(0)/m.Workers))
	return m, each.check(problem)
}

// fork returns the problem for one worker.
func (m *multistart) fork() Problem {
	p := *m.problem
	if p.Fork == nil || m.Workers == 1 {
		return p
	}
	// Only the functions are taken, so that the caller's other changes stay.
	own := p.Fork()
	p.Func, p.Constraints = own.Func, own.Constraints
	if p.Grad != nil {
		p.Grad = own.Grad
	}
	if p.Jacobian != nil {
		p.Jacobian = own.Jacobian
	}
	if p.Hessian != nil {
		p.Hessian = own.Hessian
	}
	return p
}

// withStart returns p with its k-th start. Each start has a random stream of its
// own, so that it depends on neither Workers nor Starts.
func (m *multistart) withStart(p Problem, k int) *Problem {
	if k == 0 {
		return &p
	}
	random := rand.New(rand.NewPCG(m.Seed, uint64(k)))
	p.Start = slices.Clone(p.Start)
	for j, x := range p.Start {
		lower, upper := boundAt(p.Lower, j, -1), boundAt(p.Upper, j, 1)
		x = vec.Clamp(x, lower, upper)
		reach := m.Radius * max(1, math.Abs(x))
		if !vec.Finite(lower) {
			lower = x - reach
		}
		if !vec.Finite(upper) {
			upper = x + reach
		}
		p.Start[j] = lower + random.Float64()*(upper-lower)
	}
	return &p
}

// enter counts a solution with the known one that it equals, or gives it its place.
func (m *multistart) enter(survey *Survey, result *Result) {
	near := func(a, b float64) bool { return math.Abs(a-b) <= m.Distance*max(1, math.Abs(a), math.Abs(b)) }
	hits := 1
	if k := slices.IndexFunc(survey.Solutions, func(known *Result) bool { return slices.EqualFunc(known.X, result.X, near) }); k >= 0 {
		if hits += survey.Hits[k]; survey.Solutions[k].Status == Optimal || result.Status != Optimal {
			result = survey.Solutions[k]
		}
		survey.Solutions, survey.Hits = slices.Delete(survey.Solutions, k, k+1), slices.Delete(survey.Hits, k, k+1)
	}
	place := slices.IndexFunc(survey.Solutions, func(known *Result) bool {
		return m.problem.Maximize && result.Objective > known.Objective || !m.problem.Maximize && result.Objective < known.Objective
	})
	if place < 0 {
		place = len(survey.Solutions)
	}
	survey.Solutions, survey.Hits = slices.Insert(survey.Solutions, place, result), slices.Insert(survey.Hits, place, hits)
}
