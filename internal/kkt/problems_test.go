package kkt

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/trilha-nlp/trilha/internal/sparse"
)

// builder collects the entries of a matrix; repeated ones add up.
type builder struct {
	entries []sparse.Entry
	values  []float64
}

func (b *builder) add(i, j int, v float64) {
	b.entries, b.values = append(b.entries, sparse.Entry{Row: i, Col: j}), append(b.values, v)
}

func (b *builder) matrix(rows, cols int) *sparse.Matrix {
	a, slots := sparse.Compress(rows, cols, b.entries)
	for k, slot := range slots {
		a.Values[slot] += b.values[k]
	}
	return a
}

type problem struct {
	h, a   *sparse.Matrix
	primal []float64
	dual   float64
}

func newProblem(n, m int, h, a *builder, primal float64) *problem {
	p := &problem{h: h.matrix(n, n), a: a.matrix(m, n), primal: make([]float64, n)}
	for i := range p.primal {
		p.primal[i] = primal
	}
	return p
}

func (p *problem) factorize(s *System) Outcome {
	return s.Factorize(context.Background(), p.h.Values, p.primal, p.a.Values, p.dual)
}

// times returns K [x; y].
func (p *problem) times(x, y []float64) (rx, ry []float64) {
	rx, ry = make([]float64, len(x)), make([]float64, len(y))
	p.h.MulSym(rx, x)
	p.a.AddMulTrans(rx, 1, y)
	p.a.MulVec(ry, x)
	for i := range rx {
		rx[i] += p.primal[i] * x[i]
	}
	for i := range ry {
		ry[i] -= p.dual * y[i]
	}
	return rx, ry
}

// inertia counts the negative eigenvalues of K, and returns the least magnitude of any.
func (p *problem) inertia() (negatives int, least float64) {
	n, size := p.h.Rows, p.h.Rows+p.a.Rows
	k := mat.NewSymDense(size, nil)
	for j := range size {
		e := make([]float64, size)
		e[j] = 1
		rx, ry := p.times(e[:n], e[n:])
		for i, v := range append(rx, ry...) {
			k.SetSym(i, j, v)
		}
	}
	var eigen mat.EigenSym
	eigen.Factorize(k, false)
	least = math.Inf(1)
	for _, v := range eigen.Values(nil) {
		least = min(least, math.Abs(v))
		if v < 0 {
			negatives++
		}
	}
	return negatives, least
}

func randomVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func randomProblem(rng *rand.Rand, n, m int) *problem {
	var h, a builder
	for range rng.IntN(2*n + 1) {
		i, j := rng.IntN(n), rng.IntN(n)
		h.add(max(i, j), min(i, j), rng.NormFloat64())
	}
	columns := rng.Perm(n)
	for i := range m {
		a.add(i, columns[i%n], 1+rng.Float64())
		for range rng.IntN(4) {
			a.add(i, rng.IntN(n), rng.NormFloat64())
		}
	}
	return newProblem(n, m, &h, &a, 0)
}

// secondDifferences has a Jacobian of full rank whose condition grows as n².
func secondDifferences(n int) *problem {
	var h, a builder
	for i := range n - 2 {
		a.add(i, i, 1)
		a.add(i, i+1, -2)
		a.add(i, i+2, 1)
	}
	return newProblem(n, n-2, &h, &a, 1)
}

// gridControl is distributed control of Poisson's equation on a grid of side^dimensions points.
func gridControl(side, dimensions int) *problem {
	points := int(math.Round(math.Pow(float64(side), float64(dimensions))))
	var h, a builder
	for i := range points {
		a.add(i, i, float64(2*dimensions))
		a.add(i, points+i, -0.1)
		for step := 1; step < points; step *= side {
			if i/step%side > 0 {
				a.add(i, i-step, -1)
				a.add(i-step, i, -1)
			}
		}
	}
	return newProblem(2*points, points, &h, &a, 1)
}

// trajectory steers a double integrator; only the controls have curvature.
func trajectory(steps int) *problem {
	var h, a builder
	dt := 1 / float64(steps)
	for t := range steps {
		position, speed, control := 3*t, 3*t+1, 3*t+2
		h.add(control, control, dt)
		a.add(2*t, position, 1)
		a.add(2*t+1, speed, 1)
		a.add(2*t+1, control, -dt)
		if t > 0 {
			a.add(2*t, position-3, -1)
			a.add(2*t, speed-3, -dt)
			a.add(2*t+1, speed-3, -1)
		}
	}
	a.add(2*steps, 3*steps-3, 1)
	return newProblem(3*steps, 2*steps+1, &h, &a, 0)
}

// network has the flow balances of a grid, of which one is redundant.
func network(rng *rand.Rand, side int) *problem {
	var h, a builder
	arcs := 0
	for i := range side * side {
		for step := 1; step <= side; step *= side {
			if i/step%side > 0 {
				a.add(i, arcs, 1)
				a.add(i-step, arcs, -1)
				h.add(arcs, arcs, 0.1+rng.Float64())
				arcs++
			}
		}
	}
	return newProblem(arcs, side*side, &h, &a, 0)
}

func distance(x, y []float64) (d float64) {
	for i := range x {
		d = max(d, math.Abs(x[i]-y[i]))
	}
	return d
}

func norm(x []float64) float64 { return distance(x, make([]float64, len(x))) }
