package tape

import (
	"math"
	"slices"
)

// Variable returns the number of the variable that e is, if it is one.
func (g *Graph) Variable(e Expr) (number int, ok bool) { return g.leaf(e, variable) }

// ParameterNumber returns the number of the parameter that e is, if it is one.
func (g *Graph) ParameterNumber(e Expr) (number int, ok bool) { return g.leaf(e, parameter) }

func (g *Graph) leaf(e Expr, op Op) (number int, ok bool) {
	v := g.vertices[e.node]
	return int(v.a), v.op == op && e.scale == 1
}

// Value evaluates one expression, at a cost that follows its own size. It is NaN
// if e has a variable that x lacks.
func (g *Graph) Value(e Expr, x, parameters []float64) float64 {
	if v := g.vertices[e.node]; v.op == variable {
		return e.scale * elementOf(x, v.a)
	}
	values := map[int32]float64{0: 1}
	for _, node := range g.reachable(e.node) {
		var value float64
		switch v := g.vertices[node]; {
		case v.op == variable:
			value = elementOf(x, v.a)
		case v.op == parameter:
			value = parameters[v.a]
		case v.op == sum:
			for t := v.a; t < v.b; t++ {
				value += g.terms.coef[t] * values[g.terms.arg[t]]
			}
		case v.op == power:
			value = raise(values[v.a], g.exponents[v.b])
		case v.op.isUnary():
			value = unaryValue(v.op, values[v.a])
		default:
			value = binaryValue(v.op, values[v.a], values[v.b])
		}
		values[node] = value
	}
	return e.scale * values[e.node]
}

func elementOf(x []float64, j int32) float64 {
	if int(j) >= len(x) {
		return math.NaN()
	}
	return x[j]
}

// reachable lists the nodes under root, operands before their users.
func (g *Graph) reachable(root int32) []int32 {
	var nodes []int32
	seen := map[int32]bool{0: true}
	meet := func(operands ...int32) {
		for _, node := range operands {
			if !seen[node] {
				seen[node], nodes = true, append(nodes, node)
			}
		}
	}
	meet(root)
	for i := 0; i < len(nodes); i++ {
		switch v := g.vertices[nodes[i]]; {
		case v.op == sum:
			meet(g.terms.arg[v.a:v.b]...)
		case v.op.isBinary():
			meet(v.a, v.b)
		case v.op.isUnary():
			meet(v.a)
		}
	}
	slices.Sort(nodes)
	return nodes
}
