package standard_test

import (
	"context"
	"fmt"
	"log"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"github.com/trilha-nlp/trilha/tangent"
)

// firstLook is an optimality phase that shows the form once, and leaves the steps to the solver.
type firstLook struct {
	see func(*standard.Form, *standard.Point)
}

func (l *firstLook) Improve(_ context.Context, task *tangent.Task) (tangent.Report, error) {
	if l.see != nil {
		l.see(task.Form, task.From)
		l.see = nil
	}
	return tangent.Report{}, nil
}

func mixed() *nlp.Problem {
	m := model.New()
	x := m.Vars("x", 3, model.Bounds(0, 10), model.Start(1, 2, 3))
	fixed := m.Var("fixed", model.Bounds(2, 2))
	m.Maximize(model.Product(x...).Scale(1e4))
	m.AtMost("ball", model.SumSquares(x...).Scale(500), 7000)
	m.Equal("curve", model.Exp(x[0].Minus(x[1])).Plus(x[2]), 3)
	m.AtMost("one variable", x[0].Plus(fixed), 5)
	return m.Problem()
}

// The fixed variable is gone, the last row is now a bound, and the inequality has a slack.
func Example() {
	look := &firstLook{func(form *standard.Form, _ *standard.Point) {
		fmt.Println(form.Slacks, "variables,", len(form.Lower)-form.Slacks, "slack,", form.Jacobian.Rows, "rows")
		fmt.Println("upper bounds", form.Upper[:form.Slacks])
	}}
	if _, err := nlp.Solve(context.Background(), mixed(), &nlp.Settings{Tangent: look}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 3 variables, 1 slack, 2 rows
	// upper bounds [3 10 10]
}
