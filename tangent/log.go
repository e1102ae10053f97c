package tangent

import "github.com/trilha-nlp/trilha/ipm"

// logRejection records the trial point task.To, which lay at the fraction t of its step.
func logRejection(task *Task, reason verdict, t, ratio float64) {
	if task.Logger != nil {
		task.Logger.Debug().Str("event", "rejected").Str("reason", string(reason)).Float64("fraction", t).
			Float64("f", task.Form.UserObjective(task.To.F)).Float64("h", task.To.H).Float64("ratio", ratio).Send()
	}
}

// logPoint records a point of the path that no centralpath.Walk has recorded.
func logPoint(task *Task, number int, mu float64, step ipm.Step, predicted float64) {
	if task.Logger != nil {
		task.Logger.Debug().Str("event", "path_point").Int("step", number).Float64("mu", mu).
			Float64("predicted", predicted).Float64("primal_step", step.Primal).Float64("dual_step", step.Dual).
			Float64("sigma", step.Sigma).Float64("shift", step.Shift).Send()
	}
}
