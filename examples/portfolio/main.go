// Portfolio finds the mix of assets with the highest expected return under a cap
// on volatility, without short sales (Markowitz's model). A sensitivity then says
// how the mix moves when the cap is raised. The data are made up.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// An asset's return is mean + beta·market + a noise of its own.
var assets = []struct {
	name              string
	mean, beta, noise float64
}{
	{"bonds", 0.030, 0.1, 0.04},
	{"utilities", 0.055, 0.6, 0.10},
	{"industry", 0.075, 1.0, 0.12},
	{"technology", 0.100, 1.4, 0.20},
	{"airlines", 0.060, 1.3, 0.25},
}

const marketVolatility = 0.15

// allocate returns the best weights, and their derivative by the cap.
func allocate(ctx context.Context, volatility float64) (*nlp.Result, *nlp.Sensitivity, error) {
	m := model.New()
	limit := m.Param("volatility", volatility)
	var weights, gain, exposure, noise []model.Expr
	for _, asset := range assets {
		w := m.Var(asset.name, model.Lower(0), model.Start(1/float64(len(assets))))
		weights, gain = append(weights, w), append(gain, w.Scale(asset.mean))
		exposure, noise = append(exposure, w.Scale(asset.beta)), append(noise, w.Scale(asset.noise))
	}
	variance := model.Sum(exposure...).Scale(marketVolatility).Square().Plus(model.SumSquares(noise...))
	m.Maximize(model.Sum(gain...))
	m.Equal("budget", model.Sum(weights...), 1)
	m.AtMost("risk", variance.Over(limit.Square()), 1)

	solver, err := nlp.NewSolver(m.Problem())
	if err != nil {
		return nil, nil, err
	}
	result, err := solver.Solve(ctx, nil)
	if err != nil {
		return nil, nil, err
	}
	slope, err := solver.Sensitivity(ctx, nlp.Change{Parameters: []float64{1}})
	return result, slope, err
}

func main() {
	result, slope, err := allocate(context.Background(), 0.10)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%-10s %9s %s\n", "", "at 10 %", " each further 1 % of volatility")
	for j, asset := range assets {
		fmt.Printf("%-10s %7.2f %% %+7.2f %%\n", asset.name, 100*result.X[j], slope.X[j])
	}
	fmt.Printf("%-10s %7.2f %% %+7.2f %%\n", "return", 100*result.Objective, slope.Objective)
}
