package tape

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/trilha-nlp/trilha/internal/sparse"
)

func checkEqual[T comparable](t *testing.T, what string, got, want []T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// allocated returns the bytes that f allocates.
func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func waves(n int, phase float64) []float64 {
	x := make([]float64, n)
	for j := range x {
		x[j] = math.Sin(phase + float64(j))
	}
	return x
}

// banded has n variables, n − 2 constraints, one parameter and a shared term.
func banded(n int) (g *Graph, objective Expr, constraints []Expr) {
	g = NewGraph(0, 0)
	x, p := g.Variables(n), g.Parameter()
	shared := g.Unary(Exp, g.Binary(Mul, p, x.At(0)))
	var costs []Expr
	for j := 2; j < n; j++ {
		a, b, c := x.At(j-2), x.At(j-1), x.At(j)
		costs = append(costs, g.Unary(Square, g.Sum(a, c.Times(-2))), g.Unary(Cos, g.Unary(Square, g.Sum(a, b))), g.Unary(Cos, g.Sum(b, c)))
		constraints = append(constraints, g.Sum(g.Binary(Mul, shared, g.Unary(Sin, g.Sum(a, b, c))), c))
	}
	return g, g.Sum(costs...), constraints
}

func TestStructure(t *testing.T) {
	g := NewGraph(0, 0)
	x, p := g.Variables(5), g.Parameter()
	program := compile(t, g, g.Sum(g.Binary(Mul, g.Binary(Mul, p, x.At(0)), x.At(1)), x.At(4)),
		g.Binary(Div, g.Sum(x.At(4), x.At(0)), g.Unary(Exp, p)),
		g.Unary(Sin, x.At(2)),
		g.Unary(Abs, x.At(3)),
		Constant(3))
	entries := func(numbers ...int) (list []sparse.Entry) {
		for pair := range slices.Chunk(numbers, 2) {
			list = append(list, sparse.Entry{Row: pair[0], Col: pair[1]})
		}
		return list
	}
	checkEqual(t, "Jacobian", program.JacobianPattern(), entries(0, 0, 0, 4, 1, 2, 2, 3))
	checkEqual(t, "Hessian", program.HessianPattern(), entries(1, 0, 2, 2, 3, 3))
	checkEqual(t, "linear rows", program.LinearConstraints(), []bool{true, false, false, true})
	if !program.QuadraticObjective() || compile(t, g, g.Unary(Abs, x.At(0))).QuadraticObjective() {
		t.Error("p·x·y is quadratic, and |x| is not")
	}
	if pattern := compile(t, g, x.At(0)).HessianPattern(); pattern == nil || len(pattern) > 0 {
		t.Errorf("a linear model has the Hessian pattern %#v", pattern)
	}
}

func TestRepeatedSubexpressionsAreEvaluatedOnce(t *testing.T) {
	const n = 20
	g := NewGraph(0, 0)
	x := leaves(g, n, 0)
	q := func() formula { return add(g, x...) }
	inner := add(g, multiply(g, q(), q()), number(-20))
	f := multiply(g, q(), add(g, multiply(g, q(), inner), number(-0.1)))
	checkAll(t, g, []formula{f}, waves(n, 0), []float64{1})
	if p := compile(t, g, f.Expr); len(p.terms.arg) > n+3 || len(p.hessian.stripes.list) != n {
		t.Errorf("a polynomial in one sum takes %d terms and %d stripes", len(p.terms.arg), len(p.hessian.stripes.list))
	}
}

func TestALinearStepAddsNoCurvature(t *testing.T) {
	g := NewGraph(0, 0)
	x, p := g.Variables(3), g.Parameter()
	xy := g.Binary(Mul, x.At(0), x.At(1))
	for _, step := range []Expr{g.Sum(xy, Constant(1)), g.Binary(Mul, p, xy), g.Binary(Div, xy, p)} {
		if pattern := compile(t, g, g.Binary(Mul, step, x.At(2))).HessianPattern(); len(pattern) != 3 {
			t.Errorf("got the pattern %v, want no diagonal", pattern)
		}
	}
}

func TestQuadraticProgramsNeedNoSweepOfDerivatives(t *testing.T) {
	g := NewGraph(0, 0)
	x := g.Variables(2)
	p := compile(t, g, g.Unary(Square, g.Sum(x.At(0), x.At(1).Times(3))), g.Sum(x.At(0).Times(4), x.At(1)))
	w, o := p.NewWorkspace(nil, 1), newOutputs(p)
	w.Jacobian(o.jacobian, []float64{1, 2})
	w.Hessian(o.hessian, []float64{1, 2}, 0.5, []float64{7})
	checkEqual(t, "Jacobian", o.jacobian, []float64{4, 1})
	checkEqual(t, "Hessian", o.hessian, []float64{1, 3, 9})
	if w.evaluated {
		t.Error("constant derivatives cost an evaluation")
	}
}

func TestResultsDoNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	const n = 40_000
	g, objective, constraints := banded(n)
	p, parameters := compile(t, g, objective, constraints...), []float64{0.3}
	x, y := waves(n, 0), waves(n-2, 1)
	want := newOutputs(p).fill(p.NewWorkspace(&parameters, 1), x, 2, y).all()
	for _, threads := range []int{2, 3, 5} {
		w := p.NewWorkspace(&parameters, threads)
		if min(w.crew.Threads(), len(p.segments)-1, len(p.hessian.cuts)-1) < 2 {
			t.Fatal("the model is too small for threads")
		}
		if !sameBits(want, newOutputs(p).fill(w, x, 2, y).all()) {
			t.Errorf("%d threads change the results", threads)
		}
	}
}

