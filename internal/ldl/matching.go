package ldl

import (
	"context"
	"math"

	"github.com/trilha-nlp/trilha/internal/order"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// Sizes are binary logarithms here.
const (
	flatness   = 30 // curvature this far below the typical one counts as no less
	lightness  = 14 // and this far below it is too little for a pivot that goes early
	lightBonus = 6  // how much smaller the entry of a light mate may be
	giveUp     = 50 // how far below its largest entry a constraint looks for a mate

	absent  = -1023            // the size of zero
	surplus = -math.MaxFloat32 // the price of a row that is not to be matched
)

// matching picks for each constraint a variable of its own, so that the product of their
// entries is largest once every variable is scaled to unit curvature.
type matching struct {
	order.Assignment
	curvature []float32 // of each variable: the size of the largest entry in its column of H
	typical   float32
}

// size is within 0.15 of log₂|x|.
func size(x float64) float32 { return float32(int32(math.Float64bits(x)<<1>>49)-1023*16) / 16 }

// powerOfTwo rounds the exponent down, and keeps the result a normal number.
func powerOfTwo(exponent float32) float64 {
	return math.Float64frombits(uint64(min(max(int32(exponent+1023), 1), 2046)) << 52)
}

func (a *Analysis) measureCurvature() {
	m := &a.matching
	m.curvature = resize(m.curvature, a.variables)
	for i := range m.curvature {
		cols, values := a.matrix.Row(i)
		m.curvature[i] = absent
		for p, j := range cols {
			s := size(values[p])
			m.curvature[i], m.curvature[j] = larger(m.curvature[i], s), larger(m.curvature[j], s)
		}
	}
	sum, count := 0.0, 0
	for _, s := range m.curvature {
		if s > absent {
			sum += float64(s)
			count++
		}
	}
	m.typical = float32(math.Round(sum / float64(max(count, 1))))
	for v, s := range m.curvature {
		m.curvature[v] = larger(s, m.typical-flatness)
	}
}

// match solves the assignment, in which the cost of an entry is the size of its inverse.
// Costs are whole numbers, since ties keep the searches short. A matching for an order must
// also suit later matrices, so it trusts no diagonal of a constraint or of a flat variable.
func (a *Analysis) match(ctx context.Context, forOrder bool) {
	a.measureCurvature()
	m, k, n := &a.matching, a.matrix, a.variables
	edges := int(k.Start[k.Rows]-k.Start[n]) - (k.Rows - n)
	m.Start, m.Price = append(resize(m.Start, k.Rows-n+1)[:0], 0), resize(m.Price, k.Rows-n)
	m.Column, m.Cost = resize(m.Column, edges)[:0], resize(m.Cost, edges)[:0]
	for i := range m.Price {
		cols, values := k.Row(n + i)
		last, price := len(cols)-1, float32(-absent)
		for p, v := range cols[:last] {
			if values[p] == 0 {
				continue
			}
			cost := m.curvature[v] / 2
			if forOrder && a.flat[v] {
				cost = (m.typical - flatness) / 2
			} else if forOrder && a.isLight(v, cols[last]) {
				cost -= lightBonus
			}
			cost = float32(math.Floor(float64(cost - size(values[p]))))
			m.Column, m.Cost, price = append(m.Column, v), append(m.Cost, cost), smaller(price, cost+giveUp)
		}
		if values[last] != 0 && !forOrder {
			price = smaller(price, -size(values[last])/2)
		}
		m.Price[i], m.Start = price, append(m.Start, int32(len(m.Column)))
	}
	m.Match(ctx, n)
}

// isLight reports whether variable v has a pivot of its own and so few neighbours that any
// order takes it before constraint c. To pair it with c would only widen the separators.
func (a *Analysis) isLight(v, c int32) bool {
	own, other := len(a.graph.Neighbours(v)), len(a.graph.Neighbours(c))
	h := a.diagonal(v)
	switch {
	case h <= 0 || a.flat[v] || own >= other:
		return false
	case own == 1:
		return true
	}
	return !a.careful && (own == 2 || 2*own <= other) && size(h) >= a.matching.typical-lightness
}

// pair finds the mates and the followers, and reports whether any has changed.
func (a *Analysis) pair(ctx context.Context) (changed bool) {
	a.match(ctx, true)
	m := &a.matching
	if a.follower == nil {
		a.mates, a.follower = make([]int32, len(m.Price)), make([]int32, a.matrix.Rows)
		vec.Fill(a.follower, none)
	}
	for i := range a.mates {
		c, mate, follower := int32(a.variables+i), int32(none), int32(none)
		if p := m.Edge(i); p != none {
			if mate = m.Column[p]; !a.isLight(mate, c) {
				follower = mate
			}
		}
		changed = changed || mate != a.mates[i] || follower != a.follower[c]
		a.mates[i], a.follower[c] = mate, follower
	}
	return changed
}

// equilibrate takes a scale from the dual solution of the matching. No scaled entry is much
// above 1, and the matched entries and the curvature of the other variables are near it.
func (a *Analysis) equilibrate(ctx context.Context, scale []float64) {
	a.match(ctx, false)
	m := &a.matching
	// A row without a mate has raised the tolls until it gave up, which says nothing about sizes.
	again := false
	for i := range m.Price {
		if m.Edge(i) == none && a.diagonal(int32(a.variables+i)) == 0 {
			m.Price[i], again = surplus, again || m.Start[i] < m.Start[i+1]
		}
	}
	if again {
		m.Match(ctx, a.variables)
	}
	for v, s := range m.curvature {
		scale[v] = powerOfTwo(-s/2 - m.Toll(int32(v)))
	}
	for i, least := range m.Price {
		if least == surplus && m.Start[i] == m.Start[i+1] {
			least = 0
		} else if least == surplus {
			least = math.MaxFloat32
		}
		for p := m.Start[i]; p < m.Start[i+1]; p++ {
			least = smaller(least, m.Cost[p]+m.Toll(m.Column[p]))
		}
		scale[a.variables+i] = powerOfTwo(least + 0.9)
	}
}

// larger is max without the cost of its rules for NaN and signed zeros.
func larger(a, b float32) float32 {
	if b > a {
		return b
	}
	return a
}

func smaller(a, b float32) float32 { return -larger(-a, -b) }
