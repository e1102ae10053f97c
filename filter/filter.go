package filter

import "slices"

// Pair is an objective value and an infeasibility.
type Pair struct{ F, H float64 }

// Margin returns the pair (F − αH, (1 − α)H) that an iterate puts in the filter,
// so that later points must improve on it clearly.
func (p Pair) Margin(alpha float64) Pair { return Pair{p.F - alpha*p.H, (1 - alpha) * p.H} }

// Dominates reports whether q is no better than p in both measures.
func (p Pair) Dominates(q Pair) bool { return q.F >= p.F && q.H >= p.H }

// Filter is a set of pairs of which none dominates another. The zero value is empty.
type Filter struct{ pairs []Pair }

// Forbids reports whether some entry dominates p.
func (f *Filter) Forbids(p Pair) bool {
	return slices.ContainsFunc(f.pairs, func(entry Pair) bool { return entry.Dominates(p) })
}

// Add enters p, and drops the entries that it dominates.
func (f *Filter) Add(p Pair) {
	if !f.Forbids(p) {
		f.pairs = append(slices.DeleteFunc(f.pairs, p.Dominates), p)
	}
}

// Len returns the number of entries.
func (f *Filter) Len() int { return len(f.pairs) }

// Clear empties the filter.
func (f *Filter) Clear() { f.pairs = f.pairs[:0] }
