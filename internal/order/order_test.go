package order

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/internal/sparse"
)

func graphOf(n int, edges []sparse.Entry) Graph {
	for k, e := range edges {
		edges[k] = sparse.Entry{Row: max(e.Row, e.Col), Col: min(e.Row, e.Col)}
	}
	lower, _ := sparse.Compress(n, n, edges)
	return NewGraph(lower)
}

func grid(side, dimensions int) Graph {
	n := int(math.Round(math.Pow(float64(side), float64(dimensions))))
	var edges []sparse.Entry
	for i := range n {
		for step := 1; step < n; step *= side {
			if i/step%side > 0 {
				edges = append(edges, sparse.Entry{Row: i, Col: i - step})
			}
		}
	}
	return graphOf(n, edges)
}

// randomGraph may have isolated vertices, several components and dense vertices.
func randomGraph(rng *rand.Rand, n int) Graph {
	var edges []sparse.Entry
	for range rng.IntN(4*n + 1) {
		edges = append(edges, sparse.Entry{Row: rng.IntN(n), Col: rng.IntN(n)})
	}
	for hub := range min(rng.IntN(3), n) {
		for v := range n {
			edges = append(edges, sparse.Entry{Row: hub, Col: v})
		}
	}
	return graphOf(n, edges)
}

// eliminate checks that sequence is a permutation, and plays the elimination game on it.
// It returns the entries under the diagonal and the sum of their squared counts.
func eliminate(t *testing.T, g Graph, sequence []int32) (entries, flops int) {
	t.Helper()
	place := nones(g.Len())
	for k, v := range sequence {
		place[v] = int32(k)
	}
	if len(sequence) != g.Len() || slices.Contains(place, none) {
		t.Fatalf("no permutation of %d: %v", g.Len(), sequence)
	}
	columns := make([][]int32, g.Len())
	for k, v := range sequence {
		column := columns[k]
		for _, u := range g.Neighbours(v) {
			if int(place[u]) > k {
				column = append(column, place[u])
			}
		}
		slices.Sort(column)
		if column = slices.Compact(column); len(column) > 0 {
			columns[column[0]] = append(columns[column[0]], column[1:]...)
		}
		entries, flops = entries+len(column), flops+len(column)*len(column)
	}
	return entries, flops
}

func TestMinimumDegreeLeavesTreesWithoutFill(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := 1; n < 300; n += 7 {
		var edges []sparse.Entry
		for v := 1; v < n; v++ {
			edges = append(edges, sparse.Entry{Row: v, Col: rng.IntN(v)})
		}
		g := graphOf(n, edges)
		if entries, _ := eliminate(t, g, MinimumDegree(t.Context(), g)); entries != n-1 {
			t.Errorf("%d entries for a tree of %d vertices", entries, n)
		}
	}
}

// George's dissection of a k×k grid has 7.75 k² log₂k entries, and a band has k³.
func TestMinimumDegreeOnAGrid(t *testing.T) {
	g := grid(64, 2)
	if entries, _ := eliminate(t, g, MinimumDegree(t.Context(), g)); entries > 3*64*64*6 {
		t.Errorf("%d entries", entries)
	}
}

func TestPairsStayTogether(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 200 {
		n := 1 + rng.IntN(400)
		g, follower, shuffled := randomGraph(rng, n), nones(n), rng.Perm(n)
		for k := range rng.IntN(n/2 + 1) {
			follower[shuffled[2*k]] = int32(shuffled[2*k+1])
		}
		sequence := WithPairs(t.Context(), g, follower, MinimumDegree)
		eliminate(t, g, sequence)
		for k, v := range sequence {
			if follower[v] != none && sequence[k+1] != follower[v] {
				t.Fatalf("%d is followed by %d, want %d", v, sequence[k+1], follower[v])
			}
		}
	}
}

func TestDissectionOrdersAnyGraph(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 100 {
		n := 1 + rng.IntN(900)
		g, follower := randomGraph(rng, n), nones(n)
		follower[0] = int32(n - 1 - 1/n)
		eliminate(t, g, NestedDissection(t.Context(), g))
		eliminate(t, g, WithPairs(t.Context(), g, follower, NestedDissection))
	}
}

func TestDissectionBeatsMinimumDegreeOnACube(t *testing.T) {
	g := grid(20, 3)
	_, plain := eliminate(t, g, MinimumDegree(t.Context(), g))
	if _, dissected := eliminate(t, g, NestedDissection(t.Context(), g)); 10*dissected > 8*plain {
		t.Errorf("%d operations against %d", dissected, plain)
	}
}
