package families

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/trilha-nlp/trilha/nlp/model"
)

// variablesPerBus counts a bus's voltage and angle, and its share of the flows and the generators.
const variablesPerBus = 8

// PowerFlow is the AC optimal power flow of a seeded network with about the given number of variables,
// eight to a bus. Nothing ensures that a given size is feasible.
func PowerFlow(variables int) *model.Model {
	m := model.New()
	Network{Buses: variables / variablesPerBus, Load: 1}.State(m, rand.New(rand.NewPCG(1, 1)))
	return m
}

// Network is a square lattice of buses with all its lines from west to east, and a third of those
// from north to south. Every fourth bus has a generator.
type Network struct {
	Buses int
	// Load multiplies the demand.
	Load float64
	// Shift is the angle of the phase shifter in every fiftieth line. With a large one,
	// the linearisation at the flat start has no solution within the bounds.
	Shift float64
}

// State adds the polar model with a variable for each flow, as in Babaeinejadsarookolaee and others,
// "The Power Grid Library for Benchmarking AC Optimal Power Flow Algorithms".
func (n Network) State(m *model.Model, random *rand.Rand) {
	side := max(int(math.Round(math.Sqrt(float64(n.Buses)))), 2)
	g := grid{
		Model: m, voltage: m.Vars("v", side*side, model.Bounds(0.94, 1.06), model.Start(1)), angle: m.Vars("angle", side*side),
		active: make([]model.Expr, side*side), reactive: make([]model.Expr, side*side),
	}
	m.Update(g.angle[0], model.Bounds(0, 0))
	var costs []model.Expr
	lines := 0
	connect := func(i, j int) {
		impedance, shift := complex(0.1+0.2*random.Float64(), 1)*complex(0.002+0.05*random.Float64(), 0), 0.0
		if lines++; lines%50 == 0 {
			impedance, shift = impedance/30, n.Shift
		}
		rating := 1 + 2*random.Float64()
		g.flow(i, j, 1/impedance, shift, rating)
		g.flow(j, i, 1/impedance, -shift, rating)
	}
	for i := range side * side {
		if row, column := i/side, i%side; (row+column)%4 == 0 {
			p, q := m.Var("supply", model.Bounds(0, 2+2*random.Float64())), m.Var("q", model.Bounds(-1, 1))
			g.active[i], g.reactive[i] = g.active[i].Plus(p), g.reactive[i].Plus(q)
			costs = append(costs, p.Square().Scale(100*random.Float64()), p.Scale(1000+3000*random.Float64()))
		}
		if i%side > 0 {
			connect(i-1, i)
		}
		if i >= side && (i%side == 0 || random.IntN(3) == 0) {
			connect(i-side, i)
		}
	}
	m.Minimize(model.Sum(costs...))
	for i := range side * side {
		demand := n.Load * (0.1 + 0.5*random.Float64())
		m.Equal("demand", g.active[i], demand)
		m.Equal("reactive demand", g.reactive[i], demand/4)
	}
}

// grid holds a network's variables, and what is left at each bus for its load.
type grid struct {
	*model.Model
	voltage, angle, active, reactive []model.Expr
}

// flow states the power that enters a line at bus i.
func (g *grid) flow(i, j int, admittance complex128, shift, rating float64) {
	p, q := g.Var("p", model.Bounds(-rating, rating)), g.Var("q", model.Bounds(-rating, rating))
	product, difference := g.voltage[i].Times(g.voltage[j]), g.angle[i].Minus(g.angle[j])
	terms := []model.Expr{g.voltage[i].Square(), product.Times(model.Cos(difference)), product.Times(model.Sin(difference))}
	own := cmplx.Conj(admittance)
	mutual := -own * cmplx.Rect(1, -shift)
	g.Equal("active flow", p.Minus(model.Dot([]float64{real(own), real(mutual), -imag(mutual)}, terms)), 0)
	g.Equal("reactive flow", q.Minus(model.Dot([]float64{imag(own), imag(mutual), real(mutual)}, terms)), 0)
	g.AtMost("rating", model.SumSquares(p, q), rating*rating)
	g.active[i], g.reactive[i] = g.active[i].Minus(p), g.reactive[i].Minus(q)
}
