package box

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

type method func(context.Context, *Problem, []float64, *Settings) (*Result, error)

var methods = map[string]method{"BETRA": BETRA, "SPG": SPG}

// quadratic is gᵀx + ½xᵀHx with a dense Hessian.
func quadratic(h *mat.SymDense, g []float64) *Problem {
	n := len(g)
	return &Problem{
		Func: func(x []float64) (float64, error) {
			v := mat.NewVecDense(n, x)
			return floats.Dot(g, x) + mat.Inner(v, h, v)/2, nil
		},
		Grad: func(grad, x []float64) error {
			mat.NewVecDense(n, grad).MulVec(h, mat.NewVecDense(n, x))
			floats.Add(grad, g)
			return nil
		},
		Hessian: func(values, _ []float64) error {
			for i := range n {
				for j := range i + 1 {
					values[i*(i+1)/2+j] = h.At(i, j)
				}
			}
			return nil
		},
	}
}

// separable is Σ term(xᵢ), where term returns a value and two derivatives.
func separable(n int, term func(x float64) (f, slope, curvature float64)) *Problem {
	p := &Problem{
		Func: func(x []float64) (sum float64, _ error) {
			for _, v := range x {
				f, _, _ := term(v)
				sum += f
			}
			return sum, nil
		},
		Grad: func(grad, x []float64) error {
			for i, v := range x {
				_, grad[i], _ = term(v)
			}
			return nil
		},
		Hessian: func(values, x []float64) error {
			for i, v := range x {
				_, _, values[i] = term(v)
			}
			return nil
		},
	}
	for i := range n {
		p.HessianPattern = append(p.HessianPattern, Entry{Row: i, Col: i})
	}
	return p
}

// rosenbrock is ½Σ 100(xᵢ₊₁ − xᵢ²)² + (1 − xᵢ)², in least-squares form.
func rosenbrock(n int) *Problem {
	p := &Problem{JacobianRows: 2 * (n - 1)}
	for i := range n - 1 {
		p.HessianPattern = append(p.HessianPattern, Entry{Row: i, Col: i})
		p.JacobianPattern = append(p.JacobianPattern, Entry{Row: 2 * i, Col: i}, Entry{Row: 2 * i, Col: i + 1}, Entry{Row: 2*i + 1, Col: i})
	}
	p.Func = func(x []float64) (sum float64, _ error) {
		for i := range n - 1 {
			r := 10 * (x[i+1] - x[i]*x[i])
			sum += (r*r + (1-x[i])*(1-x[i])) / 2
		}
		return sum, nil
	}
	p.Grad = func(grad, x []float64) error {
		clear(grad)
		for i := range n - 1 {
			r := 10 * (x[i+1] - x[i]*x[i])
			grad[i] += -20*x[i]*r - (1 - x[i])
			grad[i+1] += 10 * r
		}
		return nil
	}
	p.Hessian = func(values, x []float64) error {
		for i := range values {
			values[i] = -200 * (x[i+1] - x[i]*x[i])
		}
		return nil
	}
	p.Jacobian = func(values, x []float64) error {
		for i := range n - 1 {
			values[3*i], values[3*i+1], values[3*i+2] = -20*x[i], 10, -1
		}
		return nil
	}
	return p
}

