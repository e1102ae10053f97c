package ipm

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// direction is a change of the whole primal-dual point.
type direction struct {
	x, y           []float64
	distance, dual []float64
	// The steps at which a distance and a dual first reach zero; not kept up by blend.
	primalRoom, dualRoom float64
	// error is the relative residual of its linear system.
	error float64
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

// toBounds returns the longest primal and dual steps along d, up to 1, that stay inside.
func (d *direction) toBounds() (primal, dual float64) {
	return min(1, (1-interior)*d.primalRoom), min(1, (1-interior)*d.dualRoom)
}

// solve finds the Newton direction toward the central point of mu, less the
// given share of the affine direction's second-order term.
func (s *Stepper) solve(d *direction, mu, corrector float64) {
	s.sweep((*Stepper).aimPart, sweep{mu: mu, share: corrector})
	s.solveFor(d, mu, s.aim)
}

func (s *Stepper) aimPart(part, _ int) {
	from, to := s.sides.of(part)
	aim, mu, corrector := s.aim[from:to], s.job.mu, s.job.share
	distance, dual := s.affine.distance[from:][:len(aim)], s.affine.dual[from:][:len(aim)]
	for i := range aim {
		aim[i] = mu - corrector*distance[i]*dual[i]
	}
}

// solveFor finds the Newton direction toward the given products of distance and
// multiplier; nil means zero.
func (s *Stepper) solveFor(d *direction, mu float64, products []float64) {
	s.sweep((*Stepper).eliminateDuals, sweep{d: d, mu: mu, products: products})
	d.error = s.system.solve(d.x, d.y, d.x, s.residual)
	d.primalRoom, d.dualRoom = math.MaxFloat64, math.MaxFloat64
	for _, found := range s.sweep((*Stepper).recoverDuals, sweep{d: d}) {
		d.primalRoom, d.dualRoom = min(d.primalRoom, found[0]), min(d.dualRoom, found[1])
	}
}

func (s *Stepper) eliminateDuals(part, _ int) {
	first, end := crew.Range(len(s.X), part)
	from, to := s.sides.of(part)
	b, x, mu := s.sides.slice(from, to), s.job.d.x, s.job.mu
	floats.ScaleTo(x[first:end], -1, s.force[first:end])
	dual := s.job.d.dual[from:][:len(b.variable)]
	if s.job.products == nil {
		clear(dual)
		return
	}
	products := s.job.products[from:][:len(b.variable)]
	for i, j := range b.variable {
		dual[i] = products[i] / b.distance[i]
		x[j] += b.sign[i] * (dual[i] - mu*b.pull[i])
	}
}

func (s *Stepper) recoverDuals(part, _ int) {
	from, to := s.sides.of(part)
	b, d := s.sides.slice(from, to), s.job.d
	x, distance, dual := d.x, d.distance[from:][:len(b.variable)], d.dual[from:][:len(b.variable)]
	primalRoom, dualRoom := math.MaxFloat64, math.MaxFloat64
	for i, j := range b.variable {
		move := b.sign[i] * x[j]
		change := dual[i] - b.dual[i]*(1+move/b.distance[i])
		distance[i], dual[i] = move, change
		primalRoom, dualRoom = shortened(primalRoom, b.distance[i], move), shortened(dualRoom, b.dual[i], change)
	}
	s.found[part] = finding{primalRoom, dualRoom}
}

// shortened returns the step, or the smaller one at which value + step·change is zero.
func shortened(step, value, change float64) float64 {
	if value+step*change < 0 {
		return -value / change
	}
	return step
}

// measureRoom brings the room of a blended direction up to date.
func (b *sides) measureRoom(d *direction) {
	d.primalRoom, d.dualRoom = math.MaxFloat64, math.MaxFloat64
	for i, dual := range b.dual {
		d.primalRoom, d.dualRoom = shortened(d.primalRoom, b.distance[i], d.distance[i]), shortened(d.dualRoom, dual, d.dual[i])
	}
}

// muAfter returns the mean product after steps of the given lengths along d.
func (b *sides) muAfter(d *direction, primal, dual float64) float64 {
	sum := 0.0
	for i, distance := range b.distance {
		sum += (distance + primal*d.distance[i]) * (b.dual[i] + dual*d.dual[i])
	}
	return sum / float64(len(b.distance))
}
