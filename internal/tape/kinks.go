package tape

import (
	"slices"
)

// maxRowKinks bounds the nodes and terms for which the sums over rows with kinks are written out.
const maxRowKinks = 1 << 25

// Kinks stands for the operations abs, min and max of a Program. It never changes.
type Kinks struct {
	formulas   func() *formulas
	parameters *[]float64
	threads    int
}

// Kinks returns nil if the Program has none. The arguments are those of NewWorkspace.
func (p *Program) Kinks(parameters *[]float64, threads int) *Kinks {
	if p.kinked == nil {
		return nil
	}
	if parameters == nil {
		parameters = new([]float64)
	}
	return &Kinks{p.kinked, parameters, threads}
}

func (op Op) isKink() bool { return op == Abs || op == Min || op == Max }

func (p *Program) hasKinks() bool {
	for i := range p.nodes {
		if x := &p.nodes[i]; x.op.isKink() && x.degree != constant {
			return true
		}
	}
	return slices.ContainsFunc(p.calls, func(c callSite) bool {
		rows, ok := c.function.(*rowSum)
		return ok && rows.phi.hasKinks()
	})
}

// withKinksInView writes out each sum over rows that hides a kink.
func (f *formulas) withKinksInView() *formulas {
	if len(f.g.data) == 0 {
		return f
	}
	room := maxRowKinks
	return f.rewrite(f.nodes(), func(c *copier, node int32) (Expr, bool) {
		g, v := c.to, c.to.vertices[node]
		if v.op != call {
			return Expr{}, false
		}
		rows, ok := g.calls[v.a].function.(*rowSum)
		if !ok || !rows.phi.hasKinks() || len(g.sharpKinks(rows.body.nodes, rows.body.root)) == 0 {
			return Expr{}, false
		}
		size := rows.body.rows * (2*len(rows.body.nodes) + int(v.b))
		if size > room {
			return Expr{}, false
		}
		room -= size
		terms := make([]Expr, rows.body.rows)
		for i := range terms {
			terms[i] = c.row(rows.body, i, c.operation)
		}
		return g.Sum(terms...), true
	})
}

// sharpKinks lists, in the order of nodes, those at which the slope of a root can jump.
func (g *Graph) sharpKinks(nodes []int32, roots ...Expr) (kinks []int32) {
	sharp := make([]bool, len(g.vertices))
	for _, root := range roots {
		sharp[root.node] = true
	}
	var pair [2]int32
	for _, node := range slices.Backward(nodes) {
		v := g.vertices[node]
		if sharp[node] && v.op.isKink() {
			kinks = append(kinks, node)
		}
		for _, operand := range g.operands(v, &pair) {
			sharp[operand] = sharp[operand] || !g.rounds(v, operand)
		}
	}
	slices.Reverse(kinks)
	return kinks
}

// rounds reports that user has no slope in its operand where that has its kink,
// as in max(u, 0)², |u|^1.5 and u·|u|.
func (g *Graph) rounds(user vertex, operand int32) bool {
	isZero := func(node int32) bool {
		value, ok := g.number(node)
		return ok && value == 0
	}
	var inner int32 // the kink is where this is zero, and has the value zero there
	switch v := g.vertices[operand]; {
	case v.op == Abs, v.op.isKink() && isZero(v.b):
		inner = v.a
	case v.op.isKink() && isZero(v.a):
		inner = v.b
	default:
		return false
	}
	return user.op == Square || user.op == power && g.exponents[user.b] > 1 || user.op == Mul && (user.a == inner || user.b == inner)
}
