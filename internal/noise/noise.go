// Package noise estimates the noise in a computed function from its values along a line,
// after Moré and Wild, "Estimating computational noise".
//
// The k-th differences of a smooth function fall like hᵏ. Those of independent noise with deviation σ
// have σ times the norm of their weights. So once the smooth part is gone, every further order gives the same σ.
package noise

import (
	"math"
	"slices"
)

// Points is the number of values that Estimate needs.
const Points = 7

// agreement is the ratio within which three orders in a row count as the same.
const agreement = 4

// Finding says what a table of values shows.
type Finding int

// The findings.
const (
	Found    Finding = iota
	TooClose         // most neighbours are equal: the spacing is below the function's resolution
	TooFar           // the smooth part hides the noise, which is at most the level returned
)

// Offset returns the multiple of the spacing at which the k-th value is taken. The multiples
// are uneven, since values that are rounded to a few digits often lie on a line at even ones.
func Offset(k int) float64 {
	turns := float64(k*k) * math.Phi
	return float64(k) + 0.6*(turns-math.Floor(turns))
}

// Difference returns the highest divided difference of consecutive values, the first of them at
// Offset(from), over the norm of its weights. For noise alone that has the noise's deviation.
func Difference(values []float64, from int) float64 {
	var sum, squares float64
	for k, value := range values {
		product := 1.0
		for i := range values {
			if i != k {
				product *= Offset(from+k) - Offset(from+i)
			}
		}
		sum, squares = sum+(value-values[0])/product, squares+1/(product*product)
	}
	return sum / math.Sqrt(squares)
}

// Estimate returns the standard deviation of the noise in finite values.
func Estimate(values [Points]float64) (level float64, finding Finding) {
	var levels [Points - 1]float64
	var alternates [Points - 1]bool
	for k := range levels {
		count, equal, lowest, highest := Points-k-1, 0, math.Inf(1), math.Inf(-1)
		for from := range count {
			difference := Difference(values[from:from+k+2], from)
			levels[k], lowest, highest = math.Hypot(levels[k], difference), min(lowest, difference), max(highest, difference)
			if difference == 0 {
				equal++
			}
		}
		if k == 0 && 2*equal >= count {
			return 0, TooClose
		}
		levels[k], alternates[k] = levels[k]/math.Sqrt(float64(count)), lowest <= 0 && highest >= 0
	}
	for k := range len(levels) - 2 {
		if three := levels[k : k+3]; alternates[k] && slices.Max(three) <= agreement*slices.Min(three) {
			return levels[k], Found
		}
	}
	return slices.Min(levels[:len(levels)-1]), TooFar
}
