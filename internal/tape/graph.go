// Package tape evaluates expressions and their exact sparse derivatives.
//
// A Graph records expressions and folds their constants. Compile turns an
// objective and constraints into a Program, and a Workspace runs that Program.
//
// Gradients travel forward as sparse rows. With ūᵢ the adjoint of the operation
// φᵢ in the Lagrangian, the Hessian is
//
//	Σᵢ ūᵢ Σ ∂²φᵢ/∂a∂b ∇a ∇bᵀ  over the operands a and b of φᵢ,
//
// a sparse product that is formed row by row. Sums contribute nothing to it, so
// the cost follows the small nonlinear elements. Nothing here is recursive.
//
// Linear rows and the quadratic terms of the objective are differentiated once, by Compile.
// Large programs run on several threads, with the same bits for any number of them.
//
// An expression of data has a value in each row of the data. Its sum over the rows
// is a single call, of a function that runs one copy of it on blocks of rows.
package tape

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/curve"
)

// Expr is a multiple of a node of one Graph. The zero Expr is the constant 0.
type Expr struct {
	node  int32 // node 0 stands for the number one
	scale float64
}

// Constant returns an expression that belongs to every Graph.
func Constant(value float64) Expr { return Expr{scale: value} }

// Constant returns the value of e if it depends on no variable or parameter, and
// otherwise the factor on its node.
func (e Expr) Constant() (value float64, ok bool) { return e.scale, e.node == 0 }

// Times returns factor·e. A zero factor gives 0 even where e is undefined.
func (e Expr) Times(factor float64) Expr {
	if factor == 0 || e.scale*factor == 0 {
		return Expr{}
	}
	return Expr{e.node, e.scale * factor}
}

// vertex is a node of a Graph. For a sum, a and b delimit its terms; for a
// variable, a parameter, a call or data, a is its number; otherwise they are the
// operands, or the operand and the number of an exponent or a curve.
type vertex struct {
	op     Op
	height uint8 // of the nested products under a product, up to 255
	perRow bool  // it depends on data
	a, b   int32
}

// terms holds the weighted operands of all sums.
type terms struct {
	arg  []int32
	coef []float64
}

func makeTerms(capacity int) terms {
	return terms{make([]int32, 0, capacity), make([]float64, 0, capacity)}
}

func (t *terms) add(arg int32, coef float64) {
	t.arg = push(t.arg, arg)
	t.coef = push(t.coef, coef)
}

func (t *terms) size() int32 { return int32(len(t.arg)) }

// push is append with doubling at every size, which leaves less garbage behind.
func push[T any](s []T, element T) []T {
	if len(s) == cap(s) {
		s = grow(s, 1)
	}
	return append(s, element)
}

// grow makes room for at least n more elements.
func grow[T any](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return append(make([]T, 0, max(2*cap(s), len(s)+n, 16)), s...)
}

// Graph records expressions. Operands always precede their users. Operations on
// constants alone leave it untouched, and so work on a nil Graph.
type Graph struct {
	vertices   []vertex
	terms      terms
	exponents  []float64
	curves     []curve.Curve
	curveIndex map[curve.Curve]int32
	calls      []invocation
	data       []data
	variables  int
	parameters int
	declared   int // see Declare
}

// NewGraph returns an empty graph with room for the given numbers of nodes and
// of terms in sums.
func NewGraph(nodes, terms int) *Graph {
	return &Graph{vertices: make([]vertex, 1, nodes+1), terms: makeTerms(terms)}
}

// Declare adds to the size of the model the derivative entries that its file
// lists. The limits on derivatives grow with that size.
func (g *Graph) Declare(entries int) { g.declared += entries }

func (g *Graph) add(op Op, a, b int32) Expr {
	v := vertex{op: op, a: a, b: b}
	if len(g.data) > 0 {
		v.perRow = g.readsData(v)
	}
	g.vertices = push(g.vertices, v)
	return Expr{int32(len(g.vertices) - 1), 1}
}

// Variables adds count variables, numbered after the earlier ones.
func (g *Graph) Variables(count int) Block {
	first := Block(len(g.vertices))
	g.vertices = grow(g.vertices, count)
	for range count {
		g.add(variable, int32(g.variables), 0)
		g.variables++
	}
	return first
}

// Block is a run of variables.
type Block int32

// At returns variable i of the run.
func (b Block) At(i int) Expr { return Expr{int32(b) + int32(i), 1} }

// Parameter adds a number that can change between evaluations.
func (g *Graph) Parameter() Expr {
	g.parameters++
	return g.add(parameter, int32(g.parameters-1), 0)
}

// Sum returns the sum of its arguments.
func (g *Graph) Sum(addends ...Expr) Expr {
	var last Expr
	count, constant := 0, 0.0
	for _, e := range addends {
		if e.node == 0 {
			constant += e.scale
		} else {
			last = e
			count++
		}
	}
	switch {
	case count == 0:
		return Constant(constant)
	case count == 1 && constant == 0:
		return last
	}
	from := g.terms.size()
	for _, e := range addends {
		if e.node != 0 {
			g.terms.add(e.node, e.scale)
		}
	}
	if constant != 0 {
		g.terms.add(0, constant)
	}
	return g.add(sum, from, g.terms.size())
}

