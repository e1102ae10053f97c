package ldl

// ghosts lets the parts of a tree add to their common ancestors at once. The first part to
// reach a place keeps it, and each later one gets a ghost of it beyond the end of the array.
// The ghosts are added to their places in a fixed order.
type ghosts struct {
	size int32   // of the array without them
	of   []int32 // the place behind each
}

// claim is what a part has made of a place, while the ghosts are planned.
type claim struct{ part, alias int32 }

func (g *ghosts) reset(size int) { g.size, g.of = int32(size), g.of[:0] }

func (g *ghosts) total() int { return int(g.size) + len(g.of) }

// redirect changes the places from shared on. claims starts cleared, and has those from first on.
// The parts must come one after another.
func (g *ghosts) redirect(places []int32, part int, shared, first int32, claims []claim) {
	number := int32(part) + 1
	for i, place := range places {
		if place < shared {
			continue
		}
		c := &claims[place-first]
		if c.part == 0 {
			*c = claim{number, place}
		} else if c.part != number {
			*c, g.of = claim{number, int32(g.total())}, append(g.of, place)
		}
		places[i] = c.alias
	}
}

// collect adds the ghosts in x to their places.
func (g *ghosts) collect(x []float64) {
	for k, place := range g.of {
		x[place] += x[int(g.size)+k]
	}
}

// mirror gives the ghosts in x the values of their places.
func (g *ghosts) mirror(x []float64) {
	for k, place := range g.of {
		x[int(g.size)+k] = x[place]
	}
}
