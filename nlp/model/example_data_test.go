package model_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

func mustSolve(m *model.Model) *nlp.Result {
	result, err := nlp.Solve(context.Background(), m.Problem(), nil)
	if err != nil {
		log.Fatal(err)
	}
	return result
}

// A logistic regression: passing an exam, against the hours of study.
func ExampleModel_MatVec() {
	features := mat.NewDense(6, 2, []float64{1, 1, 1, 2, 1, 3, 1, 4, 1, 5, 1, 6})
	passed := []float64{0, 0, 1, 0, 1, 1}

	m := model.New()
	w := m.Vars("w", 2)
	z := m.MatVec("X", features, w)
	loss := model.SumRows(model.Softplus(z).Minus(m.Column("y", passed).Times(z)))
	m.Minimize(loss)

	fmt.Println(loss)
	fmt.Printf("%.3f\n", model.Values(mustSolve(m), w))
	// Output:
	// sum(softplus(dot(X, [w[0], w[1]])) - y*dot(X, [w[0], w[1]]))
	// [-4.249 1.214]
}

// A decay curve that is fitted to data, and kept above all of it.
func ExampleModel_Column() {
	m := model.New()
	t, y := m.Column("t", []float64{0, 1, 2, 3}), m.Column("y", []float64{8, 3.9, 2, 0.9})
	height, rate := m.Var("height", model.Start(1)), m.Var("rate")
	residual := height.Times(model.Exp(rate.Times(t).Neg())).Minus(y)
	m.Minimize(model.SumRows(residual.Square()))
	for _, row := range model.EachRow(residual.Shift(-0.01)) {
		m.AtLeast("above", row, 0)
	}

	result := mustSolve(m)
	fmt.Printf("rate %.3f, residuals %.2f\n", rate.Value(result), residual.RowValues(result))
	// Output: rate 0.691, residuals [0.01 0.11 0.01 0.11]
}

// The longest throw, with the range from Go code that has no derivatives.
func ExampleModel_Define() {
	m := model.New()
	distance := m.Define("distance", model.Function{Func: func(args []float64) (float64, error) {
		speed, angle := args[0], args[1]
		if angle < 0 {
			return 0, errors.New("thrown at the ground")
		}
		return speed * speed * math.Sin(2*angle) / 9.81, nil
	}})
	angle := m.Var("angle", model.Bounds(0, 1.5), model.Start(0.1))
	m.Maximize(distance(m.Param("speed", 20), angle))

	result := mustSolve(m)
	fmt.Printf("%.2f m at %.1f°\n", result.Objective, angle.Value(result)*180/math.Pi)
	// Output: 40.77 m at 45.0°
}

// The best load of a pump, from a table of its efficiency.
func ExampleModel_Spline() {
	m := model.New()
	efficiency := m.Spline("efficiency", []float64{20, 40, 60, 80, 100}, []float64{0.5, 0.75, 0.8, 0.75, 0.5})
	load := m.Var("load", model.Bounds(20, 100), model.Start(30))
	m.Maximize(efficiency(load))

	fmt.Printf("%v is largest at %.1f\n", efficiency(load), load.Value(mustSolve(m)))
	// Output: efficiency(load) is largest at 60.0
}

func ExampleExpr_String() {
	m := model.New()
	x, p := m.Vars("x", 2), m.Param("p", 1)
	fmt.Println(x[0].Square().Scale(2).Minus(model.Exp(x[1]).Over(p.Shift(1))))
	// Output: 2*x[0]^2 - exp(x[1])/(p + 1)
}
