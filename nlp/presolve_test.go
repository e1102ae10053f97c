package nlp_test

import (
	"context"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
	"github.com/trilha-nlp/trilha/tangent"
)

// rowCounter notes how many rows the phases see.
type rowCounter struct{ rows int }

func (c *rowCounter) Improve(ctx context.Context, task *tangent.Task) (tangent.Report, error) {
	c.rows = task.Form.Jacobian.Rows
	return task.Default.Improve(ctx, task)
}

func TestOfDuplicateRowsTheTightestStaysAndHasTheDual(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 2)
	sum := x[0].Plus(x[1])
	m.Minimize(model.SumSquares(x[0].Shift(-3), x[1].Shift(-3)))
	m.AtMost("loose", sum, 5)
	m.AtMost("tight", sum, 2)
	m.AtMost("again", sum, 2)
	m.AtLeast("other side", sum, -1)
	m.AtMost("other constant", sum.Shift(-7), 2)
	counter, p := new(rowCounter), m.Problem()
	result := solutionOf(t, p, &nlp.Settings{Method: nlp.Filter, Tangent: counter})
	wantKKT(t, p, result)
	wantClose(t, "x", result.X, []float64{1, 1}, 1e-7)
	if wantClose(t, "duals", result.Duals, []float64{0, -4, 0, 0, 0}, 1e-6); counter.rows != 3 {
		t.Errorf("the phases saw %d rows", counter.rows)
	}
}
