package box

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"
)

// ring is 10¹⁰(‖x‖² − 1)² + x₀, whose floor is the unit circle.
func ring() *Problem {
	const wall = 1e10
	offset := func(x []float64) float64 { return x[0]*x[0] + x[1]*x[1] - 1 }
	return &Problem{
		Func: func(x []float64) (float64, error) { return wall*offset(x)*offset(x) + x[0], nil },
		Grad: func(grad, x []float64) error {
			force := 4 * wall * offset(x)
			grad[0], grad[1] = force*x[0]+1, force*x[1]
			return nil
		},
		Hessian: func(values, x []float64) error {
			force := 4 * wall * offset(x)
			values[0], values[1], values[2] = force+8*wall*x[0]*x[0], 8*wall*x[0]*x[1], force+8*wall*x[1]*x[1]
			return nil
		},
	}
}

// Steps that descend at once are shorter than 0.001, and thousands would be needed.
func TestFollowsANarrowValleyAndNeverClimbs(t *testing.T) {
	kinds, last := map[string]int{}, math.Inf(1)
	result, err := BETRA(t.Context(), watched(t, ring()), []float64{0.8, 0.6}, &Settings{
		Tolerance: 1e-4,
		Callback: func(it *Iteration) error {
			if kinds[it.Kind]++; it.F > last+1e-9 {
				t.Errorf("f rose from %g to %g", last, it.F)
			}
			last = it.F
			return nil
		},
	})
	t.Logf("%d evaluations: %v", result.Evaluations, kinds)
	if err != nil || math.Abs(result.X[0]+1) > 1e-4 || result.Evaluations > 400 || kinds["leap"] == 0 || kinds["valley"] == 0 {
		t.Errorf("%+v, %v", result, err)
	}
}

// inUnits returns p in the variables x/unit. Its Hessian must be diagonal.
func inUnits(p *Problem, unit []float64) *Problem {
	q, at := *p, make([]float64, len(unit))
	convert := func(x []float64) []float64 {
		for i := range x {
			at[i] = x[i] * unit[i]
		}
		return at
	}
	scaled := func(fill func(dst, x []float64) error, power float64) func(dst, x []float64) error {
		return func(dst, x []float64) error {
			err := fill(dst, convert(x))
			for i := range dst {
				dst[i] *= math.Pow(unit[i], power)
			}
			return err
		}
	}
	q.Func = func(x []float64) (float64, error) { return p.Func(convert(x)) }
	q.Grad, q.Hessian = scaled(p.Grad, 1), scaled(p.Hessian, 2)
	return &q
}

func TestEndsInTheNearestBasinsInAnyUnits(t *testing.T) {
	const n = 200
	wave := func(x float64) (f, slope, curvature float64) { return math.Cos(x), -math.Sin(x), -math.Cos(x) }
	for _, decades := range []float64{0, 8} {
		random := rand.New(rand.NewPCG(1, 2))
		unit, start := make([]float64, n), make([]float64, n)
		for i := range unit {
			unit[i] = math.Pow(10, decades*(random.Float64()-0.5))
			start[i] = (0.6 + 0.6*random.Float64()) / unit[i]
		}
		result := solve(t, BETRA, inUnits(separable(n, wave), unit), start)
		near := 0
		for i, x := range result.X {
			if math.Abs(x*unit[i]-math.Pi) < 1e-3 {
				near++
			}
		}
		if near < n*9/10 || result.Evaluations > 40 {
			t.Errorf("over %g decades: %d of %d in their basins, %d evaluations", decades, near, n, result.Evaluations)
		}
	}
}

func TestStopsShortOfACliff(t *testing.T) {
	// Newton's step from the flat side overshoots the minimum near 0, and lands beyond the cliff.
	bowl := func(x float64) (f, slope, curvature float64) {
		root, drop := math.Hypot(1, x), math.Exp(10*(x-6))
		return root - drop, x/root - 10*drop, 1/(root*root*root) - 100*drop
	}
	if result := solve(t, BETRA, separable(1, bowl), fill(1, -2.2)); math.Abs(result.X[0]) > 1e-6 {
		t.Errorf("%+v", result)
	}
}

func TestCallbackAcceptsAMinimumButNotASaddle(t *testing.T) {
	accept := &Settings{Callback: func(it *Iteration) error { it.Stationary = true; return nil }}
	well := func(x float64) (f, slope, curvature float64) { return x*x*x*x/4 - x*x/2, x*x*x - x, 3*x*x - 1 }
	result, err := BETRA(t.Context(), separable(2, well), []float64{5, 5}, accept)
	if err != nil || result.Stop != SecondOrder || result.Iterations != 1 {
		t.Errorf("%+v, %v", result, err)
	}
	result, err = BETRA(t.Context(), separable(2, well), []float64{5, 0}, accept)
	if err != nil || result.Stop != SecondOrder || 3*result.X[1]*result.X[1] < 1 {
		t.Errorf("%+v, %v", result, err)
	}
}

func TestCancellationAtAnyEvaluationAllowsOneMoreAtMost(t *testing.T) {
	whole, _ := BETRA(t.Context(), ring(), []float64{0.8, 0.6}, &Settings{Tolerance: 1e-4})
	for at := 1; at < whole.Evaluations-2; at++ {
		ctx, cancel := context.WithCancel(t.Context())
		p, calls := ring(), 0
		value := p.Func
		p.Func = func(x []float64) (float64, error) {
			if calls++; calls == at {
				cancel()
			}
			return value(x)
		}
		result, err := BETRA(ctx, p, []float64{0.8, 0.6}, nil)
		cancel()
		if f, _ := value(result.X); !errors.Is(err, context.Canceled) || calls > at+1 || f != result.F {
			t.Fatalf("cancelled at %d of %d calls: %+v, %v", at, calls, result, err)
		}
	}
}
