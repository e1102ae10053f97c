package tape

import (
	"cmp"
	"slices"
)

// copier builds the vertices of one Graph again in another or the same one, on
// other operands. What comes to a number is folded.
type copier struct {
	from, to *Graph
	images   map[int32]Expr // a node without one stands for itself
	args     []Expr
	failure  error // the first of a user's function on numbers
}

func newCopier(from, to *Graph) *copier { return &copier{from: from, to: to, images: map[int32]Expr{}} }

func (c *copier) image(node int32) Expr {
	if e, ok := c.images[node]; ok {
		return e
	}
	if value, ok := c.from.number(node); ok {
		return Constant(value)
	}
	return Expr{node, 1}
}

// imagesOf is valid until the next call.
func (c *copier) imagesOf(nodes []int32) []Expr {
	c.args = c.args[:0]
	for _, node := range nodes {
		c.args = append(c.args, c.image(node))
	}
	return c.args
}

// row copies one row of a body whose scalars have their images.
func (c *copier) row(body rowBody, i int, operation func(vertex) Expr) Expr {
	for _, node := range body.nodes {
		switch v := c.from.vertices[node]; v.op {
		case column:
			c.images[node] = Constant(c.from.data[v.a].column[i])
		case matVec:
			d := &c.from.data[v.a]
			terms := c.imagesOf(d.operands)
			for j := range terms {
				terms[j] = terms[j].Times(d.matrix.At(i, j))
			}
			c.images[node] = c.to.Sum(terms...)
		default:
			c.images[node] = operation(v)
		}
	}
	return c.image(body.root.node).Times(body.root.scale)
}

// operation copies a vertex that is no variable, parameter or data.
func (c *copier) operation(v vertex) Expr {
	var pair [2]int32
	switch args := c.imagesOf(c.from.operands(v, &pair)); {
	case v.op == sum:
		for t, coef := range c.from.terms.coef[v.a:v.b] {
			args[t] = args[t].Times(coef)
		}
		return c.to.Sum(args...)
	case v.op == call:
		return c.call(c.from.calls[v.a].function, args)
	case v.op == apply:
		return c.to.Apply(c.from.curves[v.b], args[0])
	case v.op == power:
		return c.to.Binary(Pow, args[0], Constant(c.from.exponents[v.b]))
	case v.op.isUnary():
		return c.to.Unary(v.op, args[0])
	case v.op == Mul && (args[0] == Expr{} || args[1] == Expr{}):
		return Expr{} // even if the other factor is an undefined number
	default:
		return c.to.Binary(v.op, args[0], args[1])
	}
}

// call leaves a model's own functions to its solves, which can report their errors.
func (c *copier) call(f function, args []Expr) Expr {
	if c.to == c.from || !allNumbers(args) {
		return c.to.invoke(f, args)
	}
	numbers := make([]float64, len(args))
	for i, e := range args {
		numbers[i] = e.scale
	}
	value, err := callOnce(f, numbers)
	c.failure = cmp.Or(c.failure, err)
	return Constant(value)
}

func allNumbers(args []Expr) bool {
	return !slices.ContainsFunc(args, func(e Expr) bool { return e.node != 0 })
}
