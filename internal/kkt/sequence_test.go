package kkt

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// vary turns p into the next matrix of a run: least-norm, damped, barrier or nonconvex.
func vary(rng *rand.Rand, p *problem) {
	p.dual = []float64{0, 0, 0, 1e-4, 1}[rng.IntN(5)]
	level, spread, gaps := 6*rng.Float64(), 3*rng.Float64(), rng.IntN(3) == 0
	for i := range p.primal {
		if p.primal[i] = level * math.Pow(10, spread*rng.Float64()); gaps && rng.IntN(10) == 0 {
			p.primal[i] = 0
		}
	}
	for k := range p.a.Values {
		p.a.Values[k] *= 1 + 0.1*rng.NormFloat64()
	}
}

// These systems are large enough for plans, which must then survive or notice every change.
func TestInertiaAlongARun(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	followed, led := map[Outcome]int{}, 0
	for trial := range 60 {
		n := leastToPlan + rng.IntN(30)
		p := randomProblem(rng, n, rng.IntN(n+1))
		s := New(p.h, p.a)
		for range 12 {
			vary(rng, p)
			negatives, least := p.inertia()
			if least < 1e-7 {
				continue
			}
			outcome := p.factorize(s)
			if (outcome == Convex) != (negatives == p.a.Rows) || outcome == Failed {
				t.Fatalf("trial %d: %v with %d negative eigenvalues and %d rows", trial, outcome, negatives, p.a.Rows)
			}
			if s.strategy.following() {
				followed[outcome]++
			} else {
				led++
			}
			if outcome == Convex {
				checkSolve(t, rng, p, s, 1e-8/least)
			}
		}
	}
	if followed[Convex] < 100 || followed[Nonconvex] < 20 || led < 20 {
		t.Errorf("one-sided sample: followed %v, led %d", followed, led)
	}
}

func TestRankChangesUnderAPlan(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for range 100 {
		n := leastToPlan + rng.IntN(30)
		m := 2 + rng.IntN(n-2)
		base := randomProblem(rng, n, m)
		var a builder
		for _, e := range base.a.Entries() {
			value := 1 + rng.Float64()
			if a.add(e.Row, e.Col, value); e.Row == m/2 {
				a.add(m, e.Col, value/3)
			}
		}
		p := newProblem(n, m+1, &builder{}, &a, 1)
		s := New(p.h, p.a)
		_, copied := p.a.Row(m)
		dependent := copied[0]
		for k := range 12 {
			copied[0] = dependent + float64(k/2%2)
			mustFactorize(t, p, s)
			checkSolve(t, rng, p, s, 1e-6)
		}
	}
}

func TestContradictionShowsInTheResidual(t *testing.T) {
	p := network(rand.New(rand.NewPCG(7, 7)), 12)
	s := New(p.h, p.a)
	for range 3 {
		mustFactorize(t, p, s)
		x, y := make([]float64, p.h.Rows), make([]float64, p.a.Rows)
		y[0] = 1 // a supply that nothing takes
		if residual := s.Solve(x, y, x, y, 1e-10); residual < 0.1 || norm(x) > 10 || norm(y) > 100 {
			t.Fatalf("residual %g, ‖x‖ = %g, ‖y‖ = %g", residual, norm(x), norm(y))
		}
	}
	if s.Factorizations() > 4 {
		t.Errorf("%d factorisations for 3 matrices", s.Factorizations())
	}
}

// run returns every bit that a short sequence of factorisations and solves gives.
func run(t *testing.T, s *System, build func() *problem) (bits []float64) {
	rng, p := rand.New(rand.NewPCG(8, 8)), build()
	for k := range 6 {
		if vary(rng, p); k == 3 {
			p.primal[rng.IntN(len(p.primal))] = -1e9
		}
		outcome := p.factorize(s)
		x, y := randomVector(rng, p.h.Rows), randomVector(rng, p.a.Rows)
		residual := s.Solve(x, y, x, y, 1e-9)
		if outcome == Convex && !(residual < 1e-8) {
			t.Errorf("matrix %d: residual %g", k, residual)
		}
		bits = slices.Concat(bits, x, y, []float64{float64(outcome), residual})
	}
	return bits
}