func fill(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

func bound(p *Problem, n int, lower, upper float64) *Problem {
	p.Lower, p.Upper = fill(n, lower), fill(n, upper)
	return p
}

// watched fails the test if a function is called outside the box or out of order.
func watched(t *testing.T, p *Problem) *Problem {
	w := *p
	var valued, differentiated []float64
	w.Func = func(x []float64) (float64, error) {
		for i, v := range x {
			if p.Lower != nil && !(v >= p.Lower[i]) || p.Upper != nil && !(v <= p.Upper[i]) {
				t.Fatalf("x[%d] = %g is outside the box", i, v)
			}
		}
		valued, differentiated = slices.Clone(x), nil
		return p.Func(x)
	}
	w.Grad = func(grad, x []float64) error {
		if differentiated = valued; !slices.Equal(x, valued) {
			t.Fatal("Grad without Func")
		}
		return p.Grad(grad, x)
	}
	if p.Hessian != nil {
		w.Hessian = func(values, x []float64) error {
			if !slices.Equal(x, differentiated) {
				t.Fatal("Hessian without Grad")
			}
			return p.Hessian(values, x)
		}
	}
	return &w
}

// solve runs a method, and checks for itself that the answer is stationary.
func solve(t *testing.T, run method, p *Problem, start []float64) *Result {
	t.Helper()
	result, err := run(t.Context(), watched(t, p), start, nil)
	if err != nil || !result.Stop.Converged() {
		t.Fatalf("%+v, %v", result, err)
	}
	grad := make([]float64, len(start))
	if err := p.Grad(grad, result.X); err != nil {
		t.Fatal(err)
	}
	for i, x := range result.X {
		end := x - grad[i]
		if p.Lower != nil {
			end = min(max(end, p.Lower[i]), p.Upper[i])
		}
		if !(math.Abs(end-x) <= 1.1e-8) {
			t.Fatalf("x[%d] = %g has gradient %g", i, x, grad[i])
		}
	}
	return result
}

func TestRandomQuadraticsEndAtLocalMinima(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		n := 1 + random.IntN(12)
		h, g, start := mat.NewSymDense(n, nil), make([]float64, n), make([]float64, n)
		shift := 4 * random.Float64()
		for i := range n {
			g[i], start[i] = random.NormFloat64(), random.NormFloat64()
			for j := range i {
				h.SetSym(i, j, random.NormFloat64())
			}
			h.SetSym(i, i, shift+random.NormFloat64())
		}
		p := bound(quadratic(h, g), n, -1, 2)
		if random.IntN(4) == 0 {
			p.Upper[0] = -1
		}
		solve(t, SPG, p, start)
		result := solve(t, BETRA, p, start)
		var free []int
		for i, x := range result.X {
			if p.Lower[i] < x && x < p.Upper[i] {
				free = append(free, i)
			}
		}
		if !result.SecondOrder || (result.Stop == Vertex) != (len(free) == 0) {
			t.Fatalf("%+v", result)
		}
		if len(free) > 0 {
			var reduced mat.SymDense
			reduced.SubsetSym(h, free)
			if !new(mat.Cholesky).Factorize(&reduced) {
				t.Fatalf("%v is a saddle", result.X)
			}
		}
	}
}

func TestLeastSquaresForm(t *testing.T) {
	const n = 30
	for name, run := range methods {
		if result := solve(t, run, rosenbrock(n), fill(n, 0)); result.F > 1e-12 {
			t.Errorf("%s: f = %g", name, result.F)
		}
		solve(t, run, bound(rosenbrock(n), n, -2, 0.8), fill(n, -1))
	}
	gaussNewton := rosenbrock(n)
	gaussNewton.Hessian = nil
	if result := solve(t, BETRA, gaussNewton, fill(n, 0)); result.F > 1e-12 || result.SecondOrder {
		t.Errorf("%+v", result)
	}
}

func TestLeavesAMaximum(t *testing.T) {
	well := func(x float64) (f, slope, curvature float64) { return x*x*x*x - 2*x*x, 4*x*x*x - 4*x, 12*x*x - 4 }
	for _, p := range []*Problem{separable(3, well), bound(separable(3, well), 3, 0, 5), bound(separable(3, well), 3, -5, 0)} {
		if result := solve(t, BETRA, p, fill(3, 0)); math.Abs(result.F+3) > 1e-12 || result.Stop != SecondOrder {
			t.Errorf("%+v", result)
		}
	}
}

func TestLeavesAVertexInEitherDirection(t *testing.T) {
	const n = 4
	for signs := range 1 << n {
		p := bound(separable(n, func(x float64) (f, slope, curvature float64) { return -x * x, -2 * x, -2 }), n, 0, 1)
		for i := range n {
			if signs>>i&1 == 1 {
				p.Lower[i], p.Upper[i] = -1, 0
			}
		}
		if result := solve(t, BETRA, p, fill(n, 0)); result.F != -n {
			t.Errorf("signs %04b: %+v", signs, result)
		}
	}
}

