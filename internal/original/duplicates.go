package original

import (
	"math"
	"math/bits"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// dropDuplicates drops each linear row that has the coefficients of another, and whose range holds
// the other's. Its dual stays zero. Multiples of a row stay, since each has its own tolerance.
func (r *Reduction) dropDuplicates(p *Problem, x, c []float64) {
	r.table = vec.Resize(r.table, 2<<bits.Len(uint(len(p.Linear))))
	vec.Fill(r.table, -1)
	for i, linear := range p.Linear {
		if !linear || r.Dropped[i] {
			continue
		}
		slot := r.slotOf(p, i)
		switch twin := int(*slot); {
		case twin < 0:
			*slot = int32(i)
		case p.implies(twin, i, x, c):
			r.Dropped[i] = true
		case p.implies(i, twin, x, c):
			r.Dropped[twin], *slot = true, int32(i)
		}
	}
}

// slotOf returns the place in the table that has an earlier row equal to row i, or is free for it.
func (r *Reduction) slotOf(p *Problem, i int) *int32 {
	const golden = 0x9e3779b97f4a7c15
	cols, values := p.Jacobian.Row(i)
	var hash uint64
	for k, j := range cols {
		hash = (hash ^ hash>>32 + uint64(j) + math.Float64bits(values[k])) * golden
	}
	for at := int(hash >> 33); ; at++ {
		slot := &r.table[at&(len(r.table)-1)]
		if *slot < 0 {
			return slot
		}
		if otherCols, otherValues := p.Jacobian.Row(int(*slot)); slices.Equal(cols, otherCols) && slices.Equal(values, otherValues) {
			return slot
		}
	}
}

// implies reports whether row i is within its bounds wherever its twin is. Their values c at x
// show a difference of their constant terms, unless the other terms are large enough to hide it.
func (p *Problem) implies(twin, i int, x, c []float64) bool {
	cols, values := p.Jacobian.Row(i)
	noise := roundOff(c[i])
	for k, j := range cols {
		noise += roundOff(values[k] * x[j])
	}
	return c[i] == c[twin] && noise <= lostConstant*p.Units.Row(i) && p.RowLower[i] <= p.RowLower[twin] && p.RowUpper[twin] <= p.RowUpper[i]
}
