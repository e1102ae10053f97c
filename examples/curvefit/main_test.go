package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
)

func TestProgramRuns(*testing.T) { main() }

func wantFit(t *testing.T, floor float64, want []float64) {
	t.Helper()
	result, err := fit(t.Context(), floor)
	if err != nil {
		t.Fatal(err)
	}
	if !scalar.EqualWithinRel(result.X[0], want[0], 1e-6) || !scalar.EqualWithinRel(result.X[1], want[1], 1e-6) {
		t.Errorf("parameters = %v, want %v", result.X, want)
	}
}

func TestFreeFitHasTheCertifiedValues(t *testing.T) {
	wantFit(t, 0, []float64{213.80940889, 0.54723748542})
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
