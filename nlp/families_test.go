package nlp_test

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/trilha-nlp/trilha/nlp/model"
)

// family builds a model of about n variables.
type family func(m *model.Model, random *rand.Rand, n int)

func normals(random *rand.Rand, n int, size float64) []float64 {
	v := make([]float64, n)
	for k := range v {
		v[k] = size * random.NormFloat64()
	}
	return v
}

func label(kind string, k ...int) string { return fmt.Sprint(kind, k) }

// A chain that hangs from a crumpled start: curved equalities and no bounds.
func hangingChain(m *model.Model, random *rand.Rand, n int) {
	x, y := m.Vars("x", n, model.Start(normals(random, n, 2)...)), m.Vars("y", n, model.Start(normals(random, n, 1)...))
	lastX, lastY := model.Const(0), model.Const(0)
	for k := range n {
		m.Equal(label("link", k), model.SumSquares(x[k].Minus(lastX), y[k].Minus(lastY)), 1)
		lastX, lastY = x[k], y[k]
	}
	m.Equal("end", model.SumSquares(lastX.Shift(-float64(n)/2), lastY), 1)
	m.Minimize(model.Sum(y...))
}

// The best uniform fit of an exponential: many inequalities, and a linear variable that goes far.
func minimaxFit(m *model.Model, random *rand.Rand, n int) {
	p, worst := m.Vars("p", 3, model.Start(normals(random, 3, 1)...)), m.Var("worst")
	for k := range n {
		t := float64(k) / float64(n)
		misfit := p[0].Plus(p[1].Times(model.Exp(p[2].Scale(t)))).Shift(-30/(1+t) - random.Float64())
		m.AtMost(label("above", k), misfit.Minus(worst), 0)
		m.AtLeast(label("below", k), misfit.Plus(worst), 0)
	}
	m.Minimize(worst)
}

// The largest equal discs in a square: nonconvex inequalities.
func discPacking(m *model.Model, random *rand.Rand, n int) {
	x, y := m.Vars("x", n, model.Bounds(0, 1), model.Start(normals(random, n, 0.5)...)), m.Vars("y", n, model.Bounds(0, 1), model.Start(normals(random, n, 0.5)...))
	apart := m.Var("apart", model.Lower(0), model.Start(1))
	for i := range n {
		for j := range i {
			m.AtLeast(label("pair", i, j), model.SumSquares(x[i].Minus(x[j]), y[i].Minus(y[j])).Minus(apart), 0)
		}
	}
	m.Maximize(apart)
}

// Products with given sums: bilinear equalities and nonnegative flows, as in a blending model.
func blending(m *model.Model, random *rand.Rand, n int) {
	flow, share := m.Vars("flow", n, model.Lower(0)), m.Vars("share", n, model.Bounds(0, 1))
	costs, known := normals(random, n, 1), normals(random, n, 30)
	for k := range n {
		next := (k + 1) % n
		m.Equal(label("mix", k), flow[k].Times(share[k]).Plus(flow[next].Scale(0.5)), math.Abs(known[k])/2+math.Abs(known[next])/2)
		costs[k] = math.Abs(costs[k])
	}
	m.Minimize(model.Dot(costs, flow).Plus(model.SumSquares(share...)))
}

// Pairs of which one must vanish: no interior, and no bounded set of multipliers.
func eitherOr(m *model.Model, random *rand.Rand, n int) {
	x, y := m.Vars("x", n, model.Lower(0), model.Start(1)), m.Vars("y", n, model.Lower(0), model.Start(1))
	var misfits []model.Expr
	for k := range n {
		m.Equal(label("either", k), x[k].Times(y[k]), 0)
		misfits = append(misfits, x[k].Plus(y[(k+1)%n]).Shift(-3*random.Float64()), y[k].Shift(-3*random.Float64()))
	}
	m.Minimize(model.SumSquares(misfits...))
}

// quadratics are quadratic programs on a polytope, convex or concave by the sign.
func quadratics(sign float64) family {
	return func(m *model.Model, random *rand.Rand, n int) {
		x := m.Vars("x", n, model.Bounds(0, 10))
		for k := range n / 2 {
			m.AtMost(label("face", k), model.Dot(normals(random, n, 1), x), 1)
		}
		m.Minimize(model.SumSquares(x...).Scale(sign).Plus(model.Dot(normals(random, n, 5), x)))
	}
}

// A square system with a planted root, from a far start.
func farRoot(m *model.Model, random *rand.Rand, n int) {
	x, root := m.Vars("x", n, model.Start(normals(random, n, 3)...)), normals(random, n, 1)
	for k := range n {
		next := (k + 1) % n
		m.Equal(label("row", k), x[k].Pow(3).Plus(x[k].Times(x[next]).Scale(3)).Plus(x[next]), root[k]*root[k]*root[k]+3*root[k]*root[next]+root[next])
	}
}

// Points on a sphere that repel each other: a nonconvex objective on curved equalities.
func repulsion(m *model.Model, random *rand.Rand, n int) {
	var points [][]model.Expr
	var energy []model.Expr
	for k := range n {
		p := m.Vars(label("p", k), 3, model.Start(normals(random, 3, 1)...))
		m.Equal(label("sphere", k), model.SumSquares(p...), 1)
		for _, q := range points {
			energy = append(energy, model.SumSquares(p[0].Minus(q[0]), p[1].Minus(q[1]), p[2].Minus(q[2])).Pow(-0.5))
		}
		points = append(points, p)
	}
	m.Minimize(model.Sum(energy...))
}

// Rosenbrock's valley inside a ball.
func valleyInBall(m *model.Model, random *rand.Rand, n int) {
	x := m.Vars("x", n, model.Start(normals(random, n, 2)...))
	var terms []model.Expr
	for k := range n - 1 {
		terms = append(terms, x[k+1].Minus(x[k].Square()).Scale(10), x[k].Shift(-1))
	}
	m.AtMost("ball", model.SumSquares(x...), 0.8*float64(n))
	m.Minimize(model.SumSquares(terms...))
}
