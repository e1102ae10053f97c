package fit_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp/fit"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// definitions are those of SciPy's manual.
var definitions = map[fit.Loss]func(z float64) float64{
	fit.Squares: func(z float64) float64 { return z },
	fit.Huber: func(z float64) float64 {
		if z <= 1 {
			return z
		}
		return 2*math.Sqrt(z) - 1
	},
	fit.SoftL1: func(z float64) float64 { return 2 * (math.Sqrt(1+z) - 1) },
	fit.Cauchy: func(z float64) float64 { return math.Log(1 + z) },
}

func TestLossesAreMinimisedAsDefined(t *testing.T) {
	x, y := sample(decay, []float64{2, 0.7, 0.5}, 60, 0, 5, 0.05)
	weights := make([]float64, len(y))
	for i := range y {
		if weights[i] = 1 + float64(i%3); i%9 == 4 {
			y[i] += 3
		}
	}
	for loss, rho := range definitions {
		for _, scale := range []float64{1, 0.1, 0.01} {
			cost := func(p []float64) (sum float64) {
				for i := range x {
					r := (decay(x[i], p) - y[i]) / scale
					sum += scale * scale * rho(weights[i]*r*r) / 2
				}
				return sum
			}
			got := mustCurve(t, decay, x, y, []float64{1, 1, 1}, &fit.Options{Weights: weights, Loss: loss, LossScale: scale})
			wantDigits(t, "cost", []float64{got.Cost}, []float64{cost(got.Parameters)}, 10)
			slope := fd.Gradient(nil, cost, got.Parameters, &fd.Settings{Formula: fd.Central})
			if floats.Norm(slope, 2) > 1e-4*got.Cost || got.Evaluations > 130 {
				t.Errorf("%s at %v: slope %v after %d calls", loss, scale, slope, got.Evaluations)
			}
		}
	}
}

// Beyond the scale, Huber's loss pulls alike however far an outlier is.
func TestAHugeOutlierCountsAsASmallOne(t *testing.T) {
	x, y := sample(decay, []float64{2, 0.7, 0.5}, 60, 0, 5, 0.05)
	options := &fit.Options{Loss: fit.Huber, LossScale: 0.07}
	y[7] = 10
	want := mustCurve(t, decay, x, y, []float64{1, 1, 1}, options)
	for _, y[7] = range []float64{1e3, 1e6, 1e9} {
		got := mustCurve(t, decay, x, y, []float64{1, 1, 1}, options)
		wantDigits(t, "parameters", got.Parameters, want.Parameters, 4)
		wantDigits(t, "errors", got.StandardErrors(), want.StandardErrors(), 3)
	}
}

// The standard error is to be the scatter of the parameter over repeated experiments.
func TestRobustErrorsMatchTheScatterOfRepeatedFits(t *testing.T) {
	x, clean := sample(decay, []float64{2, 0.7, 0.5}, 80, 0, 5, 0)
	for _, loss := range []fit.Loss{fit.Huber, fit.SoftL1, fit.Cauchy} {
		for _, absolute := range []bool{false, true} {
			var rates, errs []float64
			for seed := range 300 {
				y := times(0.02, normals(seeded(seed), len(x)))
				for i := seed % 10; i < len(y) && !absolute; i += 10 {
					y[i] *= 20
				}
				floats.Add(y, clean)
				options := &fit.Options{Loss: loss, LossScale: 2, Weights: slices.Repeat([]float64{2500}, len(x)), AbsoluteWeights: absolute}
				result := mustCurve(t, decay, x, y, []float64{2, 1, 1}, options)
				rates, errs = append(rates, result.Parameters[1]), append(errs, result.StandardErrors(1)[0])
			}
			if ratio := stat.Mean(errs, nil) / stat.StdDev(rates, nil); math.Abs(ratio-1) > 0.12 {
				t.Errorf("%s, absolute %v: the errors are %.2f of the scatter", loss, absolute, ratio)
			}
		}
	}
}

func TestNoResidualWithinTheScale(t *testing.T) {
	result := mustCurve(t, polynomial, make([]float64, 4), []float64{-9, -8, 8, 9}, []float64{1}, &fit.Options{Loss: fit.Huber})
	if !math.IsNaN(result.StandardErrors()[0]) || !strings.Contains(result.String(), "LossScale") {
		t.Error(result)
	}
}
