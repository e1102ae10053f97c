package ldl

import (
	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/kernel"
)

const panelWidth = 32

// front is a dense symmetric matrix of which the leading rows are fully summed and may be
// pivots. Pivots are taken a panel at a time: a candidate column is brought up to date on
// its own, and the rest of the front only when the panel is full.
type front struct {
	*multifrontal
	order, summed int
	stride        int
	helpers       *crew.Crew // nil unless other threads are free
	updater       updater
	panel         []float64 // the memory behind w
	a             []float64 // lower triangle by columns; L replaces it
	w             []float64 // the panel's columns of L D, and two more for candidates
	mass          []float64
	rows          []int32 // the column of the whole factor behind each row
	done          int     // pivots taken
	applied       int     // pivots already subtracted from the rest of a

	negatives int  // negative and zero pivots
	dropped   int  // zero pivots
	singular  bool // a variable had a zero pivot
	doubtful  bool // growth has wiped out a pivot, or a row was dropped against the plan
}

// eliminate takes every acceptable pivot. It gives up when there are more than limit negative ones.
func (f *front) eliminate(limit int) Status {
	f.done, f.applied, f.negatives, f.dropped, f.singular, f.doubtful = 0, 0, 0, 0, false, false
	for candidate, refused := 0, 0; refused < f.summed-f.done; candidate++ {
		if candidate < f.done || candidate >= f.summed {
			candidate = f.done
		}
		refused++
		if f.rule != nil {
			if status := f.takeFixed(); status != Factored {
				return status
			}
			refused = 0
		} else if f.tryPivot(candidate) {
			refused = 0
		}
		if !f.options.Complete && (f.negatives > limit || f.singular) {
			return Indefinite
		}
		if f.done-f.applied >= panelWidth {
			f.applyPanel()
			if f.ctx.Err() != nil {
				return Cancelled
			}
		}
	}
	// A root has nowhere to delay to, and what it refuses is round-off.
	for f.summed == f.order && f.done < f.order {
		f.drop(f.done)
	}
	f.applyPanel()
	return Factored
}

// takeFixed eliminates the next row, or the next pair, as planned.
func (f *front) takeFixed() Status {
	k := f.done
	v, u := f.vertex[f.rows[k]], f.candidate(k, 0)
	if f.rule.paired[v] {
		w := f.candidate(k+1, 1)
		if !f.rule.acceptsPair(v, block{u[k], u[k+1], w[k+1]}, f.mass[k], f.mass[k+1]) {
			return Unstable
		}
		f.takePair(k, k+1, u, w)
		return Factored
	}
	switch inverse, status := f.rule.single(v, u[k:], f.mass[k]); {
	case status != Factored:
		return status
	case inverse == 0:
		f.drop(k)
		f.doubtful = f.doubtful || f.rule.unplanned(v)
	default:
		f.takeSingle(k, u)
	}
	return Factored
}

// candidate returns column j of the Schur complement, in the given spare column of w.
// Only its rows from f.done on have a meaning.
func (f *front) candidate(j, spare int) []float64 {
	n, pending := f.stride, f.done-f.applied
	u := f.w[(pending+spare)*n:][:f.order]
	for i := f.done; i < j; i++ {
		u[i] = f.a[i*n+j]
	}
	copy(u[j:], f.a[j*n+j:])
	if pending > 0 {
		f.kernels.SubMulVec(u[f.done:], f.a[f.applied*n+f.done:], n, f.w[j:], n, pending)
	}
	return u
}

func (f *front) takeSingle(j int, u []float64) {
	k, n := f.done, f.stride
	f.swap(k, j, 1)
	d := u[k]
	f.kernels.Multipliers(f.a[k*n+k+1:], f.mass[k+1:], u[k+1:], 1/d)
	f.setPivot(f.rows[k], f.rows[k], 1/d, 0)
	if d < 0 {
		f.negatives++
	}
	f.doubtful = f.doubtful || f.rule == nil && isDoubtful(d, f.mass[k])
	f.done++
}

func (f *front) takePair(j, r int, u, v []float64) {
	k, n := f.done, f.stride
	f.swap(k, min(j, r), 2)
	f.swap(k+1, max(j, r), 2)
	if r < j {
		f.swap(k, k+1, 2)
	}
	p := block{u[k], u[k+1], v[k+1]}
	inverse := p.inverse()
	f.a[k*n+k+1] = 0
	f.kernels.PairMultipliers(f.a[k*n+k+2:], f.a[(k+1)*n+k+2:], f.mass[k+2:], u[k+2:], v[k+2:], [3]float64{inverse.a, inverse.b, inverse.c})
	f.setPivot(f.rows[k], f.rows[k+1], inverse.a, inverse.b)
	f.setPivot(f.rows[k+1], f.rows[k], inverse.c, inverse.b)
	f.negatives += p.negatives()
	f.done += 2
}

// drop removes row j from the system: its unknown will be zero.
func (f *front) drop(j int) {
	k, n := f.done, f.stride
	f.swap(k, j, 0)
	clear(f.a[k*n+k : k*n+f.order])
	if pending := k - f.applied; pending < panelWidth {
		clear(f.w[pending*n:][:n])
	}
	f.setPivot(f.rows[k], f.rows[k], 0, 0)
	f.negatives++
	f.dropped++
	f.singular = f.singular || !f.isConstraint(f.rows[k])
	f.doubtful = f.doubtful || f.rule == nil && f.mass[k] > largeMass
	f.done++
	if f.done-f.applied >= panelWidth {
		f.applyPanel()
	}
}

// swap exchanges rows and columns i ≤ j, in the panel and in that many candidates too.
func (f *front) swap(i, j, candidates int) {
	if i == j {
		return
	}
	a, n := f.a, f.stride
	for c := range i {
		a[c*n+i], a[c*n+j] = a[c*n+j], a[c*n+i]
	}
	for c := i + 1; c < j; c++ {
		a[i*n+c], a[c*n+j] = a[c*n+j], a[i*n+c]
	}
	a[i*n+i], a[j*n+j] = a[j*n+j], a[i*n+i]
	left, right := a[i*n+j+1:i*n+f.order], a[j*n+j+1:j*n+f.order]
	for r := range left {
		left[r], right[r] = right[r], left[r]
	}
	for c := range f.done - f.applied + candidates {
		f.w[c*n+i], f.w[c*n+j] = f.w[c*n+j], f.w[c*n+i]
	}
	f.mass[i], f.mass[j] = f.mass[j], f.mass[i]
	f.rows[i], f.rows[j] = f.rows[j], f.rows[i]
}

func (f *front) applyPanel() {
	k, n := f.done, f.stride
	if k > f.applied && k < f.order {
		f.updater.Update = kernel.Update{C: f.a[k*n+k:], L: f.a[f.applied*n+k:], W: f.w[k:], Stride: n, Order: f.order - k, Depth: k - f.applied}
		f.updater.apply(f.kernels, f.helpers)
	}
	f.applied = k
}
