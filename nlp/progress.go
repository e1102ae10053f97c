package nlp

import (
	"errors"
	"fmt"
	"time"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/internal/attempt"
	"github.com/trilha-nlp/trilha/nlp/standard"
)

var errCallback = errors.New("callback")

// run is a solve as its caller sees it. It is the host of the attempts.
type run struct {
	*attempt.Runner
	solver   *Solver
	settings Settings
	began    time.Time
	whole    *stages // the solve of which this is a stage, or nil

	iteration   Iteration
	x, restored []float64 // for the callback
}

// reset prepares the attempts. Those of a stage go on counting where the last one ended.
func (r *run) reset(continued bool) error {
	settings := r.settings.forAttempts(r.solver.problem, continued)
	if r.whole == nil {
		return r.Reset(settings, r.began)
	}
	settings.MaxIterations += r.whole.counts.Iterations
	err := r.Reset(settings, r.began.Add(r.whole.times.Total))
	r.Iterations = r.whole.counts.Iterations
	return err
}

func (r *run) VariableName(j int) string   { return r.solver.problem.variableName(j) }
func (r *run) ConstraintName(i int) string { return r.solver.problem.constraintName(i) }
func (r *run) Undefined(cause error) error { return r.solver.problem.undefinedAtStart(cause) }

func (r *run) Unsuitable(why, better string) error {
	return fieldError(ErrUnsuitableMethod, "Method", "%s %s; use %s", r.Method, why, better)
}

func (r *run) Show(it *filter.Iteration) error {
	if r.whole != nil {
		if it.Kind == "start" && r.whole.latest != nil {
			if reason := r.whole.reason; reason != "" {
				r.logStage(reason)
			}
			return nil
		}
		r.whole.watch(r, it.Point)
	}
	r.logIteration(it)
	err := r.solver.problem.adapted.status()
	if err == nil && r.settings.Callback != nil {
		r.iteration = Iteration{
			K: r.Iterations, Kind: it.Kind, X: r.inUserUnits(&r.x, it.Point), Restored: r.inUserUnits(&r.restored, it.Restored),
			Objective: r.Form.UserObjective(it.Point.F), H: it.Point.H, KKTError: r.KKTError,
			Radius: it.Radius, Mu: it.Mu, FilterSize: it.FilterSize, Counts: r.counts(), Elapsed: time.Since(r.began),
		}
		err = r.settings.Callback(&r.iteration)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", errCallback, err)
	}
	return nil
}

func (r *run) inUserUnits(memory *[]float64, p *standard.Point) []float64 {
	if p == nil {
		return nil
	}
	*memory = vec.Resize(*memory, r.Form.UserSize())
	r.Form.UserVariables(*memory, p.X)
	if r.whole != nil {
		return (*memory)[:len(r.whole.problem.Start)]
	}
	return *memory
}

func (r *run) counts() Counts {
	o := &r.solver.original
	var c Counts
	if r.whole != nil {
		c = r.whole.counts
	}
	return Counts{
		Iterations: r.Iterations, Evaluations: c.Evaluations + o.Evaluations, Gradients: c.Gradients + o.Gradients,
		Hessians: c.Hessians + o.Hessians, Factorizations: c.Factorizations + r.Factorizations(),
	}
}

func (r *run) attemptNumber() int {
	if r.whole != nil {
		return r.whole.attempts + r.Attempts()
	}
	return r.Attempts()
}
