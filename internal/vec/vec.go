// Package vec has the few vector helpers that gonum/floats lacks, or has in a
// form too slow for inner loops.
package vec

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Epsilon is the spacing of float64 at 1.
const Epsilon = 0x1p-52

// Resize returns a slice of length n, reusing the memory of v when it fits.
// The contents are unspecified.
func Resize[T any](v []T, n int) []T {
	if cap(v) < n || v == nil {
		return make([]T, n)
	}
	return v[:n]
}

// Fill sets every element of v.
func Fill[T any](v []T, value T) {
	for i := range v {
		v[i] = value
	}
}

// MaxAbs returns ‖v‖∞, ignoring NaN.
func MaxAbs(v []float64) float64 {
	largest := 0.0
	for _, x := range v {
		if a := math.Abs(x); a > largest {
			largest = a
		}
	}
	return largest
}

// Norm returns ‖v‖₂.
func Norm(v []float64) float64 {
	if sum := floats.Dot(v, v); sum > 1e-280 && sum < 1e280 {
		return math.Sqrt(sum)
	}
	return floats.Norm(v, 2)
}

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// FirstNotFinite returns the index of the first NaN or infinity in v, or -1.
func FirstNotFinite(v []float64) int {
	for i, x := range v {
		if !Finite(x) {
			return i
		}
	}
	return -1
}

// Clamp returns the point of [low, high] nearest to x.
func Clamp(x, low, high float64) float64 {
	if x < low {
		return low
	}
	if x > high {
		return high
	}
	return x
}

// Larger is max for inner loops. It keeps a NaN too, and its branch is seldom mispredicted.
func Larger(a, b float64) float64 {
	if b > a || math.IsNaN(b) {
		return b
	}
	return a
}

// Uneven returns a factor in [0.5, 1.5) that differs from one index to the next. Moves of
// unequal size keep the terms of a difference such as x − y from cancelling.
func Uneven(j int) float64 { return 0.5 + math.Mod(float64(j)*math.Phi, 1) }
