// Package families generates control problems and power flows of any size, to
// measure how a solver scales.
//
// In the control problems, equations are difference quotients and objectives are plain sums, so that
// residuals and duals keep their size as the grid is refined, and a tolerance
// stays equally strict.
package families

import (
	"math"

	"github.com/trilha-nlp/trilha/nlp/model"
)

// Control steers the Van der Pol oscillator on 0 ≤ t ≤ 10:
//
//	minimise ∫ p² + q² + u²
//	p′ = (1 − q²) p − q + u,   q′ = p,   p(0) = 0,   q(0) = 1,
//	−0.75 ≤ u ≤ 1,   p ≥ −0.25
//
// by the trapezoidal rule. It has about the given number of variables: all p,
// then all q, then all u.
func Control(variables int) *model.Model {
	const horizon = 10
	points := max(variables/3, 2)
	perStep := float64(points-1) / horizon

	m := model.New()
	p := m.Vars("p", points, model.Lower(-0.25))
	q := m.Vars("q", points, model.Start(1))
	u := m.Vars("u", points, model.Bounds(-0.75, 1))
	m.Update(p[0], model.Bounds(0, 0))
	m.Update(q[0], model.Bounds(1, 1))

	force := func(k int) model.Expr { return p[k].Minus(q[k].Square().Times(p[k])).Minus(q[k]).Plus(u[k]) }
	trapezoid := func(from, to, slopeFrom, slopeTo model.Expr) model.Expr {
		return to.Minus(from).Scale(perStep).Minus(slopeFrom.Plus(slopeTo).Scale(0.5))
	}
	costs := make([]model.Expr, points)
	for k := range points {
		costs[k] = model.SumSquares(p[k], q[k], u[k])
		if k > 0 {
			m.Equal("velocity", trapezoid(p[k-1], p[k], force(k-1), force(k)), 0)
			m.Equal("position", trapezoid(q[k-1], q[k], p[k-1], p[k]), 0)
		}
	}
	costs[0], costs[points-1] = costs[0].Scale(0.5), costs[points-1].Scale(0.5)
	m.Minimize(model.Sum(costs...))
	return m
}

// PDE controls a semilinear elliptic equation on the unit square:
//
//	minimise ∫ (y − y₀)² + 0.001 u²,   y₀ = 1 + 2 (s (s − 1) + t (t − 1))
//	−Δy − y + y³ = u,   y = 0 on the boundary,
//	1.5 ≤ u ≤ 4.5,   y ≤ 0.185
//
// by five-point differences. It has about the given number of variables: y at
// the inner grid points, row by row, then u.
func PDE(variables int) *model.Model {
	side := max(int(math.Round(math.Sqrt(float64(variables)/2))), 1)
	cells := float64(side + 1)

	m := model.New()
	y := m.Vars("y", side*side, model.Upper(0.185))
	u := m.Vars("u", side*side, model.Bounds(1.5, 4.5), model.Start(3))
	at := func(i, j int) model.Expr {
		if min(i, j) < 0 || max(i, j) >= side {
			return model.Const(0)
		}
		return y[i*side+j]
	}
	costs := make([]model.Expr, len(y))
	for k := range y {
		i, j := k/side, k%side
		laplacian := y[k].Scale(-4).Plus(at(i-1, j), at(i+1, j), at(i, j-1), at(i, j+1)).Scale(cells * cells)
		m.Equal("state", y[k].Pow(3).Minus(y[k]).Minus(laplacian).Minus(u[k]), 0)

		s, t := float64(i+1)/cells, float64(j+1)/cells
		target := 1 + 2*(s*(s-1)+t*(t-1))
		costs[k] = y[k].Shift(-target).Square().Plus(u[k].Square().Scale(0.001))
	}
	m.Minimize(model.Sum(costs...))
	return m
}