func TestEvaluationDoesNotAllocate(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	for _, n := range []int{10, 20_000} {
		g, objective, constraints := banded(n)
		p, parameters := compile(t, g, objective, constraints...), []float64{0.3}
		w, o, x, y := p.NewWorkspace(&parameters, 2), newOutputs(p), waves(n, 0), waves(n-2, 1)
		if count := testing.AllocsPerRun(10, func() {
			x[0] += 0.01
			o.fill(w, x, 1, y)
			w.ParameterDerivatives(o.gradient, o.c, x, 1, y, 0)
		}); count > 0 {
			t.Errorf("n = %d: %v allocations for each point", n, count)
		}
	}
}

func TestAWorkspaceCanBeShared(t *testing.T) {
	g, objective, constraints := banded(30)
	p, parameters := compile(t, g, objective, constraints...), []float64{0.3}
	shared, y := p.NewWorkspace(&parameters, 0), waves(28, 1)
	var group sync.WaitGroup
	for phase := range 4 {
		group.Go(func() {
			x := waves(30, float64(phase))
			want := newOutputs(p).fill(p.NewWorkspace(&parameters, 1), x, 1, y).all()
			for range 50 {
				checkEqual(t, "outputs", newOutputs(p).fill(shared, x, 1, y).all(), want)
			}
		})
	}
	group.Wait()
}

func TestTheObjectiveKeepsItsLastDigits(t *testing.T) {
	g := NewGraph(0, 0)
	x := g.Variables(3)
	w := compile(t, g, g.Sum(x.At(0), x.At(1), x.At(2))).NewWorkspace(nil, 1)
	checkEqual(t, "sums", []float64{w.Objective([]float64{1e17, 1, -1e17}), w.Objective([]float64{1, math.Inf(1), 1})},
		[]float64{1, math.Inf(1)})
}

func TestSetUpGrowsLinearly(t *testing.T) {
	cost := func(n int) float64 {
		g, objective, constraints := banded(n)
		return float64(allocated(func() { compile(t, g, objective, constraints...) }))
	}
	if small, large := cost(5_000), cost(50_000); large > 13*small {
		t.Errorf("ten times the model takes %.1f times the memory", large/small)
	}
}

