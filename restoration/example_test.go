package restoration_test

import (
	"context"
	"fmt"
	"log"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
	"github.com/trilha-nlp/trilha/restoration"
	"gonum.org/v1/gonum/floats"
)

// Dividing a point by its length puts it on the unit circle, where 3x + 4y is minimised.
func Example() {
	m := model.New()
	point := m.Vars("point", 2, model.Start(4, -1))
	m.Minimize(model.Dot([]float64{3, 4}, point))
	m.Equal("circle", model.SumSquares(point...), 1)

	normalise := restoration.Func(func(x []float64) error {
		floats.Scale(1/floats.Norm(x, 2), x)
		return nil
	})
	result, err := nlp.Solve(context.Background(), m.Problem(), &nlp.Settings{Restoration: normalise})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", result.X)
	// Output: [-0.6000 -0.8000]
}
