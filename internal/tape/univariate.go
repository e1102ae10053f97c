package tape

// shape tells the nodes that are smooth nonlinear functions φ(q) of one slot, their
// base. However many operations make up φ, it enters the gradients as φ′∇q and the
// Hessian as the single term φ″∇q∇qᵀ. Its local derivatives are φ′ and φ″.
type shape uint8

const (
	multivariate shape = iota
	simple             // one operation on the base
	composite          // its operands are the base, constants, and univariate nodes
)

// jet holds a first and a second derivative by a base.
type jet struct{ first, second float64 }

func (w *Workspace) jetOf(slot int32) jet {
	if i := slot - w.p.variables; i >= 0 {
		switch x := &w.p.nodes[i]; {
		case x.shape != multivariate:
			return jet{w.locals[x.local], w.locals[x.local+unaryByAA]}
		case x.degree == constant:
			return jet{}
		}
	}
	return jet{first: 1}
}

// compose applies the chain rule to a composite node whose value is u.
func (w *Workspace) compose(x *node, u float64) (result jet) {
	p := w.p
	if x.op == sum {
		for t := x.a; t < x.b; t++ {
			term, coef := w.jetOf(p.terms.arg[t]), p.terms.coef[t]
			result.first += coef * term.first
			result.second += coef * term.second
		}
		return result
	}
	var d [5]float64
	w.partials(&d, x, u)
	a := w.jetOf(x.a)
	if x.op.isUnary() {
		return jet{x.k * d[byA] * a.first, x.k * (chain(d[byA], a.second) + chain(d[byAA], a.first*a.first))}
	}
	b := w.jetOf(x.b)
	switch {
	case p.degree(x.a) == constant:
		result.first = d[byB] * b.first
	case p.degree(x.b) == constant:
		result.first = d[byA] * a.first
	default:
		result.first = d[byA]*a.first + d[byB]*b.first
	}
	result.second = chain(d[byA], a.second) + chain(d[byB], b.second) +
		chain(d[byAA], a.first*a.first) + 2*chain(d[byAB], chain(a.first, b.first)) + chain(d[byBB], b.first*b.first)
	return jet{x.k * result.first, x.k * result.second}
}

// partials writes the derivatives of an operation by its operands to a zeroed d.
func (w *Workspace) partials(d *[5]float64, x *node, u float64) {
	switch a := w.values[x.a]; {
	case x.op == power:
		d[byA], d[byAA] = powerDerivatives(a, w.p.exponents[x.b], u)
	case x.op == apply:
		d[byA], d[byAA] = w.p.curves[x.b].Derivatives(a)
	case x.op.isUnary():
		d[byA], d[byAA] = unaryDerivatives(x.op, a, u)
	default:
		binaryDerivatives(d[:], x.op, 1, a, w.values[x.b], u)
	}
}
