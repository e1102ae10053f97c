package fit_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/nlp/fit"
)

// integrate advances y′ = slope(y) over a time by Bogacki and Shampine's adaptive pair.
func integrate(y [2]float64, slope func([2]float64) [2]float64, time, tolerance float64) [2]float64 {
	add := func(y, k [2]float64, h float64) [2]float64 { return [2]float64{y[0] + h*k[0], y[1] + h*k[1]} }
	for h, steps := time, 0; time > 0; steps++ {
		if steps > 1e5 {
			return [2]float64{math.NaN()}
		}
		h = min(h, time)
		k1 := slope(y)
		k2 := slope(add(y, k1, h/2))
		k3 := slope(add(y, k2, 3*h/4))
		next := add(add(add(y, k1, 2*h/9), k2, h/3), k3, 4*h/9)
		e := add(add(add(add([2]float64{}, k1, -5*h/72), k2, h/12), k3, h/9), slope(next), -h/8)
		excess := math.Hypot(e[0], e[1]) / tolerance
		if excess <= 1 {
			y, time = next, time-h
		}
		h *= min(5, max(0.2, 0.9/math.Cbrt(excess)))
	}
	return y
}

// predators observes both species of the Lotka–Volterra equations.
func predators(tolerance float64, data []float64) func(r, p []float64) error {
	return func(r, p []float64) error {
		y := [2]float64{1, 0.5}
		for i := 0; i < len(r); i += 2 {
			y = integrate(y, func(y [2]float64) [2]float64 {
				return [2]float64{y[0] * (p[0] - p[1]*y[1]), y[1] * (p[2]*y[0] - p[3])}
			}, 0.4, tolerance)
			r[i], r[i+1] = y[0]-data[i], y[1]-data[i+1]
		}
		return nil
	}
}

// shaky adds to each residual a noise that is a fixed function of the parameters.
func shaky(level float64, residuals func(r, p []float64) error) func(r, p []float64) error {
	return func(r, p []float64) error {
		var seed uint64
		for _, x := range p {
			seed = seed*0x9e3779b97f4a7c15 + math.Float64bits(x)
		}
		err, random := residuals(r, p), rand.New(rand.NewPCG(seed, seed))
		for i := range r {
			r[i] += level * random.NormFloat64()
		}
		return err
	}
}

func rounded(level float64, residuals func(r, p []float64) error) func(r, p []float64) error {
	return func(r, p []float64) error {
		err := residuals(r, p)
		for i := range r {
			r[i] = level * math.Round(r[i]/level)
		}
		return err
	}
}

func TestNoisyResidualsSucceedInFewCalls(t *testing.T) {
	truth := []float64{1.2, 0.8, 0.6, 0.9}
	for seed, deviation := range []float64{0, 0.02, 0.1} {
		data, clean := times(deviation, normals(seeded(seed), 40)), make([]float64, 40)
		_ = predators(1e-9, data)(clean, truth)
		data, start := clean, []float64{1, 1, 0.7 + float64(seed)/20, 1}
		want := mustSolve(t, &fit.Problem{Start: truth, Observations: 40, Residuals: predators(1e-9, data)}, nil)
		smooth := predators(1e-9, data)
		for _, level := range []float64{1e-9, 1e-7, 1e-5} {
			for kind, residuals := range map[string]func(r, p []float64) error{
				"integrator": predators(level, data), "random": shaky(level, smooth), "rounded": rounded(level, smooth),
			} {
				got, err := fit.Solve(t.Context(), &fit.Problem{Start: start, Observations: 40, Residuals: residuals}, nil)
				t.Logf("scatter %g, %s noise of %g: %d calls", deviation, kind, level, got.Evaluations)
				if err != nil || got.Evaluations > 80 || slices.Contains(got.States, fit.Undetermined) {
					t.Errorf("%s noise of %g: %d calls, %v\n%v", kind, level, got.Evaluations, err, got)
				}
				wantNear(t, kind, got.Parameters, want.Parameters, 100*level+1e-3*deviation)
				if deviation > 0 {
					wantDigits(t, kind+" errors", got.StandardErrors(), want.StandardErrors(), 2)
				}
			}
		}
	}
}

func residualsOf(m model, x, y []float64) func(r, p []float64) error {
	return func(r, p []float64) error {
		for i := range r {
			r[i] = m(x[i], p) - y[i]
		}
		return nil
	}
}

