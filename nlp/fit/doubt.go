package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// maxRevivals limits the descents from beside a plateau.
	maxRevivals = 4
	// shake is the largest share of its length by which a second start differs from the first.
	shake = 0.1
	// A parameter has run off at farOff times its size at the start.
	farOff = 100
)

// search descends from the start. Where the end is doubtful, as when an exponential has died out
// or two have merged, it looks for a lower point beside it, and descends once more from near the start.
func (f *fitter) search() (*outcome, error) {
	if !f.modelled {
		return f.giveUp(""), nil
	}
	second := f.shaken()
	best, err := f.descend(f.Start, 1)
	for descents := 0; err == nil && best.doubtful; descents++ {
		x, boldness := f.revive(best), 1.0
		if x == nil {
			x, second, boldness = second, nil, cautious
		}
		if f.halted() != nil || descents > maxRevivals && x != nil {
			if f.beats(&f.best, &best.point, best.margin) {
				best = f.giveUp("")
			}
			best.withdraw("the point may be a saddle or lie on a plateau")
			return best, nil
		}
		if x == nil {
			break
		}
		var next *outcome
		if next, err = f.descendAfresh(x, boldness); next != nil && f.improves(next, best) {
			best = next
		}
	}
	if err == nil && best.doubtful && best.flaw != "" {
		best.withdraw(best.flaw)
	}
	return best, err
}

// suspect notes what speaks against a success at the base.
func (f *fitter) suspect(end *outcome, s *step) {
	for j, lost := range s.inverse.Undetermined {
		if !lost {
			continue
		}
		column := &f.function.Columns[j]
		if end.doubtful = true; column.Dead() {
			end.dead = append(end.dead, j)
		}
		if x := f.base.x[j]; column.Seen && !f.redundant[j] && math.Abs(x) > farOff*column.Size {
			end.flaw = fmt.Sprintf("parameter %q has run off to %.3g, where the data no longer determine it: bound it, or start elsewhere", nameOf(f.Names, "p", j), x)
		}
	}
	end.flat = s.inverse.Rank == 0 && !slices.ContainsFunc(slices.Concat(s.bounds, s.rows), func(l limit) bool { return l.active && l.side != 0 })
	// A start that needs no step may be a maximum. Nothing is lower than zero.
	end.doubtful = (end.doubtful || f.iterations == 0 && f.Settings.MaxIterations > 0) && end.point.cost > 10*square(f.function.Noise) && !f.vanished()
}

// descendAfresh descends without what the last descent learnt. Its outcome is nil if x is undefined.
func (f *fitter) descendAfresh(x []float64, boldness float64) (*outcome, error) {
	if p, err := f.evaluate(x); err == nil {
		f.best.set(p)
		f.curvature.forget()
		f.modelled = false
		return f.descend(x, boldness)
	}
	return nil, nil
}

// improves reports whether an outcome is clearly lower than another, or as low and a success where that is none.
func (f *fitter) improves(next, best *outcome) bool {
	if next.result.Status.Solved() && !best.result.Status.Solved() {
		return !f.beats(&best.point, &next.point, next.margin)
	}
	return f.beats(&next.point, &best.point, best.margin)
}

// shaken returns a seeded point near the base. It breaks any symmetry of the start.
func (f *fitter) shaken() []float64 {
	random, x := rand.New(rand.NewPCG(5, 6)), slices.Clone(f.base.x)
	for j := range x {
		move := shake * min(f.length(j), f.function.Columns[j].Span(x[j])) * random.Float64()
		if x[j]+move > f.Upper[j] {
			move = -move
		}
		x[j] = vec.Clamp(x[j]+move, f.Lower[j], f.Upper[j])
	}
	return x
}