func TestNegativeCurvatureOutsideTheBox(t *testing.T) {
	p := bound(quadratic(mat.NewSymDense(3, []float64{0, 1, 0, 1, 0, 0, 0, 0, 1}), fill(3, 0)), 3, 0, 1)
	p.Lower[2] = -1
	if result := solve(t, BETRA, p, fill(3, 0)); result.Stop != NearBoundary || result.F != 0 {
		t.Errorf("%+v", result)
	}
}

func TestDegenerateChainIsReleasedAtOnce(t *testing.T) {
	const n = 200
	h, g := mat.NewSymDense(n, nil), make([]float64, n)
	for i := range n {
		h.SetSym(i, i, 2)
		if i > 0 {
			h.SetSym(i, i-1, -1)
		}
	}
	g[0], g[n-1] = -1, -1
	if result := solve(t, BETRA, bound(quadratic(h, g), n, 0, 0.9), fill(n, 0)); result.Factorizations > 20 {
		t.Errorf("%d factorisations", result.Factorizations)
	}
}

func TestUndefinedOnABoundOrBeyond(t *testing.T) {
	entropy := func(x float64) (f, slope, curvature float64) { return x*math.Log(x) + 3*x, math.Log(x) + 4, 1 / x }
	barrier := func(x float64) (f, slope, curvature float64) { return 50*x - math.Log(x), 50 - 1/x, 1 / (x * x) }
	root := func(x float64) (f, slope, curvature float64) { r := math.Sqrt(x); return r, 0.5 / r, -0.25 / (x * r) }
	power := func(x float64) (f, slope, curvature float64) {
		r := math.Sqrt(x)
		return x*r - 3*x, 1.5*r - 3, 0.75 / r
	}
	for name, c := range map[string]struct {
		problem     *Problem
		start, want float64
	}{
		"value at the start":   {bound(separable(4, entropy), 4, 0, 9), 0, math.Exp(-4)},
		"value on the way":     {bound(separable(4, entropy), 4, 0, 9), 5, math.Exp(-4)},
		"no bound given":       {separable(4, barrier), 5, 0.02},
		"gradient at the end":  {bound(separable(4, root), 4, 0, 9), 5, 0},
		"Hessian at the start": {bound(separable(4, power), 4, 0, 9), 0, 4},
	} {
		for _, run := range methods {
			if result := solve(t, run, c.problem, fill(4, c.start)); math.Abs(result.X[0]-c.want) > 1e-7 {
				t.Errorf("%s: x = %v", name, result.X)
			}
		}
	}
}

func TestValuesAtRoundOffLevel(t *testing.T) {
	p := separable(5, func(x float64) (f, slope, curvature float64) { return 1e15 + math.Cosh(x), math.Sinh(x), math.Cosh(x) })
	solve(t, BETRA, p, fill(5, 2))
}

func TestUnbounded(t *testing.T) {
	line := func(x float64) (f, slope, curvature float64) { return -x, -1, 0 }
	for name, run := range methods {
		if result, err := run(t.Context(), separable(2, line), fill(2, 0), nil); err != nil || result.Stop != Unbounded {
			t.Errorf("%s: %+v, %v", name, result, err)
		}
		solve(t, run, bound(separable(2, line), 2, 0, 1e25), fill(2, 0))
	}
}

func TestStopsWhenNothingImproves(t *testing.T) {
	kink := func(x float64) (f, slope, curvature float64) { return math.Abs(x - 0.1), math.Copysign(1, x-0.1), 0 }
	for name, run := range methods {
		result, err := run(t.Context(), separable(1, kink), fill(1, 3), nil)
		if err != nil || result.Stop != NoProgress || result.F > 1e-8 {
			t.Errorf("%s: %+v, %v", name, result, err)
		}
	}
}

