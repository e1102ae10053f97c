package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp"
)

var (
	// maxRuns limits the runs of one descent.
	maxRuns = 60
	// cautious is the boldness of a second opinion.
	cautious = 0.05
)

// fitter runs the solver until the Gauss–Newton step is negligible.
type fitter struct {
	*objective
	began            time.Time
	iterations, runs int
	// noiseSite is where the noise was last measured. It is nil if that was never needed.
	noiseSite []float64
	// fading counts the latest iterates whose steps have faded.
	fading int
	// redundant marks the parameters that others could stand in for at the start already.
	redundant []bool
}

// outcome is the end of one descent.
type outcome struct {
	result *Result
	point  point
	// obstacle says what is wrong with a point that is no success.
	obstacle string
	failed   error // of a function, if that barred the way
	// doubtful reports a point that may be a saddle or lie on a plateau. dead lists the
	// parameters that have no effect there, and flat reports that none has any.
	doubtful, flat bool
	dead           []int
	// flaw says why a doubtful success is to be withdrawn, if nothing better is found.
	flaw string
	// margin is by how much another point must be lower to count as better.
	margin float64
}

func solve(ctx context.Context, in *input) (*Result, error) {
	began := time.Now()
	if err := in.check(); err != nil {
		return nil, err
	}
	if in.Settings.MaxTime > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, in.Settings.MaxTime)
		defer cancel()
	}
	inner, halt := context.WithCancelCause(ctx)
	defer halt(nil)
	f := &fitter{objective: newObjective(inner, halt, in), began: began}
	if err := f.begin(); err != nil {
		return nil, err
	}
	end, err := f.search()
	if err != nil {
		return nil, err
	}
	return f.conclude(end)
}

// begin evaluates and linearises the start.
func (f *fitter) begin() error {
	p, err := f.evaluate(f.Start)
	if err == nil {
		f.base.set(p)
		f.show(&nlp.Iteration{Kind: "start"}, p)
		if f.weigh(); p.cost < 1e-280 && vec.MaxAbs(f.site.Misfits) > 0 {
			return inputError(nlp.ErrUndefined, f.source, "%v", errRange)
		}
		if err = f.linearize(f.Start); err == nil && f.function.Rough(&f.site) {
			f.measureNoise()
			err = f.linearize(f.Start)
		}
	}
	if fault, ok := errors.AsType[*failure](err); ok && (len(f.best.x) == 0 || f.halted() == nil) {
		return inputError(fmt.Errorf("%w: %w", nlp.ErrUndefined, fault.err), fault.function, "")
	}
	return nil
}

// descend goes from x to a local solution. Between runs it repairs what stopped the last one:
// coarse differences, unknown noise, outgrown units, or the digits that JᵀJ loses.
// An error is one of the settings.
func (f *fitter) descend(x []float64, boldness float64) (*outcome, error) {
	f.fading = 0
	var last *run
	var before point
	for runs := 0; runs < maxRuns && f.linearize(x) == nil; runs++ {
		s, err := f.gaussNewton()
		if err != nil {
			break
		}
		for j := len(f.redundant); j < len(x); j++ {
			f.redundant = append(f.redundant, s.inverse.Undetermined[j] && !f.function.Columns[j].Dead())
		}
		status := f.statusOf(s)
		stalled := last != nil && !errors.Is(last.ended, errOutgrown)
		switch {
		case status.Solved() && f.trusts(s):
			return f.succeed(status, s), nil
		case last != nil && last.infeasible && status == nlp.NotFeasible:
			return f.giveUp(nlp.LocallyInfeasible), nil
		case (status.Solved() || stalled) && !f.knowsNoise():
			f.measureNoise()
			f.function.Central, last = true, nil
			continue
		case stalled && f.stationary(s):
			return f.succeed(nlp.Acceptable, s), nil
		case f.iterations >= f.Settings.MaxIterations:
			f.halt(errIterationLimit)
			return f.giveUp(""), nil
		}
		frame, idle := scaledFrame(f.objective, boldness), stalled && !f.beats(&f.base, &before, 10*f.negligibleGain())
		if stalled && last.frame.basis == nil && len(s.inverse.Basis) > 0 && f.Constraints.count() == 0 {
			frame = whitenedFrame(f.objective, s.inverse.Basis)
		} else if idle {
			break
		}
		before = f.base.summary()
		if last, err = f.solveIn(frame); err != nil {
			return nil, err
		}
		x = last.iterate
	}
	return f.giveUp(""), nil
}

// measureNoise does so at the base. The next differences take steps that suit it.
func (f *fitter) measureNoise() {
	f.noiseSite, f.modelled = slices.Clone(f.base.x), false
	f.curvature.forget()
	// An error has halted the fit, and the next Jacobian finds that.
	if c := f.constraints; f.function.MeasureNoise(&f.site, f.signal) == nil && c.count() > 0 {
		_ = c.function.MeasureNoise(&c.site, 1)
	}
}

// succeed takes the step too, unless that is worse. One evaluation gains several digits, and
// puts the parameters on the bounds that an interior method only nears.
func (f *fitter) succeed(status nlp.Status, s *step) *outcome {
	end := &outcome{margin: max(1e-8*f.base.cost, 10*f.negligibleGain())}
	p := &f.base
	if limit := f.Settings.MaxEvaluations; s.gain <= f.negligibleGain() && (limit == 0 || int(f.calls.Load()) < limit) {
		if next, err := f.evaluate(f.along(s, 1)); err == nil && f.constraints.excess(next.c) <= 1 && f.lagrangian(s, next) <= p.cost+f.costNoise() {
			p = next
		}
	}
	end.result, end.point = f.describe(p, status), p.summary()
	if err := f.addStatistics(end.result, p, s); err != nil {
		return f.giveUp("")
	}
	f.suspect(end, s)
	return end
}

// giveUp returns the best point, with the given status or else that of its constraints.
func (f *fitter) giveUp(status nlp.Status) *outcome {
	p, c := &f.best, f.constraints
	end := &outcome{point: p.summary(), doubtful: status == "", margin: 1e-8 * p.cost}
	if failed := f.failed.Load(); failed != nil {
		end.failed = *failed
	}
	if i, excess := c.worst(p.c); excess > 1 {
		end.result = f.describe(p, cmp.Or(status, nlp.NotFeasible))
		end.obstacle = fmt.Sprintf("constraint %q is %.6g, outside [%v, %v]", nameOf(c.Names, "c", i), p.c[i], c.Lower[i], c.Upper[i])
		return end
	}
	end.result = f.describe(p, nlp.Feasible)
	if !f.modelled || f.halted() != nil || end.failed != nil {
		return end
	}
	if s, err := f.gaussNewton(); err == nil {
		worst := 0
		for j, move := range s.move {
			if math.Abs(move)/f.length(j) > math.Abs(s.move[worst])/f.length(worst) {
				worst = j
			}
		}
		end.obstacle = fmt.Sprintf("the derivatives ask to move %q by %.3g, which gains nothing: check that the model is smooth there, and any Jacobian", nameOf(f.Names, "p", worst), s.move[worst])
	}
	return end
}
