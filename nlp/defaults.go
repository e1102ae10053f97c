package nlp

import (
	"cmp"
	"math"
	"runtime"
	"slices"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/verdict"
	"github.com/trilha-nlp/trilha/nlp/internal/attempt"
	"github.com/trilha-nlp/trilha/nlp/standard"
)

// resolve returns the checked settings with every default filled in.
func (s *Settings) resolve(p *Problem) (Settings, error) {
	r := *cmp.Or(s, &Settings{})
	if err := r.check(p); err != nil {
		return r, err
	}
	r.Method = cmp.Or(r.Method, Auto)
	r.Tolerance = cmp.Or(r.Tolerance, 1e-8)
	r.ViolationTolerance = cmp.Or(r.ViolationTolerance, max(1e-4, r.FeasibilityTolerance))
	r.FeasibilityTolerance = cmp.Or(r.FeasibilityTolerance, r.Tolerance)
	r.AcceptableTolerance = max(cmp.Or(r.AcceptableTolerance, 1e-6), r.Tolerance)
	r.MaxIterations = max(0, cmp.Or(r.MaxIterations, 3000))
	r.Threads = cmp.Or(r.Threads, runtime.GOMAXPROCS(0))
	r.DifferenceThreads = max(1, r.DifferenceThreads)
	r.QuasiNewton = r.QuasiNewton || r.LimitedMemory || !p.hasHessian() && (p.HessianPattern == nil || len(p.HessianPattern) > 0)
	if r.WarmStart != nil && len(r.WarmStart.Duals)+len(r.WarmStart.BoundDuals) > 0 {
		r.BoundPush = cmp.Or(r.BoundPush, attempt.WarmPush)
	}
	r.BoundPush = cmp.Or(r.BoundPush, attempt.ColdPush)
	return r, nil
}

// forAttempts translates resolved settings. continued says that the last solve succeeded, and this one is warm.
func (s *Settings) forAttempts(p *Problem, continued bool) attempt.Settings {
	a := attempt.Settings{
		Method: string(s.Method), MaxIterations: s.MaxIterations, Start: p.Start, Warm: s.WarmStart != nil, Inherited: continued,
		Loop:       filter.Config{Restoration: s.Restoration, Tangent: s.Tangent, Logger: &s.Logger},
		Tolerances: verdict.Tolerances{Optimal: s.Tolerance, Acceptable: s.AcceptableTolerance, Feasible: s.FeasibilityTolerance, Violation: s.ViolationTolerance},
		Options: standard.Options{
			Tolerance: s.Tolerance, FeasibilityTolerance: s.FeasibilityTolerance, Push: s.BoundPush, Scale: !s.NoScaling, Presolve: true,
			QuasiNewton: s.QuasiNewton, LimitedMemory: s.LimitedMemory, Exacting: s.HaltOnError, Threads: s.Threads,
		},
	}
	if p.Func != nil && p.Grad == nil || p.Constraints != nil && p.Jacobian == nil {
		a.Workers = p.workers(s.DifferenceThreads)
	}
	if warm := s.WarmStart; warm != nil {
		if a.Loop.Warm, a.Loop.Duals = len(warm.Duals) == p.rows() && len(warm.Duals)+len(warm.BoundDuals) > 0, warm.Duals; len(warm.X) > 0 {
			a.Start = warm.X
		}
	}
	return a
}

// workers returns the functions for each goroutine of the finite differences, or nil for one.
func (p *Problem) workers(threads int) (workers []attempt.Functions) {
	// A gradient has no more points than this.
	for k := 0; threads > 1 && k < min(threads, 4*len(p.Start)); k++ {
		own := p
		if k > 0 && p.Fork != nil {
			own = p.Fork()
		}
		workers = append(workers, attempt.Functions{Func: own.Func, Constraints: own.Constraints})
	}
	return workers
}

func (s *Settings) check(p *Problem) error {
	for _, v := range [...]struct {
		field        string
		value, below float64
	}{
		{"Tolerance", s.Tolerance, math.Inf(1)},
		{"FeasibilityTolerance", s.FeasibilityTolerance, math.Inf(1)},
		{"ViolationTolerance", s.ViolationTolerance, math.Inf(1)},
		{"AcceptableTolerance", s.AcceptableTolerance, math.Inf(1)},
		{"BoundPush", s.BoundPush, 0.5},
		{"MaxTime", s.MaxTime.Seconds(), math.Inf(1)},
		{"MaxEvaluations", float64(s.MaxEvaluations), math.Inf(1)},
		{"DifferenceThreads", float64(s.DifferenceThreads), math.Inf(1)},
		{"Threads", float64(s.Threads), math.Inf(1)},
	} {
		if !(v.value >= 0 && v.value < v.below) {
			return fieldError(ErrSetting, v.field, "%v is outside (0, %v)", v.value, v.below)
		}
	}
	if s.Method != "" && s.Method != Auto && !slices.Contains(Methods(), s.Method) {
		return fieldError(ErrSetting, "Method", "%q is none of %v", s.Method, Methods())
	}
	if s.WarmStart == nil {
		return nil
	}
	return cmp.Or(
		checkVector("WarmStart.X", s.WarmStart.X, len(p.Start), p.atVariable),
		checkVector("WarmStart.BoundDuals", s.WarmStart.BoundDuals, len(p.Start), p.atVariable),
		checkVector("WarmStart.Duals", s.WarmStart.Duals, p.rows(), p.atConstraint),
	)
}
