package filter

import (
	"context"
	"time"

	"github.com/trilha-nlp/trilha/restoration"
)

const (
	// Restoration goes on until H has halved, or with FeasibleFirst is below nearlyFeasible.
	nearlyFeasible = 1e-4
	// After farSteps of it the point may have moved far, and its multipliers are estimated anew.
	farSteps = 3
	// An escape from a saddle empties the filter, so only maxEscapes keeps them from cycling.
	maxEscapes = 8
)

// runRestoration moves l.z.
func (l *Loop) runRestoration(ctx context.Context) (report restoration.Report, err error) {
	task, since := &l.restoring, l.meter()
	task.Goal, task.Budget = l.x.H/2, max(1, l.budget.left(l.kktError)/restorationWeight)
	if l.config.FeasibleFirst {
		task.Goal, l.config.FeasibleFirst = min(task.Goal, nearlyFeasible), false
	}
	report, err = l.feasibility.Restore(ctx, task)
	l.record.Restoration, l.restored, l.carry = report, true, report.Easy && l.carrying == whileItHolds
	if report.Steps >= farSteps || l.carrying == always {
		l.improving.Multipliers.Known = false
	}
	l.assess(&l.z)
	since.Factorizations -= report.Factorizations
	l.charge(&l.record.RestorationCost, since, restorationWeight)
	return report, err
}

// giveUp records an iteration whose restoration found no admitted point, and ends the run there.
func (l *Loop) giveUp(report restoration.Report, err error) error {
	if l.z.H < l.x.H {
		l.x.CopyFrom(&l.z)
	}
	switch failure := l.report("h"); {
	case err != nil:
		return err
	case report.Stationary:
		return ending(Infeasible)
	case failure != nil:
		return failure
	case l.budget.left(l.kktError) < restorationWeight:
		return ending(Exhausted)
	}
	return ending(Stalled)
}

// runOptimality moves l.x to the point that the optimality phase finds from l.z, if any.
func (l *Loop) runOptimality(ctx context.Context) (moved bool, err error) {
	defer l.charge(&l.record.TangentCost, l.meter(), 1)
	if l.form.Linearize(&l.z) != nil {
		return false, nil //nolint:nilerr // Without derivatives there is no step.
	}
	task, feasible := &l.improving, l.isFeasible(&l.z)
	carried := l.carry && (!feasible || l.form.Violated(&l.z)) // round-off in some rows can hide the others from H
	if task.Carry, task.Error = carried, l.kktError; carried && !l.restored {
		l.record.Restoration.Action = "carried"
	}
	report, err := l.optimality.Improve(ctx, task)
	before := l.record.Tangent
	report.Steps, report.Longest, report.Rejected = report.Steps+before.Steps, report.Longest+before.Longest, report.Rejected+before.Rejected
	l.record.Tangent, l.carry = report, report.Moved && (carried || feasible)
	if report.Moved {
		l.moveTo(&l.trial)
	} else if carried && err == nil {
		err = errRefused
	}
	return report.Moved, err
}

// leaveSaddle checks the curvature at a settled point, and goes on from it if it is no minimum.
func (l *Loop) leaveSaddle(ctx context.Context) error {
	defer l.charge(&l.record.TangentCost, l.meter(), 1)
	minimum, report, err := l.path.Examine(ctx, &l.improving)
	switch {
	case err != nil:
		return err
	case minimum:
		return ending(Minimum)
	case !report.Moved || l.escapes == maxEscapes:
		return ending(Settled)
	}
	l.record.Tangent, l.watch, l.carry, l.escapes = report, watchdog{}, true, l.escapes+1
	l.accept.filter.Clear()
	l.moveTo(&l.trial)
	return nil
}

// meter returns the counters, and the time since the run began.
func (l *Loop) meter() Cost {
	evaluations, factorizations := l.form.Work()
	return Cost{evaluations, factorizations, time.Since(l.began)}
}

// charge adds a phase's work to its cost, and with the given weight to the budget.
func (l *Loop) charge(cost *Cost, since Cost, weight int) {
	now := l.meter()
	made := now.Factorizations - since.Factorizations
	*cost = Cost{cost.Evaluations + now.Evaluations - since.Evaluations, cost.Factorizations + made, cost.Time + now.Time - since.Time}
	l.budget.spent += weight * made
}
