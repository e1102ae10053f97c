package standard

import "github.com/trilha-nlp/trilha/internal/original"

// Move sets to.X = from + t·d, but takes no variable nearer to a bound than the
// share keep of its distance at from, nor onto it.
func (f *Form) Move(to *Point, from []float64, t float64, d []float64, keep float64) {
	for j, x := range from {
		lower, upper, moved := f.Lower[j], f.Upper[j], x+t*d[j]
		if moved-lower < keep*(x-lower) {
			moved = lower + keep*(x-lower)
		} else if upper-moved < keep*(upper-x) {
			moved = upper - keep*(upper-x)
		}
		to.X[j] = original.Inside(moved, lower, upper)
	}
}

// PushInside moves each variable at least the relative distance push from its bounds.
func (f *Form) PushInside(x []float64, push float64) {
	for j := range x {
		x[j] = original.Pushed(x[j], f.Lower[j], f.Upper[j], 1, push)
	}
}
