package ldl

import (
	"context"
	"math"
)

// scalar eliminates the short columns at the bottom of the tree with pivots that are fixed in
// advance. Every update has its destination listed, so a column costs little more than its
// arithmetic. What it leaves of the other columns is the matrix of a multifrontal stage.
type scalar struct {
	steps        []step
	rows         []int32   // for each column, its own matrix row and then those under it
	values       []float64 // D⁻¹ and L, laid out as rows; then the remaining matrix
	slots        []int32   // for each value of the matrix, its place in values
	destinations []int32   // for each step, the places of its update's lower triangle, by rows
	state        []rowState
	rule         *pivotRule
	dropped      []int32
}

// step is one pivot. The first column of a pair has the second as its first row, and keeps
// the coupling there; the rows under that are the same for both.
type step struct {
	height      uint8 // rows under the pivot
	constraints uint8 // how many of them are constraints
	pair        bool
}

// rowState is what a row has received from the columns eliminated so far.
type rowState struct {
	mass   float64
	excess int32 // negative pivots less constraints, in the subtrees under it
}

func (s *scalar) load(values []float64) {
	clear(s.values)
	clear(s.state)
	dst := s.values
	for p, slot := range s.slots[:len(values)] {
		dst[slot] = values[p]
	}
}

func (s *scalar) factorize(ctx context.Context) Status {
	values, state, status := s.values, s.state, Factored
	floor, variables := s.rule.floor, s.rule.variables
	at, next := 0, 0
	for k, st := range s.steps {
		if k&0xffff == 0xffff && ctx.Err() != nil {
			return Cancelled
		}
		height, v := int(st.height), s.rows[at]
		excess, found := state[v].excess, Factored
		if v >= variables {
			excess--
		}
		if st.pair {
			var gained int32
			gained, found = s.eliminatePair(at, height, s.destinations[next:])
			excess += gained
			at += height + 2
		} else {
			var inverse float64
			if d := values[at]; math.Abs(d) > safeShare*state[v].mass+floor[v] {
				inverse = 1 / d
			} else {
				inverse, found = s.examine(at, height)
			}
			if values[at] = inverse; inverse <= 0 {
				excess++
			}
			column, rows, destinations := values[at+1:][:height], s.rows[at+1:][:height], s.destinations[next:]
			switch height {
			case 1:
				w := column[0]
				l := w * inverse
				column[0] = l
				values[destinations[0]] -= l * w
				state[rows[0]].mass += math.Abs(l * w)
			case 2:
				w0, w1, to := column[0], column[1], destinations[:3]
				l0, l1 := w0*inverse, w1*inverse
				column[0], column[1] = l0, l1
				values[to[0]] -= l0 * w0
				values[to[1]] -= l0 * w1
				values[to[2]] -= l1 * w1
				state[rows[0]].mass += math.Abs(l0 * w0)
				state[rows[1]].mass += math.Abs(l1 * w1)
			case 3:
				w0, w1, w2, to := column[0], column[1], column[2], destinations[:6]
				l0, l1, l2 := w0*inverse, w1*inverse, w2*inverse
				column[0], column[1], column[2] = l0, l1, l2
				values[to[0]] -= l0 * w0
				values[to[1]] -= l0 * w1
				values[to[2]] -= l1 * w1
				values[to[3]] -= l0 * w2
				values[to[4]] -= l1 * w2
				values[to[5]] -= l2 * w2
				state[rows[0]].mass += math.Abs(l0 * w0)
				state[rows[1]].mass += math.Abs(l1 * w1)
				state[rows[2]].mass += math.Abs(l2 * w2)
			default:
				eliminateSingle(values, state, column, rows, destinations, inverse)
			}
		}
		if found != Factored {
			return found
		}
		if excess > int32(st.constraints) {
			return Indefinite
		}
		if height > 0 {
			state[s.rows[at+1]].excess += excess
		} else {
			status = worse(status, inertiaOf(excess))
		}
		at += height + 1
		next += height * (height + 1) / 2
	}
	return status
}

func eliminateSingle(values []float64, state []rowState, column []float64, rows, destinations []int32, inverse float64) {
	for q, w := range column {
		l := w * inverse
		column[q] = l
		state[rows[q]].mass += math.Abs(l * w)
		for p, to := range destinations[:q+1] {
			values[to] -= column[p] * w
		}
		destinations = destinations[q+1:]
	}
}

func (s *scalar) examine(at, height int) (inverse float64, status Status) {
	v := s.rows[at]
	if inverse, status = s.rule.single(v, s.values[at:][:height+1], s.state[v].mass); inverse == 0 && status == Factored {
		s.dropped = append(s.dropped, v)
	}
	return inverse, status
}

// eliminatePair returns what the pivot and its second row add to the excess.
func (s *scalar) eliminatePair(at, height int, destinations []int32) (excess int32, status Status) {
	values, state := s.values, s.state
	second := at + height + 2
	p := block{values[at], values[at+1], values[second]}
	mate := s.rows[second]
	if !s.rule.acceptsPair(s.rows[at], p, state[s.rows[at]].mass, state[mate].mass) {
		return 0, Unstable
	}
	inverse := p.inverse()
	values[at], values[at+1], values[second] = inverse.a, inverse.b, inverse.c
	left, right, rows := values[at+2:][:height], values[second+1:][:height], s.rows[second+1:][:height]
	for q, u := range left {
		v := right[q]
		l, r := inverse.times(u, v)
		left[q], right[q] = l, r
		state[rows[q]].mass += math.Abs(l*u) + math.Abs(r*v)
		for p, to := range destinations[:q+1] {
			values[to] -= left[p]*u + right[p]*v
		}
		destinations = destinations[q+1:]
	}
	excess = int32(p.negatives()) + state[mate].excess
	if mate >= s.rule.variables {
		excess--
	}
	return excess, Factored
}

// forward applies L⁻¹ and then D⁻¹ of these columns.
func (s *scalar) forward(x []float64) {
	rows, values, at := s.rows, s.values[:len(s.rows)], 0
	for _, st := range s.steps {
		height, v := int(st.height), rows[at]
		xv := x[v]
		if !st.pair {
			x[v] = xv * values[at]
			end := at + 1 + height
			for at++; at < end; at++ {
				x[rows[at]] -= values[at] * xv
			}
			continue
		}
		second, mate := at+height+2, rows[at+1]
		xm := x[mate]
		x[v], x[mate] = block{values[at], values[at+1], values[second]}.times(xv, xm)
		for at += 2; at < second; at++ {
			x[rows[at]] -= values[at]*xv + values[at+height+1]*xm
		}
		at += height + 1
	}
}

// backward applies L⁻ᵀ. The nearest row was found last, so its term comes last.
func (s *scalar) backward(x []float64) {
	rows, values, at := s.rows, s.values[:len(s.rows)], len(s.rows)-1
	for k := len(s.steps) - 1; k >= 0; k-- {
		height := int(s.steps[k].height)
		own := at - height
		v := rows[own]
		sum := x[v]
		if !s.steps[k].pair {
			for ; at > own; at-- {
				sum -= values[at] * x[rows[at]]
			}
			x[v], at = sum, own-1
			continue
		}
		first := rows[own-height-2]
		other := x[first]
		for ; at > own; at-- {
			xr := x[rows[at]]
			sum -= values[at] * xr
			other -= values[at-height-1] * xr
		}
		x[v], x[first], at = sum, other, own-height-3
	}
}
