// Package attempt chooses the methods for a checked problem, and runs them in one or more
// attempts. It shows their points to the judge of package verdict, which keeps the best and says
// whether it is a solution. Package nlp words the outcome.
package attempt

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/sizes"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/internal/verdict"
	"github.com/trilha-nlp/trilha/nlp/standard"
)

// ColdPush is the usual distance of a start from its bounds. WarmPush keeps active bounds active.
const ColdPush, WarmPush = 0.01, 1e-7

// ErrIterationLimit ends a solve at Settings.MaxIterations.
var ErrIterationLimit = errors.New("iteration limit")

// Host is the caller of a solve.
type Host interface {
	VariableName(j int) string
	ConstraintName(i int) string
	// Show sees each iteration. Its error ends the solve.
	Show(*filter.Iteration) error
	// Unsuitable and Undefined word the two faults of input that a solve can find.
	Unsuitable(why, better string) error
	Undefined(cause error) error
}

// Settings are those of one solve, with every default filled in.
type Settings struct {
	Method        string
	Options       standard.Options
	Loop          filter.Config
	Tolerances    verdict.Tolerances
	MaxIterations int
	Start         []float64
	// Workers evaluate finite differences at once. None stands for the problem's own functions alone.
	Workers []Functions
	// Warm says that Start is an earlier result, and Inherited that its solve's sizes stay.
	Warm, Inherited bool
}

// Work is that of all attempts of a solve.
type Work struct {
	Iterations                     int
	Setup, Restoration, Optimality time.Duration

	attempts int
	// factorizations holds those of other systems than the form's current one,
	// and formBase that one's count when the attempt began.
	factorizations, formBase int
	mark                     time.Time // of the last record, or the end of the set-up
}

// Runner solves one problem many times. It keeps the methods' memory, and the state of the last solve.
type Runner struct {
	Settings
	Work
	Form  *standard.Form
	Judge verdict.Judge
	// Current is the method of the attempt in progress, and Best the one that found the best point.
	Current, Best string
	KKTError      float64 // of the latest point, in the user's units

	ctx         context.Context // of the solve in progress
	problem     *original.Problem
	host        Host
	first       standard.Point
	differences *differences // nil when the first derivatives are given
	units       unitChoice
	reason      string // why the method runs again, for the log of its next attempt

	nearest nearSolution
	lanes   [3]lane
	box     boxMethod
	qp      qpMethod
}

// New supplies the first derivatives that the problem lacks.
func New(problem *original.Problem, host Host) *Runner {
	return &Runner{problem: problem, host: host, differences: supplyDerivatives(problem), Form: standard.New(problem)}
}

// Reset prepares for a solve that began at the given time.
func (r *Runner) Reset(settings Settings, began time.Time) error {
	r.Settings, r.Work, r.reason = settings, Work{mark: began}, ""
	r.Loop.Observer = r
	_, r.formBase = r.Form.Work()
	r.problem.Begin()
	r.problem.Crew.SetThreads(r.Options.Threads)
	r.problem.ExactHessian = r.problem.Hessian != nil && !r.Options.QuasiNewton
	r.Judge.Reset(r.problem, &r.units.atStart, r.Tolerances)
	return r.unsuitable(methodNamed(r.Method).objection(r))
}

// Sizes returns those of the variables at the start.
func (r *Runner) Sizes() []float64 { return r.units.atStart.Variables }

// AllSizes also has those of the rows and of the objective.
func (r *Runner) AllSizes() *sizes.Sizes { return &r.units.atStart }

// Attempts counts those of the solve so far.
func (r *Runner) Attempts() int { return r.attempts }

// Factorizations counts those of the solve so far.
func (r *Runner) Factorizations() int {
	_, made := r.Form.Work()
	return r.factorizations + made - r.formBase
}

