package ldl

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/kernel"
)

const panelWidth = 32

// front is a dense symmetric matrix of which the leading rows are fully summed and may be
// pivots. Pivots are taken a panel at a time: a candidate column is brought up to date on
// its own, and the rest of the front only when the panel is full.
type front struct {
	order, summed int
	a             []float64 // lower triangle by columns, with stride order; L replaces it
	w             []float64 // the panel's columns of L D, and two more for candidates
	mass          []float64
	rows          []int32 // the column of the whole factor behind each row
	done          int     // pivots taken
	applied       int     // pivots already subtracted from the rest of a

	negatives int  // negative and zero pivots
	dropped   int  // zero pivots
	singular  bool // a variable had a zero pivot
	doubtful  bool // growth has wiped out a pivot
}

// eliminate takes every acceptable pivot. It gives up when there are more than limit negative ones.
func (f *front) eliminate(m *Multifrontal, limit int) Status {
	f.done, f.applied, f.negatives, f.dropped, f.singular, f.doubtful = 0, 0, 0, 0, false, false
	for candidate, refused := 0, 0; refused < f.summed-f.done; candidate++ {
		if candidate < f.done || candidate >= f.summed {
			candidate = f.done
		}
		refused++
		if f.tryPivot(m, candidate) {
			refused = 0
		}
		if !m.options.Complete && (f.negatives > limit || f.singular) {
			return Indefinite
		}
		if f.done-f.applied >= panelWidth {
			f.applyPanel()
			if m.ctx.Err() != nil {
				return Cancelled
			}
		}
	}
	// A root has nowhere to delay to, and what it refuses is round-off.
	for f.summed == f.order && f.done < f.order {
		f.drop(m, f.done)
	}
	f.applyPanel()
	return Factored
}

// tryPivot eliminates row j, alone or with a partner, if the threshold test of Duff and Reid allows.
func (f *front) tryPivot(m *Multifrontal, j int) bool {
	u := f.current(j, 0)
	if m.definite && u[j] > 0 {
		f.takeSingle(m, j, u)
		return true
	}
	if m.definite {
		f.drop(m, j)
		return true
	}
	largest := f.largestBut(u, j, j)
	zero := isZero(u[j], f.mass[j], m.isConstraint(f.rows[j]))
	if zero && largest <= negligible*(1+f.mass[j]) {
		f.drop(m, j)
		return true
	}
	if !zero && (math.Abs(u[j]) >= m.options.Threshold*largest || f.isSlack(m, u, j)) {
		f.takeSingle(m, j, u)
		return true
	}
	return f.tryPair(m, j, u)
}

// isSlack reports whether row j is a variable with positive curvature that meets just one
// constraint. However small, such a pivot only makes that constraint's diagonal more negative.
func (f *front) isSlack(m *Multifrontal, u []float64, j int) bool {
	if u[j] < 1e-100 || m.isConstraint(f.rows[j]) {
		return false
	}
	met := false
	for i := f.done; i < f.order; i++ {
		if i != j && u[i] != 0 {
			if met || !m.isConstraint(f.rows[i]) {
				return false
			}
			met = true
		}
	}
	return true
}

func (f *front) tryPair(m *Multifrontal, j int, u []float64) bool {
	r, coupling := none, 0.0
	for i := f.done; i < f.summed; i++ {
		if size := math.Abs(u[i]); size > coupling && i != j {
			r, coupling = i, size
		}
	}
	if r == none {
		return false
	}
	v := f.current(r, 1)
	p := block{u[j], u[r], v[r]}
	det, restU, restV := math.Abs(p.determinant()), f.largestBut(u, j, r), f.largestBut(v, j, r)
	growth := max(math.Abs(p.c)*restU+coupling*restV, coupling*restU+math.Abs(p.a)*restV)
	if det >= 0.1*coupling*coupling && det > 1e-200 && det >= m.options.Threshold*growth && p.significant(f.mass[j], f.mass[r], roundOff) {
		f.takePair(m, j, r, u, v)
		return true
	}
	if !isZero(p.c, f.mass[r], m.isConstraint(f.rows[r])) && math.Abs(p.c) >= m.options.Threshold*max(restV, coupling) {
		copy(u[f.done:], v[f.done:])
		f.takeSingle(m, r, u)
		return true
	}
	return false
}

