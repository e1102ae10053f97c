package tangent

import (
	"context"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/ipm"
	"github.com/trilha-nlp/trilha/nlp/standard"
)

// Phase is an optimality phase. The loop checks the point that it returns, and runs its own
// phase when that point is not admitted. A phase that passes on what Task.Default returns
// changes nothing. After one has returned a point of its own, no task of that run asks it to carry.
type Phase interface {
	// Improve writes into task.To an evaluated point strictly inside the bounds
	// that task.Admit accepts, and reports Moved; or reports that it found none.
	// Only the solver's own phases may leap to a point that Admit refuses.
	// An error ends the solve.
	Improve(ctx context.Context, task *Task) (Report, error)
}

// Task is the work of one call. The loop keeps one Task for a whole run, so
// Multipliers, Radius and Mu, which a phase updates, carry over.
type Task struct {
	Form *standard.Form
	// From is the point z, evaluated and linearised.
	From, To *standard.Point
	// Admit is the filter's say on an evaluated trial point. multipliers are the
	// ones that come with the step.
	Admit func(trial *standard.Point, multipliers []float64) bool
	// Carry asks for a step that also removes the linearised residual,
	// J d = −c(z), in place of J d = 0.
	Carry bool
	// Error is the KKT error at From.
	Error float64
	// Negligible is the H that counts as zero.
	Negligible float64

	Multipliers standard.Multipliers
	// Radius bounds |dⱼ|/max(1, |zⱼ|) of each curved variable, and Mu is the barrier parameter at
	// which the last walk ended.
	Radius, Mu float64
	// Barrier is the weight of Form.Barrier in the objective that Admit judges. A
	// change empties the filter.
	Barrier float64

	// Default is the solver's own phase, for a replacement to call.
	Default Phase
	Logger  *zerolog.Logger
}

// Report says what a call did.
type Report struct {
	Moved bool
	// Action names the outcome for the log.
	Action string
	// Start says how the last walk began: "behling", "continued" or "newton".
	Start string
	// Steps counts the points of the path, Longest those that a longest step reached,
	// and Rejected the trial points refused.
	Steps, Longest, Rejected int
	// Predicted is the model's fall in the Lagrangian, and Ratio the share of it
	// that came true.
	Predicted, Ratio float64
	// Length is the largest |dⱼ|/max(1, |zⱼ|), and Shift the last inertia correction.
	Length, Shift float64
}

// logPoint records a point of the path that no centralpath.Walk has recorded.
func logPoint(task *Task, number int, mu float64, step ipm.Step, predicted float64) {
	if task.Logger != nil {
		task.Logger.Debug().Str("event", "path_point").Int("step", number).Float64("mu", mu).
			Float64("predicted", predicted).Float64("primal_step", step.Primal).Float64("dual_step", step.Dual).
			Float64("sigma", step.Sigma).Float64("shift", step.Shift).Send()
	}
}
