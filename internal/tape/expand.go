package tape

import (
	"errors"
	"fmt"

	"github.com/trilha-nlp/trilha/internal/curve"
)

// ErrNoExpansion reports an operation that the operators of a .nl file cannot express.
var ErrNoExpansion = errors.New("not expressible in a .nl file")

// maxExpansion bounds the nodes and terms of an expanded Graph, at a few GiB.
const maxExpansion = 1 << 26

// Extended reports that the Program has operations that a .nl file lacks.
func (p *Program) Extended() bool {
	for i := range p.nodes {
		if p.nodes[i].op >= LogSumExp {
			return true
		}
	}
	return false
}

// Expansion rewrites expressions in a Graph of its own, with the same variables,
// numbers for the parameters, and only the operations of a .nl file.
type Expansion struct {
	c          *copier
	variables  Block
	parameters []float64
}

// NewExpansion does not change g.
func NewExpansion(g *Graph, parameters []float64) *Expansion {
	to := NewGraph(g.variables, 0)
	return &Expansion{newCopier(g, to), to.Variables(g.variables), parameters}
}

// Graph holds the results of Expand.
func (x *Expansion) Graph() *Graph { return x.c.to }

// Expand returns an expression with the value and the derivatives of e.
func (x *Expansion) Expand(e Expr) (Expr, error) {
	c := x.c
	isNew := func(node int32) bool {
		_, done := c.images[node]
		return !done
	}
	for _, node := range c.from.reachable(isNew, e.node) {
		if !isNew(node) {
			continue
		}
		switch v := c.from.vertices[node]; v.op {
		case variable:
			c.images[node] = x.variables.At(int(v.a))
		case parameter:
			c.images[node] = Constant(x.parameters[v.a])
		default:
			if c.images[node] = x.operation(v); c.failure != nil {
				return Expr{}, c.failure
			}
		}
	}
	return c.image(e.node).Times(e.scale), nil
}

// operation leaves any error in the copier.
func (x *Expansion) operation(v vertex) Expr {
	c, g := x.c, x.c.to
	if len(g.vertices)+len(g.terms.arg) > maxExpansion {
		return x.refuse("written out, its data and tables take more than %d terms", maxExpansion)
	}
	var pair [2]int32
	args := c.imagesOf(c.from.operands(v, &pair))
	if v.op < LogSumExp || allNumbers(args) {
		return c.operation(v)
	}
	switch v.op {
	case LogSumExp:
		return g.logSumExp(args[0], args[1])
	case apply:
		switch f := c.from.curves[v.b].(type) {
		case curve.Softplus:
			return g.logSumExp(args[0], Expr{})
		case *curve.Spline:
			return g.piecewise(f.Pieces(), args[0])
		}
		return x.refuse("the format has no %s", c.from.curves[v.b].Name())
	}
	if f, ok := c.from.calls[v.a].function.(userFunction); ok {
		return x.refuse("function %q is Go code", f.Name)
	}
	return x.sumRows(c.from.calls[v.a].function.(*rowSum).body)
}

func (x *Expansion) refuse(format string, args ...any) Expr {
	x.c.failure = fmt.Errorf("%w: %s", ErrNoExpansion, fmt.Sprintf(format, args...))
	return Expr{}
}

func (x *Expansion) sumRows(body rowBody) Expr {
	c := x.c
	terms := make([]Expr, body.rows)
	for i := 0; i < body.rows && c.failure == nil; i++ {
		terms[i] = c.row(body, i, x.operation)
	}
	return c.to.Sum(terms...)
}

// logSumExp is max(a, b) + log(1 + t), with t = exp(−|a − b|), so nothing overflows.
// One comparison decides both kinks, and so they cancel at a = b. It also avoids the
// format's max, whose second derivatives the AMPL Solver Library can get wrong.
// The format has no log1p, but log(1 + t) = 2 atanh(t/(2 + t)).
func (g *Graph) logSumExp(a, b Expr) Expr {
	takesB := g.Binary(Less, a, b)
	takesA := g.Sum(Constant(1), takesB.Times(-1))
	t := g.Unary(Exp, g.Binary(Mul, g.Sum(takesB.Times(2), Constant(-1)), g.Sum(a, b.Times(-1))))
	tail := g.Unary(Atanh, g.Binary(Div, t, g.Sum(t, Constant(2)))).Times(2)
	return g.Sum(g.Binary(Mul, takesA, a), g.Binary(Mul, takesB, b), tail)
}

// piecewise adds up the polynomials, each times 1 where it holds and 0 elsewhere.
func (g *Graph) piecewise(pieces []curve.Piece, a Expr) Expr {
	a = Expr{g.operand(a), 1}
	terms := make([]Expr, len(pieces))
	var beforeStart Expr
	for i, piece := range pieces {
		beforeEnd := Constant(1)
		if i+1 < len(pieces) {
			beforeEnd = g.Binary(Less, a, Constant(pieces[i+1].Origin))
		}
		holds := g.Sum(beforeEnd, beforeStart.Times(-1))
		t, polynomial := g.Sum(a, Constant(-piece.Origin)), Expr{}
		for k := len(piece.Coefs) - 1; k >= 0; k-- {
			polynomial = g.Sum(g.Binary(Mul, polynomial, t), Constant(piece.Coefs[k]))
		}
		terms[i], beforeStart = g.Binary(Mul, holds, polynomial), beforeEnd
	}
	return g.Sum(terms...)
}
