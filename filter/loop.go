package filter

import (
	"context"
	"errors"
)

// errRefused says that a step which carried restoration found no point.
var errRefused = errors.New("filter: the carried step is refused")

// ending ends a run with its outcome.
type ending Outcome

func (ending) Error() string { return "filter: the run has ended" }

// iterate is one pass of algorithm 4.2.1 of the thesis, from l.x to the next l.x.
func (l *Loop) iterate(ctx context.Context) error {
	l.forbidIterate() // x's own pair, for this iteration
	err := errRefused
	for errors.Is(err, errRefused) { // the phases then run apart
		if err = l.restore(ctx); err == nil { // z: more feasible and not forbidden, or x if this is skipped
			err = l.improve(ctx) // x: along the central path; not forbidden, unless it leaps
		}
	}
	if err != nil {
		return err
	}
	return l.report(l.criterion.end(&l.x)) // unless f fell or x was feasible, the pair stays in the filter
}

// restore is the feasibility phase. It leaves z = x if that is feasible, or if the optimality
// phase is to carry its Newton step. Where z is neither admitted nor a solution, the run ends or pauses.
func (l *Loop) restore(ctx context.Context) error {
	if l.settled || l.restored || l.optimality != nil && (l.carry || l.isFeasible(&l.z)) {
		return nil
	}
	report, err := l.runRestoration(ctx)
	if err == nil && (l.settled || l.criterion.admitRestored(&l.z)) {
		return nil
	}
	return l.giveUp(report, err)
}

// improve is the optimality phase. At a stationary point the run ends with success, unless
// that is a saddle. Where the phase finds no point, z is the next iterate if it differs from x.
func (l *Loop) improve(ctx context.Context) error {
	if l.settled && !l.restored {
		return l.leaveSaddle(ctx)
	}
	if !l.settled && l.optimality != nil {
		if moved, err := l.runOptimality(ctx); moved || err != nil {
			return err
		}
	}
	if !l.restored {
		return ending(Stalled)
	}
	l.moveTo(&l.z)
	return nil
}
