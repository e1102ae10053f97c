package fit_test

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/fit"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// survey measures differences of height around a ring of points, and the first few heights themselves.
func survey(seed, n, heights int) affine {
	random := seeded(seed)
	l := affine{mat.NewDense(2*n+heights, n, nil), normals(random, 2*n+heights)}
	for i := range 2 * n {
		l.a.Set(i, i/2, 1)
		l.a.Set(i, (i/2+1+i%2*2)%n, -1)
	}
	for j := range heights {
		l.a.Set(2*n+j, j, 1)
	}
	return l
}

func TestSparseFitsAgreeWithDenseOnes(t *testing.T) {
	const n = 110
	for k, options := range []*fit.Options{
		nil, {Lower: slices.Repeat([]float64{-0.5}, n)}, {Loss: fit.SoftL1},
		{Constraints: fit.Constraints{Upper: []float64{-3, -6}, Linear: []bool{true, true}, Func: func(c, p []float64) error {
			c[0], c[1] = p[5]+p[50], 2*(p[5]+p[50])
			return nil
		}}},
	} {
		l := survey(k, n, 3)
		want := mustSolve(t, l.problem(1), options)
		for form := 2; form <= 3; form++ {
			got := mustSolve(t, l.problem(form), options)
			wantNear(t, "parameters", got.Parameters, want.Parameters, 1e-4)
			wantNear(t, "covariance", elements(got.Covariance()), elements(want.Covariance()), 1e-4)
			if !slices.Equal(got.States, want.States) || got.DegreesOfFreedom != want.DegreesOfFreedom {
				t.Errorf("case %d:\n%v\nwant\n%v", k, got, want)
			}
		}
	}
}

// Of two separate surveys, the one without a known height floats.
func TestSparseRank(t *testing.T) {
	const n = 80
	held, loose := survey(1, n, 2), survey(2, n, 0)
	both := affine{mat.NewDense(4*n+2, 2*n+1, nil), slices.Concat(held.b, loose.b)}
	both.a.Slice(0, 2*n+2, 0, n).(*mat.Dense).Copy(held.a)
	both.a.Slice(2*n+2, 4*n+2, n, 2*n).(*mat.Dense).Copy(loose.a)
	_, covariance := held.closedForm(t, nil, nil, nil)
	for form := 2; form <= 3; form++ {
		got := mustSolve(t, both.problem(form), &fit.Options{AbsoluteWeights: true})
		if slices.Contains(got.States[:n], fit.Undetermined) || slices.Contains(got.States[n:], fit.Free) || got.DegreesOfFreedom != 2*n+3 {
			t.Errorf("%d degrees of freedom, states %v", got.DegreesOfFreedom, got.States)
		}
		if farthest := floats.Norm(got.Parameters, math.Inf(1)); farthest > 30 {
			t.Errorf("the loose survey has drifted to %v", farthest)
		}
		wantDigits(t, "variance", elements(got.Covariance(40)), []float64{covariance.At(40, 40)}, 5)
	}
}

// blocks repeats a problem in separate parameters.
func blocks(one *fit.Problem, count int) *fit.Problem {
	m, n := one.Observations, len(one.Start)
	all := &fit.Problem{Start: slices.Repeat(one.Start, count), Observations: m * count, Residuals: func(r, p []float64) (err error) {
		for k := 0; k < count && err == nil; k++ {
			err = one.Residuals(r[k*m:][:m], p[k*n:][:n])
		}
		return err
	}}
	for k := range m * count * n {
		all.JacobianPattern = append(all.JacobianPattern, nlp.Entry{Row: k / n, Col: k/n/m*n + k%n})
	}
	return all
}

func TestSparseLargeResiduals(t *testing.T) {
	c := classics[slices.IndexFunc(classics, func(c classic) bool { return c.name == "Brown and Dennis" })]
	result := mustSolve(t, blocks(c.problem(1, 1), 30), nil)
	if !c.isMinimum(2*result.Cost/30) || result.Evaluations > 200 {
		t.Errorf("cost %v after %d calls", result.Cost, result.Evaluations)
	}
}

func allocated(work func()) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

func TestManyParametersNeedNoDenseMatrix(t *testing.T) {
	const count = 5000
	x, y := sample(exponentials, []float64{2, 0.7}, 5, 0, 3, 0.05)
	one := &fit.Problem{Start: []float64{1, 1}, Observations: len(x), Residuals: residualsOf(exponentials, x, y)}
	want := mustSolve(t, one, nil)
	bytes := allocated(func() {
		got := mustSolve(t, blocks(one, count), nil)
		wantDigits(t, "parameters", got.Parameters, slices.Repeat(want.Parameters, count), 5)
		wantDigits(t, "errors", got.StandardErrors(2*count-2, 1), want.StandardErrors(), 4)
		if got.Evaluations > 40 || len(got.String()) > 4000 {
			t.Errorf("%d calls, and the report:\n%v", got.Evaluations, got)
		}
	})
	if bytes > 2*count*2*count {
		t.Errorf("%g bytes were allocated, more than an eighth of a dense matrix", bytes)
	}
}

