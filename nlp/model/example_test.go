package model_test

import (
	"context"
	"fmt"
	"log"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// Problem 71 of Hock and Schittkowski.
func Example() {
	m := model.New()
	x := m.Vars("x", 4, model.Bounds(1, 5), model.Start(1, 5, 5, 1))
	m.Minimize(model.Product(x[0], x[3], model.Sum(x[:3]...)).Plus(x[2]))
	volume := m.AtLeast("volume", model.Product(x...), 25)
	m.Equal("sphere", model.SumSquares(x...), 40)

	result, err := nlp.Solve(context.Background(), m.Problem(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("f = %.5f at %.3f\n", result.Objective, model.Values(result, x))
	fmt.Printf("a unit of volume costs %.3f\n", volume.Dual(result))
	// Output:
	// f = 17.01402 at [1.000 4.743 3.821 1.379]
	// a unit of volume costs 0.552
}

// The rectangle of largest area, for two lengths of fence.
func ExampleModel_Set() {
	m := model.New()
	side := m.Vars("side", 2, model.Lower(0), model.Start(1))
	fence := m.Param("fence", 0)
	m.Maximize(model.Product(side...))
	m.AtMost("perimeter", model.Sum(side...).Scale(2).Minus(fence), 0)

	solver, err := nlp.NewSolver(m.Problem())
	if err != nil {
		log.Fatal(err)
	}
	for _, length := range []float64{8, 20} {
		if err := m.Set(fence, length); err != nil {
			log.Fatal(err)
		}
		result, err := solver.Solve(context.Background(), nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("fence %g: area %.3f\n", length, result.Objective)
	}
	// Output:
	// fence 8: area 4.000
	// fence 20: area 25.000
}

// How the best rectangle grows with the fence, without solving again.
func ExampleModel_Sensitivity() {
	m := model.New()
	side := m.Vars("side", 2, model.Lower(0), model.Start(1))
	fence := m.Param("fence", 8)
	m.Maximize(model.Product(side...))
	m.AtMost("perimeter", model.Sum(side...).Scale(2).Minus(fence), 0)

	ctx := context.Background()
	solver, err := nlp.NewSolver(m.Problem())
	if err != nil {
		log.Fatal(err)
	}
	if _, err := solver.Solve(ctx, nil); err != nil {
		log.Fatal(err)
	}
	s, err := m.Sensitivity(ctx, solver, fence)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a unit of fence adds %.3f to a side and %.3f to the area\n", side[0].Rate(s), s.Objective)
	// Output: a unit of fence adds 0.250 to a side and 1.000 to the area
}
