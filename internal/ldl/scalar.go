package ldl

import (
	"context"
	"math"

	"github.com/trilha-nlp/trilha/internal/crew"
)

// scalar eliminates the short columns at the bottom of the tree with pivots that are fixed in
// advance. Every update has its destination listed, so a column costs little more than its
// arithmetic. What it leaves of the other columns is the matrix of a multifrontal stage.
type scalar struct {
	steps        []step
	rows         []int32    // for each column, its own matrix row and then the columns under it
	values       []float64  // D⁻¹ and L, laid out as rows; then the remaining matrix
	sources      []int32    // for each of values, its place in the matrix, or none
	destinations []int32    // for each step, the places of its update's lower triangle, by rows
	state        []rowState // by column
	rule         *pivotRule
	dropped      []int32

	// The branches are independent of each other, and come before the trunk.
	branches               []stretch
	trunk                  stretch
	ghostRows, ghostValues ghosts
	vertex, column         []int32 // the matrix row behind each column, and the inverse

	crew     *crew.Crew
	ctx      context.Context
	failedAt firstFailure
	matrix   []float64 // the values, or the right-hand side, of the running job
	x        []float64 // by column
}

// position is a place in the plan, between two steps.
type position struct{ step, column, value, destination int }

// stretch is a run of steps, with its latest outcome.
type stretch struct {
	from, to position
	status   Status
	stopped  bool
	dropped  []int32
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

// loadPart fills a part of the values.
func (s *scalar) loadPart(part, _ int) {
	from, to := crew.Range(len(s.values), part)
	values, matrix := s.values[from:to], s.matrix
	for k, source := range s.sources[from:to] {
		absent := source >> 31 // a branch here would be mispredicted half of the time
		values[k] = math.Float64frombits(math.Float64bits(matrix[source&^absent]) &^ uint64(absent))
	}
}

// factorize reports the failure that a single thread would have met first.
func (s *scalar) factorize(ctx context.Context, matrix []float64) (status Status) {
	s.ctx, s.matrix = ctx, matrix
	clear(s.state)
	crew.Run(s.crew, s, (*scalar).loadPart, crew.Parts(len(s.values)))
	s.failedAt.Store(int32(len(s.branches)))
	crew.Run(s.crew, s, (*scalar).factorizeBranch, len(s.branches))
	for k := range s.branches {
		if status = s.include(&s.branches[k], status); s.branches[k].stopped {
			return status
		}
	}
	s.ghostValues.collect(s.values)
	for k, ghost := range s.state[s.ghostRows.size:] {
		row := &s.state[s.ghostRows.of[k]]
		row.mass, row.excess = row.mass+ghost.mass, row.excess+ghost.excess
	}
	s.trunk.status, s.trunk.stopped = s.eliminate(&s.trunk)
	return s.include(&s.trunk, status)
}

// include adds the outcome of a stretch to that of the earlier ones.
func (s *scalar) include(t *stretch, earlier Status) Status {
	if s.dropped = append(s.dropped, t.dropped...); t.stopped {
		return t.status
	}
	return worse(earlier, t.status)
}

func (s *scalar) factorizeBranch(k, _ int) {
	if t := &s.branches[k]; int32(k) < s.failedAt.Load() {
		if t.status, t.stopped = s.eliminate(t); t.stopped {
			s.failedAt.note(int32(k))
		}
	}
}

func (s *scalar) eliminate(t *stretch) (status Status, stopped bool) {
	values, state := s.values, s.state
	floor, variables := s.rule.floor, s.rule.variables
	at, next, own := t.from.value, t.from.destination, t.from.column
	t.dropped = t.dropped[:0]
	for k, st := range s.steps[t.from.step:t.to.step] {
		if k&0xffff == 0xffff && s.ctx.Err() != nil {
			return Cancelled, true
		}
		height, v := int(st.height), s.rows[at]
		excess, found := state[own].excess, Factored
		if v >= variables {
			excess--
		}
		if st.pair {
			var gained int32
			gained, found = s.eliminatePair(at, own, height, s.destinations[next:])
			excess += gained
			at, own = at+height+2, own+1
		} else {
			var inverse float64
			if d := values[at]; math.Abs(d) > safeShare*state[own].mass+floor[v] {
				inverse = 1 / d
			} else if inverse, found = s.rule.single(v, values[at:][:height+1], state[own].mass); inverse == 0 && found == Factored {
				t.dropped = append(t.dropped, v)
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
			return found, true
		}
		if excess > int32(st.constraints) {
			return Indefinite, true
		}
		if height > 0 {
			state[s.rows[at+1]].excess += excess
		} else {
			status = worse(status, inertiaOf(excess))
		}
		at, next, own = at+height+1, next+height*(height+1)/2, own+1
	}
	return status, false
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

// eliminatePair returns what the pivot and its second row add to the excess.
func (s *scalar) eliminatePair(at, own, height int, destinations []int32) (excess int32, status Status) {
	values, state := s.values, s.state
	second := at + height + 2
	p := block{values[at], values[at+1], values[second]}
	mate := s.rows[second]
	if !s.rule.acceptsPair(s.rows[at], p, state[own].mass, state[own+1].mass) {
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
		targets := destinations[:q+1]
		left, right := left[:len(targets)], right[:len(targets)]
		for p, to := range targets {
			values[to] -= left[p]*u + right[p]*v
		}
		destinations = destinations[q+1:]
	}
	excess = int32(p.negatives()) + state[own+1].excess
	if mate >= s.rule.variables {
		excess--
	}
	return excess, Factored
}
