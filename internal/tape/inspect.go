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
// if e has a variable that x lacks, or a call that fails.
func (g *Graph) Value(e Expr, x, parameters []float64) float64 {
	if v := g.vertices[e.node]; v.op == variable {
		return e.scale * elementOf(x, v.a)
	}
	return e.scale * g.values(x, parameters, e.node)[e.node]
}

// values evaluates all under the roots.
func (g *Graph) values(x, parameters []float64, roots ...int32) map[int32]float64 {
	values := map[int32]float64{0: 1}
	known := func(node int32) float64 { return values[node] }
	for _, node := range g.reachable(func(int32) bool { return true }, roots...) {
		values[node] = g.valueOf(g.vertices[node], x, parameters, known)
	}
	return values
}

// valueOf evaluates one vertex, given the values of its operands.
func (g *Graph) valueOf(v vertex, x, parameters []float64, known func(node int32) float64) (value float64) {
	switch {
	case v.op == variable:
		return elementOf(x, v.a)
	case v.op == parameter:
		return parameters[v.a]
	case v.op == sum:
		for t := v.a; t < v.b; t++ {
			value += g.terms.coef[t] * known(g.terms.arg[t])
		}
		return value
	case v.op == power:
		return raise(known(v.a), g.exponents[v.b])
	case v.op == apply:
		return g.curves[v.b].Value(known(v.a))
	case v.op == call:
		args := make([]float64, v.b)
		for i, operand := range g.calls[v.a].operands {
			args[i] = known(operand)
		}
		value, _ = callOnce(g.calls[v.a].function, args)
		return value
	case v.op.isUnary():
		return unaryValue(v.op, known(v.a))
	}
	return binaryValue(v.op, known(v.a), known(v.b))
}

func elementOf(x []float64, j int32) float64 {
	if int(j) >= len(x) {
		return math.NaN()
	}
	return x[j]
}

// operands returns the nodes that v reads, with pair as storage.
func (g *Graph) operands(v vertex, pair *[2]int32) []int32 {
	*pair = [2]int32{v.a, v.b}
	switch {
	case v.op == sum:
		return g.terms.arg[v.a:v.b]
	case v.op == call:
		return g.calls[v.a].operands
	case v.op == matVec:
		return g.data[v.a].operands
	case v.op.isBinary():
		return pair[:]
	case v.op.isUnary():
		return pair[:1]
	}
	return nil
}

// reachable lists the roots and the nodes under them, operands before their users.
// It looks under a node only if that is open.
func (g *Graph) reachable(open func(node int32) bool, roots ...int32) []int32 {
	var nodes []int32
	var pair [2]int32
	seen := map[int32]bool{0: true}
	meet := func(operands []int32) {
		for _, node := range operands {
			if !seen[node] {
				seen[node], nodes = true, append(nodes, node)
			}
		}
	}
	meet(roots)
	for i := 0; i < len(nodes); i++ {
		if open(nodes[i]) {
			meet(g.operands(g.vertices[nodes[i]], &pair))
		}
	}
	slices.Sort(nodes)
	return nodes
}

// number returns the value of a node that only wraps a constant as an operand.
func (g *Graph) number(node int32) (value float64, ok bool) {
	if node == 0 {
		return 1, true
	}
	if v := g.vertices[node]; v.op == sum && v.b == v.a+1 && g.terms.arg[v.a] == 0 {
		return g.terms.coef[v.a], true
	}
	return 0, false
}
