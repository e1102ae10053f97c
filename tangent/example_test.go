package tangent_test

import (
	"context"
	"fmt"
	"log"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
	"github.com/trilha-nlp/trilha/tangent"
)

// shortSteps is the solver's own phase, with a cap on its radius.
type shortSteps struct{ radius float64 }

func (s shortSteps) Improve(ctx context.Context, task *tangent.Task) (tangent.Report, error) {
	task.Radius = min(task.Radius, s.radius)
	return task.Default.Improve(ctx, task)
}

// Short steps keep to the valley of the start.
func Example() {
	m := model.New()
	x := m.Vars("x", 2, model.Start(2, 4))
	m.Minimize(model.Cos(x[0].Scale(2)).Plus(x[1].Scale(0.01)))
	m.Equal("parabola", x[1].Minus(x[0].Square()), 0)

	result, err := nlp.Solve(context.Background(), m.Problem(), &nlp.Settings{Tangent: shortSteps{0.05}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", result.X)
	// Output: [1.563 2.443]
}
