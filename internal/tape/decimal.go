package tape

import (
	"bytes"
	"math"
	"strconv"
)

// mostPlaces is beyond the last digit of the smallest number, and the first of the largest.
const mostPlaces = 1100

// roundTo rounds a to a number of decimal places, as the AMPL Solver Library
// does: by the exact value of a, so that 2.675 gives 2.67, with a tie going to
// the even digit. Negative places lie before the point.
func roundTo(a, places float64) float64 {
	if math.IsNaN(places) {
		return places
	}
	if math.IsNaN(a) || math.IsInf(a, 0) {
		return a
	}
	var buffer [32]byte
	var text []byte
	if n := wholePlaces(places); n >= 0 {
		text = strconv.AppendFloat(buffer[:0], math.Abs(a), 'f', n, 64)
	} else {
		text = appendRoundedWhole(buffer[:0], math.Abs(a), -n)
	}
	size, _ := strconv.ParseFloat(string(text), 64) // infinite after an overflow
	return math.Copysign(size, a)
}

func wholePlaces(places float64) int { return int(max(-mostPlaces, min(places, mostPlaces))) }

// appendRoundedWhole writes a ≥ 0 as the nearest multiple of 10ⁿ, n > 0, to an empty buffer.
func appendRoundedWhole(buffer []byte, a float64, n int) []byte {
	digits := strconv.AppendFloat(buffer, math.Floor(a), 'f', 0, 64)
	kept := len(digits) - n
	if kept > 0 {
		return strconv.AppendFloat(buffer, a, 'e', kept-1, 64)
	}
	aboveHalf := digits[0] > '5' || digits[0] == '5' && (a != math.Floor(a) || len(bytes.TrimRight(digits, "0")) > 1)
	if kept == 0 && aboveHalf {
		return strconv.AppendInt(append(buffer, "1e"...), int64(n), 10)
	}
	return append(buffer, '0')
}

// truncTo cuts a off after a number of decimal places. A number that is the
// nearest to a short decimal, such as 0.29, counts as that decimal and stays.
func truncTo(a, places float64) float64 {
	if places == 0 {
		return math.Trunc(a)
	}
	if rounded := roundTo(a, places); rounded == a || math.IsNaN(rounded) {
		return rounded
	}
	half := 0.5 * math.Pow(10, -float64(wholePlaces(places)))
	if math.IsInf(half, 0) {
		return 0
	}
	return roundTo(a-math.Copysign(half, a), places)
}
