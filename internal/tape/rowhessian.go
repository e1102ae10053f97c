package tape

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/trilha-nlp/trilha/internal/datamatrix"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// rowCurvature is the memory of a rowBlock for second derivatives.
type rowCurvature struct {
	gradients      []float64 // of the slots by the channels, as in rowSum.offsets
	weight, scaled []float64
	sums           []pairSum // one for each of rowSum.pairs
}

// pairSum adds up ∂²φ/∂z∂z′ over the rows, through the matrices of the two channels if they have any.
type pairSum struct {
	total   float64
	gram    *datamatrix.Gram
	weights []float64 // for gram, in this block
}

func (b *rowBlock) resetCurvature() {
	if b.gradients == nil {
		b.gradients, b.weight, b.scaled = b.vectors(int(b.offsets[len(b.offsets)-1])), b.vectors(1), b.vectors(1)
		vec.Fill(b.gradients[:len(b.channels)*b.length], 1)
		b.sums = make([]pairSum, len(b.pairs))
		for k, pair := range b.pairs {
			if left, right := b.sides(pair); left.matrix != nil {
				b.sums[k] = pairSum{gram: datamatrix.NewGram(left.matrix, right.matrix), weights: b.vectors(1)}
			}
		}
	}
	for k := range b.sums {
		if b.sums[k].total = 0; b.sums[k].gram != nil {
			b.sums[k].gram.Reset()
		}
	}
}

// sides puts a channel with a matrix on the left.
func (s *rowSum) sides(pair channelPair) (left, right channel) {
	if left, right = s.channels[pair[0]], s.channels[pair[1]]; left.matrix == nil {
		return right, left
	}
	return left, right
}

// gradient returns the derivative of a slot by channel k of its pattern.
func (b *rowBlock) gradient(slot int32, k int) []float64 {
	return b.vector(b.gradients, b.offsets[slot]+int32(k))
}

// sweepGradients carries the derivatives by the channels forward. It follows sweepAdjoints.
func (b *rowBlock) sweepGradients() {
	p := b.phi
	clear(b.gradients[len(b.channels)*b.length:])
	var pair [2]int32
	for i := range p.roots {
		x, slot := &p.nodes[i], p.variables+i
		pattern := b.patterns[slot]
		if len(pattern) == 0 {
			continue
		}
		for t, operand := range p.operands(x, &pair) {
			place := 0
			for k, c := range b.patterns[operand] {
				for pattern[place] != c {
					place++
				}
				if dst, src := b.gradient(slot, place), b.gradient(operand, k); x.op == sum {
					floats.AddScaled(dst, p.terms.coef[int(x.a)+t], src)
				} else {
					addChained(dst, b.local(i, int32(t)), src)
				}
			}
		}
	}
}

// addChained adds chain(a, b) in each row.
func addChained(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for r := range dst {
		if product := a[r] * b[r]; !math.IsNaN(product) || a[r] != 0 && b[r] != 0 {
			dst[r] += product
		}
	}
}

// dotChained is the sum of chain(a, b) over the rows.
func dotChained(a, b []float64) float64 {
	total := floats.Dot(a, b)
	if math.IsNaN(total) {
		total = 0
		for r := range a {
			total += chain(a[r], b[r])
		}
	}
	return total
}

func (b *rowBlock) addCurvature() {
	for _, bend := range b.bends {
		b.addBend(bend)
	}
	for k := range b.sums {
		if s := &b.sums[k]; s.gram != nil {
			s.gram.Add(b.row, s.weights[:b.n])
			clear(s.weights)
		}
	}
}

func (b *rowBlock) addBend(bend bend) {
	weight, scaled, mixed := b.weight[:b.n], b.scaled[:b.n], bend.mixed()
	clear(weight)
	addChained(weight, b.adjoint(b.phi.variables+bend.node), b.local(bend.node, bend.local))
	for i, c := range b.patterns[bend.a] {
		clear(scaled)
		addChained(scaled, weight, b.gradient(bend.a, i))
		for j, d := range b.patterns[bend.b] {
			if d > c && !mixed {
				break
			}
			s, other := &b.sums[b.coupled[channelPair{max(c, d), min(c, d)}]], b.gradient(bend.b, j)
			if s.add(scaled, other); mixed && c == d { // the transpose falls on the same entry
				s.add(scaled, other)
			}
		}
	}
}

func (s *pairSum) add(a, b []float64) {
	if s.gram == nil {
		s.total += dotChained(a, b)
	} else {
		addChained(s.weights[:len(a)], a, b)
	}
}

// writeHessian writes the sums to their places in a lower triangle over the operands.
func (b *rowBlock) writeHessian(hessian []float64) {
	for k, pair := range b.pairs {
		left, right := b.sides(pair)
		if left.matrix == nil {
			hessian[triangle(left.first, right.first)] = b.sums[k].total
			continue
		}
		for j := range right.width() {
			for i := range left.width() {
				hessian[triangle(left.first+i, right.first+j)] = b.sums[k].gram.At(i, j)
			}
		}
	}
}

func (c channel) width() int {
	if c.matrix == nil {
		return 1
	}
	return c.matrix.Cols
}
