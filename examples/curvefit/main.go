// Curvefit fits a saturation curve to measurements of biochemical oxygen demand,
// first freely and then with a floor on the curve's last value. The data are the
// BoxBOD set of NIST's Statistical Reference Datasets.
//
// Neither the model nor the constraint comes with derivatives.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/trilha-nlp/trilha/nlp/fit"
)

var (
	days   = []float64{1, 2, 3, 5, 7, 10}
	demand = []float64{109, 149, 149, 191, 213, 224} // mg/l
)

func curve(day float64, b []float64) float64 { return b[0] * (1 - math.Exp(-b[1]*day)) }

// fitAbove returns the best curve that reaches floor on day 10.
func fitAbove(ctx context.Context, floor float64) (*fit.Result, error) {
	return fit.Curve(ctx, curve, days, demand, []float64{100, 0.75}, &fit.Options{
		Names: []string{"ultimate demand", "rate"},
		Lower: []float64{0, 0},
		Constraints: fit.Constraints{
			Names: []string{"day 10"},
			Lower: []float64{floor},
			Func:  func(c, b []float64) error { c[0] = curve(10, b); return nil },
		},
	})
}

func main() {
	for _, floor := range []float64{0, 224} {
		result, err := fitAbove(context.Background(), floor)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("With a floor of %g mg/l the fit is %v\n\n", floor, result)
	}
}
