package filter

import (
	"context"
	"time"

	"github.com/trilha-nlp/trilha/nlp/standard"
	"github.com/trilha-nlp/trilha/tangent"
)

// restoration moves l.z, and reports whether it reached an admitted point.
func (l *Loop) restoration(ctx context.Context) (restored bool, err error) {
	defer l.charge(&l.record.RestorationCost, l.startMeter())
	task, report := &l.restore, &l.record.Restoration
	task.Goal, task.Budget = l.x.H/2, l.budget.left(l.kktError)
	if l.kktError <= 1e-6 {
		task.Budget = min(task.Budget, 8) // Newton's step works at once here, or round-off is in its way
	}
	if l.k == 1 && l.config.FeasibleFirst {
		task.Goal = min(task.Goal, 1e-4)
	}
	if own := l.config.Restoration; own != nil {
		*report, err = own.Restore(ctx, task)
		if restored = err == nil && l.usable(&l.z) && task.Admit(&l.z); !restored {
			l.z.CopyFrom(&l.x)
		}
	}
	if !restored && err == nil {
		*report, err = l.newton.Restore(ctx, task)
		restored = task.Admit(&l.z)
	}
	l.record.RestorationCost.Factorizations += report.Factorizations
	l.budget.spend(report.Factorizations)
	l.accept.restoredH, l.carry = l.z.H, report.Easy
	if report.Steps >= 3 || l.config.Stepwise {
		// The point may have moved far.
		l.optimize.Multipliers.Known = false
	}
	l.assess(&l.z)
	return restored || l.settled, err
}

// optimality moves l.x to the point that the optimality phase finds from l.z, if any.
func (l *Loop) optimality(ctx context.Context, carry bool) (moved bool, err error) {
	defer l.charge(&l.record.TangentCost, l.startMeter())
	task := &l.optimize
	task.Carry, task.Error = carry, l.kktError
	var report tangent.Report
	if own := l.config.Tangent; own != nil && l.form.Linearize(&l.z) == nil {
		report, err = own.Improve(ctx, task)
		report.Moved = report.Moved && err == nil && l.usable(&l.trial) && task.Admit(&l.trial, task.Multipliers.Y)
	}
	if !report.Moved && err == nil && l.form.Linearize(&l.z) == nil {
		report, err = task.Default.Improve(ctx, task)
	}
	report.Steps += l.record.Tangent.Steps
	report.Rejected += l.record.Tangent.Rejected
	l.record.Tangent = report
	if report.Moved {
		l.x.CopyFrom(&l.trial)
		l.assess(&l.x)
	}
	if carry || l.z.H <= task.Negligible {
		l.carry = report.Moved
	}
	return report.Moved, err
}

// usable checks a point that a replaced phase returned, and trusts none of its values.
func (l *Loop) usable(p *standard.Point) bool {
	for j, x := range p.X {
		if !(x > l.form.Lower[j] && x < l.form.Upper[j]) {
			return false
		}
	}
	return l.form.Evaluate(p) == nil && p.H <= l.accept.ceiling && l.form.Linearize(p) == nil
}

// meter holds the counters at the start of a phase.
type meter struct {
	evaluations, factorizations int
	since                       time.Time
}

func (l *Loop) startMeter() meter {
	evaluations, factorizations := l.form.Work()
	return meter{evaluations, factorizations, time.Now()}
}

func (l *Loop) charge(cost *Cost, start meter) {
	evaluations, factorizations := l.form.Work()
	cost.Evaluations += evaluations - start.evaluations
	cost.Factorizations += factorizations - start.factorizations
	cost.Time += time.Since(start.since)
}
