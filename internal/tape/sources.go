package tape

import "slices"

// source is a gradient that enters another one. Its factor is a local
// derivative, or coef if local is negative.
type source struct {
	span
	local int32
	coef  float64
}

// collect lists the sources of the gradient of node i. Once all is measured, it
// also notes what the Hessian needs of the same operations.
func (p *planner) collect(i int32) {
	p.sources = p.sources[:0]
	if x := &p.nodes[i]; x.op == sum && x.shape == multivariate {
		p.collectSum(x, i)
	} else {
		p.collectOperation(i, i)
	}
}

// afford takes the sources off the budget, and reports whether it holds.
func (p *planner) afford() bool {
	for _, s := range p.sources {
		if p.budget -= s.size(); p.budget < 0 {
			return false
		}
	}
	return true
}

func (p *planner) collectSum(x *node, i int32) {
	p.sources = grow(p.sources, int(x.b-x.a))
	coefs := p.terms.coef[x.a:x.b]
	for t, slot := range p.terms.arg[x.a:x.b] {
		switch {
		case p.fixed(slot):
			p.sources = push(p.sources, source{p.span(slot), -1, coefs[t]})
		case p.nodes[slot-p.variables].role == inline:
			p.collectOperation(slot-p.variables, i)
		case !p.measured:
			p.collectOperand(slot, 0, i)
		default:
			p.locals = push(p.locals, coefs[t])
			p.collectOperand(slot, int32(len(p.locals)-1), i)
		}
	}
}

// collectOperation adds the operands of node i, whose adjoint is that of node owner.
func (p *planner) collectOperation(i, owner int32) {
	x := &p.nodes[i]
	switch slopes := x.op.slopes(); {
	case x.shape == composite:
		p.collectOperand(p.bases[i], x.local+byA, owner)
	case x.op == call:
		for k, slot := range p.calls[x.a].operands {
			p.collectOperand(slot, x.local+int32(k), owner)
		}
	case slopes > 0:
		if p.collectOperand(x.a, x.local+byA, owner); slopes > 1 {
			p.collectOperand(x.b, x.local+byB, owner)
		}
	}
	if p.measured {
		p.noteCurvature(i, owner)
	}
}

func (p *planner) collectOperand(slot, local, owner int32) {
	p.sources = push(p.sources, source{span: p.span(slot), local: local})
	if p.measured && p.degree(slot) > linear {
		p.links = push(p.links, flow{to: slot - p.variables, from: owner, local: local})
	}
}

func (p *planner) countFlows() (count int) {
	for _, s := range p.sources {
		if s.local >= 0 {
			count += s.size()
		}
	}
	return count
}

// merge returns the sorted variables of all sources.
func (p *planner) merge() []int32 {
	p.stamp++
	merged, seen, stamp := p.merged[:0], p.seen, p.stamp
	for _, s := range p.sources {
		for _, j := range p.columns[s.from:s.to] {
			if seen[j] != stamp {
				seen[j] = stamp
				merged = append(merged, j)
			}
		}
	}
	if len(p.sources) > 1 {
		sortIndices(merged)
	}
	p.merged = merged
	return merged
}

func (p *planner) placeFrom(first int32, variables []int32) {
	for k, j := range variables {
		p.place[j] = first + int32(k)
	}
}

// sortIndices is quick on the short and nearly sorted lists that models give.
func sortIndices(list []int32) {
	if len(list) > 48 {
		slices.Sort(list)
		return
	}
	for i := 1; i < len(list); i++ {
		j, k := list[i], i
		for ; k > 0 && list[k-1] > j; k-- {
			list[k] = list[k-1]
		}
		list[k] = j
	}
}

// route extends d by count elements, and sends the sources to their places.
func (p *planner) route(d *derivative, count int) {
	d.base = grow(d.base, count)[:len(d.base)+count]
	for _, s := range p.sources {
		if s.local < 0 {
			for k := s.from; k < s.to; k++ {
				d.base[p.place[p.columns[k]]] += s.coef * p.inner.base[k]
			}
			continue
		}
		flows := grow(d.flows, s.size())
		for k := s.from; k < s.to; k++ {
			flows = append(flows, flow{p.place[p.columns[k]], k, s.local})
		}
		d.flows = flows
	}
}
