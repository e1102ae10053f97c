package tape

import (
	"math"
	"slices"
	"sort"
)

// total returns the value of a sum.
func (t *terms) total(x *node, values []float64) float64 {
	total, coefs := 0.0, t.coef[x.a:x.b]
	for i, slot := range t.arg[x.a:x.b] {
		total += coefs[i] * values[slot]
	}
	return total + x.k
}

func (w *Workspace) sweepValues(from, to int32) {
	p, values := w.p, w.values
	nodes := p.nodes[from:to]
	out := values[p.variables+from:][:len(nodes)]
	for i := range nodes {
		switch x := &nodes[i]; {
		case x.op == sum:
			out[i] = p.terms.total(x, values)
		case x.op == Mul:
			out[i] = values[x.a] * values[x.b]
		case x.op == Square:
			out[i] = values[x.a] * values[x.a]
		case x.op == power:
			out[i] = raise(values[x.a], p.exponents[x.b])
		case x.op == parameter:
			out[i] = w.used[x.a]
		case x.op == apply:
			out[i] = p.curves[x.b].Value(values[x.a])
		case x.op == call:
			out[i] = w.callValue(x)
		case x.op.isUnary():
			out[i] = unaryValue(x.op, values[x.a])
		default:
			out[i] = binaryValue(x.op, values[x.a], values[x.b])
		}
	}
}

// sweepDerivatives computes the local derivatives, then the gradients, of the
// nodes between the ends of two segments.
func (w *Workspace) sweepDerivatives(from, to segment) {
	p, values, locals := w.p, w.values, w.locals
	nodes := p.nodes[from.node:to.node]
	results := values[p.variables+from.node:][:len(nodes)]
	for i := range nodes {
		switch x := &nodes[i]; {
		case x.shape == composite:
			result := w.compose(x, results[i])
			locals[x.local], locals[x.local+unaryByAA] = result.first, result.second
		case x.op == sum:
		case x.op == Mul:
			locals[x.local+byA], locals[x.local+byB] = x.k*values[x.b], x.k*values[x.a]
		case x.op == Square:
			locals[x.local] = 2 * x.k * values[x.a]
		case x.degree == constant:
		case x.op == power:
			first, second := powerDerivatives(values[x.a], p.exponents[x.b], results[i])
			locals[x.local], locals[x.local+unaryByAA] = x.k*first, x.k*second
		case x.op < Abs:
			first, second := unaryDerivatives(x.op, values[x.a], results[i])
			locals[x.local], locals[x.local+unaryByAA] = x.k*first, x.k*second
		case x.op == Abs:
			first, _ := unaryDerivatives(Abs, values[x.a], results[i])
			locals[x.local] = x.k * first
		case x.op == apply:
			first, second := p.curves[x.b].Derivatives(values[x.a])
			locals[x.local], locals[x.local+unaryByAA] = x.k*first, x.k*second
		case x.op == call:
			w.callSlopes(x)
		case x.op.isBinary():
			binaryDerivatives(locals[x.local:], x.op, x.k, values[x.a], values[x.b], results[i])
		}
	}
	w.flow(w.gradients, p.inner.flows[from.flow:to.flow])
}

func (w *Workspace) flow(dst []float64, flows []flow) {
	locals, gradients := w.locals, w.gradients
	for _, f := range flows {
		product := locals[f.local] * gradients[f.from]
		if math.IsNaN(product) && w.vanishes(f) {
			continue
		}
		dst[f.to] += product
	}
}

// vanishes reports that a product of zero and an undefined number is truly zero:
// in a branch that is not taken, or above a flat piece as in √max(x, 0). At a
// single point, as in (√x)² or x·√x at 0, it stays undefined. So it does in AMPL,
// which could not verify an answer there.
func (w *Workspace) vanishes(f flow) bool {
	nodes := w.p.nodes[:w.p.roots]
	x := &nodes[sort.Search(len(nodes), func(i int) bool { return nodes[i].local > f.local })-1]
	if f.local >= x.local+x.locals() {
		return false // the coefficient of a sum
	}
	if w.locals[f.local] == 0 {
		return x.op.isChoice()
	}
	return w.gradients[f.from] == 0 && x.shape != multivariate && w.p.selects(w.p.base(x))
}

// base finds the slot of which a univariate node is a function.
func (p *Program) base(x *node) int32 {
	var pair [2]int32
	for {
		operands := p.operands(x, &pair)
		slot := operands[slices.IndexFunc(operands, func(slot int32) bool { return p.degree(slot) != constant })]
		if slot < p.variables || p.nodes[slot-p.variables].shape == multivariate {
			return slot
		}
		x = &p.nodes[slot-p.variables]
	}
}

// selects reports that a slot holds the choice of a min, a max or an if.
func (p *Program) selects(slot int32) bool {
	if slot < p.variables {
		return false
	}
	x := &p.nodes[slot-p.variables]
	if x.op != sum {
		return x.op.isChoice()
	}
	for _, term := range p.terms.arg[x.a:x.b] {
		if term < p.variables || !p.nodes[term-p.variables].op.isChoice() {
			return false
		}
	}
	return true
}

// sweepAdjoints finds the derivative of the Lagrangian by each nonlinear node.
func (w *Workspace) sweepAdjoints(weight float64, y []float64) {
	p := w.p
	if w.adjoints == nil {
		w.adjoints = make([]float64, len(p.nodes))
		for thread := range min(len(w.dense), max(1, len(p.hessian.cuts)-1)) {
			w.dense[thread] = make([]float64, p.variables)
		}
	}
	adjoints := w.adjoints
	if len(p.links) > 0 {
		clear(adjoints[:p.roots])
	}
	adjoints[p.roots] = weight
	copy(adjoints[p.roots+1:], y)
	for i := len(p.links) - 1; i >= 0; i-- {
		link := p.links[i]
		if adjoint, local := adjoints[link.from], w.locals[link.local]; adjoint != 0 && local != 0 {
			adjoints[link.to] += adjoint * local
		}
	}
}
