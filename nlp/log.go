package nlp

import (
	"time"

	"github.com/trilha-nlp/trilha/filter"
)

// logSchema is the version of the records; docs/reference/logs.md describes each field.
const logSchema = 1

// maxLoggedViolations keeps the end record of a large infeasible model short.
const maxLoggedViolations = 20

// record opens a record of the given event; it is disabled, and free, without a logger.
func (r *run) record(event string) entry {
	return entry{r.settings.Logger.Info().Str("event", event)}
}

// logStart also readies the logger, which the methods share, for this solve.
func (r *run) logStart() {
	r.settings.Logger = withoutClashes(r.settings.Logger)
	e := r.record("start")
	if !e.Enabled() {
		return
	}
	o, s := &r.solver.original, &r.settings
	e.Int("schema", logSchema).Str("method", string(s.Method)).
		Int("variables", len(o.Lower)).Int("constraints", len(o.RowLower)).Int("equalities", o.Equalities()).
		Int("jacobian_nonzeros", len(o.Jacobian.Values)).Int("hessian_nonzeros", len(o.HessianPattern)).
		Bool("maximize", o.Sense < 0).
		Dict("settings", e.CreateDict().
			Float64("tolerance", s.Tolerance).Float64("feasibility_tolerance", s.FeasibilityTolerance).
			Float64("acceptable_tolerance", s.AcceptableTolerance).Float64("violation_tolerance", s.ViolationTolerance).
			Int("max_iterations", s.MaxIterations).
			Float64("max_seconds", s.MaxTime.Seconds()).Bool("quasi_newton", s.QuasiNewton).Bool("scaling", !s.NoScaling).
			Float64("bound_push", s.BoundPush).Bool("halt_on_error", s.HaltOnError).Bool("warm_start", s.WarmStart != nil).
			Bool("limited_memory", s.LimitedMemory).Int("threads", s.Threads).
			Int("max_evaluations", s.MaxEvaluations).Int("difference_threads", s.DifferenceThreads)).
		Send()
}

func (r *run) logIteration(it *filter.Iteration) {
	e := r.record("iteration")
	if !e.Enabled() {
		return
	}
	form := r.Form
	e.Int("k", r.Iterations).Int("attempt_number", r.attemptNumber()).Str("method", r.Current).Str("kind", it.Kind).
		Float64("f", form.UserObjective(it.Point.F)).Float64("h", it.Point.H).Float64("kkt_error", r.KKTError).
		Float64("radius", it.Radius).Float64("mu", it.Mu).Int("filter_size", it.FilterSize).
		Float64("seconds", time.Since(r.began).Seconds())
	if it.Restored != nil && it.Kind != "start" {
		restoration, tangent := &it.Restoration, &it.Tangent
		walk := phaseRecord(e, tangent.Action, tangent.Steps, it.TangentCost)
		if tangent.Start != "" {
			walk.Str("start", tangent.Start)
		}
		e.Float64("filter_f", form.UserObjective(it.Forbidden.F)).Float64("filter_h", it.Forbidden.H).Bool("filter_kept", it.Kept).
			Dict("restoration", phaseRecord(e, restoration.Action, restoration.Steps, it.RestorationCost).
				Float64("f", form.UserObjective(it.Restored.F)).Float64("h", it.Restored.H)).
			Dict("tangent", walk.
				Int("longest", tangent.Longest).Int("rejected", tangent.Rejected).Float64("predicted", tangent.Predicted).Float64("ratio", tangent.Ratio).
				Float64("step", tangent.Length).Float64("shift", tangent.Shift))
	}
	e.Send()
}

func phaseRecord(parent entry, action string, steps int, cost filter.Cost) entry {
	return parent.CreateDict().Str("action", action).Int("steps", steps).Int("factorizations", cost.Factorizations).
		Int("evaluations", cost.Evaluations).Float64("seconds", cost.Time.Seconds())
}

func errorsRecord(parent entry, errors KKTErrors) entry {
	return parent.CreateDict().Float64("infeasibility", errors.Infeasibility).
		Float64("stationarity", errors.Stationarity).Float64("complementarity", errors.Complementarity)
}

// logStage announces the first attempt of a smooth solve that follows others.
func (r *run) logStage(reason string) {
	r.record("attempt").Str("method", r.Current).Str("reason", reason).Send()
}

// logRefusal closes the log of a solve that found bad input after it began.
func (r *run) logRefusal(err error) { r.record("refused").Str("reason", err.Error()).Send() }

func (r *run) logEnd(result *Result) {
	e := r.record("end")
	if !e.Enabled() {
		return
	}
	violated := e.CreateArray()
	for _, v := range result.Violated[:min(len(result.Violated), maxLoggedViolations)] {
		violated.Dict(e.CreateDict().Int("index", v.Index).Str("name", v.Name).Float64("amount", v.Amount).Event)
	}
	counts, times := &result.Counts, &result.Times
	e.Str("status", string(result.Status)).Str("stop", string(result.Stop)).Float64("objective", result.Objective).
		Float64("infeasibility", result.Residuals.Infeasibility).Float64("stationarity", result.Residuals.Stationarity).
		Float64("complementarity", result.Residuals.Complementarity).Bool("second_order", result.SecondOrder).
		Str("stationarity_shown", string(result.Stationarity)).
		Dict("backward", errorsRecord(e, result.Backward)).Dict("absolute", errorsRecord(e, result.Absolute)).
		Str("obstacle", result.Obstacle).Bool("finite_differences", result.FiniteDifferences).Float64("noise", result.Noise).
		Int("iterations", counts.Iterations).Int("evaluations", counts.Evaluations).Int("gradients", counts.Gradients).
		Int("hessians", counts.Hessians).Int("factorizations", counts.Factorizations).
		Float64("seconds", times.Total.Seconds()).Float64("setup_seconds", times.Setup.Seconds()).
		Float64("restoration_seconds", times.Restoration.Seconds()).Float64("optimality_seconds", times.Optimality.Seconds()).
		Float64("evaluation_seconds", times.Evaluation.Seconds()).Array("violated", violated).
		Send()
}
