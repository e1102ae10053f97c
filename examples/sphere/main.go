// Sphere spreads charges on the unit sphere so that their energy Σ 1/‖pᵢ − pⱼ‖ is least
// (Thomson's problem). Dividing a point by its length restores its constraint exactly, so
// the program replaces the solver's restoration phase by that.
package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
	"github.com/trilha-nlp/trilha/restoration"
	"gonum.org/v1/gonum/floats"
)

const charges = 12

func main() {
	random := rand.New(rand.NewPCG(1, 1))
	m := model.New()
	var points [charges][]model.Expr
	var energy []model.Expr
	for i := range points {
		p := m.Vars(fmt.Sprint("p", i), 3, model.Start(random.NormFloat64(), random.NormFloat64(), random.NormFloat64()))
		m.Equal(fmt.Sprint("sphere", i), model.SumSquares(p...), 1)
		for _, q := range points[:i] {
			energy = append(energy, model.SumSquares(p[0].Minus(q[0]), p[1].Minus(q[1]), p[2].Minus(q[2])).Pow(-0.5))
		}
		points[i] = p
	}
	m.Minimize(model.Sum(energy...))

	calls := 0
	normalise := restoration.Func(func(x []float64) error {
		calls++
		for i := 0; i < len(x); i += 3 {
			floats.Scale(1/floats.Norm(x[i:i+3], 2), x[i:i+3])
		}
		return nil
	})
	result, err := nlp.Solve(context.Background(), m.Problem(), &nlp.Settings{Restoration: normalise})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("energy of %d charges: %.6f\n", charges, result.Objective)
	fmt.Println("restored by normalising:", calls > 0)
}
