package show_test

import (
	"context"

	"github.com/trilha-nlp/trilha/examples/notebooks/show"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// A cell solves a problem, and fails unless the answer is the known one.
func Example() {
	m := model.New()
	x := m.Vars("x", 2, model.Start(1))
	m.Minimize(model.SumSquares(x...))
	m.Equal("line", model.Sum(x...), 4)

	result := show.Must(nlp.Solve(context.Background(), m.Problem(), nil))
	show.Check("the point is optimal", result.Status == nlp.Optimal)
	show.Near("the objective", result.Objective, 8, 1e-6)
	// Output:
	// ✓ the point is optimal
	// ✓ the objective = 8 is within 1e-06 of 8
}
