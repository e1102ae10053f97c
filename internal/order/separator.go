package order

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// side tells where a vertex lies. No edge joins left and right.
type side uint8

const (
	left side = iota
	right
	separator
)

const (
	coarsest    = 100 // vertices
	seeds       = 3   // splits that are tried on the coarsest graph
	largestSide = 0.7 // share of the weight
	maxPasses   = 6
)

// splitter finds small vertex separators by the multilevel method of Karypis and Kumar,
// "A fast and high quality multilevel scheme for partitioning irregular graphs".
type splitter struct {
	ctx context.Context
	rng *rand.Rand

	Graph    // the level being improved
	sides    []side
	weight   [3]int32 // of each side
	boundary []int32  // the separator
	loss     []int32  // by vertex of the separator: the weight that it gains if that vertex leaves
	queue    queue
	log      []move
}

// move records a vertex and the side that it left.
type move struct {
	vertex int32
	from   side
}

// split needs a graph with weights. It returns nil once the context is done.
func (s *splitter) split(g Graph) []side {
	s.loss = slices.Grow(s.loss[:0], g.Len())[:g.Len()]
	return s.splitLevel(&level{Graph: g}, int32(3*g.totalWeight()/(2*coarsest)+2))
}

func (s *splitter) splitLevel(l *level, heaviest int32) []side {
	if s.ctx.Err() != nil {
		return nil
	}
	if l.Len() <= coarsest {
		return s.splitDirectly(l.Graph)
	}
	coarse, group := l.coarsen(l.pairUp(s.rng, heaviest))
	if 10*coarse.Len() > 9*l.Len() {
		return s.splitDirectly(l.Graph)
	}
	coarseSides, sides := s.splitLevel(&coarse, heaviest), make([]side, l.Len())
	if s.ctx.Err() != nil {
		return nil
	}
	for v, k := range group {
		sides[v] = coarseSides[k]
	}
	s.improve(l.Graph, sides)
	return sides
}

func (s *splitter) splitDirectly(g Graph) (best []side) {
	least := math.Inf(1)
	for range seeds {
		sides := grow(g, int32(s.rng.IntN(g.Len())))
		if s.improve(g, sides); best == nil || s.cost() < least {
			best, least = sides, s.cost()
		}
	}
	return best
}

// grow gives the left side half of the weight, breadth first from a seed.
func grow(g Graph, seed int32) []side {
	sides := slices.Repeat([]side{right}, g.Len())
	reached, missing := make([]int32, 0, g.Len()), g.totalWeight()/2
	for next := 0; missing > 0; next++ {
		for ; next == len(reached); seed = (seed + 1) % int32(g.Len()) {
			if sides[seed] == right {
				reached = append(reached, seed)
			}
		}
		v := reached[next]
		sides[v], missing = left, missing-int(g.weights[v])
		for _, u := range g.Neighbours(v) {
			if sides[u] == right {
				sides[u], reached = separator, append(reached, u)
			}
		}
	}
	return sides
}

// cost is the separator's weight, with a mild penalty on unequal sides.
func (s *splitter) cost() float64 {
	l, r := float64(s.weight[left]), float64(s.weight[right])
	tilt := (l - r) / (l + r + 1)
	return (float64(s.weight[separator]) + 0.5) / (1 - tilt*tilt/2)
}

// improve pushes the separator to either side in turn, until neither helps.
func (s *splitter) improve(g Graph, sides []side) {
	s.Graph, s.sides, s.weight, s.boundary = g, sides, [3]int32{}, s.boundary[:0]
	for v, where := range sides {
		if s.weight[where] += g.weights[v]; where == separator {
			s.boundary = append(s.boundary, int32(v))
		}
	}
	to := left
	if s.weight[right] < s.weight[left] {
		to = right
	}
	for pass, idle := 0, 0; pass < maxPasses && idle < 2 && s.ctx.Err() == nil; pass++ {
		if idle++; s.pass(to) {
			idle = 0
		}
		to = right - to
	}
}

// pass moves vertices from the separator to one side, cheapest first, in the manner of
// Fiduccia and Mattheyses: it goes on uphill for a while, and then returns to the best state.
func (s *splitter) pass(to side) (improved bool) {
	other := right - to
	s.queue, s.log = s.queue[:0], s.log[:0]
	for _, v := range s.boundary {
		s.enqueue(v, other)
	}
	least, kept := s.cost(), 0
	limit := int32(largestSide * float64(s.weight[left]+s.weight[right]+s.weight[separator]))
	for patience, uphill := min(2*len(s.boundary), 300), 0; len(s.queue) > 0 && uphill <= patience; {
		v := s.queue.pop()
		if s.sides[v] != separator || s.weight[to]+s.weights[v] > limit {
			continue
		}
		s.advance(v, to)
		if uphill++; s.cost() < least {
			least, kept, uphill = s.cost(), len(s.log), 0
		}
	}
	for _, m := range slices.Backward(s.log[kept:]) {
		s.place(m.vertex, m.from)
	}
	for _, m := range s.log[:kept] {
		if m.from == other {
			s.boundary = append(s.boundary, m.vertex)
		}
	}
	s.boundary = slices.DeleteFunc(s.boundary, func(v int32) bool { return s.sides[v] != separator })
	return kept > 0
}

// advance moves v out of the separator, and its neighbours on the other side into it.
func (s *splitter) advance(v int32, to side) {
	other := right - to
	s.log = append(s.log, move{v, separator})
	s.place(v, to)
	for _, u := range s.Neighbours(v) {
		if s.sides[u] != other {
			continue
		}
		s.log = append(s.log, move{u, other})
		s.place(u, separator)
		s.enqueue(u, other)
		for _, w := range s.Neighbours(u) {
			if s.sides[w] == separator {
				s.loss[w] -= s.weights[u]
				s.queue.push(float32(s.loss[w]), w)
			}
		}
	}
}

func (s *splitter) enqueue(v int32, other side) {
	loss := -s.weights[v]
	for _, u := range s.Neighbours(v) {
		if s.sides[u] == other {
			loss += s.weights[u]
		}
	}
	s.loss[v] = loss
	s.queue.push(float32(loss), v)
}

func (s *splitter) place(v int32, where side) {
	s.weight[s.sides[v]] -= s.weights[v]
	s.weight[where] += s.weights[v]
	s.sides[v] = where
}
