package restoration

import (
	"context"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/standard"
)

// Phase is a restoration phase. The loop checks the point that it returns, and runs its own
// phase when that point is not admitted. A phase that passes on what Task.Default returns changes
// nothing. After one has returned a point of its own, it is called at every infeasible iterate
// of that run.
type Phase interface {
	// Restore writes into task.To the most feasible evaluated point that it finds
	// strictly inside the bounds, and aims at one that task.Admit accepts. An
	// error ends the solve.
	Restore(ctx context.Context, task *Task) (Report, error)
}

// Task is the work of one call.
type Task struct {
	Form *standard.Form
	// From is the iterate, evaluated and linearised. To starts as a copy of it.
	From, To *standard.Point
	// Admit is the filter's say on an evaluated point.
	Admit func(*standard.Point) bool
	// Goal is an H worth going on for after a point is admitted.
	Goal float64
	// Negligible is the H that counts as zero.
	Negligible float64
	// Budget is the number of factorisations after which the phase should give up.
	Budget int
	// Default is the solver's own phase, for a replacement to call.
	Default Phase
	Logger  *zerolog.Logger
}

// Report says what a call did.
type Report struct {
	// Action names the outcome for the log.
	Action string
	Steps  int
	// Factorizations counts those made apart from the form's shared stepper.
	Factorizations int
	// Easy reports that the last step was a full Newton step that did what the
	// linearisation promised.
	Easy bool
	// Stationary reports that To is a local minimiser of the infeasibility.
	Stationary bool
}

// Func is a problem's own restoration, in the user's variables: it changes x in
// place to a more feasible point. Whenever that point is not admitted, the
// solver's own phase takes over.
type Func func(x []float64) error

// userPush takes the point off its bounds, and hardly changes it.
const userPush = 1e-10

// Restore implements Phase.
func (restore Func) Restore(_ context.Context, task *Task) (Report, error) {
	form, z := task.Form, task.To
	x := make([]float64, form.UserSize())
	form.UserVariables(x, z.X)
	if err := restore(x); err != nil {
		return Report{}, err
	}
	if vec.FirstNotFinite(x) < 0 {
		form.SetUserVariables(z.X, x)
		form.PushInside(z.X, userPush)
		if form.Evaluate(z) == nil {
			form.Settle(z)
		}
	}
	return Report{Action: "user", Steps: 1}, nil
}