// Noise hides every step that is in proportion to such a start.
func TestNoiseWithStartsNearZero(t *testing.T) {
	x, y := sample(wave, []float64{2, 1.5, 0.3, 0.2}, 40, 0, 5, 0.05)
	want := mustCurve(t, wave, x, y, []float64{2, 1.5, 0.3, 0.2}, nil)
	for _, tiny := range []float64{0, 1e-12, 1e-9, 1e-6, 1e-4} {
		for level := 1e-9; level < 2e-5; level *= 3 {
			got := mustSolve(t, &fit.Problem{Start: []float64{1.5, 1.6, tiny, tiny}, Observations: 40, Residuals: shaky(level, residualsOf(wave, x, y))}, nil)
			wantNear(t, "parameters", got.Parameters, want.Parameters, 1e-3)
			wantDigits(t, "errors", got.StandardErrors(), want.StandardErrors(), 1.5)
			if tiny == 0 && got.Evaluations > 80 {
				t.Errorf("noise of %g: %d calls from zero", level, got.Evaluations)
			}
			// An offset that the data put near zero is determined all the same.
			got = mustSolve(t, &fit.Problem{Start: []float64{1.5, 1.6, 0.3, tiny}, Observations: 40, Residuals: shaky(level, func(r, p []float64) error {
				return residualsOf(wave, x, y)(r, []float64{p[0], p[1], p[2], p[3] + want.Parameters[3]})
			})}, nil)
			wantDigits(t, "errors", got.StandardErrors(), want.StandardErrors(), 1.5)
		}
	}
}

func TestNoiseWithAConstraint(t *testing.T) {
	x, y := sample(exponentials, []float64{2, 0.3, 3, 2.5}, 30, 0, 5, 0.01)
	through := residualsOf(exponentials, []float64{1}, []float64{1.75})
	want := mustCurve(t, exponentials, x, y, []float64{2, 0.3, 3, 2.5}, &fit.Options{Constraints: fit.Constraints{Lower: []float64{0}, Upper: []float64{0}, Func: through}})
	for seed := range 126 {
		level, start := math.Pow(10, -5-float64(seed%7)), []float64{1.8, 0.35, 3.1, 2 + float64(seed)/126}
		// Either function may be noisy, or both. In large units a smooth constraint must hold down to its round-off.
		c := fit.Constraints{Lower: []float64{0}, Upper: []float64{0}, Func: func(c, p []float64) error { err := through(c, p); c[0] *= 1e9; return err }}
		if seed%3 > 0 {
			c.Func = shaky(level, through)
		}
		if seed%3 == 2 {
			level = 0
		}
		got, err := fit.Solve(t.Context(), &fit.Problem{Start: start, Observations: 30, Residuals: shaky(level, residualsOf(exponentials, x, y))}, &fit.Options{Constraints: c})
		if err != nil || got.Evaluations > 400 {
			t.Errorf("seed %d: %v after %d calls", seed, err, got.Evaluations)
			continue
		}
		for j, e := range want.StandardErrors() {
			if math.Abs(got.Parameters[j]-want.Parameters[j]) > e/2 {
				t.Errorf("seed %d: parameters %v, want %v", seed, got.Parameters, want.Parameters)
			}
		}
	}
}

// Here the model is smooth at the start, so the noise shows only when the search stalls on it.
func TestNoiseThatAppearsLate(t *testing.T) {
	x, y := sample(decay, []float64{2, 0.7, 0.5}, 40, 0, 5, 0.02)
	want, smooth := mustCurve(t, decay, x, y, []float64{1, 1, 1}, nil), residualsOf(decay, x, y)
	for _, level := range []float64{1e-9, 1e-5} {
		got := mustSolve(t, &fit.Problem{Start: []float64{1, 1, 1}, Observations: 40, Residuals: func(r, p []float64) error {
			if p[0] < 1.9 {
				return smooth(r, p)
			}
			return shaky(level, smooth)(r, p)
		}}, nil)
		if wantNear(t, "parameters", got.Parameters, want.Parameters, 1e-4); got.Evaluations > 120 {
			t.Errorf("noise of %g: %d calls", level, got.Evaluations)
		}
	}
}

func TestNoiseInManyRows(t *testing.T) {
	x, y := sample(decay, []float64{2, 0.7, 0.5}, 12000, 0, 5, 0.02)
	want := mustCurve(t, decay, x, y, []float64{1, 1, 1}, nil)
	got := mustSolve(t, &fit.Problem{Start: []float64{1, 1, 1}, Observations: len(x), Residuals: shaky(1e-6, residualsOf(decay, x, y))}, nil)
	wantDigits(t, "parameters", got.Parameters, want.Parameters, 5)
	wantDigits(t, "errors", got.StandardErrors(), want.StandardErrors(), 3)
}
