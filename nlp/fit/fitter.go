package fit

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp"
)

const (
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
		if err = f.linearize(f.Start); err == nil && (f.function.Rough(&f.site) || f.constraints.function.Cramped(f.Start)) {
			f.measureNoise()
			f.function.ForgetSizes(f.Start)
			f.constraints.function.ForgetSizes(f.Start)
			err = f.linearize(f.Start)
		}
	}
	if fault, ok := errors.AsType[*failure](err); ok && (len(f.best.x) == 0 || f.halted() == nil) {
		return inputError(fmt.Errorf("%w: %w", nlp.ErrUndefined, fault.err), fault.function, "")
	}
	return nil
}

// descend goes from x to a local solution. Between runs it repairs what stopped the last one:
// coarse differences, unknown noise, units that the parameters have left behind, or the digits that JᵀJ loses.
// An error is one of the settings.
func (f *fitter) descend(x []float64, boldness float64) (*outcome, error) {
	f.fading = 0
	var last *run
	var before point
	undercut := false
	for runs := 0; runs < maxRuns && f.linearize(x) == nil; runs++ {
		s, err := f.gaussNewton()
		if err != nil {
			f.failed.Store(&err)
			break
		}
		for j := len(f.redundant); j < len(x); j++ {
			f.redundant = append(f.redundant, s.inverse.Undetermined[j] && !f.function.Columns[j].Dead())
		}
		status := f.statusOf(s)
		stalled := last != nil
		switch {
		case status.Solved() && f.undercut(s):
			if x, last = slices.Clone(f.best.x), nil; undercut {
				return f.giveUp(""), nil
			}
			undercut = true
			continue
		case status.Solved() && f.trusts(s):
			return f.succeed(status, s), nil
		case stalled && last.infeasible && status == nlp.NotFeasible:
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
		if stalled && status == nlp.NotFeasible {
			if x = f.restore(s); x != nil {
				continue
			}
		}
		frame := scaledFrame(f.objective, boldness)
		if stalled && last.frame.basis == nil && len(s.inverse.Basis) > 0 && f.Constraints.count() == 0 {
			frame = whitenedFrame(f.objective, s.inverse.Basis)
		} else if stalled && !f.beats(&f.base, &before, 10*f.negligibleGain()) {
			break
		}
		before = f.base.summary()
		if last, err = f.solveIn(frame); err != nil {
			return nil, err
		}
		x = last.iterate
	}
	return f.giveUp(""), nil //nolint:nilerr // the outcome carries the error
}

// restore returns the end of the step's part toward the constraints, if that is short and all but
// removes the violation; or else nil. A run that noise has stalled often ends between two restorations.
func (f *fitter) restore(s *step) []float64 {
	var gaps []float64
	for _, l := range s.activeRows() {
		gaps = append(gaps, l.gap)
	}
	toward := &step{move: make([]float64, len(s.move))}
	s.inverse.Solve(toward.move, make([]float64, len(gaps)), make([]float64, len(s.move)), gaps)
	if x := f.along(toward, 1); f.distance(x) <= shortStep {
		if p, err := f.evaluate(x); err == nil && f.constraints.excess(p.c) <= max(1, f.constraints.excess(f.base.c)/10) {
			return x
		}
	}
	return nil
}

// measureNoise does so at the base. The next differences take steps that suit it.
func (f *fitter) measureNoise() {
	f.noiseSite, f.modelled = slices.Clone(f.base.x), false
	f.curvature.forget()
	// An error has halted the fit, and the next Jacobian finds that.
	if c := f.constraints; f.function.MeasureNoise(&f.site, max(f.signal, f.force)) == nil && c.count() > 0 {
		_ = c.function.MeasureNoise(&c.site, 1)
	}
}