func TestInterruptionsReturnTheBestPoint(t *testing.T) {
	enough := errors.New("enough")
	for name, run := range methods {
		for _, want := range []error{enough, context.Canceled, nil} {
			ctx, cancel := context.WithCancel(t.Context())
			least := math.Inf(1)
			settings := &Settings{MaxIterations: 6, Callback: func(it *Iteration) error {
				if least = min(least, it.F); it.K == 5 && want != nil {
					cancel()
					if errors.Is(want, enough) {
						return enough
					}
				}
				return nil
			}}
			result, err := run(ctx, rosenbrock(40), fill(40, -1), settings)
			cancel()
			stop, iterations := Interrupted, 5
			if want == nil {
				stop, iterations = IterationLimit, 6
			}
			if !errors.Is(err, want) || result.Stop != stop || result.Iterations != iterations || result.F != least {
				t.Errorf("%s, %v: %+v, %v", name, want, result, err)
			}
		}
	}
}

func TestSolverRepeatsItselfAndAllocatesOnlyItsResult(t *testing.T) {
	p, start := bound(rosenbrock(40), 40, -2, 2), fill(40, -1)
	solver, err := NewSolver(p)
	if err != nil {
		t.Fatal(err)
	}
	first, _ := solver.BETRA(t.Context(), start, nil)
	p.Upper[3] = 0.5
	if tighter, _ := solver.BETRA(t.Context(), start, nil); tighter.X[3] != 0.5 {
		t.Errorf("the new bound was not read: %v", tighter.X)
	}
	p.Upper[3] = 2
	var again *Result
	allocations := testing.AllocsPerRun(2, func() { again, _ = solver.BETRA(t.Context(), start, nil) })
	if !slices.Equal(first.X, again.X) || first.Evaluations != again.Evaluations || allocations > 3 {
		t.Errorf("%d then %d evaluations, %g allocations", first.Evaluations, again.Evaluations, allocations)
	}
}

func TestLogHasOneRecordForEachIteration(t *testing.T) {
	var log bytes.Buffer
	result, _ := BETRA(t.Context(), rosenbrock(2), fill(2, -1), &Settings{Logger: zerolog.New(&log)})
	lines := bytes.Split(bytes.TrimSpace(log.Bytes()), []byte("\n"))
	var last struct {
		Event string
		K     int
		F     float64
	}
	if err := json.Unmarshal(lines[len(lines)-1], &last); err != nil || last.Event != "face" || last.K != len(lines) ||
		last.K != result.Iterations || last.F != result.F {
		t.Errorf("%+v of %d lines, %v", last, len(lines), err)
	}
}

func TestBadInput(t *testing.T) {
	failure := errors.New("failure")
	for name, c := range map[string]struct {
		spoil func(p *Problem, start []float64)
		want  error
	}{
		"no gradient":    {func(p *Problem, _ []float64) { p.Grad = nil }, ErrInput},
		"no Hessian":     {func(p *Problem, _ []float64) { p.Hessian, p.Jacobian = nil, nil }, ErrInput},
		"short bounds":   {func(p *Problem, _ []float64) { p.Lower = p.Lower[:1] }, ErrInput},
		"crossed bounds": {func(p *Problem, _ []float64) { p.Lower[1] = 3 }, ErrInput},
		"NaN bound":      {func(p *Problem, _ []float64) { p.Upper[1] = math.NaN() }, ErrInput},
		"NaN start":      {func(_ *Problem, start []float64) { start[0] = math.NaN() }, ErrInput},
		"Hessian entry":  {func(p *Problem, _ []float64) { p.HessianPattern[0].Col = 2 }, ErrInput},
		"Jacobian entry": {func(p *Problem, _ []float64) { p.JacobianPattern[0].Row = -1 }, ErrInput},
		"undefined":      {func(p *Problem, _ []float64) { p.Func = func([]float64) (float64, error) { return 0, failure } }, failure},
	} {
		p, start := bound(rosenbrock(2), 2, -2, 2), fill(2, 0)
		c.spoil(p, start)
		if result, err := BETRA(t.Context(), p, start, nil); result != nil || !errors.Is(err, c.want) {
			t.Errorf("%s: %v, %v", name, result, err)
		}
	}
}

func TestNoVariables(t *testing.T) {
	for _, run := range methods {
		solve(t, run, separable(0, nil), nil)
	}
}
