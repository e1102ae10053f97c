package tape

import (
	"math"
	"slices"
)

// Unfolding is a model with variables and constraints in place of kinks. They follow the model's own.
//
//	|u| = p + q        where u = p − q, and p, q ≥ 0
//	max(a, b) = b + p  where a − b = p − q, and p, q ≥ 0
//
// Both hold if p or q is zero. Where a kink is placed convexly, optimality sees to that, and
// a max of any number of operands is one variable above them all.
type Unfolding struct {
	Program         *Program
	Variables, Rows []Added
	// Pairs lists the p and q, counted among all variables, of which one must be zero.
	Pairs [][2]int

	placement *Placement
	meanings  []meaning // of each added variable
}

// Added is a variable or a constraint of an Unfolding.
type Added struct {
	Lower, Upper float64
	// Owner is a constraint that holds its kink, or −1 for the objective.
	Owner int
	Op    Op
}

// meaning is a kink's own value, or with a side of ±1 that part of its difference.
type meaning struct {
	node int32
	side float64
}

type unfolder struct {
	*Unfolding
	rows []Expr
	// operands has those of each convex min or max, with the kinks among them opened.
	operands map[int32][]Expr
	opened   []bool
}

// Unfold removes the kinks; those that need complementarity only with pairs.
func (p *Placement) Unfold(pairs bool) (*Unfolding, error) {
	u := unfolder{Unfolding: &Unfolding{placement: p}, operands: map[int32][]Expr{}, opened: make([]bool, len(p.treatments))}
	u.gatherOperands()
	f := p.f.rewrite(p.nodes, func(c *copier, node int32) (Expr, bool) {
		switch v, treatment := c.from.vertices[node], p.treatments[node]; {
		case u.opened[node]:
			return Expr{}, false
		case treatment == firstPiece:
			return c.image(v.a), true
		case treatment == secondPiece && v.op == Abs:
			return c.image(v.a).Times(-1), true
		case treatment == secondPiece:
			return c.image(v.b), true
		case treatment == convexly && v.op != Abs:
			return u.epigraph(c, node), true
		case treatment == convexly, treatment == switching && pairs:
			return u.split(c, node), true
		}
		return Expr{}, false
	})
	var err error
	u.Program, err = compileAsWritten(f.g, f.roots[0], append(f.roots[1:], u.rows...))
	return u.Unfolding, err
}

// gatherOperands turns max(max(a, b), |c|) into max(a, b, c, −c), where nothing else reads the inner kinks.
func (u *unfolder) gatherOperands() {
	p, g := u.placement, u.placement.f.g
	uses := make([]int32, len(g.vertices))
	for _, root := range p.f.roots {
		uses[root.node]++
	}
	var pair [2]int32
	for _, node := range p.nodes {
		for _, operand := range g.operands(g.vertices[node], &pair) {
			uses[operand]++
		}
	}
	for _, root := range slices.Backward(p.nodes) {
		v := g.vertices[root]
		if p.treatments[root] != convexly || v.op == Abs || u.opened[root] {
			continue
		}
		var operands []Expr
		for pending := []Expr{{v.b, 1}, {v.a, 1}}; len(pending) > 0; {
			e := pending[len(pending)-1]
			pending = pending[:len(pending)-1]
			switch inner := g.vertices[e.node]; {
			case e.node == 0 || uses[e.node] > 1:
				operands = append(operands, e)
			case inner.op == sum && inner.b == inner.a+1:
				pending = append(pending, Expr{g.terms.arg[inner.a], e.scale * g.terms.coef[inner.a]})
			case p.treatments[e.node] != convexly:
				operands = append(operands, e)
			case inner.op == Abs:
				u.opened[e.node], operands = true, append(operands, Expr{inner.a, e.scale}, Expr{inner.a, -e.scale})
			default:
				u.opened[e.node], pending = true, append(pending, Expr{inner.b, e.scale}, Expr{inner.a, e.scale})
			}
		}
		u.operands[root] = operands
	}
}

// epigraph returns a variable above the operands of a max, or below those of a min.
func (u *unfolder) epigraph(c *copier, node int32) Expr {
	g, index := c.to, len(u.Variables)
	t := u.addVariable(g, meaning{node: node}, math.Inf(-1))
	for _, operand := range u.operands[node] {
		e := c.image(operand.node).Times(operand.scale)
		number, isNumber := e.Constant()
		switch bounds, isMax := &u.Variables[index], g.vertices[node].op == Max; {
		case isNumber && isMax:
			bounds.Lower = max(bounds.Lower, number)
		case isNumber:
			bounds.Upper = min(bounds.Upper, number)
		case isMax:
			u.addRow(node, g.Sum(t, e.Times(-1)), math.Inf(1))
		default:
			u.addRow(node, g.Sum(e, t.Times(-1)), math.Inf(1))
		}
	}
	return t
}

func (u *unfolder) split(c *copier, node int32) Expr {
	g, v := c.to, c.to.vertices[node]
	if u.placement.treatments[node] == switching {
		u.Pairs = append(u.Pairs, [2]int{g.variables, g.variables + 1})
	}
	p, q := u.addVariable(g, meaning{node, 1}, 0), u.addVariable(g, meaning{node, -1}, 0)
	a, b := c.image(v.a), Expr{}
	if v.op != Abs {
		b = c.image(v.b)
	}
	u.addRow(node, g.Sum(a, b.Times(-1), p.Times(-1), q), 0)
	if a.node == 0 { // from a number, the bound of p or q keeps the value on its side
		b, p, q = a, q, p
	}
	switch v.op {
	case Max:
		return g.Sum(b, p)
	case Min:
		return g.Sum(b, q.Times(-1))
	}
	return g.Sum(p, q)
}

func (u *unfolder) addVariable(g *Graph, from meaning, lower float64) Expr {
	u.Variables, u.meanings = append(u.Variables, u.added(from.node, lower, math.Inf(1))), append(u.meanings, from)
	return g.Variables(1).At(0)
}

func (u *unfolder) addRow(node int32, e Expr, upper float64) {
	u.Rows, u.rows = append(u.Rows, u.added(node, 0, upper)), append(u.rows, e)
}

func (u *unfolder) added(node int32, lower, upper float64) Added {
	return Added{lower, upper, int(u.placement.owners[node]) - 1, u.placement.f.g.vertices[node].op}
}

// NewWorkspace returns one for the Program, with the model's parameters and threads.
func (u *Unfolding) NewWorkspace() *Workspace {
	return u.Program.NewWorkspace(u.placement.parameters, u.placement.threads)
}

// Complete appends to the model's own variables the added ones, at their exact values or else zero.
func (u *Unfolding) Complete(x []float64) []float64 {
	values := u.placement.values(x)
	x = slices.Clip(x)
	for _, from := range u.meanings {
		value := values[from.node]
		if from.side != 0 {
			value = max(from.side*u.placement.difference(from.node, values), 0)
		}
		if math.IsNaN(value - value) {
			value = 0
		}
		x = append(x, value)
	}
	return x
}
