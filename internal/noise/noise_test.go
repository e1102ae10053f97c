package noise

import (
	"math"
	"math/rand/v2"
	"testing"
)

func tableOf(f func(float64) float64, at, spacing float64) (values [Points]float64) {
	for k := range values {
		values[k] = f(at + Offset(k)*spacing)
	}
	return values
}

func TestEstimateFindsAKnownDeviation(t *testing.T) {
	random, close := rand.New(rand.NewPCG(1, 2)), 0
	const trials = 1000
	for range trials {
		deviation := math.Pow(10, -4-8*random.Float64())
		noisy := func(x float64) float64 { return math.Exp(x) + deviation*random.NormFloat64() }
		if level, _ := Estimate(tableOf(noisy, random.Float64(), 1e-5)); level > deviation/4 && level < 4*deviation {
			close++
		}
	}
	if close < 0.95*trials {
		t.Errorf("%d of %d estimates are within a factor of 4", close, trials)
	}
}

func TestEstimateJudgesTheSpacing(t *testing.T) {
	single := func(x float64) float64 { return float64(float32(math.Exp(x))) }
	if _, finding := Estimate(tableOf(single, 1, 1e-9)); finding != TooClose {
		t.Errorf("below the resolution: %v", finding)
	}
	if _, finding := Estimate(tableOf(math.Exp, 1, 0.1)); finding != TooFar {
		t.Errorf("with long steps: %v", finding)
	}
	if level, finding := Estimate(tableOf(single, 1, 1e-4)); finding != Found || level < 1e-8 || level > 3e-7 {
		t.Errorf("single precision has the noise %g, %v", level, finding)
	}
}

func TestRoundedValuesOnALineAreNoisy(t *testing.T) {
	rounded := func(x float64) float64 { return math.Round(1e6*x) / 1e6 }
	if level, _ := Estimate(tableOf(rounded, 1, 1e-4)); level < 1e-7 || level > 1e-6 {
		t.Errorf("six decimals have the noise %g", level)
	}
}
