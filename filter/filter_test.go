package filter_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/filter"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

func TestFilterForbidsWhatAnyAddedPairDominates(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() filter.Pair { return filter.Pair{F: float64(random.IntN(40)), H: float64(random.IntN(40))} }
	for range 50 {
		var f filter.Filter
		var added []filter.Pair
		for range 30 {
			added = append(added, draw())
			f.Add(added[len(added)-1])
			probe := draw()
			want := slices.ContainsFunc(added, func(p filter.Pair) bool { return p.F <= probe.F && p.H <= probe.H })
			if f.Forbids(probe) != want {
				t.Fatalf("after %v, Forbids(%v) = %v", added, probe, !want)
			}
		}
		frontier := map[filter.Pair]bool{}
		for _, q := range added {
			if !slices.ContainsFunc(added, func(p filter.Pair) bool { return p != q && p.F <= q.F && p.H <= q.H }) {
				frontier[q] = true
			}
		}
		if f.Len() != len(frontier) {
			t.Fatalf("%d entries for a frontier of %d", f.Len(), len(frontier))
		}
	}
}

// Algorithm 4.2.1: an f-iteration lowers f, an h-iteration does not, and no iterate
// falls in the region that an earlier h-iteration forbade.
func TestIteratesRespectTheFilter(t *testing.T) {
	random, kinds := rand.New(rand.NewPCG(3, 4)), map[string]int{}
	for range 30 {
		m := model.New()
		x := m.Vars("x", 3, model.Start(3*random.NormFloat64(), 3*random.NormFloat64(), 3*random.NormFloat64()))
		m.Minimize(x[0].Plus(x[1].Times(x[2])))
		m.Equal("ellipsoid", model.SumSquares(x[0], x[1].Scale(2), x[2].Scale(3)), 4)
		var last filter.Pair
		var forbidden filter.Filter
		_, err := nlp.Solve(context.Background(), m.Problem(), &nlp.Settings{Callback: func(it *nlp.Iteration) error {
			now := filter.Pair{F: it.Objective, H: it.H}
			if kinds[it.Kind]++; it.K > 0 && (it.Kind == "f") != (now.F < last.F) {
				t.Errorf("iteration %d of kind %s goes from %v to %v", it.K, it.Kind, last, now)
			}
			if now.H > 1e-8 && forbidden.Forbids(now) {
				t.Errorf("iteration %d ends at the forbidden %v", it.K, now)
			}
			if it.Kind == "h" {
				forbidden.Add(last)
			}
			last = now
			return nil
		}})
		if err != nil {
			t.Fatal(err)
		}
	}
	if kinds["f"] == 0 || kinds["h"] == 0 {
		t.Errorf("kinds seen: %v", kinds)
	}
}