func TestResultsDependOnNeitherThreadsNorHistory(t *testing.T) {
	for name, build := range map[string]func() *problem{
		"square": func() *problem { return gridControl(60, 2) },
		"cube":   func() *problem { return gridControl(14, 3) },
		"random": func() *problem { return randomProblem(rand.New(rand.NewPCG(9, 9)), 1500, 700) },
	} {
		t.Run(name, func(t *testing.T) {
			p := build()
			s := New(p.h, p.a)
			want := run(t, s, build)
			for _, threads := range []int{2, 5} {
				s.Forget()
				s.SetThreads(threads)
				if !slices.Equal(run(t, s, build), want) {
					t.Errorf("other bits with %d threads", threads)
				}
			}
		})
	}
}

func TestSettledSystemAllocatesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(10, 10))
	for name, p := range map[string]*problem{"small": trajectory(5), "chain": trajectory(500), "grid": gridControl(40, 2), "network": network(rng, 30)} {
		s := New(p.h, p.a)
		rx, ry := p.times(randomVector(rng, p.h.Rows), randomVector(rng, p.a.Rows))
		x, y := slices.Clone(rx), slices.Clone(ry)
		step := func() {
			mustFactorize(t, p, s)
			s.Solve(x, y, rx, ry, 1e-9)
		}
		step()
		if count := testing.AllocsPerRun(5, step); count > 0 {
			t.Errorf("%s: %g allocations", name, count)
		}
	}
}

