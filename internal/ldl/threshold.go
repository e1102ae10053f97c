package ldl

import "math"

// goodPivot is the ratio of a pivot to its column above which no better one is looked for.
const goodPivot = 0.05

// tryPivot eliminates row j, alone or with a partner. A pivot passes if its multipliers are
// at most 1/threshold, as in Duff and Reid, or if its update is. The second test admits
// rows that have become small as a whole, which would else be delayed to the root.
func (f *front) tryPivot(j int) bool {
	u := f.candidate(j, 0)
	largest := f.largestBut(u, j, j)
	constraint := f.isConstraint(f.rows[j])
	quality := 0.0
	if !isZero(u[j], f.mass[j], constraint) {
		quality = singleQuality(u[j], largest)
	} else if isNegligible(largest, f.mass[j], constraint) {
		f.drop(j)
		return true
	}
	if quality > 0 && f.isFlat(j) && largest > 0 && f.options.Threshold > 0 {
		if f.tryPartner(j, u, f.options.Threshold) {
			return true
		}
		if f.summed < f.order {
			return false
		}
	}
	if quality < max(goodPivot, f.options.Threshold) && !f.isSlack(u, j) {
		if f.tryPartner(j, u, max(quality, f.options.Threshold)) {
			return true
		}
		if quality == 0 || quality < f.options.Threshold {
			return false
		}
	}
	f.flush(u, j, math.Abs(u[j]))
	f.takeSingle(j, u)
	return true
}

// isFlat reports whether row j has only its own diagonal, which another matrix may lack.
func (f *front) isFlat(j int) bool { return f.mass[j] == 0 && f.flat[f.vertex[f.rows[j]]] }

// flush clears the round-off that dependent constraints have in the column of a small pivot,
// which would magnify it until it passed for a value.
func (f *front) flush(u []float64, j int, pivot float64) {
	if pivot > goodPivot*goodPivot {
		return
	}
	for i := f.done; i < f.order; i++ {
		if i != j && math.Abs(u[i]) <= negligible && u[i] != 0 && f.isConstraint(f.rows[i]) && !f.isConstraint(f.rows[j]) {
			u[i] = 0
		}
	}
}

// singleQuality is the inverse of the largest multiplier or of the largest update, whichever is better.
func singleQuality(d, largest float64) float64 {
	return math.Abs(d) / (largest * min(largest, 1))
}

// isSlack reports whether row j is a variable with positive curvature that meets just one
// constraint. However small, such a pivot only makes that constraint's diagonal more negative.
func (f *front) isSlack(u []float64, j int) bool {
	if u[j] < leastPivot+safeShare*f.mass[j] || f.isConstraint(f.rows[j]) {
		return false
	}
	met := false
	for i := f.done; i < f.order; i++ {
		if i != j && u[i] != 0 {
			if met || !f.isConstraint(f.rows[i]) {
				return false
			}
			met = true
		}
	}
	return true
}

// tryPartner looks at the summed row that is most strongly coupled to row j. It eliminates
// the two as a pair, or the partner alone, if that has the wanted quality.
func (f *front) tryPartner(j int, u []float64, wanted float64) bool {
	r, coupling := none, 0.0
	for i := f.done; i < f.summed; i++ {
		if size := math.Abs(u[i]); size > coupling && i != j {
			r, coupling = i, size
		}
	}
	if r == none {
		return false
	}
	v := f.candidate(r, 1)
	p := block{u[j], u[r], v[r]}
	det, restU, restV := math.Abs(p.determinant()), f.largestBut(u, j, r), f.largestBut(v, j, r)
	zero := isZero(p.c, f.mass[r], f.isConstraint(f.rows[r]))
	if zero && isNegligible(max(restV, coupling), f.mass[r], f.isConstraint(f.rows[r])) {
		f.drop(r)
		return true
	}
	left, right := math.Abs(p.c)*restU+coupling*restV, coupling*restU+math.Abs(p.a)*restV
	growth := min(max(left, right), left*restU+right*restV)
	if det >= 0.1*coupling*coupling && det > leastDeterminant && det >= wanted*growth && p.significant(f.mass[j], f.mass[r], roundOff) {
		f.takePair(j, r, u, v)
		return true
	}
	if !zero && !f.isFlat(r) && singleQuality(p.c, max(restV, coupling)) >= wanted {
		copy(u[f.done:], v[f.done:])
		f.flush(u, r, math.Abs(p.c))
		f.takeSingle(r, u)
		return true
	}
	return false
}

// largestBut returns the largest magnitude in a candidate column outside rows i and j.
func (f *front) largestBut(u []float64, i, j int) float64 {
	if i == j && i == f.done {
		return f.kernels.MaxAbs(u[i+1:])
	}
	ui, uj := u[i], u[j]
	u[i], u[j] = 0, 0
	largest := f.kernels.MaxAbs(u[f.done:])
	u[i], u[j] = ui, uj
	return largest
}
