package ipm

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// direction is a change of the whole primal-dual point.
type direction struct {
	x, y           []float64
	distance, dual []float64
}

func (d *direction) resize(n, m, sides, room int) {
	d.x, d.y = vec.Resize(d.x, n), vec.Resize(d.y, m)
	d.distance, d.dual = vec.Resize(d.distance, room)[:sides], vec.Resize(d.dual, room)[:sides]
}

// blend sets d = weight·d + (1 − weight)·other.
func (d *direction) blend(weight float64, other *direction) {
	for _, pair := range [...][2][]float64{{d.x, other.x}, {d.y, other.y}, {d.distance, other.distance}, {d.dual, other.dual}} {
		for i, value := range pair[1] {
			pair[0][i] = value + weight*(pair[0][i]-value)
		}
	}
}

// solve finds the Newton direction toward the central point of mu, less the
// given share of the affine direction's second-order term.
func (s *Stepper) solve(d *direction, mu, corrector float64) {
	for i := range s.aim {
		s.aim[i] = mu - corrector*s.affine.distance[i]*s.affine.dual[i]
	}
	s.solveFor(d, mu, s.aim)
}

// solveFor finds the Newton direction toward the given products of distance and
// multiplier; nil means zero.
func (s *Stepper) solveFor(d *direction, mu float64, products []float64) {
	b := &s.sides
	floats.ScaleTo(d.x, -1, s.force)
	clear(d.dual)
	for i, product := range products {
		d.dual[i] = product / b.distance[i]
		d.x[b.variable[i]] += b.sign[i] * (d.dual[i] - mu*b.pull[i])
	}
	s.system.Solve(d.x, d.y, d.x, s.residual)
	for i, j := range b.variable {
		move := b.sign[i] * d.x[j]
		d.distance[i] = move
		d.dual[i] -= b.dual[i] * (1 + move/b.distance[i])
	}
}

// toBoundary returns the step at which values + step·change first reaches zero.
func toBoundary(values, change []float64) float64 {
	step := math.MaxFloat64
	for i, c := range change[:len(values)] {
		if values[i]+step*c < 0 {
			step = -values[i] / c
		}
	}
	return step
}

// muAfter returns the mean product after steps of the given lengths along d.
func (b *sides) muAfter(d *direction, primal, dual float64) float64 {
	sum := 0.0
	for i, distance := range b.distance {
		sum += (distance + primal*d.distance[i]) * (b.dual[i] + dual*d.dual[i])
	}
	return sum / float64(len(b.distance))
}
