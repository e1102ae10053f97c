// Package noise estimates the noise in a computed function from its values at evenly
// spaced points, after Moré and Wild, "Estimating computational noise".
//
// The k-th differences of a smooth function fall like hᵏ. Those of independent noise with
// deviation σ have the variance σ²·(2k)!/(k!)². So once the smooth part is gone, every
// further order gives the same σ.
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

// Estimate returns the standard deviation of the noise in finite values.
func Estimate(values [Points]float64) (level float64, finding Finding) {
	var levels [Points - 1]float64
	var alternates [Points - 1]bool
	table, share := values[:], 1.0
	for k := range levels {
		norm, equal := 0.0, 0
		for i := range len(table) - 1 {
			table[i] = table[i+1] - table[i]
			if norm = math.Hypot(norm, table[i]); table[i] == 0 {
				equal++
			}
		}
		if table = table[:len(table)-1]; k == 0 && 2*equal >= len(table) {
			return 0, TooClose
		}
		share *= float64(k+1) / float64(4*k+2)
		levels[k] = norm * math.Sqrt(share/float64(len(table)))
		alternates[k] = slices.Min(table)*slices.Max(table) <= 0
	}
	for k := range len(levels) - 2 {
		if three := levels[k : k+3]; alternates[k] && slices.Max(three) <= agreement*slices.Min(three) {
			return levels[k], Found
		}
	}
	return slices.Min(levels[:len(levels)-1]), TooFar
}
