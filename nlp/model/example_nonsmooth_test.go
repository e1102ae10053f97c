package model_test

import (
	"context"
	"fmt"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// Least absolute deviations pass over an outlier.
func ExampleAbs() {
	m := model.New()
	slope, offset := m.Var("slope"), m.Var("offset")
	t, y := m.Column("t", []float64{0, 1, 2, 3, 4}), m.Column("y", []float64{1, 3, 50, 7, 9})
	m.Minimize(model.SumRows(model.Abs(slope.Times(t).Plus(offset).Minus(y))))

	result, err := nlp.Solve(context.Background(), m.Problem(), nil)
	fmt.Printf("%.4f %v\n", result.X, err)
	// Output: [2.0000 1.0000] <nil>
}

// A plant runs only if the price covers its cost, and at full load if the price is above it.
func ExampleModel_Complement() {
	m := model.New()
	price, load := m.Var("price", model.Lower(0)), m.Vars("load", 3, model.Bounds(0, 40))
	for i, cost := range []float64{10, 30, 70} {
		m.Complement("margin", model.Const(cost).Minus(price), load[i])
	}
	demand := model.Const(90).Minus(price)
	m.Complement("market", model.Sum(load...).Minus(demand), price)

	result, err := nlp.Solve(context.Background(), m.Problem(), nil)
	fmt.Printf("%.2f %.2f %v\n", price.Value(result), model.Values(result, load), err)
	// Output: 30.00 [40.00 20.00 0.00] <nil>
}
