package filter

import (
	"context"

	"github.com/trilha-nlp/trilha/nlp/standard"
	"github.com/trilha-nlp/trilha/restoration"
	"github.com/trilha-nlp/trilha/tangent"
)

const (
	// firstRadius lets a variable change by its own size.
	firstRadius = 1
	// Escapes from saddles and retreats both empty the filter, so only these limits
	// keep them from cycling.
	maxEscapes  = 8
	maxRetreats = 4
)

// Loop runs algorithm 4.2.1 of the thesis. The zero value is ready to use, and
// keeps its memory from run to run.
type Loop struct {
	config Config
	form   *standard.Form

	x, z, trial standard.Point // the iterate, its restored point, the next iterate
	refuge      standard.Point // the latest nearly feasible iterate
	accept      acceptance
	watch       watchdog
	budget      budget
	record      Iteration

	newton   restoration.Newton
	path     tangent.CentralPath
	textbook tangent.Textbook
	stepwise tangent.Stepwise
	restore  restoration.Task
	optimize tangent.Task

	kktError             float64
	settled, carry       bool
	hasRefuge            bool
	k, escapes, retreats int
}

// Run iterates from the evaluated and linearised point first.
func (l *Loop) Run(ctx context.Context, form *standard.Form, first *standard.Point, config Config) (Outcome, error) {
	l.start(form, first, config)
	if err := l.report("start"); err != nil {
		return Stalled, err
	}
	return l.Resume(ctx, config.Budget)
}

// Resume goes on with a run that ended as Exhausted, with a new budget. Other loops
// may have used the form since, if it is prepared again as it was for Run.
func (l *Loop) Resume(ctx context.Context, budget int) (Outcome, error) {
	l.budget.begin(l.form, budget)
	if l.k > 0 {
		l.assess(&l.x)
	}
	for {
		l.k++
		l.begin()
		var (
			outcome Outcome
			ended   bool
			err     error
		)
		if l.settled {
			outcome, ended, err = l.leaveSaddle(ctx)
		} else {
			outcome, ended, err = l.iterate(ctx)
		}
		if ended || err != nil {
			return l.finish(outcome, err)
		}
		if err := l.report(l.accept.end(&l.x)); err != nil {
			return Stalled, err
		}
		if step := &l.record.Tangent; l.settled && l.config.Warm && step.Moved && step.Shift == 0 {
			// The last model was convex. Checking again would be a third of a warm solve's work.
			return Settled, nil
		}
		if !l.settled && l.watch.stalled(&l.x, l.kktError, &l.optimize) {
			return Stalled, nil
		}
		if !l.settled && l.budget.left(l.kktError) <= 0 {
			return Exhausted, nil
		}
	}
}

// finish records an iteration whose restoration found no admitted point.
func (l *Loop) finish(outcome Outcome, err error) (Outcome, error) {
	if l.record.Restoration.Steps == 0 {
		return outcome, err
	}
	if outcome == Stalled && l.budget.left(l.kktError) <= 0 {
		outcome = Exhausted
	}
	if l.z.H < l.x.H {
		l.x.CopyFrom(&l.z)
	}
	if failure := l.report("h"); err == nil && outcome != Infeasible {
		err = failure
	}
	return outcome, err
}

func (l *Loop) start(form *standard.Form, first *standard.Point, config Config) {
	l.config, l.form = config, form
	l.x.CopyFrom(first)
	l.trial.Fit(form)
	l.refuge.Fit(form)
	l.accept.reset(first, &l.optimize, &config)
	l.watch = watchdog{}
	l.newton.Reset()
	l.path.Reset()
	l.stepwise.Reset()
	l.record = Iteration{Forbidden: Pair{first.F, first.H}.Margin(margin)}
	l.hasRefuge, l.k, l.escapes, l.retreats = false, 0, 0, 0

	if l.restore.Admit == nil {
		l.restore = restoration.Task{From: &l.x, To: &l.z, Admit: l.accept.admitRestored, Default: &l.newton}
		l.optimize = tangent.Task{From: &l.z, To: &l.trial, Admit: l.accept.admitTrial}
	}
	if l.optimize.Default = &l.path; config.Textbook {
		l.optimize.Default = &l.textbook
	} else if config.Stepwise {
		l.optimize.Default = &l.stepwise
	}
	l.restore.Form, l.restore.Logger = form, config.Logger
	l.optimize.Form, l.optimize.Logger = form, config.Logger
	l.optimize.Radius, l.optimize.Mu, l.optimize.Barrier = firstRadius, 0, 0
	if form.Quadratic() {
		l.optimize.Radius = 1e6 // the model is exact; the radius only bounds negative curvature
	}
	l.optimize.Multipliers.Fit(form)
	if config.Warm {
		form.SetUserDuals(&l.optimize.Multipliers, config.Duals)
	}
	// Where factorisations are costly, the Newton step of both phases at once comes first.
	l.carry = config.Warm || form.Quadratic() || !config.FeasibleFirst && !form.Stepper().System().Cheap()
	l.assess(&l.x)
}