// current returns column j of the Schur complement, in the given spare column of w.
// Only its rows from f.done on have a meaning.
func (f *front) current(j, spare int) []float64 {
	n, pending := f.order, f.done-f.applied
	u := f.w[(pending+spare)*n:][:n]
	for i := f.done; i < j; i++ {
		u[i] = f.a[i*n+j]
	}
	copy(u[j:], f.a[j*n+j:])
	if pending > 0 {
		kernel.SubMulVec(u[f.done:], f.a[f.applied*n+f.done:], n, f.w[j:], n, pending)
	}
	return u
}

// largestBut returns the largest magnitude in a candidate column outside rows i and j.
func (f *front) largestBut(u []float64, i, j int) float64 {
	if i == j && i == f.done {
		return kernel.MaxAbs(u[i+1:])
	}
	ui, uj := u[i], u[j]
	u[i], u[j] = 0, 0
	largest := kernel.MaxAbs(u[f.done:])
	u[i], u[j] = ui, uj
	return largest
}

func (f *front) takeSingle(m *Multifrontal, j int, u []float64) {
	k, n := f.done, f.order
	f.swap(k, j, 1)
	d := u[k]
	kernel.Multipliers(f.a[k*n+k+1:], f.mass[k+1:], u[k+1:], 1/d)
	m.setPivot(f.rows[k], f.rows[k], 1/d, 0)
	if d < 0 {
		f.negatives++
	}
	if f.mass[k] > largeMass && math.Abs(d) < 1e3*roundOff*f.mass[k] {
		f.doubtful = true
	}
	f.done++
}

func (f *front) takePair(m *Multifrontal, j, r int, u, v []float64) {
	k, n := f.done, f.order
	f.swap(k, min(j, r), 2)
	f.swap(k+1, max(j, r), 2)
	if r < j {
		f.swap(k, k+1, 2)
	}
	p := block{u[k], u[k+1], v[k+1]}
	inverse := p.inverse()
	first, second, mass := f.a[k*n:][:n], f.a[(k+1)*n:][:n], f.mass[:n]
	first[k+1] = 0
	for i := k + 2; i < n; i++ {
		first[i], second[i] = inverse.times(u[i], v[i])
		mass[i] += math.Abs(first[i]*u[i]) + math.Abs(second[i]*v[i])
	}
	m.setPivot(f.rows[k], f.rows[k+1], inverse.a, inverse.b)
	m.setPivot(f.rows[k+1], f.rows[k], inverse.c, inverse.b)
	f.negatives += p.negatives()
	f.done += 2
}

// drop removes row j from the system: its unknown will be zero.
func (f *front) drop(m *Multifrontal, j int) {
	k, n := f.done, f.order
	f.swap(k, j, 0)
	clear(f.a[k*n+k : (k+1)*n])
	if pending := k - f.applied; pending < panelWidth {
		clear(f.w[pending*n:][:n])
	}
	m.setPivot(f.rows[k], f.rows[k], 0, 0)
	f.negatives++
	f.dropped++
	f.singular = f.singular || !m.isConstraint(f.rows[k])
	f.doubtful = f.doubtful || f.mass[k] > largeMass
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
	a, n := f.a, f.order
	for c := range i {
		a[c*n+i], a[c*n+j] = a[c*n+j], a[c*n+i]
	}
	for c := i + 1; c < j; c++ {
		a[i*n+c], a[c*n+j] = a[c*n+j], a[i*n+c]
	}
	a[i*n+i], a[j*n+j] = a[j*n+j], a[i*n+i]
	left, right := a[i*n+j+1:(i+1)*n], a[j*n+j+1:(j+1)*n]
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
	k, n := f.done, f.order
	if k > f.applied && k < n {
		kernel.Update(f.a[k*n+k:], f.a[f.applied*n+k:], f.w[k:], n, n-k, k-f.applied)
	}
	f.applied = k
}
