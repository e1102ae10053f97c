package nlp

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/internal/verdict"
	"github.com/trilha-nlp/trilha/nlp/standard"
)

var (
	errIterationLimit = errors.New("iteration limit")
	errCallback       = errors.New("callback")
)

// run is one solve: what its attempts share, and the record of their work.
type run struct {
	solver   *Solver
	settings Settings
	began    time.Time

	method     Method // of the attempt in progress
	attempts   int
	judge      verdict.Judge
	bestMethod Method  // that found the judge's best point
	kktError   float64 // of the latest point, in the user's units

	units unitChoice
	// reason, if set, is why the method runs again, and goes to the log with its next attempt.
	reason string

	iterations int
	// factorizations holds those of other systems than the form's current one,
	// and formBase that one's count when the attempt began.
	factorizations, formBase int
	times                    Times

	iteration   Iteration
	x, restored []float64 // for the callback
}

func (r *run) reset(s *Solver, settings Settings, began time.Time) {
	r.solver, r.settings, r.began = s, settings, began
	r.reason = ""
	r.attempts, r.iterations, r.factorizations, r.times = 0, 0, 0, Times{}
	_, r.formBase = s.form.Work()
	o := &s.original
	o.Begin()
	o.ExactHessian = o.Hessian != nil && !settings.QuasiNewton
	r.judge.Reset(o, &r.units.atStart, verdict.Tolerances{
		Optimal: settings.Tolerance, Acceptable: settings.AcceptableTolerance,
		Feasible: settings.FeasibilityTolerance, Violation: settings.ViolationTolerance,
	})
}

// start returns the user's first point.
func (r *run) start() []float64 {
	if warm := r.settings.WarmStart; warm != nil && len(warm.X) > 0 {
		return warm.X
	}
	return r.solver.problem.Start
}

// options returns the standard form that the settings ask for.
func (r *run) options() standard.Options {
	s := &r.settings
	return standard.Options{
		Tolerance: s.Tolerance, FeasibilityTolerance: s.FeasibilityTolerance, Push: s.BoundPush,
		Scale: !s.NoScaling, Presolve: true, QuasiNewton: s.QuasiNewton, Exacting: s.HaltOnError, Threads: s.Threads,
		LimitedMemory: s.LimitedMemory,
	}
}

// attempt begins an attempt: it prepares the form, and r.solver.first at start.
// reason says why an earlier attempt was not enough.
func (r *run) attempt(method Method, reason string, start []float64, options standard.Options) error {
	if r.attempts++; r.attempts > 1 {
		r.logAttempt(method, cmp.Or(r.reason, reason))
	}
	r.method, r.reason = method, ""
	s, since := r.solver, time.Now()
	r.factorizations = r.counts().Factorizations
	options.Fresh = r.attempts == 1 && r.settings.WarmStart == nil
	s.original.Units = r.units.current()
	err := s.form.Prepare(&s.first, start, options)
	if err == nil && (method == Filter || method == QP) {
		s.form.Stepper() // the analysis counts as set-up
	}
	_, r.formBase = s.form.Work()
	if r.attempts == 1 {
		since = r.began
	}
	r.times.Setup += time.Since(since)
	if err != nil && r.attempts == 1 {
		return s.problem.undefinedAtStart(err)
	}
	return err
}

// hasPoint makes sure that the judge has a point to return, and reports whether it
// does. A solve that is cancelled in its first derivatives has only the start.
func (r *run) hasPoint() bool {
	return r.judge.Rank != verdict.None || r.considerValues(r.start())
}

// considerValues shows the judge a point without derivatives, if it can be evaluated.
func (r *run) considerValues(point []float64) bool {
	o, s := &r.solver.original, &r.judge.Current
	s.Resize(len(o.Lower), len(o.RowLower))
	for j, x := range point {
		s.X[j] = vec.Clamp(x, o.Lower[j], o.Upper[j])
	}
	var err error
	if s.Objective, err = o.Evaluate(s.C, s.X); err != nil {
		return false
	}
	clear(s.Duals)
	s.Defined = false
	o.Measure(&s.Solution)
	r.judge.Measure(nil)
	r.consider()
	return true
}

func (r *run) counts() Counts {
	o := &r.solver.original
	_, factorizations := r.solver.form.Work()
	return Counts{
		Iterations: r.iterations, Evaluations: o.Evaluations, Gradients: o.Gradients, Hessians: o.Hessians,
		Factorizations: r.factorizations + factorizations - r.formBase,
	}
}

// Assess implements filter.Observer, and serves every method.
func (r *run) Assess(p *standard.Point, y []float64) (kktError float64, settled bool) {
	s := &r.judge.Current
	r.solver.form.Measure(&s.Solution, p, y)
	r.solver.differences.measure(r, p, y)
	r.kktError, kktError = s.Max(), s.Working.Max()
	return kktError, r.consider()
}

func (r *run) consider() (settled bool) {
	if settled = r.judge.Consider(); r.judge.LatestIsBest {
		r.bestMethod = r.method
	}
	return settled
}

// Record implements filter.Observer, and serves every method. A record of kind
// "start" is no iteration, and only the first attempt's is shown.
func (r *run) Record(it *filter.Iteration) error {
	if it.Kind != "start" {
		r.iterations++
	}
	r.times.Restoration += it.RestorationCost.Time
	r.times.Optimality += it.TangentCost.Time
	r.factorizations += it.Restoration.Factorizations
	if it.Kind != "start" || r.attempts == 1 {
		r.logIteration(it)
		if err := r.callBack(it); err != nil {
			return fmt.Errorf("%w: %w", errCallback, err)
		}
	}
	if r.iterations >= r.settings.MaxIterations {
		return errIterationLimit
	}
	return nil
}

func (r *run) callBack(it *filter.Iteration) error {
	if err := r.solver.problem.adapted.status(); err != nil || r.settings.Callback == nil {
		return err
	}
	form := r.solver.form
	r.x = vec.Resize(r.x, form.UserSize())
	form.UserVariables(r.x, it.Point.X)
	r.iteration = Iteration{
		K: r.iterations, Kind: it.Kind, X: r.x, Objective: form.UserObjective(it.Point.F), H: it.Point.H,
		KKTError: r.kktError, Radius: it.Radius, Mu: it.Mu, FilterSize: it.FilterSize,
		Counts: r.counts(), Elapsed: time.Since(r.began),
	}
	if it.Restored != nil {
		r.restored = vec.Resize(r.restored, form.UserSize())
		form.UserVariables(r.restored, it.Restored.X)
		r.iteration.Restored = r.restored
	}
	return r.settings.Callback(&r.iteration)
}
