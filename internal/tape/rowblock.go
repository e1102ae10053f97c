package tape

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// rowBlock runs the body of a rowSum on a block of rows: each operation is a loop
// over vectors with one element for each row.
type rowBlock struct {
	*rowSum
	args     []float64
	length   int // of the vectors
	row, end int // the first of this block, and the end of its part
	n        int // rows in this block

	values, adjoints []float64 // a vector for each slot
	locals           []float64 // five vectors for each node
	product          []float64 // one element for each operand
	rowCurvature
}

func newRowBlock(s *rowSum, args []float64, length int) *rowBlock {
	b := &rowBlock{rowSum: s, args: args, length: length, product: make([]float64, len(args))}
	slots := int(b.root()) + 1
	b.values, b.adjoints, b.locals = b.vectors(slots), b.vectors(slots), b.vectors(5*len(s.phi.nodes))
	return b
}

func (b *rowBlock) root() int32 { return b.phi.variables + b.phi.roots }

func (b *rowBlock) vectors(count int) []float64 { return make([]float64, count*b.length) }

func (b *rowBlock) vector(all []float64, i int32) []float64 { return all[int(i)*b.length:][:b.n] }

func (b *rowBlock) value(slot int32) []float64 { return b.vector(b.values, slot) }

func (b *rowBlock) adjoint(slot int32) []float64 { return b.vector(b.adjoints, slot) }

func (b *rowBlock) local(node, which int32) []float64 { return b.vector(b.locals, 5*node+which) }

// begin prepares for the rows [from, to).
func (b *rowBlock) begin(from, to int) {
	b.n = b.length
	for c, channel := range b.channels {
		if channel.matrix == nil {
			vec.Fill(b.value(int32(c)), b.args[channel.first])
		}
	}
	b.row, b.end, b.n = from, to, 0
}

// next evaluates the following block, and reports whether there is one.
func (b *rowBlock) next() bool {
	b.row += b.n
	if b.n = min(b.length, b.end-b.row); b.n == 0 {
		return false
	}
	for c, channel := range b.channels {
		if a := channel.matrix; a != nil {
			a.MulVec(b.value(int32(c)), b.row, b.args[channel.first:][:a.Cols])
		}
	}
	for i := range b.phi.nodes {
		b.evaluate(b.value(b.phi.variables+int32(i)), &b.phi.nodes[i])
	}
	return true
}

func (b *rowBlock) evaluate(out []float64, x *node) {
	p := b.phi
	switch {
	case x.op == parameter:
		copy(out, b.columns[x.a][b.row:])
	case x.op == sum:
		clear(out)
		for t := x.a; t < x.b; t++ {
			floats.AddScaled(out, p.terms.coef[t], b.value(p.terms.arg[t]))
		}
		if x.k != 0 {
			floats.AddConst(x.k, out)
		}
	case x.op == Mul:
		b.multiply(out, x)
	case x.op == Square:
		floats.MulTo(out, b.value(x.a), b.value(x.a))
	case x.op == power:
		for r, a := range b.value(x.a) {
			out[r] = raise(a, p.exponents[x.b])
		}
	case x.op == apply:
		f := p.curves[x.b]
		for r, a := range b.value(x.a) {
			out[r] = f.Value(a)
		}
	case x.op.isUnary():
		f := unaryFunctions[x.op]
		for r, a := range b.value(x.a) {
			out[r] = f(a)
		}
	default:
		right := b.value(x.b)
		for r, a := range b.value(x.a) {
			out[r] = binaryValue(x.op, a, right[r])
		}
	}
}

// multiply lets a zero of the data cancel an undefined value, as a constant factor does.
func (b *rowBlock) multiply(out []float64, x *node) {
	left, right := b.value(x.a), b.value(x.b)
	leftIsData, rightIsData := b.phi.degree(x.a) == constant, b.phi.degree(x.b) == constant
	for r := range out {
		if out[r] = left[r] * right[r]; math.IsNaN(out[r]) && (leftIsData && left[r] == 0 || rightIsData && right[r] == 0) {
			out[r] = 0
		}
	}
}

// differentiate finds the local derivatives of node i, which is no sum.
func (b *rowBlock) differentiate(i int32) {
	p, x := b.phi, &b.phi.nodes[i]
	left, results := b.value(x.a), b.value(p.variables+i)
	first, second := b.local(i, byA), b.local(i, unaryByAA)
	switch {
	case x.op == Mul:
		copy(first, b.value(x.b))
		copy(b.local(i, byB), left)
		vec.Fill(b.local(i, byAB), 1)
	case x.op == power:
		for r, a := range left {
			first[r], second[r] = powerDerivatives(a, p.exponents[x.b], results[r])
		}
	case x.op == apply:
		f := p.curves[x.b]
		for r, a := range left {
			first[r], second[r] = f.Derivatives(a)
		}
	case x.op.isUnary():
		for r, a := range left {
			first[r], second[r] = unaryDerivatives(x.op, a, results[r])
		}
	default:
		locals := b.locals[5*int(i)*b.length:]
		for r, right := range b.value(x.b) {
			var d [5]float64
			binaryDerivatives(d[:], x.op, 1, left[r], right, results[r])
			for which, derivative := range d {
				locals[which*b.length+r] = derivative
			}
		}
	}
}

// sweepAdjoints finds the derivative of φ by each slot.
func (b *rowBlock) sweepAdjoints() {
	p := b.phi
	clear(b.adjoints)
	vec.Fill(b.adjoint(b.root()), 1)
	for i := p.roots; i >= 0; i-- {
		switch x := &p.nodes[i]; {
		case x.degree == constant:
		case x.op == sum:
			for t := x.a; t < x.b; t++ {
				floats.AddScaled(b.adjoint(p.terms.arg[t]), p.terms.coef[t], b.adjoint(p.variables+i))
			}
		default:
			b.differentiate(i)
			if b.passAdjoint(i, byA, x.a); x.op.isBinary() {
				b.passAdjoint(i, byB, x.b)
			}
		}
	}
}

// passAdjoint drops a product of zero and an undefined number where the zero is
// lasting: it comes from the data or a flat piece, or it has cancelled the node's value.
func (b *rowBlock) passAdjoint(i, which, operand int32) {
	p, x := b.phi, &b.phi.nodes[i]
	if p.degree(operand) == constant {
		return
	}
	lasting := x.op.isChoice() || x.op.isBinary() && min(p.degree(x.a), p.degree(x.b)) == constant
	dst, local, results := b.adjoint(operand), b.local(i, which), b.value(p.variables+i)
	for r, adjoint := range b.adjoint(p.variables + i) {
		product := adjoint * local[r]
		if math.IsNaN(product) && (lasting && local[r] == 0 || adjoint == 0 && !vec.Finite(results[r])) {
			continue
		}
		dst[r] += product
	}
}

func (b *rowBlock) addGradient(gradient []float64) {
	for c, channel := range b.channels {
		adjoint := b.adjoint(int32(c))
		if a := channel.matrix; a != nil {
			a.MulTransVec(b.product[:a.Cols], b.row, adjoint)
			floats.Add(gradient[channel.first:][:a.Cols], b.product[:a.Cols])
		} else {
			gradient[channel.first] += floats.Sum(adjoint)
		}
	}
}
