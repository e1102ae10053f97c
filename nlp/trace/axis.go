package trace

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// huge caps the magnitudes on an axis, so that their differences stay finite.
const huge = 1e300

// axis maps values to positions from 0 to 1.
type axis struct {
	lo, hi float64
	warp   func(float64) float64 // increasing; nil on a linear axis
	zero   float64               // on a logarithmic axis, where zero and all smaller values go
	ticks  []tick
}

type tick struct {
	value float64
	label string
}

// position puts a value beyond the range on the nearer end.
func (a axis) position(v float64) float64 {
	if a.zero > 0 {
		v = max(v, a.zero)
	}
	v, lo, hi := min(max(v, a.lo), a.hi), a.lo, a.hi
	if a.warp != nil {
		v, lo, hi = a.warp(v), a.warp(lo), a.warp(hi)
	}
	return (v - lo) / (hi - lo)
}

// extent returns the range of the finite values, or (1, 1) if there are none.
func extent(values []float64) (lo, hi float64) {
	values = slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !vec.Finite(v) })
	if len(values) == 0 {
		return 1, 1
	}
	return min(max(slices.Min(values), -huge), huge), min(max(slices.Max(values), -huge), huge)
}

// roundStep returns the first of 1, 2, 5, 10, 20, … times a power of ten that reaches least.
func roundStep(least float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= least {
			return factor * power
		}
	}
	return 10 * power
}

// linearAxis covers lo to hi with round ticks that lie at least minStep apart.
func linearAxis(lo, hi, minStep float64) axis {
	a := axis{lo: lo, hi: hi}
	step := roundStep(max((hi-lo)/7, minStep))
	for i := math.Ceil(lo / step); i*step <= hi; i++ {
		a.ticks = append(a.ticks, tick{i * step, tickLabel(i * step)})
	}
	return a
}

func iterationAxis(iterations []Iteration) axis {
	lo, hi := extent(column(iterations, func(it Iteration) float64 { return float64(it.K) }))
	hi = max(hi, lo+1)
	margin := (hi - lo) / 40
	return linearAxis(lo-margin, hi+margin, 1)
}

// logAxis covers the values with whole decades, none below floor. If some value
// lies lower, zero for instance, it is drawn on a lowest tick that says so.
func logAxis(values []float64, floor float64) axis {
	lo, hi := extent(values)
	floor = max(floor, 1/huge)
	first := int(math.Floor(math.Log10(max(lo, floor))))
	last := max(int(math.Ceil(math.Log10(max(hi, floor)))), first+1)
	stride := int(roundStep(max(float64(last-first)/8, 1)))
	first = max(stride*int(math.Floor(float64(first)/float64(stride))), -300)

	bottom := math.Pow10(first)
	margin := math.Pow(10, min(float64(last-first)/30, 1))
	a := axis{lo: bottom / margin, hi: math.Pow10(last) * margin, warp: math.Log, zero: bottom}
	for e := first; e <= last; e += stride {
		a.ticks = append(a.ticks, tick{math.Pow10(e), tickLabel(math.Pow10(e))})
	}
	if lo < bottom {
		a.ticks[0].label = "≤" + a.ticks[0].label
	}
	return a
}

// objectiveAxis is linear, unless a few huge values would flatten all the others.
// Then it is logarithmic on both sides of zero.
func objectiveAxis(values []float64) axis {
	lo, hi := extent(values)
	largest := max(-lo, hi)
	var sizes []float64
	for _, v := range values {
		if vec.Finite(v) {
			sizes = append(sizes, math.Abs(v))
		}
	}
	slices.Sort(sizes)
	if len(sizes) > 0 && largest > 100*max(1, sizes[len(sizes)/2]) {
		return signedLogAxis(lo, hi)
	}
	margin := max((hi-lo)/12, 1e-6*largest, 1e-12)
	if hi-lo <= 1e-9*largest { // a single point, or a problem without an objective
		margin = max(1, largest/10)
	}
	return linearAxis(lo-margin, hi+margin, 0)
}

func signedLogAxis(lo, hi float64) axis {
	margin := min((math.Asinh(hi)-math.Asinh(lo))/12, 5)
	a := axis{lo: math.Sinh(math.Asinh(lo) - margin), hi: math.Sinh(math.Asinh(hi) + margin), warp: math.Asinh}
	stride := int(roundStep(max((math.Asinh(hi)-math.Asinh(lo))/math.Ln10/7, 1)))
	candidates := []float64{0}
	for e := stride; e <= 300; e += stride {
		candidates = append(candidates, math.Pow10(e), -math.Pow10(e))
	}
	for _, v := range candidates {
		if a.lo <= v && v <= a.hi {
			a.ticks = append(a.ticks, tick{v, tickLabel(v)})
		}
	}
	return a
}

// tickLabel writes 1e-8 and 0.3 where fmt would write 1e-08 and 0.30000000000000004.
func tickLabel(v float64) string {
	if v == 0 {
		return "0"
	}
	if size := math.Abs(v); size >= 0.01 && size < 1e5 {
		return strconv.FormatFloat(v, 'g', 9, 64)
	}
	digits, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', 8, 64), "e")
	return strings.TrimSuffix(strings.TrimRight(digits, "0"), ".") + "e" +
		strings.TrimLeft(exponent[:1], "+") + strings.TrimLeft(exponent[1:], "0")
}

func column(iterations []Iteration, field func(Iteration) float64) []float64 {
	values := make([]float64, len(iterations))
	for i, it := range iterations {
		values[i] = field(it)
	}
	return values
}