// countdown is a context that is cancelled once it has been asked often enough.
type countdown struct {
	context.Context //nolint:containedctx // it is a context itself
	left            atomic.Int32
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationInsideAFactorisation(t *testing.T) {
	p := gridControl(12, 3)
	s := New(p.h, p.a)
	for threads := 1; threads <= 2; threads++ {
		s.SetThreads(threads)
		ctx := &countdown{Context: context.Background()}
		ctx.left.Store(8)
		if outcome := s.Factorize(ctx, p.h.Values, p.primal, p.a.Values, 0); outcome != Failed {
			t.Fatalf("outcome %v", outcome)
		}
		mustFactorize(t, p, s)
		checkSolve(t, rand.New(rand.NewPCG(11, 11)), p, s, 1e-8)
	}
}

// The Jacobian's condition is 1e10 or more, so any route through A Aᵀ loses every digit.
func TestIllConditionedSquareSystem(t *testing.T) {
	const n = 3000
	var a builder
	for i := range n {
		for k, weight := range []float64{1, -3, 3, -1} {
			if i >= k {
				a.add(i, i-k, weight)
			}
		}
	}
	p := newProblem(n, n, &builder{}, &a, 1)
	s, rng := New(p.h, p.a), rand.New(rand.NewPCG(12, 12))
	for range 2 {
		mustFactorize(t, p, s)
		checkSolve(t, rng, p, s, 1e-4)
	}
}

// Dense constraints and a dense variable must not fill the factor, whatever the size of H.
func TestDenseRowsKeepTheFactorSparse(t *testing.T) {
	const n = 5000
	rng := rand.New(rand.NewPCG(13, 13))
	for _, curvature := range []float64{1e-9, 1, 1e9} {
		var h, a builder
		for j := range n {
			h.add(n-1, j, curvature*1e-3*rng.NormFloat64())
			for i := range 3 {
				a.add(i, j, rng.NormFloat64())
			}
		}
		p := newProblem(n, 3, &h, &a, curvature)
		s := New(p.h, p.a)
		mustFactorize(t, p, s)
		checkSolve(t, rng, p, s, 1e-4)
		if s.Flops() > 100*n || s.strategy.factor.Waste() > 0 {
			t.Errorf("curvature %g: %g operations, waste %g", curvature, s.Flops(), s.strategy.factor.Waste())
		}
	}
}

// Rows and variables in wild units are the same problem.
func TestUnitsDoNotMatter(t *testing.T) {
	rng := rand.New(rand.NewPCG(14, 14))
	for range 200 {
		n := 2 + rng.IntN(120)
		p := randomProblem(rng, n, 1+rng.IntN(n))
		for i := range p.primal {
			p.primal[i] = 20
		}
		want := randomVector(rng, n)
		x, y := p.times(want, randomVector(rng, p.a.Rows))
		unit := make([]float64, n+p.a.Rows)
		for i := range unit {
			unit[i] = math.Pow(10, 12*rng.Float64()-6)
		}
		for k, e := range p.h.Entries() {
			p.h.Values[k] *= unit[e.Row] * unit[e.Col]
		}
		for k, e := range p.a.Entries() {
			p.a.Values[k] *= unit[n+e.Row] * unit[e.Col]
		}
		floats.Mul(p.primal, unit[:n])
		floats.Mul(p.primal, unit[:n])
		floats.Mul(x, unit[:n])
		floats.Mul(y, unit[n:])
		s := New(p.h, p.a)
		mustFactorize(t, p, s)
		s.Solve(x, y, x, y, 1e-13)
		if floats.Mul(x, unit[:n]); !(distance(x, want) < 1e-6) {
			t.Fatalf("n = %d: error %g", n, distance(x, want))
		}
	}
}

// Such values may defeat the arithmetic, but must not leave a trace once they are gone.
func TestExtremeValuesAreSurvived(t *testing.T) {
	rng := rand.New(rand.NewPCG(15, 15))
	extremes := []float64{0, 5e-324, 1e-300, -1e-160, 1e-30, 1e30, -1e160, 1e300, math.MaxFloat64}
	for range 300 {
		n := 1 + rng.IntN(100)
		p := randomProblem(rng, n, rng.IntN(n+1))
		s, h, a := New(p.h, p.a), slices.Clone(p.h.Values), slices.Clone(p.a.Values)
		for range 4 {
			vary(rng, p)
			for _, values := range [][]float64{p.h.Values, p.a.Values, p.primal} {
				for range min(rng.IntN(6), len(values)) {
					values[rng.IntN(len(values))] = extremes[rng.IntN(len(extremes))]
				}
			}
			p.factorize(s)
			x, y := randomVector(rng, n), randomVector(rng, p.a.Rows)
			if residual := s.Solve(x, y, x, y, 1e-9); residual < 1 && !allFinite(slices.Concat(x, y)) {
				t.Fatalf("residual %g for a solution that is not finite", residual)
			}
		}
		p.h.Values, p.a.Values, p.dual = h, a, 0
		for i := range p.primal {
			p.primal[i] = 20
		}
		mustFactorize(t, p, s)
		checkSolve(t, rng, p, s, 1e-6)
	}
}

func TestEmptyBlocks(t *testing.T) {
	for _, size := range [][2]int{{0, 0}, {0, 3}, {3, 0}, {3, 2}, {0, 100}, {100, 0}, {100, 90}} {
		p := newProblem(size[0], size[1], &builder{}, &builder{}, 2)
		s := New(p.h, p.a)
		for _, p.dual = range []float64{0, 1, 0} {
			mustFactorize(t, p, s)
			checkSolve(t, rand.New(rand.NewPCG(16, 16)), p, s, 1e-15)
		}
	}
}

// Hundreds of surplus rows would meet in one dense front, so the matrix is shifted instead.
func TestManyMoreRowsThanVariables(t *testing.T) {
	const n, m = 12, 900
	rng := rand.New(rand.NewPCG(17, 17))
	var a builder
	for i := range m {
		for j := range n / 2 {
			a.add(i, j, rng.NormFloat64())
		}
	}
	p := newProblem(n, m, &builder{}, &a, 1)
	s := New(p.h, p.a)
	const matrices = 20
	for range matrices {
		mustFactorize(t, p, s)
		checkSolve(t, rng, p, s, 1e-7)
	}
	if !s.strategy.shifted || 2*s.Factorizations() > 3*matrices {
		t.Errorf("shifted %v, %d factorisations", s.strategy.shifted, s.Factorizations())
	}
}

// Free variables without curvature can all move together, since each row sums to zero.
// Round-off gives the last pivot either sign, and neither may pass for convexity.
func TestFlatDirectionIsNotConvex(t *testing.T) {
	rng := rand.New(rand.NewPCG(18, 18))
	missed := 0
	for range 400 {
		free := 2 + rng.IntN(60)
		m, width := free+rng.IntN(free), 1+rng.IntN(free)
		var a builder
		for i := range m {
			for k := range width {
				weight := float64(1+rng.IntN(50)) / 8
				a.add(i, i%free, weight)
				a.add(i, (i+1+k)%free, -weight)
			}
			a.add(i, free+i, -1)
		}
		p := newProblem(free+m, m, &builder{}, &a, 1)
		s := New(p.h, p.a)
		for _, spread := range []float64{0, 0.5, 1} {
			for i := range p.primal {
				p.primal[i] = math.Pow(10, spread*rng.NormFloat64())
			}
			mustFactorize(t, p, s)
			clear(p.primal[:free])
			if p.factorize(s) != Nonconvex {
				missed++
			}
		}
	}
	if missed > 0 {
		t.Errorf("%d singular matrices passed", missed)
	}
}
