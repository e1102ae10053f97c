package tape

import "slices"

// formulas are an objective and its constraints, in a Graph that no one else adds to.
type formulas struct {
	g     *Graph
	roots []Expr // the objective, then the constraints
}

func newFormulas(g *Graph, objective Expr, constraints []Expr) *formulas {
	return &formulas{g.branch(), append([]Expr{objective}, constraints...)}
}

// branch returns a Graph that shares all present vertices with g, and no later one.
func (g *Graph) branch() *Graph {
	b := *g
	b.vertices, b.terms = slices.Clip(b.vertices), terms{slices.Clip(b.terms.arg), slices.Clip(b.terms.coef)}
	b.exponents, b.curves, b.curveIndex = slices.Clip(b.exponents), slices.Clip(b.curves), nil
	b.calls, b.data = slices.Clip(b.calls), slices.Clip(b.data)
	return &b
}

// nodes lists all that the roots read, operands before their users.
func (f *formulas) nodes() (nodes []int32) {
	used := make([]bool, len(f.g.vertices))
	for _, root := range f.roots {
		used[root.node] = true
	}
	var pair [2]int32
	for node := int32(len(used)) - 1; node > 0; node-- {
		if used[node] {
			nodes = append(nodes, node)
			for _, operand := range f.g.operands(f.g.vertices[node], &pair) {
				used[operand] = true
			}
		}
	}
	slices.Reverse(nodes)
	return nodes
}

// rewrite returns the formulas with some of their nodes replaced, and all above those built again.
func (f *formulas) rewrite(nodes []int32, replace func(c *copier, node int32) (e Expr, replaced bool)) *formulas {
	g := f.g.branch()
	c, changed := newCopier(g, g), make([]bool, len(g.vertices))
	var pair [2]int32
	for _, node := range nodes {
		v := g.vertices[node]
		e, replaced := replace(c, node)
		if !replaced && slices.ContainsFunc(g.operands(v, &pair), func(operand int32) bool { return changed[operand] }) {
			e, replaced = c.operation(v), true
		}
		if replaced {
			c.images[node], changed[node] = e, true
		}
	}
	roots := make([]Expr, len(f.roots))
	for i, root := range f.roots {
		roots[i] = c.image(root.node).Times(root.scale)
	}
	return &formulas{g, roots}
}
