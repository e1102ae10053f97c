package check

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// The steps of a ladder fall from longestStep to 4e-14. usualRung has the best step for a smooth function.
	longestStep, rungRatio = 1e-2, 0.037
	rungs, usualRung       = 9, 2
	// negligible is the share of its row's largest term below which a gap is no fault.
	negligible = 1e-6
	// A gap is steady if the next rung repeats it to this share, and closed where it falls to that one.
	steady, closed = 0.05, 0.2
)

// mapping is a vector function with the derivative that is given for it.
type mapping struct {
	rows    int
	pattern []sparse.Entry
	// symmetric says that each entry off the diagonal stands for its mirror image too.
	symmetric bool
	// judged reports whether the derivative of a row is given.
	judged func(row int) bool
	// values and slopes write the function and the entries, and report whether they are defined.
	values, slopes func(dst, x []float64) bool
}

// ladder compares a given derivative with central differences over steps of all lengths. Noise spoils
// the short ones, and curvature, kinks and poles the long ones, but a wrong derivative leaves the same gap in both.
type ladder struct {
	*mapping
	x, base, entries []float64
	// By row: the largest term of the site's direction, and the function's round-off.
	largest, roundOff []float64

	given              []float64 // the derivative along the direction at hand
	gaps, bends        [rungs][]float64
	moved, ahead, back []float64
}

// ladderAt returns nil where the function or its derivative is undefined.
func ladderAt(f *mapping, at site) *ladder {
	rows := func() []float64 { return make([]float64, f.rows) }
	l := &ladder{mapping: f, x: at.x, base: rows(), entries: make([]float64, len(f.pattern))}
	if !f.values(l.base, l.x) || !f.slopes(l.entries, l.x) {
		return nil
	}
	l.largest, l.roundOff, l.given, l.ahead, l.back, l.moved = rows(), rows(), rows(), rows(), rows(), make([]float64, len(l.x))
	l.eachEntry(func(i, j int, value float64) {
		l.largest[i] = max(l.largest[i], math.Abs(value*at.direction[j]))
		l.roundOff[i] += math.Abs(value * l.x[j])
	})
	for i, value := range l.base {
		l.roundOff[i] = 4 * vec.Epsilon * (l.roundOff[i] + math.Abs(value))
	}
	return l
}

func (l *ladder) eachEntry(visit func(i, j int, value float64)) {
	for k, e := range l.pattern {
		if visit(e.Row, e.Col, l.entries[k]); l.symmetric && e.Row != e.Col {
			visit(e.Col, e.Row, l.entries[k])
		}
	}
}

func stepAt(rung int) float64 { return longestStep * math.Pow(rungRatio, float64(rung)) }

// measure sets one rung's gaps, which are the central slopes less the given ones, and its bends,
// by which the slopes on either side differ from the central ones. They are NaN where undefined.
func (l *ladder) measure(direction []float64, rung int) {
	clear(l.given)
	l.eachEntry(func(i, j int, value float64) { l.given[i] += value * direction[j] })
	step := stepAt(rung)
	if !l.values(l.ahead, floats.AddScaledTo(l.moved, l.x, step, direction)) || !l.values(l.back, floats.AddScaledTo(l.moved, l.x, -step, direction)) {
		vec.Fill(l.ahead, math.NaN())
	}
	l.gaps[rung], l.bends[rung] = vec.Resize(l.gaps[rung], l.rows), vec.Resize(l.bends[rung], l.rows)
	for i, base := range l.base {
		l.gaps[rung][i] = (l.ahead[i]-l.back[i])/(2*step) - l.given[i]
		l.bends[rung][i] = math.Abs((l.ahead[i]-base)-(base-l.back[i])) / (2 * step)
	}
}

// climb measures every rung, and reports true, unless the usual one shows no gap in any row.
func (l *ladder) climb(direction []float64) (doubtful bool) {
	l.measure(direction, usualRung)
	for i, gap := range l.gaps[usualRung] {
		doubtful = doubtful || l.judged(i) && !(math.Abs(gap) <= negligible*l.largest[i])
	}
	for rung := 0; rung < rungs && doubtful; rung++ {
		if rung != usualRung {
			l.measure(direction, rung)
		}
	}
	return doubtful
}

// convict returns the rung that best shows row i of a climbed ladder to be wrong, or -1. Two rungs
// must agree on the gap, both sides must show it, and no rung that could see it may find it closed.
func (l *ladder) convict(i int) (best int) {
	best, least := -1, steady
	for rung := 1; rung < rungs; rung++ {
		gap := math.Abs(l.gaps[rung][i])
		change := math.Abs(l.gaps[rung][i]-l.gaps[rung-1][i]) / gap
		if change < least && gap > negligible*l.largest[i] && l.roundOff[i] < steady*gap*stepAt(rung) && l.bends[rung][i] < closed*gap {
			best, least = rung, change
		}
	}
	for rung := 0; rung < rungs && best >= 0; rung++ {
		gap, other := math.Abs(l.gaps[best][i]), math.Abs(l.gaps[rung][i])
		if other < closed*gap && l.roundOff[i] < gap*stepAt(rung) || rung > best && math.IsNaN(other) {
			return -1
		}
	}
	return best
}

// bisect returns the variable with the largest share, or a large one, in the gap of row i at a rung.
func (l *ladder) bisect(direction []float64, i, rung int) int {
	part, gap := make([]float64, len(direction)), l.gaps[rung][i]
	return narrow(len(direction), gap, func(first, last int) float64 {
		clear(part)
		copy(part[first:last], direction[first:last])
		l.measure(part, rung)
		return l.gaps[rung][i]
	})
}

// narrow halves the terms of a sum, and keeps the half that is larger, until one term is left.
func narrow(terms int, sum float64, sumOf func(first, last int) float64) int {
	first, last := 0, terms
	for last-first > 1 {
		middle := (first + last) / 2
		if lower := sumOf(first, middle); math.Abs(lower) >= math.Abs(sum-lower) {
			last, sum = middle, lower
		} else {
			first, sum = middle, sum-lower
		}
	}
	return first
}
