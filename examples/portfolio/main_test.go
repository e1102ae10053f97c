package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestProgramRuns(*testing.T) { main() }

// frontier returns the closed form of the efficient weights of the first four
// assets: the least-variance mix, plus a multiple of one costless direction.
func frontier(t *testing.T, volatility float64) []float64 {
	const n = 4
	covariance, means, ones := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil), mat.NewVecDense(n, []float64{1, 1, 1, 1})
	for i, a := range assets[:n] {
		means.SetVec(i, a.mean)
		for j, b := range assets[:n] {
			covariance.Set(i, j, a.beta*b.beta*marketVolatility*marketVolatility)
		}
		covariance.Set(i, i, covariance.At(i, i)+a.noise*a.noise)
	}
	var safest, tilt mat.VecDense
	if safest.SolveVec(covariance, ones) != nil || tilt.SolveVec(covariance, means) != nil {
		t.Fatal("the covariance is singular")
	}
	safest.ScaleVec(1/mat.Sum(&safest), &safest)
	tilt.AddScaledVec(&tilt, -mat.Sum(&tilt), &safest)
	spare := volatility*volatility - mat.Inner(&safest, covariance, &safest)
	safest.AddScaledVec(&safest, math.Sqrt(spare/mat.Inner(&tilt, covariance, &tilt)), &tilt)
	return append(safest.RawVector().Data, 0)
}

func TestAgainstTheClosedForm(t *testing.T) {
	result, slope, err := allocate(t.Context(), 0.1)
	if err != nil {
		t.Fatal(err)
	}
	if want := frontier(t, 0.1); !floats.EqualApprox(result.X, want, 1e-6) {
		t.Errorf("weights = %v, want %v", result.X, want)
	}
	want := frontier(t, 0.1+1e-6)
	floats.Sub(want, frontier(t, 0.1-1e-6))
	if floats.Scale(1/2e-6, want); !floats.EqualApprox(slope.X, want, 1e-5) {
		t.Errorf("slopes = %v, want %v", slope.X, want)
	}
}
