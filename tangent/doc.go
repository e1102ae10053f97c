// Package tangent is the phase of the solver that improves the objective along the linearised
// constraints. Import it to adjust or replace that phase. This one caps the radius of the solver's own:
//
//	func (s shortSteps) Improve(ctx context.Context, task *tangent.Task) (tangent.Report, error) {
//		task.Radius = min(task.Radius, s.radius)
//		return task.Default.Improve(ctx, task)
//	}
//
//	result, err := nlp.Solve(context.Background(), m.Problem(), &nlp.Settings{Tangent: shortSteps{0.05}})
//
// A [Phase] runs only within nlp.Solve, which makes its [Task]. The solver's own is [CentralPath],
// which minimises a quadratic model of the Lagrangian in a trust region made of the level sets of a
// barrier. [Stepwise] is its fallback, and [Textbook] is for study. docs/reference/filter-method.md
// describes them, and cites "the thesis".
package tangent
