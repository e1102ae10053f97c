package tape

import "slices"

// ParameterDerivatives differentiates by parameter k at x. It writes the
// derivative of weight·∇f + Jᵀy to gradient and that of the constraints to c, and
// returns that of f. It costs one forward and one reverse sweep, both on dual
// numbers. A Program with Calls must have a Hessian.
func (w *Workspace) ParameterDerivatives(gradient, c, x []float64, weight float64, y []float64, k int) float64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.evaluate(x)
	p := w.p
	if w.rates == nil {
		w.rates, w.dualAdjoints = make([]float64, len(w.values)), make([]dual, len(w.values))
	}
	w.sweepRates(int32(k))
	clear(w.dualAdjoints)
	w.spread(&p.nodes[p.roots], dual{value: weight})
	for i := range c {
		row := &p.nodes[int(p.roots)+1+i]
		c[i] = w.rateOfSum(row)
		w.spread(row, dual{value: y[i]})
	}
	w.sweepDualAdjoints()
	for j := range gradient {
		gradient[j] = w.dualAdjoints[j].rate
	}
	return w.rateOfSum(&p.nodes[p.roots])
}

// dual is a number with its derivative by the parameter.
type dual struct{ value, rate float64 }

func (d *dual) addProduct(a, b dual) {
	d.value += chain(a.value, b.value)
	d.rate += chain(a.rate, b.value) + chain(a.value, b.rate)
}

func (w *Workspace) rateOfSum(x *node) (rate float64) {
	for t := x.a; t < x.b; t++ {
		rate += w.p.terms.coef[t] * w.rates[w.p.terms.arg[t]]
	}
	return rate
}

func (w *Workspace) spread(x *node, adjoint dual) {
	for t := x.a; t < x.b; t++ {
		w.dualAdjoints[w.p.terms.arg[t]].addProduct(adjoint, dual{value: w.p.terms.coef[t]})
	}
}

func (w *Workspace) sweepRates(k int32) {
	p := w.p
	for i := range p.roots {
		rate := &w.rates[p.variables+i]
		switch x := &p.nodes[i]; x.op {
		case sum:
			*rate = w.rateOfSum(x)
		case parameter:
			*rate = truth(x.a == k)
		case call:
			*rate = w.callRate(x)
		default:
			slopeA, slopeB := w.dualSlopes(i)
			if *rate = chain(slopeA.value, w.rates[x.a]); x.op.isBinary() {
				*rate += chain(slopeB.value, w.rates[x.b])
			}
		}
	}
}

func (w *Workspace) sweepDualAdjoints() {
	p := w.p
	for i := p.roots - 1; i >= 0; i-- {
		switch x, adjoint := &p.nodes[i], w.dualAdjoints[p.variables+i]; {
		case x.degree == constant:
		case x.op == sum:
			w.spread(x, adjoint)
		case x.op == call:
			w.spreadCall(x, adjoint)
		default:
			slopeA, slopeB := w.dualSlopes(i)
			if w.dualAdjoints[x.a].addProduct(adjoint, slopeA); x.op.isBinary() {
				w.dualAdjoints[x.b].addProduct(adjoint, slopeB)
			}
		}
	}
}

// dualSlopes returns the derivatives of node i by its two operands.
func (w *Workspace) dualSlopes(i int32) (slopeA, slopeB dual) {
	x := &w.p.nodes[i]
	var d [5]float64
	w.partials(&d, x, w.values[w.p.variables+i])
	rateA, rateB := w.rates[x.a], 0.0
	if x.op.isBinary() {
		rateB = w.rates[x.b]
	}
	return dual{d[byA], chain(d[byAA], rateA) + chain(d[byAB], rateB)},
		dual{d[byB], chain(d[byAB], rateA) + chain(d[byBB], rateB)}
}

func (w *Workspace) callRate(x *node) (rate float64) {
	operands, s := w.p.calls[x.a].operands, &w.calls[x.a]
	if !slices.ContainsFunc(operands, w.moves) {
		return 0
	}
	w.want(x, w.moves)
	gradient := s.gradient()
	for i, slot := range operands {
		rate += chain(elementOf(gradient, int32(i)), w.rates[slot])
	}
	return rate
}

func (w *Workspace) moves(slot int32) bool { return w.rates[slot] != 0 }

func (w *Workspace) spreadCall(x *node, adjoint dual) {
	if adjoint == (dual{}) {
		return
	}
	site, s := &w.p.calls[x.a], &w.calls[x.a]
	w.want(x, w.moves)
	gradient := s.gradient()
	var hessian []float64
	bends := site.curved && adjoint.value != 0 && slices.ContainsFunc(site.operands, w.moves)
	if bends {
		hessian = s.hessian()
	}
	for i, slot := range site.operands {
		if w.p.degree(slot) == constant {
			continue
		}
		slope := dual{value: elementOf(gradient, int32(i))}
		for j := 0; bends && j < len(site.operands); j++ {
			slope.rate += chain(elementOf(hessian, int32(triangle(i, j))), w.rates[site.operands[j]])
		}
		w.dualAdjoints[slot].addProduct(adjoint, slope)
	}
}
