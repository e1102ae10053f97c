package filter

import (
	"context"
	"errors"
	"time"

	"github.com/trilha-nlp/trilha/nlp/standard"
	"github.com/trilha-nlp/trilha/restoration"
	"github.com/trilha-nlp/trilha/tangent"
)

// firstRadius lets a variable change by its own size.
const firstRadius = 1

// Loop runs algorithm 4.2.1 of the thesis. The zero value is ready to use, and
// keeps its memory from run to run.
type Loop struct {
	plan
	config Config
	form   *standard.Form

	x, z, trial standard.Point // the iterate, its restored point, the next iterate
	restoring   restoration.Task
	improving   tangent.Task
	watch       watchdog
	budget      budget
	record      Iteration
	began       time.Time

	kktError float64
	settled  bool // the observer's word on the latest point
	restored bool // z is not x
	carry    bool // the next step is to remove the linearised residual too
	escapes  int
}

// Run iterates from the evaluated and linearised point first.
func (l *Loop) Run(ctx context.Context, form *standard.Form, first *standard.Point, config Config) (Outcome, error) {
	l.config, l.form, l.watch, l.escapes, l.began = config, form, watchdog{}, 0, time.Now()
	l.x.CopyFrom(first)
	l.trial.Fit(form)
	l.choosePlan()
	l.restoring.Form, l.restoring.Logger = form, config.Logger
	task := &l.improving
	task.Form, task.Logger, task.Radius, task.Mu, task.Barrier = form, config.Logger, firstRadius, 0, 0
	if task.Multipliers.Fit(form); config.Warm {
		form.SetUserDuals(&task.Multipliers, config.Duals)
	}
	// The first step carries restoration where factorisations or evaluations are costly, and where the
	// linearisation is likely to hold: at a warm start, and on a quadratic program.
	l.carry = !config.FeasibleFirst && l.carrying.allows(form.Frugal() || config.Warm || form.Quadratic() || !form.Stepper().System().Cheap())
	l.moveTo(&l.x)
	l.record = Iteration{
		Kind: "start", Point: &l.x, Restored: &l.x, KKTError: l.kktError, Radius: task.Radius,
		Forbidden: Pair{first.F, first.H}.Margin(margin),
	}
	if err := config.Observer.Record(&l.record); err != nil {
		return Stalled, err
	}
	return l.proceed(ctx, config.Budget)
}

// Resume goes on with a run that ended as Exhausted, with a new budget. Other loops
// may have used the form since, if it is prepared again as it was for Run.
func (l *Loop) Resume(ctx context.Context, budget int) (Outcome, error) {
	l.assess(&l.x)
	return l.proceed(ctx, budget)
}

func (l *Loop) proceed(ctx context.Context, limit int) (Outcome, error) {
	l.budget = budget{limit: limit}
	for {
		err := l.iterate(ctx)
		if end, ok := errors.AsType[ending](err); ok {
			return Outcome(end), nil
		}
		switch step := &l.record.Tangent; {
		case err != nil:
			return Stalled, err
		case l.settled && l.config.Warm && step.Moved && step.Shift == 0:
			// The last model was convex. Checking again would be a third of a warm solve's work.
			return Settled, nil
		case l.settled:
		case l.watch.stalled(&l.x, l.kktError, &l.improving):
			return Stalled, nil
		case l.budget.left(l.kktError) <= 0:
			return Exhausted, nil
		}
	}
}

func (l *Loop) forbidIterate() {
	negligible := l.form.Negligible(&l.x)
	l.restoring.Negligible, l.improving.Negligible = negligible, negligible
	l.accept.noise = l.form.Noise(nil)
	l.criterion.begin(&l.x)
	l.z.CopyFrom(&l.x)
	l.record, l.restored = Iteration{}, false
	l.record.Restoration.Action, l.record.Tangent.Action = "none", "none"
}

func (l *Loop) isFeasible(p *standard.Point) bool { return p.H <= l.improving.Negligible }

func (l *Loop) moveTo(p *standard.Point) {
	l.x.CopyFrom(p)
	l.assess(&l.x)
}

func (l *Loop) assess(p *standard.Point) {
	l.kktError, l.settled = l.config.Observer.Assess(p, l.improving.Multipliers.Y)
}

func (l *Loop) report(kind string) error {
	r := &l.record
	r.Kind, r.Point, r.Restored, r.FilterSize = kind, &l.x, &l.z, l.accept.filter.Len()
	r.KKTError, r.Radius, r.Mu, r.Forbidden = l.kktError, l.improving.Radius, l.improving.Mu, l.accept.temporary
	r.Kept = kind == "h" && l.accept.filter.Forbids(r.Forbidden)
	l.carry = l.carrying.allows(l.carry)
	return l.config.Observer.Record(r)
}
