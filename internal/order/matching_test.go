package order

import (
	"math/rand/v2"
	"testing"
)

// leastCost tries every matching of the rows from i on.
func leastCost(a *Assignment, i int, taken uint) float32 {
	if i == len(a.Price) {
		return 0
	}
	least := a.Price[i] + leastCost(a, i+1, taken)
	for p := a.Start[i]; p < a.Start[i+1]; p++ {
		if bit := uint(1) << a.Column[p]; taken&bit == 0 {
			least = min(least, a.Cost[p]+leastCost(a, i+1, taken|bit))
		}
	}
	return least
}

func TestMatchIsOptimalAndTollsProveIt(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	var a Assignment
	for trial := range 3000 {
		rows, columns := rng.IntN(8), 1+rng.IntN(7)
		a.Start, a.Column, a.Cost, a.Price = []int32{0}, nil, nil, nil
		for range rows {
			for _, j := range rng.Perm(columns)[:rng.IntN(min(columns, 4)+1)] {
				a.Column, a.Cost = append(a.Column, int32(j)), append(a.Cost, float32(rng.IntN(12)-4))
			}
			a.Start, a.Price = append(a.Start, int32(len(a.Column))), append(a.Price, float32(rng.IntN(30)))
		}
		a.Match(t.Context(), columns)
		total, taken := float32(0), map[int32]bool{}
		for i, own := range a.Price {
			toll := float32(0)
			if p := a.Edge(i); p != none {
				if p < a.Start[i] || p >= a.Start[i+1] || taken[a.Column[p]] {
					t.Fatalf("trial %d: row %d cannot have edge %d", trial, i, p)
				}
				own, toll, taken[a.Column[p]] = a.Cost[p], a.Toll(a.Column[p]), true
			}
			total += own
			for p := a.Start[i]; p < a.Start[i+1]; p++ {
				if a.Cost[p]+a.Toll(a.Column[p]) < own+toll {
					t.Fatalf("trial %d: row %d would rather have edge %d", trial, i, p)
				}
			}
		}
		if want := leastCost(&a, 0, 0); total != want {
			t.Fatalf("trial %d: cost %g, want %g", trial, total, want)
		}
	}
}
