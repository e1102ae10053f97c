// Powerflow solves an AC optimal power flow: the cheapest dispatch that meets the
// load within the limits of voltages, generators and lines. The multiplier of a
// bus's balance is the price of power there.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

func main() {
	m := model.New()
	voltage := m.Vars("voltage", len(loads), model.Bounds(0.9, 1.1), model.Start(1))
	angle := m.Vars("angle", len(loads))
	m.Update(angle[0], model.Bounds(0, 0))

	// What is left at each bus for its load.
	active, reactive := make([]model.Expr, len(loads)), make([]model.Expr, len(loads))
	var output []model.Expr
	var cost model.Expr
	for _, g := range generators {
		p := m.Var("p", model.Bounds(g.least/baseMVA, g.most/baseMVA))
		q := m.Var("q", model.Bounds(-g.reactive/baseMVA, g.reactive/baseMVA))
		active[g.bus], reactive[g.bus] = active[g.bus].Plus(p), reactive[g.bus].Plus(q)
		mw := p.Scale(baseMVA)
		output, cost = append(output, mw), cost.Plus(mw.Square().Scale(g.quadratic), mw.Scale(g.linear)).Shift(g.fixed)
	}
	m.Minimize(cost)

	for _, line := range branches {
		g, b := real(1/line.impedance), imag(1/line.impedance)
		for _, ends := range [][2]int{{line.from, line.to}, {line.to, line.from}} {
			// The power that enters the π-model of the line at bus i.
			i, j := ends[0], ends[1]
			product, difference := voltage[i].Times(voltage[j]), angle[i].Minus(angle[j])
			terms := []model.Expr{voltage[i].Square(), product.Times(model.Cos(difference)), product.Times(model.Sin(difference))}
			p, q := model.Dot([]float64{g, -g, -b}, terms), model.Dot([]float64{-b - line.charging/2, b, -g}, terms)
			active[i], reactive[i] = active[i].Minus(p), reactive[i].Minus(q)
			m.AtMost("rating", model.SumSquares(p, q), line.rating*line.rating/(baseMVA*baseMVA))
		}
	}
	var balances []model.Constraint
	for i, load := range loads {
		balances = append(balances, m.Equal("active balance", active[i], real(load)/baseMVA))
		m.Equal("reactive balance", reactive[i], imag(load)/baseMVA)
	}

	result, err := nlp.Solve(context.Background(), m.Problem(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f $/h for %.2f MW\n", result.Objective, model.Values(result, output))
	for i, balance := range balances {
		fmt.Printf("bus %d: %.3f p.u., %.2f $/MWh\n", i+1, voltage[i].Value(result), balance.Dual(result)/baseMVA)
	}
}
