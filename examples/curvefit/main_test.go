package main

import (
	"math"
	"testing"

	"github.com/trilha-nlp/trilha/nlp/fit"
	"gonum.org/v1/gonum/floats"
)

func TestProgramRuns(*testing.T) { main() }

func wantFit(t *testing.T, floor float64, want []float64) *fit.Result {
	t.Helper()
	result, err := fitAbove(t.Context(), floor)
	if err != nil {
		t.Fatal(err)
	}
	if !floats.EqualApprox(result.Parameters, want, 1e-6) {
		t.Errorf("parameters = %v, want %v", result.Parameters, want)
	}
	return result
}

func TestFreeFitHasTheCertifiedValues(t *testing.T) {
	got := wantFit(t, 0, []float64{213.80940889, 0.54723748542}).StandardErrors()
	if want := []float64{12.354515176, 0.10455993237}; !floats.EqualApprox(got, want, 1e-4) {
		t.Errorf("standard errors = %v, want %v", got, want)
	}
}

func squaredError(b []float64) (sum float64) {
	for k, day := range days {
		sum += math.Pow(curve(day, b)-demand[k], 2)
	}
	return sum
}

// On the floor the rate settles the other parameter, and a ternary search finds it.
func TestConstrainedFitAgainstElimination(t *testing.T) {
	onFloor := func(rate float64) []float64 { return []float64{224 / (1 - math.Exp(-10*rate)), rate} }
	low, high := 0.1, 2.0
	for high-low > 1e-10 {
		if third := (high - low) / 3; squaredError(onFloor(low+third)) < squaredError(onFloor(high-third)) {
			high -= third
		} else {
			low += third
		}
	}
	wantFit(t, 224, onFloor(low))
}
