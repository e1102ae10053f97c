package tape

import (
	"math"
	"math/bits"
	"slices"
)

// role says how the gradient of a node reaches its users.
type role uint8

const (
	unused role = iota
	// An inline operation has one user, a sum. It needs no gradient of its own,
	// and adds k times its derivatives to those of the sum.
	inline
	// An absorbed node serves only univariate nodes, which take its two scalar
	// derivatives.
	absorbed
	// A standalone node has a sparse gradient.
	standalone
)

// memoBits keeps the table of recent nodes in the processor's first cache.
const memoBits = 12

// emitter appends nodes to a Program. Modelling systems write trees, which repeat
// their subexpressions, so it looks for each node among the recent ones first.
type emitter struct {
	p     *Program
	bases []int32 // of each node: the slot of which it is a function, or its own
	memo  []int32 // slots of nodes, by hash; a newer one displaces an older
	shift int
}

func newEmitter(p *Program, nodes int) emitter {
	size := min(bits.Len(uint(nodes)), memoBits)
	return emitter{p: p, bases: make([]int32, 0, nodes), memo: make([]int32, 1<<size), shift: 64 - size}
}

// share returns the slot of a node that equals n, and adds one if there is none.
// The terms of a sum must be the Program's last.
func (e *emitter) share(n node) int32 {
	p := e.p
	entry := &e.memo[p.hash(&n)>>e.shift]
	if i := *entry - p.variables; e.inReach(i) && p.equal(&p.nodes[i], &n) {
		if n.op == sum {
			p.terms.arg, p.terms.coef = p.terms.arg[:n.a], p.terms.coef[:n.a]
		}
		return *entry
	}
	*entry = e.add(n)
	return *entry
}

// inReach reports that using node i keeps the segments independent.
func (e *emitter) inReach(i int32) bool {
	segments := e.p.segments
	if i < 0 || int(i) >= len(e.p.nodes) {
		return false
	}
	return len(segments) == 0 || i < segments[0].node || i >= segments[len(segments)-1].node
}

func (p *Program) hash(n *node) uint64 {
	const golden = 0x9e3779b97f4a7c15
	switch n.op {
	case sum:
		h := math.Float64bits(n.k)
		for t := n.a; t < n.b; t++ {
			h = (h^h>>32)*golden + uint64(p.terms.arg[t]) + math.Float64bits(p.terms.coef[t])
		}
		return (h ^ h>>32) * golden
	case power:
		return (uint64(n.a) + math.Float64bits(p.exponents[n.b])>>24) * golden
	}
	return (uint64(n.a)<<32 + uint64(n.b)<<6 + uint64(n.op)) * golden
}

func (p *Program) equal(x, y *node) bool {
	switch t := &p.terms; {
	case x.op != y.op:
		return false
	case x.op == sum:
		return x.k == y.k && slices.Equal(t.arg[x.a:x.b], t.arg[y.a:y.b]) && slices.Equal(t.coef[x.a:x.b], t.coef[y.a:y.b])
	case x.op == power:
		return x.a == y.a && p.exponents[x.b] == p.exponents[y.b]
	}
	return x.a == y.a && x.b == y.b
}

// add appends a node, settles the roles of its operands, and returns its slot.
func (e *emitter) add(n node) int32 {
	p := e.p
	slot := p.variables + int32(len(p.nodes))
	var pair [2]int32
	operands := p.operands(&n, &pair)
	base := slot
	if n.degree > linear && (n.op == sum || n.op.isSmooth()) {
		base, n.shape = e.shapeOf(&n, operands, slot)
	}
	e.claim(&n, operands)
	p.nodes, e.bases = append(p.nodes, n), append(e.bases, base)
	return slot
}

// shapeOf returns the base and the shape of a smooth node that will take the slot own.
func (e *emitter) shapeOf(n *node, operands []int32, own int32) (int32, shape) {
	common, nested := own, false
	for _, slot := range operands {
		base := slot
		if i := slot - e.p.variables; i >= 0 {
			if e.p.nodes[i].degree == constant {
				continue
			}
			base = e.bases[i]
		}
		if common != own && common != base {
			return own, multivariate
		}
		common, nested = base, nested || base != slot
	}
	switch {
	case nested:
		return common, composite
	case n.op.isUnary():
		return common, simple
	}
	return own, multivariate // it may be linear in its base, and then has no φ″ to pay for
}

func (e *emitter) claim(user *node, operands []int32) {
	p := e.p
	for t, slot := range operands {
		if slot < p.variables {
			continue
		}
		switch x := &p.nodes[slot-p.variables]; {
		case user.shape == composite && x.shape != multivariate && (x.role == unused || x.role == absorbed):
			x.role = absorbed
		case user.shape != composite && user.op == sum && x.op != sum && x.role == unused && !x.fixed():
			x.role, x.k = inline, p.terms.coef[int(user.a)+t]
		case x.role == inline:
			x.role, x.k = standalone, 1
		default:
			x.role = standalone
		}
	}
}
