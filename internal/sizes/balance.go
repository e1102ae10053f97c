package sizes

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	reweightings = 2
	// maxIterations and fitTolerance end conjugate gradients early, since a size is
	// only needed to a fraction of a decade.
	maxIterations, fitTolerance = 40, 0.01
	// Below manyClues an iteration costs little, and the tolerance shrinks with their number.
	manyClues = 1e5
)

// clue says that level[first] + level[second] − level[row] should be target.
type clue struct {
	first, second, row int32
	target, trust      float32
	weight             float32
}

// balance fits levels, the logarithms of sizes, to clues by least squares, as in
// Curtis and Reid, "On the automatic scaling of matrices for Gaussian elimination".
type balance struct {
	level  []float64
	pinned []bool
	clues  []clue

	diagonal, residual, direction, product []float64
}

func (c *clue) sum(v []float64) float64 { return v[c.first] + v[c.second] - v[c.row] }

func (c *clue) spread(dst []float64, amount float64) {
	dst[c.first] += amount
	dst[c.second] += amount
	dst[c.row] -= amount
}

func (c *clue) miss(level []float64) float64 { return float64(c.target) - c.sum(level) }

// fit lets a clue that is decades off count as if it were one off.
func (b *balance) fit() {
	b.solve(func(c *clue) float32 { return c.trust })
	for range reweightings {
		b.solve(func(c *clue) float32 { return c.trust / float32(max(1, math.Abs(c.miss(b.level)))) })
	}
}

func (b *balance) solve(weigh func(*clue) float32) {
	for _, v := range [...]*[]float64{&b.diagonal, &b.residual, &b.direction, &b.product} {
		*v = vec.Resize(*v, len(b.level))
		clear(*v)
	}
	for k := range b.clues {
		c := &b.clues[k]
		c.weight = weigh(c)
		weight := float64(c.weight)
		c.spread(b.residual, weight*c.miss(b.level))
		b.diagonal[c.first] += weight
		b.diagonal[c.second] += weight
		b.diagonal[c.row] += weight
	}
	for k, d := range b.diagonal {
		if b.diagonal[k] = 0; d > 0 && !b.pinned[k] {
			b.diagonal[k] = 1 / d
		}
	}
	b.descend()
}

// descend runs conjugate gradients on the normal equations. diagonal holds the
// preconditioner, which is zero for a pinned level.
func (b *balance) descend() {
	last := math.Inf(1)
	for iteration := range maxIterations {
		norm, largest := 0.0, 0.0
		for k, r := range b.residual {
			norm += r * r * b.diagonal[k]
			largest = max(largest, math.Abs(r*b.diagonal[k]))
		}
		// A small model can afford the accuracy that its weakest clues need.
		if largest < fitTolerance*min(1, float64(len(b.clues))/manyClues) || iteration > 0 && norm == 0 {
			return
		}
		for k, r := range b.residual {
			b.direction[k] = r*b.diagonal[k] + norm/last*b.direction[k]
		}
		clear(b.product)
		for k := range b.clues {
			c := &b.clues[k]
			c.spread(b.product, float64(c.weight)*c.sum(b.direction))
		}
		curvature := floats.Dot(b.direction, b.product)
		if !(curvature > 0) {
			return
		}
		floats.AddScaled(b.level, norm/curvature, b.direction)
		floats.AddScaled(b.residual, -norm/curvature, b.product)
		last = norm
	}
}