// operand returns a node whose value is that of e.
func (g *Graph) operand(e Expr) int32 {
	if e.node != 0 && e.scale == 1 {
		return e.node
	}
	g.terms.add(e.node, e.scale)
	return g.add(sum, g.terms.size()-1, g.terms.size()).node
}

// Unary applies an operation of one operand.
func (g *Graph) Unary(op Op, a Expr) Expr {
	switch {
	case a.node == 0:
		return Constant(unaryValue(op, a.scale))
	case op == Square && moderate(a.scale):
		return g.add(Square, a.node, 0).Times(a.scale * a.scale)
	}
	return g.add(op, g.operand(a), 0)
}

// Apply applies a curve.
func (g *Graph) Apply(c curve.Curve, a Expr) Expr {
	if a.node == 0 {
		return Constant(c.Value(a.scale))
	}
	index, known := g.curveIndex[c]
	if !known {
		if g.curveIndex == nil {
			g.curveIndex = map[curve.Curve]int32{}
		}
		index, g.curves = int32(len(g.curves)), append(g.curves, c)
		g.curveIndex[c] = index
	}
	return g.add(apply, g.operand(a), index)
}

// Binary applies an operation of two operands.
func (g *Graph) Binary(op Op, a, b Expr) Expr {
	switch {
	case a.node == 0 && b.node == 0:
		return Constant(binaryValue(op, a.scale, b.scale))
	case op == Mul:
		return g.product(a, b)
	case op == Div:
		return g.quotient(a, b)
	case op == Pow && b.node == 0:
		return g.power(a, b.scale)
	}
	return g.add(op, g.operand(a), g.operand(b))
}

// moderate reports that two such factors can be joined without leaving the
// range of floating-point numbers.
func moderate(factor float64) bool {
	size := math.Abs(factor)
	return size > 1e-100 && size < 1e100
}

func (g *Graph) product(a, b Expr) Expr {
	switch {
	case a.node == 0:
		return b.Times(a.scale)
	case b.node == 0:
		return a.Times(b.scale)
	case !moderate(a.scale) || !moderate(b.scale):
		return g.add(Mul, g.operand(a), g.operand(b))
	case a.node == b.node:
		return g.add(Square, a.node, 0).Times(a.scale * b.scale)
	}
	return g.multiply(a.node, b.node).Times(a.scale * b.scale)
}

// longChain is the height from which a product is regrouped as it grows.
const longChain = 32

// multiply joins the newest factors of a long chain as a binary counter joins its
// digits. The partial products then have n log n first derivatives, not n²/2.
func (g *Graph) multiply(a, b int32) Expr {
	height := func(node int32) uint8 { return g.vertices[node].height }
	join := func(a, b int32) int32 {
		node := g.add(Mul, a, b).node
		g.vertices[node].height = min(max(height(a), height(b)), math.MaxUint8-1) + 1
		return node
	}
	if height(b) >= longChain {
		a, b = b, a
	}
	for height(a) >= longChain && height(b) < longChain && height(g.vertices[a].b) == height(b) {
		a, b = g.vertices[a].a, join(g.vertices[a].b, b)
	}
	return Expr{join(a, b), 1}
}

func (g *Graph) quotient(a, b Expr) Expr {
	switch {
	case a == Expr{}:
		return a
	case !moderate(a.scale) || !moderate(b.scale):
		return g.add(Div, g.operand(a), g.operand(b))
	case b.node == 0:
		return Expr{a.node, a.scale / b.scale}
	case a.node == 0:
		return g.add(reciprocal, b.node, 0).Times(a.scale / b.scale)
	}
	return g.add(Div, a.node, b.node).Times(a.scale / b.scale)
}

func (g *Graph) power(a Expr, exponent float64) Expr {
	switch exponent {
	case 0:
		return Constant(1)
	case 1:
		return a
	case 2:
		return g.Unary(Square, a)
	case 0.5:
		return g.Unary(Sqrt, a)
	}
	g.exponents = push(g.exponents, exponent)
	return g.add(power, g.operand(a), int32(len(g.exponents)-1))
}

// If returns then where condition is not zero, and otherwise elsewhere. The
// branch that is not taken may be undefined.
func (g *Graph) If(condition, then, otherwise Expr) Expr {
	if condition.node == 0 && !math.IsNaN(condition.scale) {
		if condition.scale != 0 {
			return then
		}
		return otherwise
	}
	test := g.operand(condition)
	return g.Sum(g.add(when, g.operand(then), test), g.add(unless, g.operand(otherwise), test))
}

// Reduce joins one or more operands by an associative operation, and overwrites
// the slice. The tree is balanced, which keeps the partial gradients short.
func (g *Graph) Reduce(op Op, operands []Expr) Expr {
	for n := len(operands); n > 1; n = (n + 1) / 2 {
		for i := range n / 2 {
			operands[i] = g.Binary(op, operands[2*i], operands[2*i+1])
		}
		if n%2 == 1 {
			operands[n/2] = operands[n-1]
		}
	}
	return operands[0]
}

// Quotient returns a/b, correctly rounded, for operands of a rounding or a
// comparison. Binary may multiply by a reciprocal instead.
func (g *Graph) Quotient(a, b Expr) Expr {
	if a.node == 0 && b.node == 0 {
		return Constant(a.scale / b.scale)
	}
	return g.add(Div, g.operand(a), g.operand(b))
}
