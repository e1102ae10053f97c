package ldl

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// saddle returns the lower triangle of a sparse [H Aᵀ; A 0] with A of full rank. H has the
// given mean on its diagonal.
func saddle(random *rand.Rand, n, m int, diagonal float64) *sparse.Matrix {
	var entries []sparse.Entry
	var values []float64
	put := func(i, j int, value float64) {
		entries, values = append(entries, sparse.Entry{Row: i, Col: j}), append(values, value)
	}
	for i := range n {
		put(i, i, diagonal+random.NormFloat64())
		put(i, random.IntN(i+1), random.NormFloat64())
	}
	for i := range m {
		put(n+i, n+i, 0)
		put(n+i, i, 3+random.Float64())
		put(n+i, m+random.IntN(n-m), random.NormFloat64())
	}
	return sparse.Assemble(n+m, n+m, entries, values)
}

// grid returns the matrix of a control problem on a square of side×side points.
func grid(random *rand.Rand, side int) *sparse.Matrix {
	var entries []sparse.Entry
	var values []float64
	put := func(i, j int, value float64) {
		entries, values = append(entries, sparse.Entry{Row: i, Col: j}), append(values, value)
	}
	points := side * side
	for k := range points {
		row := 2*points + k
		put(k, k, 1+random.Float64())
		put(points+k, points+k, 1+random.Float64())
		put(row, row, 0)
		put(row, k, 4)
		put(row, points+k, 1)
		for _, neighbour := range []int{k - side, k - 1, k + 1, k + side} {
			if neighbour >= 0 && neighbour < points {
				put(row, neighbour, -random.Float64())
			}
		}
	}
	return sparse.Assemble(3*points, 3*points, entries, values)
}

func negativeEigenvalues(a *sparse.Matrix) (count int) {
	dense := mat.NewSymDense(a.Rows, nil)
	for k, e := range a.Entries() {
		dense.SetSym(e.Row, e.Col, a.Values[k])
	}
	var eigen mat.EigenSym
	eigen.Factorize(dense, false)
	for _, value := range eigen.RawValues() {
		if value < 0 {
			count++
		}
	}
	return count
}

func leaderOf(a *sparse.Matrix, n int) (*Analysis, *Leader) {
	analysis := NewAnalysis(a, n)
	analysis.Order(context.Background(), false)
	leader := NewLeader(analysis)
	leader.Rescale(context.Background())
	return analysis, leader
}

// solvePlanted solves for a known x, and returns the answer.
func solvePlanted(t *testing.T, a *sparse.Matrix, factor Factor) []float64 {
	t.Helper()
	x, b := make([]float64, a.Rows), make([]float64, a.Rows)
	a.MulSym(b, floats.Span(x, -1, 2))
	if factor.Solve(b); floats.Distance(b, x, 2) > 1e-6 {
		t.Fatalf("order %d: the solution is off by %g", a.Rows, floats.Distance(b, x, 2))
	}
	return b
}

func TestInertiaAndSolutionsAgreeWithDenseAlgebra(t *testing.T) {
	random, seen := rand.New(rand.NewPCG(1, 1)), map[Status]int{}
	for trial := range 120 {
		n := 3 + random.IntN(60)
		m := 1 + random.IntN(n-1)
		a := saddle(random, n, m, [...]float64{0, 2, 8}[trial%3])
		analysis, leader := leaderOf(a, n)
		status, want := leader.Factorize(t.Context(), Options{Threshold: 0.1, Complete: true}), Factored
		if negativeEigenvalues(a) > m {
			want = Indefinite
		}
		if seen[status]++; status != want {
			t.Fatalf("trial %d: the status is %d, want %d", trial, status, want)
		}
		solvePlanted(t, a, leader)
		if status == Factored {
			follower := NewFollower(analysis)
			follower.Follow(t.Context(), leader)
			floats.Scale(1.5, a.Values)
			if status := follower.Factorize(t.Context()); status != Factored {
				t.Fatalf("trial %d: the leader's pivots give the status %d", trial, status)
			}
			solvePlanted(t, a, follower)
		}
	}
	if min(seen[Factored], seen[Indefinite]) < 20 {
		t.Errorf("statuses: %v", seen)
	}
}

func TestThreadsDoNotChangeABit(t *testing.T) {
	a := grid(rand.New(rand.NewPCG(2, 2)), 70)
	var answers [][]float64
	for _, threads := range []int{1, 3} {
		analysis, leader := leaderOf(a, 2*70*70)
		analysis.Crew.SetThreads(threads)
		if status := leader.Factorize(t.Context(), Options{Threshold: 0.1}); status != Factored {
			t.Fatalf("the status is %d", status)
		}
		led, follower := solvePlanted(t, a, leader), NewFollower(analysis)
		follower.Follow(t.Context(), leader)
		if status := follower.Factorize(t.Context()); status != Factored {
			t.Fatalf("the leader's pivots give the status %d", status)
		}
		s, fronts := &follower.scalar, &follower.fronts.solver
		if min(len(s.ghostRows.of), len(s.ghostValues.of), len(fronts.ghosts.of)) == 0 {
			t.Fatalf("the plan has %d branches and %d groups of fronts, and some share nothing", len(s.branches), len(fronts.groups))
		}
		answers = append(answers, slices.Concat(led, solvePlanted(t, a, follower)))
	}
	if !slices.Equal(answers[0], answers[1]) {
		t.Error("the solutions differ")
	}
}

func TestARepeatedConstraintIsDropped(t *testing.T) {
	entries := []sparse.Entry{{}, {Row: 1, Col: 1}, {Row: 2}, {Row: 2, Col: 1}, {Row: 2, Col: 2}, {Row: 3}, {Row: 3, Col: 1}, {Row: 3, Col: 3}}
	_, leader := leaderOf(sparse.Assemble(4, 4, entries, []float64{1, 1, 1, 1, 0, 2, 2, 0}), 2)
	status, b := leader.Factorize(t.Context(), Options{Threshold: 0.1}), []float64{0, 0, 2, 4}
	if leader.Solve(b); status != Factored || len(leader.Dropped()) != 1 || !floats.EqualApprox(b[:2], []float64{1, 1}, 1e-12) {
		t.Errorf("status %d, dropped %v, solution %v", status, leader.Dropped(), b)
	}
}

func TestACancelledFactorisationSaysSo(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, leader := leaderOf(saddle(rand.New(rand.NewPCG(3, 3)), 3000, 1500, 8), 3000)
	if status := leader.Factorize(ctx, Options{Threshold: 0.1}); status != Cancelled {
		t.Errorf("the status is %d", status)
	}
}