func (l *Loop) begin() {
	negligible := l.form.Negligible(&l.x)
	l.restore.Negligible, l.optimize.Negligible = negligible, negligible
	l.accept.begin(l.k, &l.x, l.optimize.Multipliers.Y, negligible)
	l.record = Iteration{}
	l.record.Restoration.Action, l.record.Tangent.Action = "none", "none"
	l.z.CopyFrom(&l.x)
	if l.x.H <= max(negligible, 1e-4) {
		l.refuge.CopyFrom(&l.x)
		l.hasRefuge = true
	}
}

// iterate moves l.x through both phases. It reports ended when it cannot.
func (l *Loop) iterate(ctx context.Context) (outcome Outcome, ended bool, err error) {
	feasible := l.x.H <= l.optimize.Negligible
	if l.skipsRestoration(feasible) {
		// Round-off in some rows can hide a violation of others from H.
		carry := !feasible || l.carriesAtAll() && l.form.Violated(&l.x)
		if carry {
			l.record.Restoration.Action = "carried"
		}
		if moved, err := l.optimality(ctx, carry); moved || err != nil {
			return Stalled, false, err
		}
		if feasible {
			if carry && !l.config.Stepwise {
				moved, err := l.optimality(ctx, false)
				return Stalled, !moved, err
			}
			return Stalled, true, nil
		}
	}
	restored, err := l.restoration(ctx)
	if err != nil {
		return Stalled, true, err
	}
	if !restored {
		return l.retreat()
	}
	moved := false
	if !l.settled && l.form.HasObjective() && !l.config.Stepwise {
		moved, err = l.optimalityAfterRestoration(ctx)
	}
	if !moved {
		l.x.CopyFrom(&l.z)
		l.assess(&l.x)
	}
	return Stalled, false, err
}

// skipsRestoration reports whether the iteration starts with the optimality phase.
func (l *Loop) skipsRestoration(feasible bool) bool {
	if l.config.Stepwise {
		return feasible || l.k > 1 || !l.config.FeasibleFirst
	}
	return l.form.HasObjective() && (feasible || l.mayCarry())
}

func (l *Loop) mayCarry() bool { return l.carry && l.carriesAtAll() }

func (l *Loop) carriesAtAll() bool {
	return !l.config.AlwaysRestore && l.config.Restoration == nil && l.config.Tangent == nil
}

func (l *Loop) optimalityAfterRestoration(ctx context.Context) (moved bool, err error) {
	if l.mayCarry() && l.z.H > l.optimize.Negligible {
		if moved, err = l.optimality(ctx, true); moved || err != nil {
			return moved, err
		}
	}
	return l.optimality(ctx, false)
}

// retreat answers a failed restoration: back to a nearly feasible point, if one
// was seen, with shorter steps and less room for infeasibility.
func (l *Loop) retreat() (outcome Outcome, ended bool, err error) {
	if !l.hasRefuge || l.budget.left(l.kktError) <= 0 || l.retreats == maxRetreats || l.refuge.H >= l.z.H {
		if l.record.Restoration.Stationary {
			return Infeasible, true, nil
		}
		return Stalled, true, nil
	}
	l.retreats++
	l.accept.filter.Clear()
	l.accept.ceiling = max(min(l.accept.ceiling, l.z.H)/10, 2*l.refuge.H)
	l.optimize.Radius = min(l.optimize.Radius, 1) / 10
	l.optimize.Multipliers.Known, l.carry = false, false
	l.newton.Reset()
	l.record.Restoration.Action = "retreat"
	l.x.CopyFrom(&l.refuge)
	l.assess(&l.x)
	return Stalled, false, nil
}

// leaveSaddle checks the curvature at a settled point, and goes on from it if it
// is no minimum.
func (l *Loop) leaveSaddle(ctx context.Context) (outcome Outcome, ended bool, err error) {
	meter := l.startMeter()
	minimum, report, err := l.path.Examine(ctx, &l.optimize)
	l.charge(&l.record.TangentCost, meter)
	switch {
	case minimum:
		return Minimum, true, nil
	case !report.Moved || l.escapes == maxEscapes:
		return Settled, true, err
	}
	l.escapes++
	l.record.Tangent, l.watch, l.carry = report, watchdog{}, true
	l.accept.filter.Clear()
	l.x.CopyFrom(&l.trial)
	l.assess(&l.x)
	return Stalled, false, nil
}

func (l *Loop) assess(p *standard.Point) {
	l.kktError, l.settled = l.config.Observer.Assess(p, l.optimize.Multipliers.Y)
}

func (l *Loop) report(kind string) error {
	r := &l.record
	r.Kind, r.Point, r.Restored, r.FilterSize = kind, &l.x, &l.z, l.accept.filter.Len()
	r.KKTError, r.Radius, r.Mu = l.kktError, l.optimize.Radius, l.optimize.Mu
	if kind != "start" {
		r.Forbidden = l.accept.temporary
	}
	r.Kept = kind == "h" && l.accept.filter.Forbids(r.Forbidden)
	if kind == "start" {
		r.Restored = &l.x
	}
	return l.config.Observer.Record(r)
}