// The constraint has every parameter, so its curvature is estimated as a diagonal.
func TestManyParametersOnASphere(t *testing.T) {
	const n = 2000
	target := normals(seeded(1), n)
	problem := blocks(&fit.Problem{Start: []float64{0.1}, Observations: 1}, n)
	problem.Residuals = func(r, p []float64) error { floats.SubTo(r, p, target); return nil }
	result := mustSolve(t, problem, &fit.Options{Constraints: fit.Constraints{
		Upper: []float64{0.5}, Func: func(c, p []float64) error { c[0] = floats.Dot(p, p) / 2; return nil },
		Jacobian: func(values, p []float64) error { copy(values, p); return nil },
	}})
	wantNear(t, "parameters", result.Parameters, times(1/floats.Norm(target, 2), target), 1e-4)
}

// Pooling adjacent violators gives the nearest rising sequence, and a pool of k has the variance 1/k.
func TestMonotoneFit(t *testing.T) {
	const n = 300
	_, y := sample(polynomial, []float64{0, 1}, n, 0, 10, 1)
	problem := blocks(&fit.Problem{Start: []float64{0}, Observations: 1}, n)
	problem.Residuals = func(r, p []float64) error { floats.SubTo(r, p, y); return nil }
	rises := fit.Constraints{Lower: make([]float64, n-1), Func: func(c, p []float64) error { floats.SubTo(c, p[1:], p[:n-1]); return nil }}
	for i := range n - 1 {
		rises.JacobianPattern = append(rises.JacobianPattern, nlp.Entry{Row: i, Col: i}, nlp.Entry{Row: i, Col: i + 1})
	}
	var pools [][]float64
	for _, value := range y {
		pools = append(pools, []float64{value})
		for k := len(pools) - 1; k > 0 && stat.Mean(pools[k-1], nil) > stat.Mean(pools[k], nil); k-- {
			pools = append(pools[:k-1], append(pools[k-1], pools[k]...))
		}
	}
	var values, errs []float64
	for _, pool := range pools {
		for range pool {
			values, errs = append(values, stat.Mean(pool, nil)), append(errs, 1/math.Sqrt(float64(len(pool))))
		}
	}
	result := mustSolve(t, problem, &fit.Options{Constraints: rises, AbsoluteWeights: true})
	wantNear(t, "parameters", result.Parameters, values, 1e-7)
	wantNear(t, "errors", result.StandardErrors(), errs, 1e-7)
}

// In each block only the product of two parameters counts.
func TestManyLostDirections(t *testing.T) {
	x, y := sample(exponentials, []float64{2, 0.7}, 5, 0, 3, 0.05)
	want := mustCurve(t, exponentials, x, y, []float64{1, 1}, nil)
	redundant := func(x float64, p []float64) float64 { return p[2] * exponentials(x, p[:2]) }
	got := mustSolve(t, blocks(&fit.Problem{Start: []float64{1, 1, 3}, Observations: 5, Residuals: residualsOf(redundant, x, y)}, 200), nil)
	if !slices.Equal(got.States, slices.Repeat([]fit.State{fit.Undetermined, fit.Free, fit.Undetermined}, 200)) || got.Evaluations > 200 {
		t.Errorf("after %d calls:\n%v", got.Evaluations, got)
	}
	wantDigits(t, "the rate", got.Parameters[4:5], want.Parameters[1:], 5)
	wantDigits(t, "its error", got.StandardErrors(4), want.StandardErrors(1), 2)
}

// spectrum has 20 parameters: a decay and six Lorentzian lines.
func spectrum(x float64, p []float64) float64 {
	sum := p[0] * math.Exp(-p[1]*x)
	for k := 2; k < len(p); k += 3 {
		u := (x - p[k+1]) / p[k+2]
		sum += p[k] / (1 + u*u)
	}
	return sum
}

// spectrumData is also in testdata/anchors.py.
func spectrumData(count int) (x, y, truth, start []float64) {
	truth = []float64{5, 0.03}
	for k := 1.0; k <= 6; k++ {
		truth = append(truth, 2+k, 10*k, 1+k/4)
	}
	for j, value := range truth {
		start = append(start, value*[]float64{1.01, 1.2, 1.2}[j%3])
	}
	x, y = make([]float64, count), make([]float64, count)
	for i := range x {
		x[i] = 70 * float64(i) / float64(count)
		y[i] = spectrum(x[i], truth) + 0.1*math.Sin(float64(int64(i)*int64(i)%10007))
	}
	return x, y, truth, start
}

func TestManyObservationsNeedOneJacobian(t *testing.T) {
	const count = 50_000
	x, y, truth, start := spectrumData(count)
	bytes := allocated(func() { wantDigits(t, "parameters", mustCurve(t, spectrum, x, y, start, nil).Parameters, truth, 2.5) })
	if bytes > 1.5*8*20*count {
		t.Errorf("%g bytes were allocated, and the Jacobian has %d", bytes, 8*20*count)
	}
}

func BenchmarkMillionObservations(b *testing.B) {
	x, y, _, start := spectrumData(1_000_000)
	b.ReportAllocs()
	for b.Loop() {
		result, err := fit.Curve(b.Context(), spectrum, x, y, start, nil)
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(result.Evaluations), "calls")
		b.ReportMetric(result.Cost, "cost")
	}
}
