package tape

import "github.com/trilha-nlp/trilha/internal/sparse"

// flow is one product of the chain rule: dst[to] += locals[local] · src[from].
type flow struct{ to, from, local int32 }

// derivative is a vector of first derivatives: its constant part, and the flows
// that add the rest from the gradients of the nodes.
type derivative struct {
	base  []float64
	flows []flow
}

// span is a range of Program.columns: the sparse gradient of one slot.
type span struct{ from, to int32 }

func (s span) size() int { return int(s.to - s.from) }

// planner works out the patterns and the products of all derivatives.
type planner struct {
	*Program
	bases      []int32 // of each node
	spans      []span  // of each node
	curvatures []curvature
	kinked     []bool // variables under a piecewise operation
	limits     limits
	budget     int // what is left of limits.gradientTerms
	measured   bool
	denseCalls bool // the second derivatives of the calls alone are over the limit

	sources []source
	merged  []int32
	place   []int32 // of each variable in the gradient at hand
	seen    []int32 // the last stamp under which each variable was met
	stamp   int32
}

func newPlanner(p *Program, bases []int32, l limits) *planner {
	n := int(p.variables)
	var locals int32
	var elements int
	for i := range p.nodes[:p.roots] {
		x := &p.nodes[i]
		x.local = locals
		locals += x.locals()
		switch {
		case x.role != standalone:
		case x.op == sum:
			elements += int(x.b - x.a)
		default:
			elements += 2
		}
	}
	p.locals = make([]float64, locals, locals+locals/16)
	p.columns = make([]int32, n, n+elements)
	for j := range n {
		p.columns[j] = int32(j)
	}
	return &planner{
		Program: p, bases: bases, limits: l, budget: int(l.gradientTerms), denseCalls: !l.admitCalls(p),
		spans:  make([]span, p.roots),
		kinked: make([]bool, n), place: make([]int32, n), seen: make([]int32, n),
	}
}

func (p *planner) span(slot int32) span {
	if slot < p.variables {
		return span{slot, slot + 1}
	}
	return p.spans[slot-p.variables]
}

func (x *node) hasGradient() bool { return x.role == standalone && x.degree != constant }

// gradients plans the first derivatives, and reports whether they fit the budget.
func (p *planner) gradients() bool {
	if !p.measure() {
		return false
	}
	var i int32
	for s := range p.segments {
		for ; i < p.segments[s].node; i++ {
			if p.nodes[i].hasGradient() {
				p.planNode(i)
			}
		}
		p.segments[s].flow = int32(len(p.inner.flows))
	}
	return p.planObjective() && p.planJacobian()
}

// measure finds the patterns of the nodes' gradients. They take little memory,
// and tell how much the rest needs before any of it is spent.
func (p *planner) measure() bool {
	var flows, curvatures, links int
	for i := range p.roots {
		x := &p.nodes[i]
		if x.op == Square {
			p.locals[x.local+unaryByAA] = 2 * x.k
		}
		if x.role != absorbed {
			c, l := p.countHessianParts(i)
			curvatures, links = curvatures+c, links+l
		}
		if !x.hasGradient() {
			continue
		}
		if p.collect(i); !p.afford() {
			return false
		}
		from := int32(len(p.columns))
		p.columns = append(grow(p.columns, len(p.merge())), p.merged...)
		p.spans[i] = span{from, int32(len(p.columns))}
		flows += p.countFlows()
	}
	p.inner = derivative{make([]float64, p.variables, len(p.columns)), make([]flow, 0, flows)}
	for j := range p.inner.base {
		p.inner.base[j] = 1
	}
	p.curvatures, p.links, p.measured = make([]curvature, 0, curvatures), make([]flow, 0, links), true
	return true
}

func (p *planner) planNode(i int32) {
	p.collect(i)
	s := p.spans[i]
	p.placeFrom(s.from, p.columns[s.from:s.to])
	p.route(&p.inner, s.size())
}

// planObjective routes into a dense vector.
func (p *planner) planObjective() bool {
	if p.collect(p.roots); !p.afford() {
		return false
	}
	for j := range p.place {
		p.place[j] = int32(j)
	}
	p.gradient.flows = make([]flow, 0, p.countFlows())
	p.route(&p.gradient, int(p.variables))
	return true
}

func (p *planner) planJacobian() bool {
	constraints := p.nodes[p.roots+1:]
	entries, flows := p.estimateJacobian(constraints)
	p.jacobianPattern = make([]sparse.Entry, 0, entries)
	p.jacobian = derivative{make([]float64, 0, entries), make([]flow, 0, flows)}
	p.jacobianCuts = []int32{0}
	for row := range constraints {
		if p.collect(p.roots + 1 + int32(row)); !p.afford() {
			return false
		}
		merged := p.merge()
		p.placeFrom(int32(len(p.jacobianPattern)), merged)
		for _, j := range merged {
			p.jacobianPattern = append(p.jacobianPattern, sparse.Entry{Row: row, Col: int(j)})
		}
		p.route(&p.jacobian, len(merged))
		end := int32(len(p.jacobian.flows))
		if end-p.jacobianCuts[len(p.jacobianCuts)-1] >= 4*segmentNodes || row == len(constraints)-1 {
			p.jacobianCuts = append(p.jacobianCuts, end)
		}
	}
	return true
}

// estimateJacobian returns upper bounds on the entries and the flows, or zeros
// if these are over the budget.
func (p *planner) estimateJacobian(constraints []node) (entries, flows int) {
	size := func(slot int32) int { return p.span(slot).size() }
	for _, row := range constraints {
		fixed, varying := 0, 0
		for _, slot := range p.terms.arg[row.a:row.b] {
			if p.fixed(slot) {
				fixed += size(slot)
				continue
			}
			switch x := &p.nodes[slot-p.variables]; {
			case x.role != inline:
				varying += size(slot)
			case x.shape == composite:
				varying += size(p.bases[slot-p.variables])
			case x.op == call:
				for _, operand := range p.calls[x.a].operands {
					varying += size(operand)
				}
			case x.op.isBinary():
				varying += size(x.a) + size(x.b)
			default:
				varying += size(x.a)
			}
		}
		entries, flows = entries+min(fixed+varying, int(p.variables)), flows+varying
		if max(entries, flows) > p.budget {
			return 0, 0
		}
	}
	return entries, flows
}
