package tape

import (
	"slices"

	"github.com/trilha-nlp/trilha/internal/datamatrix"
)

// rowSum is the function Σᵢ φ(zᵢ, dᵢ) of the columns d and the channels z. A channel
// is one operand, the same in every row, or a matrix times several. With Aᵢ the
// rows that lead from the operands to the channels, its derivatives are
//
//	Σᵢ Aᵢᵀ ∇φ  and  Σᵢ Aᵢᵀ ∇²φ Aᵢ,
//
// so the width of a matrix matters only to dense linear algebra.
type rowSum struct {
	body rowBody
	name string // of its first data
	// phi has the channels for variables and the columns for parameters. Only its
	// nodes are used: φ is the last.
	phi       *Program
	columns   [][]float64
	channels  []channel
	channelOf []int32 // of each operand

	bends    []bend    // nil if second derivatives would be out of proportion
	patterns [][]int32 // of each slot under a bend: the channels in its gradient
	offsets  []int32   // of each slot's gradient, in vectors; one more gives their number
	coupled  map[channelPair]int32
	pairs    []channelPair // the keys of coupled, at their values
}

// channel begins at an operand, and is that operand if it has no matrix.
type channel struct {
	first  int
	matrix *datamatrix.Matrix
}

// channelPair has the later channel first.
type channelPair [2]int32

// bend is a term ū·φ″·∇a ∇bᵀ of ∇²φ, with its transpose if it is mixed.
type bend struct{ node, local, a, b int32 }

func (b bend) mixed() bool { return b.local == byAB }

// maxRowProducts bounds the work on one row for first or for second derivatives by the channels.
const maxRowProducts = 1 << 22

// newRowSum also returns the operands of the sum. The body must have no call.
func newRowSum(g *Graph, body rowBody) (s *rowSum, args []Expr) {
	s = &rowSum{body: body, name: g.data[g.vertices[body.nodes[0]].a].name}
	c := newCopier(g, NewGraph(len(body.nodes), 0))
	addChannel := func(node int32, matrix *datamatrix.Matrix, operands ...int32) {
		c.images[node] = c.to.Variables(1).At(0)
		s.channels = append(s.channels, channel{len(args), matrix})
		for _, operand := range operands {
			args, s.channelOf = append(args, Expr{operand, 1}), append(s.channelOf, int32(len(s.channels)-1))
		}
	}
	for _, node := range body.nodes {
		v := g.vertices[node]
		switch v.op {
		case column:
			c.images[node], s.columns = c.to.Parameter(), append(s.columns, g.data[v.a].column)
			continue
		case matVec:
			addChannel(node, g.data[v.a].matrix, g.data[v.a].operands...)
			continue
		}
		var pair [2]int32
		for _, operand := range g.operands(v, &pair) {
			_, known := c.images[operand]
			if _, isNumber := g.number(operand); !known && !isNumber {
				addChannel(operand, nil, operand)
			}
		}
		c.images[node] = c.operation(v)
	}
	s.phi, _ = lower(c.to, c.image(body.root.node).Times(body.root.scale), nil)
	if s.findBends(); !s.findPatterns() || !s.findPairs() {
		s.bends, s.patterns, s.offsets, s.coupled, s.pairs = nil, nil, nil, nil, nil
	}
	return s, args
}

func (s *rowSum) degree() uint8 { return max(s.phi.nodes[s.phi.roots].degree, linear) }

func (s *rowSum) couples(i, j int) bool {
	_, ok := s.coupled[channelPair{s.channelOf[i], s.channelOf[j]}]
	return ok
}

func (s *rowSum) findBends() {
	p := s.phi
	s.bends = []bend{}
	for i := range p.nodes {
		x := &p.nodes[i]
		add := func(local, a, b int32) {
			if p.degree(a) != constant && p.degree(b) != constant {
				s.bends = append(s.bends, bend{int32(i), local, a, b})
			}
		}
		switch {
		case !x.op.isSmooth():
		case x.op.isUnary():
			add(unaryByAA, x.a, x.a)
		default:
			if add(byAB, x.a, x.b); x.op != Mul {
				add(byBB, x.b, x.b)
			}
			if x.op != Mul && x.op != Div {
				add(byAA, x.a, x.a)
			}
		}
	}
}

// findPatterns reports whether the gradients that the bends need are within the limit.
func (s *rowSum) findPatterns() bool {
	p := s.phi
	slots := int(p.variables) + len(p.nodes)
	needed := make([]bool, slots)
	for _, b := range s.bends {
		needed[b.a], needed[b.b] = true, true
	}
	var pair [2]int32
	for i := len(p.nodes) - 1; i >= 0; i-- {
		for _, slot := range p.operands(&p.nodes[i], &pair) {
			needed[slot] = needed[slot] || needed[int(p.variables)+i]
		}
	}
	s.patterns, s.offsets = make([][]int32, slots), make([]int32, slots+1)
	products := 0
	for slot := range int32(slots) {
		var pattern []int32
		if slot < p.variables {
			pattern = []int32{slot}
		} else if needed[slot] {
			for _, operand := range p.operands(&p.nodes[slot-p.variables], &pair) {
				if products += len(s.patterns[operand]); products > maxRowProducts {
					return false
				}
				pattern = append(pattern, s.patterns[operand]...)
			}
			slices.Sort(pattern)
		}
		s.patterns[slot] = slices.Compact(pattern)
		s.offsets[slot+1] = s.offsets[slot] + int32(len(s.patterns[slot]))
	}
	return true
}

// findPairs reports whether the products of the bends are within the limit.
func (s *rowSum) findPairs() bool {
	s.coupled = map[channelPair]int32{}
	products := 0
	for _, b := range s.bends {
		if products += len(s.patterns[b.a]) * len(s.patterns[b.b]); products > maxRowProducts {
			return false
		}
		for _, c := range s.patterns[b.a] {
			for _, d := range s.patterns[b.b] {
				pair := channelPair{max(c, d), min(c, d)}
				if _, known := s.coupled[pair]; !known {
					s.coupled[pair], s.pairs = int32(len(s.pairs)), append(s.pairs, pair)
				}
			}
		}
	}
	return true
}
