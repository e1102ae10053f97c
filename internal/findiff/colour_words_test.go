package findiff

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/internal/sparse"
)

func TestEachVariableTakesTheFirstFreeColour(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 60 {
		n, m := 1+random.IntN(300), 1+random.IntN(12)
		var entries []sparse.Entry
		for i := range m {
			density := random.Float64()
			for j := range n {
				if random.Float64() < density*density {
					entries = append(entries, sparse.Entry{Row: j, Col: i})
				}
			}
		}
		columns, _ := sparse.Compress(n, m, entries)
		var want [][]int32
		for j := range n {
			rows, _ := columns.Row(j)
			meets := func(other int32) bool {
				others, _ := columns.Row(int(other))
				return slices.ContainsFunc(others, func(i int32) bool { return slices.Contains(rows, i) })
			}
			if c := slices.IndexFunc(want, func(group []int32) bool { return !slices.ContainsFunc(group, meets) }); len(rows) > 0 && c < 0 {
				want = append(want, []int32{int32(j)})
			} else if len(rows) > 0 {
				want[c] = append(want[c], int32(j))
			}
		}
		if got := Colour(columns, func(j int) bool { return columns.Start[j] < columns.Start[j+1] }); !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}

// The work for each variable of a row is the number of its words.
func TestADenseRowStaysShortInAnyOrder(t *testing.T) {
	var set colourSet
	for _, c := range rand.New(rand.NewPCG(4, 4)).Perm(1000) {
		set.add(c)
	}
	if set.full != 1000/64 || len(set.words) != 1 {
		t.Errorf("got %v", set)
	}
}
