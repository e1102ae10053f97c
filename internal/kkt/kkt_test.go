package kkt

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"
)

// checkSolve solves for a known solution, and returns the multipliers found.
func checkSolve(t *testing.T, rng *rand.Rand, p *problem, s *System, accuracy float64) []float64 {
	t.Helper()
	want := randomVector(rng, p.h.Rows)
	x, y := p.times(want, randomVector(rng, p.a.Rows))
	if residual := s.Solve(x, y, x, y, 1e-13); !(residual < 1e-10) {
		t.Fatalf("residual %g", residual)
	}
	if d := distance(x, want); !(d < accuracy) {
		t.Fatalf("error %g in x", d)
	}
	return y
}

func mustFactorize(t *testing.T, p *problem, s *System) {
	t.Helper()
	if outcome := p.factorize(s); outcome != Convex {
		t.Fatalf("outcome %v, want convex", outcome)
	}
}

func TestInertiaMatchesEigenvalues(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	seen := map[Outcome]int{}
	for trial := range 400 {
		n := 1 + rng.IntN(10+trial/5)
		p := randomProblem(rng, n, rng.IntN(n+1)*min(trial%5, 1))
		s := New(p.h, p.a)
		for range 4 {
			level := 6 * rng.Float64()
			for i := range p.primal {
				p.primal[i] = level * float64(min(rng.IntN(12), 1))
			}
			p.dual = []float64{0, 0, 1e-6, 1}[rng.IntN(4)]
			negatives, least := p.inertia()
			if least < 1e-7 {
				continue
			}
			outcome := p.factorize(s)
			seen[outcome]++
			if (outcome == Convex) != (negatives == p.a.Rows) || outcome == Failed {
				t.Fatalf("trial %d: %v with %d negative eigenvalues and %d rows", trial, outcome, negatives, p.a.Rows)
			}
			if outcome == Convex {
				checkSolve(t, rng, p, s, 1e-10/least)
			}
		}
	}
	if seen[Convex] < 200 || seen[Nonconvex] < 200 {
		t.Errorf("one-sided sample: %v", seen)
	}
}

func TestDependentRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		n := 1 + rng.IntN(30)
		m, extra := 1+rng.IntN(n), 1+rng.IntN(8)
		base := randomProblem(rng, n, m)
		var a builder
		addRow := func(to, from int, weight float64) {
			cols, values := base.a.Row(from)
			for k, j := range cols {
				a.add(to, int(j), weight*values[k])
			}
		}
		for i := range m {
			addRow(i, i, 1)
		}
		for i := range extra {
			for range rng.IntN(4) {
				addRow(m+i, rng.IntN(m), rng.NormFloat64())
			}
		}
		p := newProblem(n, m+extra, &builder{}, &a, math.Pow(10, float64(rng.IntN(7)-4)))
		s := New(p.h, p.a)
		for range 2 {
			mustFactorize(t, p, s)
			if y := checkSolve(t, rng, p, s, 1e-5); norm(y) > 1e7 {
				t.Fatalf("‖y‖ = %g", norm(y))
			}
		}
	}
}

func TestStructuredProblems(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for name, p := range map[string]*problem{
		"second differences": secondDifferences(10000),
		"trajectory":         trajectory(3000),
		"square":             gridControl(40, 2),
		"cube":               gridControl(9, 3),
		"network":            network(rng, 60),
	} {
		t.Run(name, func(t *testing.T) {
			s := New(p.h, p.a)
			for range 3 {
				mustFactorize(t, p, s)
				checkSolve(t, rng, p, s, 1e-5)
			}
		})
	}
}

func TestBarrierTerms(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 200 {
		n := 2 + rng.IntN(80)
		p := randomProblem(rng, n, 1+rng.IntN(n))
		clear(p.h.Values)
		s := New(p.h, p.a)
		for spread := 0.0; spread <= 10; spread += 2 {
			for i := range p.primal {
				p.primal[i] = math.Pow(10, spread*(3*rng.Float64()-1))
			}
			mustFactorize(t, p, s)
			x, y := p.times(randomVector(rng, n), randomVector(rng, p.a.Rows))
			if residual := s.Solve(x, y, x, y, 1e-10); !(residual < 1e-8) {
				t.Fatalf("residual %g at spread %g", residual, spread)
			}
		}
	}
}

func TestFailures(t *testing.T) {
	p := trajectory(5)
	s := New(p.h, p.a)
	cancelled, cancel := context.WithCancel(context.Background())
	cancel()
	if outcome := s.Factorize(cancelled, p.h.Values, p.primal, p.a.Values, 0); outcome != Failed {
		t.Errorf("cancelled: %v", outcome)
	}
	for _, place := range []*float64{&p.h.Values[1], &p.a.Values[3], &p.primal[2], &p.dual} {
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			good := *place
			*place = bad
			if outcome := p.factorize(s); outcome != Failed {
				t.Errorf("value %g: %v", bad, outcome)
			}
			*place = good
		}
	}
	x, y := make([]float64, p.h.Rows), make([]float64, p.a.Rows)
	if residual := s.Solve(x, y, x, y, 1e-8); !math.IsInf(residual, 1) {
		t.Errorf("residual %g without a factor", residual)
	}
	mustFactorize(t, p, s)
}
