package order

import (
	"context"
	"math/rand/v2"
	"slices"
)

// Only the top separators matter much, and minimum degree does as well below them.
const (
	leastToDissect = 120 // vertices
	finestShare    = 16  // a part below 1/finestShare of the graph is not split
)

// NestedDissection returns an order in which the vertices that split the graph come last, and
// so on within the parts; see George, "Nested dissection of a regular finite element mesh".
// It takes several times as long as MinimumDegree, and fills less on large meshes.
func NestedDissection(ctx context.Context, g Graph) []int32 {
	d := dissection{leaf: max(leastToDissect, g.Len()/finestShare), splitter: splitter{ctx: ctx, rng: rand.New(rand.NewPCG(1, 1))}} //nolint:gosec // the order must be repeatable
	sides, names, limit := make([]side, g.Len()), make([]int32, g.Len()), denseDegree(g)
	for v := range int32(g.Len()) {
		if names[v] = v; len(g.Neighbours(v)) > limit {
			sides[v] = separator
		}
	}
	d.dissect(g.part(names, sides, left))
	return minimumDegreeBefore(ctx, g, d.separators)
}

type dissection struct {
	splitter
	leaf       int
	separators []int32 // each after those of its parts
}

// dissect splits a part, whose vertices have the given names in the whole graph.
func (d *dissection) dissect(g Graph, names []int32) {
	if g.Len() <= d.leaf {
		return
	}
	sides := d.split(g)
	if !slices.Contains(sides, left) || !slices.Contains(sides, right) {
		return
	}
	d.dissect(g.part(names, sides, left))
	if d.ctx.Err() != nil {
		return
	}
	d.dissect(g.part(names, sides, right))
	for v, s := range sides {
		if s == separator {
			d.separators = append(d.separators, names[v])
		}
	}
}

// part returns the graph of the vertices on one side, and their names.
func (g Graph) part(names []int32, sides []side, wanted side) (part Graph, partNames []int32) {
	number, count, edges := make([]int32, g.Len()), 0, 0
	for v, s := range sides {
		if s == wanted {
			number[v] = int32(count)
			count++
			edges += len(g.Neighbours(int32(v)))
		}
	}
	part = Graph{start: make([]int32, 1, count+1), adjacent: make([]int32, 0, edges), weights: make([]int32, 0, count)}
	partNames = make([]int32, 0, count)
	for v := range int32(len(sides)) {
		if sides[v] != wanted {
			continue
		}
		for _, u := range g.Neighbours(v) {
			if sides[u] == wanted {
				part.adjacent = append(part.adjacent, number[u])
			}
		}
		part.start, part.weights = append(part.start, int32(len(part.adjacent))), append(part.weights, g.weight(v))
		partNames = append(partNames, names[v])
	}
	return part, partNames
}
