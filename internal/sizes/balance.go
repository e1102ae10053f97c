package sizes

import (
	"context"
	"math"

	"github.com/trilha-nlp/trilha/internal/crew"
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
	ctx    context.Context // of the estimate in progress
	level  []float64
	pinned []bool
	clues  []clue

	diagonal, residual, direction, product []float64
	spill                                  []float64 // the product of the later half of many clues
	crew                                   *crew.Crew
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
	if b.ctx.Err() != nil {
		return
	}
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
			largest = vec.Larger(largest, math.Abs(r*b.diagonal[k]))
		}
		// A small model can afford the accuracy that its weakest clues need.
		if largest < fitTolerance*min(1, float64(len(b.clues))/manyClues) || iteration > 0 && norm == 0 || b.ctx.Err() != nil {
			return
		}
		keep := norm / last
		for k, r := range b.residual {
			b.direction[k] = r*b.diagonal[k] + keep*b.direction[k]
		}
		b.multiply()
		curvature := floats.Dot(b.direction, b.product)
		if !(curvature > 0) {
			return
		}
		floats.AddScaled(b.level, norm/curvature, b.direction)
		floats.AddScaled(b.residual, -norm/curvature, b.product)
		last = norm
	}
}

// multiply sets the product of the normal matrix with the direction, but not that of the last level.
func (b *balance) multiply() {
	if crew.Parts(len(b.clues)) == 1 {
		multiplyClues(b.product, b.clues, b.direction)
		return
	}
	b.spill = vec.Resize(b.spill, len(b.product))
	crew.Run(b.crew, b, (*balance).multiplyHalf, 2)
	floats.Add(b.product, b.spill)
}

func (b *balance) multiplyHalf(half, _ int) {
	if cut := len(b.clues) / 2; half == 0 {
		multiplyClues(b.product, b.clues[:cut], b.direction)
	} else {
		multiplyClues(b.spill, b.clues[cut:], b.direction)
	}
}

// multiplyClues spares the clues from waiting for each other's stores. Most have the last level, which
// is pinned, for their second, and the row of the clue before.
func multiplyClues(product []float64, clues []clue, direction []float64) {
	clear(product)
	last := int32(len(product) - 1)
	row, level, sum := last, 0.0, 0.0
	for k := range clues {
		c := &clues[k]
		if c.row != row {
			product[row], row = sum, c.row
			level, sum = direction[row], product[row]
		}
		amount := float64(c.weight) * (direction[c.first] + direction[c.second] - level)
		if product[c.first] += amount; c.second != last {
			product[c.second] += amount
		}
		sum -= amount
	}
	product[row], product[last] = sum, 0
}