func TestSharedSubexpressionsAreNotExpanded(t *testing.T) {
	g := NewGraph(0, 0)
	e := g.Variables(1).At(0)
	for range 200 { // 2²⁰⁰ leaves as a tree
		e = g.Sum(e.Times(0.25), e.Times(0.75))
	}
	p := compile(t, g, g.Unary(Square, e))
	checkEqual(t, "x²", newOutputs(p).fill(p.NewWorkspace(nil, 1), []float64{3}, 1, nil).all(), []float64{9, 6, 2})
}

func TestADenseHessianIsDeclinedCheaply(t *testing.T) {
	const n = 50_000
	for name, build := range map[string]func(g *Graph, x []Expr) Expr{
		"square":  func(g *Graph, x []Expr) Expr { return g.Unary(Square, g.Sum(x...)) },
		"product": func(g *Graph, x []Expr) Expr { return g.Reduce(Mul, x) },
		"product to the left": func(g *Graph, x []Expr) Expr {
			e := Constant(1)
			for _, factor := range x {
				e = g.Binary(Mul, e, factor)
			}
			return e
		},
		"product to the right": func(g *Graph, x []Expr) Expr {
			e := Constant(1)
			for _, factor := range x {
				e = g.Binary(Mul, factor, e)
			}
			return e
		},
		"many squares": func(g *Graph, x []Expr) Expr {
			var squares []Expr
			for part := range slices.Chunk(x, 1000) {
				squares = append(squares, g.Unary(Square, g.Sum(part...)))
			}
			return g.Sum(squares...)
		},
	} {
		g, x := NewGraph(0, 0), make([]Expr, n)
		for j, block := 0, g.Variables(n); j < n; j++ {
			x[j] = block.At(j)
		}
		objective := build(g, x)
		var p *Program
		if bytes := allocated(func() { p = compile(t, g, objective) }); p.HessianPattern() != nil || bytes > 200<<20 {
			t.Errorf("%s: %d Hessian entries and %d MiB", name, len(p.HessianPattern()), bytes>>20)
		}
		ones, gradient := slices.Repeat([]float64{1}, n), make([]float64, n)
		p.NewWorkspace(nil, 1).Gradient(gradient, ones)
		if want := max(1, map[string]float64{"square": 2 * n, "many squares": 2000}[name]); gradient[n/2] != want {
			t.Errorf("%s: slope %v, want %v", name, gradient[n/2], want)
		}
	}
}

func TestALongProductIsRegroupedFaithfully(t *testing.T) {
	g := NewGraph(0, 0)
	x, v := leaves(g, 7, 0), []float64{1.01, -0.99, 1.02, 0.97, -1.03, 0.98, 1}
	e, half := number(1), formula{}
	for k := range 150 {
		factor := multiply(g, number(1+float64(k%3)/100), x[k%7])
		if k%5 == 0 {
			e, factor = multiply(g, factor, x[0]), e
		}
		if e = multiply(g, e, factor); k == 75 {
			half = e
		}
	}
	checkAll(t, g, []formula{e, half, multiply(g, e, half)}, v, []float64{1, 2, -1})
}

func TestAChainOfAllVariablesIsRefused(t *testing.T) {
	const n = 100_000
	g := NewGraph(0, 0)
	x, e := g.Variables(n), Expr{}
	for j := range n {
		e = g.Unary(Sin, g.Sum(e, x.At(j)))
	}
	var err error
	if bytes := allocated(func() { _, err = Compile(g, e, nil) }); !errors.Is(err, ErrTooLarge) || bytes > 400<<20 {
		t.Errorf("got %v after %d MiB", err, bytes>>20)
	}
}

func BenchmarkCompile(b *testing.B) {
	g, objective, constraints := banded(100_000)
	b.ReportAllocs()
	for b.Loop() {
		compile(b, g, objective, constraints...)
	}
}

func BenchmarkEvaluate(b *testing.B) {
	const n = 100_000
	g, objective, constraints := banded(n)
	p, parameters := compile(b, g, objective, constraints...), []float64{0.3}
	w, o, x, y := p.NewWorkspace(&parameters, 0), newOutputs(p), waves(n, 0), waves(n-2, 1)
	for b.Loop() {
		x[0] += 1e-9
		o.fill(w, x, 1, y)
	}
}
