package jacobian

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/trilha-nlp/trilha/internal/parallel"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// clearBend times its noise is a second difference that shows curvature.
const clearBend = 20

// Halt wraps an error of Spec.Evaluate after which no other point may be tried.
type Halt struct{ Err error }

func (h *Halt) Error() string { return h.Err.Error() }
func (h *Halt) Unwrap() error { return h.Err }

func isHalt(err error) bool { return errors.As(err, new(*Halt)) }

// worker is the memory of one thread: a point and its values for each side of a difference.
type worker struct{ x, values [2][]float64 }

// differenceGroups shares the groups among the workers. Its error is that of the first
// group that failed, and a panic reaches the caller's goroutine.
func (f *Function) differenceGroups(groups [][]int, at *Site) error {
	errs := make([]error, len(groups))
	// Spec.Evaluate sees to cancellation.
	parallel.Run(context.Background(), len(f.workers), len(groups), func(_ context.Context, worker, k int) {
		errs[k] = f.differenceGroup(&f.workers[worker], groups[k], at)
	})
	for _, err := range errs {
		if isHalt(err) {
			return err
		}
	}
	return cmp.Or(errs...)
}

// differenceGroup fills the columns of a group. Where the function fails, it tries each side
// alone, and then shorter steps.
func (f *Function) differenceGroup(w *worker, group []int, at *Site) (err error) {
	for side := range f.order() {
		w.x[side], w.values[side] = append(w.x[side][:0], at.X...), vec.Resize(w.values[side], f.Rows)
	}
	sides := []float64{0, 1, -1}[2-f.order():]
	for _, share := range [...]float64{1, 1e-3, 1e-9} {
		for _, side := range sides {
			if err = f.probe(w, group, at, share, side); err == nil {
				for _, j := range group {
					f.fill(w, j, at)
				}
				return nil
			}
			if isHalt(err) {
				return err
			}
		}
	}
	for _, j := range group {
		f.Columns[j].step = math.NaN() // differs from the step taken, which ends the passes
	}
	return err
}

// probe evaluates on the given side, or on both if that is zero, as far as the bounds allow.
func (f *Function) probe(w *worker, group []int, at *Site, share, side float64) error {
	order := float64(f.order())
	for _, j := range group {
		x, lower, upper := at.X[j], f.spec.Lower[j], f.spec.Upper[j]
		step := max(share*f.Columns[j].step, 4*vec.Epsilon*math.Abs(x))
		moves := [2]float64{step, -step}
		if side != 0 || x-step < lower || x+step > upper {
			way, room, behind := 1.0, upper-x, x-lower
			if side < 0 {
				way, room, behind = -1, behind, room
			}
			if room < order*step && behind > room {
				way, room = -way, behind
			}
			step = way * min(step, room/order)
			moves = [2]float64{step, 2 * step}
		}
		for k := range f.order() {
			w.x[k][j] = vec.Clamp(x+moves[k], lower, upper)
		}
	}
	for k := range f.order() {
		if err := f.spec.Evaluate(w.values[k], w.x[k]); err != nil {
			return err
		}
	}
	return nil
}

// fill writes column j from the worker's values. With two sides it extrapolates their slopes
// to a step of zero, and notes how much they differ.
func (f *Function) fill(w *worker, j int, at *Site) {
	c, x := &f.Columns[j], at.X[j]
	rows, column := f.column(j)
	a, b := w.x[0][j]-x, 0.0
	if f.Central {
		b = w.x[1][j] - x
	}
	if c.taken = math.Abs(a); c.taken > 0.75*c.step {
		c.taken = c.step
	}
	if a == 0 {
		clear(column)
		return
	}
	if b == 0 || b == a {
		for k, i := range rows {
			column[k] = (w.values[0][i] - at.Values[i]) / a
		}
		return
	}
	var slope, change, noise float64
	for k, i := range rows {
		first, second := (w.values[0][i]-at.Values[i])/a, (w.values[1][i]-at.Values[i])/b
		column[k] = first + (first-second)*a/(b-a)
		if weight := at.Weights[i]; first != second {
			level := weight * max(f.RowNoise(int(i)), vec.Epsilon*(math.Abs(at.Values[i])+math.Abs(column[k]*x)))
			change, noise = change+square(weight*(first-second)), noise+level*level
		}
		slope += square(at.Weights[i] * column[k])
	}
	slope, change = math.Sqrt(slope), math.Sqrt(change)
	switch c.bend = 0; {
	case !vec.Finite(slope + change):
		c.bend = c.taken / 100
	case change*c.taken > clearBend*max(math.Sqrt(noise), c.blur*c.Norm):
		c.bend = max(slope/change*math.Abs(a-b)/2, c.taken/100)
	}
	if c.overshot() {
		clear(column) // its terms would pass for noise in the other columns
	}
}

func square(x float64) float64 { return x * x }
