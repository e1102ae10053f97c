package nlp_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

// Whatever the functions return, each method ends after a bounded number of calls.
func TestSpecialMethodsEndOnHostileFunctions(t *testing.T) {
	const iterations, maxCalls = 40, 100_000
	spoilers := []func(v float64, random *rand.Rand) float64{
		func(float64, *rand.Rand) float64 { return math.NaN() },
		func(float64, *rand.Rand) float64 { return math.Inf(-1) },
		func(float64, *rand.Rand) float64 { return 0 },
		func(v float64, _ *rand.Rand) float64 { return -v },
		func(v float64, _ *rand.Rand) float64 { return v * 1e300 },
		func(v float64, _ *rand.Rand) float64 { return v * 1e-300 },
		func(v float64, random *rand.Rand) float64 { return v * math.Pow(10, 600*random.Float64()-300) },
		func(v float64, random *rand.Rand) float64 { return v + random.NormFloat64() },
	}
	forSpecialMethods(t, func(t *testing.T, method nlp.Method) {
		for seed := range uint64(400) {
			random := rand.New(rand.NewPCG(seed, 1))
			p := bentValley()
			switch {
			case seed%2 == 0 && method == nlp.SQP:
				p = onCircle(3, -1)
			case seed%2 == 0 && (method == nlp.BETRA || method == nlp.SPG):
				p.Lower, p.Upper = []float64{-2, 0}, []float64{0.5, 1e30}
			}
			spoiler, targets, share := spoilers[random.IntN(len(spoilers))], 1+random.IntN(31), 2*random.Float64()
			calls, honest := 0, random.IntN(12)
			spoil := func(target int, values []float64) {
				if calls++; calls > maxCalls {
					t.Fatalf("seed %d: no end", seed)
				}
				for k, v := range values {
					if calls > honest && targets>>target&1 == 1 && random.Float64() < share {
						values[k] = spoiler(v, random)
					}
				}
			}
			spoilOutputs(p, spoil)
			result, err := nlp.Solve(t.Context(), p, &nlp.Settings{Method: method, MaxIterations: iterations})
			if result == nil && err == nil || result != nil && result.Counts.Iterations > iterations {
				t.Fatalf("seed %d: %+v, %v", seed, result, err)
			}
		}
	})
}

// spoilOutputs passes what each function of p computes through spoil.
func spoilOutputs(p *nlp.Problem, spoil func(function int, values []float64)) {
	value, hessian := p.Func, p.Hessian
	p.Func = func(x []float64) (float64, error) {
		f, err := value(x)
		values := []float64{f}
		spoil(0, values)
		return values[0], err
	}
	p.Hessian = func(values, x []float64, weight float64, y []float64) error {
		defer spoil(1, values)
		return hessian(values, x, weight, y)
	}
	for k, field := range []*func(values, x []float64) error{&p.Grad, &p.Constraints, &p.Jacobian} {
		if fill := *field; fill != nil {
			*field = func(values, x []float64) error {
				defer spoil(2+k, values)
				return fill(values, x)
			}
		}
	}
}