// attempt prepares the form, and r.first at start. reason says why an earlier attempt was not enough.
func (r *Runner) attempt(method, reason string, start []float64, options standard.Options) error {
	if r.attempts++; r.attempts > 1 {
		r.Loop.Logger.Info().Str("event", "attempt").Str("method", method).Str("reason", cmp.Or(r.reason, reason)).Send()
		r.lap()
		r.differences.doubtNoise()
	}
	r.Current, r.reason, r.factorizations = method, "", r.Factorizations()
	options.Fresh, r.problem.Units = r.attempts == 1 && !r.Warm, r.units.current()
	err := r.setUp(start, options, method == filterName || method == qp)
	_, r.formBase = r.Form.Work()
	if r.Setup += r.lap(); err != nil && r.attempts == 1 {
		return r.host.Undefined(err)
	}
	return err
}

// setUp prepares the form, and the stepper if it is wanted, so that its analysis counts as set-up.
func (r *Runner) setUp(start []float64, options standard.Options, stepper bool) error {
	if r.interrupted() {
		return r.ctx.Err()
	}
	if err := r.Form.Prepare(&r.first, start, options); err != nil || !stepper {
		return err
	}
	if r.interrupted() {
		return r.ctx.Err()
	}
	r.Form.Stepper()
	return nil
}

// interrupted reports that the context is done, and that there is a point to return. A start that
// is undefined is none: the set-up goes on, and finds one near it or the fault.
func (r *Runner) interrupted() (stop bool) {
	if r.ctx.Err() != nil {
		r.problem.Quietly(func() { stop = r.HasPoint() })
	}
	return stop
}

// lap returns the time since the last mark, and sets a new one.
func (r *Runner) lap() time.Duration {
	last := r.mark
	r.mark = time.Now()
	return r.mark.Sub(last)
}

// HasPoint makes sure that the judge has a point to return, and reports whether it does. A solve
// that is stopped in the midst of derivatives has their point, with its values alone.
func (r *Runner) HasPoint() bool {
	for _, x := range r.problem.Remembered() {
		if len(x) > 0 && (r.Judge.Rank == verdict.None || r.Differenced() && !slices.Equal(x, r.Judge.Best.X)) {
			r.considerValues(x)
		}
	}
	return r.Judge.Rank != verdict.None || r.considerValues(r.Start)
}

// considerValues shows the judge a point without derivatives, if it can be evaluated.
func (r *Runner) considerValues(point []float64) bool {
	p, s := r.problem, &r.Judge.Current
	s.Resize(len(p.Lower), len(p.RowLower))
	for j, x := range point {
		s.X[j] = vec.Clamp(x, p.Lower[j], p.Upper[j])
	}
	var err error
	if s.Objective, err = p.EvaluateStart(s.C, s.X); err != nil {
		return false
	}
	clear(s.Duals)
	s.Defined = false
	p.Measure(&s.Solution)
	r.Judge.Measure(nil)
	r.consider()
	return true
}

// Assess implements filter.Observer, and serves every method.
func (r *Runner) Assess(p *standard.Point, y []float64) (kktError float64, settled bool) {
	s := &r.Judge.Current
	r.Form.Measure(&s.Solution, p, y)
	r.differences.measure(r, p, y)
	r.KKTError, kktError = s.Max(), s.Working.Max()
	r.nearest.offer(s.X, kktError)
	return kktError, r.consider()
}

func (r *Runner) consider() (settled bool) {
	if settled = r.Judge.Consider(); r.Judge.LatestIsBest {
		r.Best = r.Current
	}
	return settled
}

// Record implements filter.Observer, and serves every method. A record of kind
// "start" is no iteration, and only the first attempt's is shown.
func (r *Runner) Record(it *filter.Iteration) error {
	if it.Kind != "start" {
		r.Iterations++
	}
	if lap := r.lap(); it.Restored == nil {
		r.Optimality += lap // the method has no phases
	}
	r.Restoration += it.RestorationCost.Time
	r.Optimality += it.TangentCost.Time
	r.factorizations += it.Restoration.Factorizations
	if it.Kind != "start" || r.attempts == 1 {
		if err := r.host.Show(it); err != nil {
			return err
		}
	}
	if r.Iterations >= r.MaxIterations {
		return ErrIterationLimit
	}
	return nil
}
