package fit

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// maxRevivals limits the descents from beside a plateau.
	maxRevivals = 4
	// Up to fewDead dead parameters are moved one at a time, and also together.
	fewDead = 8
	// shake is the largest share of its length by which a second start differs from the first.
	shake = 0.1
	// A parameter has run off at farOff times its size at the start.
	farOff = 100
	// A discontinuity of the share jump of the residuals leaves the derivatives without meaning.
	jump = 1e-3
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
		if x := f.base.x[j]; !f.redundant[j] && math.Abs(x) > farOff*column.Size {
			end.flaw = fmt.Sprintf("parameter %q has run off to %.3g, where the data no longer determine it: bound it, or start elsewhere", nameOf(f.Names, "p", j), x)
		}
	}
	jumps := false
	for j, column := range f.function.Columns {
		if column.Jump > jump*f.force {
			jumps, end.flaw = true, fmt.Sprintf("the residuals jump at %.6g in parameter %q", f.base.x[j], nameOf(f.Names, "p", j))
		}
	}
	end.flat = s.inverse.Rank == 0 && !slices.ContainsFunc(slices.Concat(s.bounds, s.rows), func(l limit) bool { return l.active && l.side != 0 })
	// A start that needs no step may be a maximum. Nothing is lower than zero.
	end.doubtful = (end.doubtful || f.iterations == 0 && f.Settings.MaxIterations > 0) && end.point.cost > 10*square(f.function.Noise) && !f.vanished() || jumps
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

// revive moves the dead parameters of an outcome by decades, once, and returns the lowest point
// that beats it, or nil. Parameters that matter far away and not nearby lie on a plateau.
func (f *fitter) revive(end *outcome) (lowest []float64) {
	if len(end.dead) == 0 {
		return nil
	}
	sets := [][]int{end.dead}
	if 1 < len(end.dead) && len(end.dead) <= fewDead {
		sets = append(slices.Collect(slices.Chunk(end.dead, 1)), end.dead)
	}
	goal, margin := end.point, end.margin
	// matters moves a set, and reports whether that changes the cost.
	matters := func(set []int, to func(x, size float64) float64) bool {
		x := slices.Clone(end.point.x)
		for _, j := range set {
			x[j] = vec.Clamp(to(x[j], cmp.Or(f.Start[j], f.function.Columns[j].Size, 1)), f.Lower[j], f.Upper[j])
		}
		p, err := f.evaluate(x)
		if err == nil && f.beats(p, &goal, margin) {
			lowest, goal, margin = x, p.summary(), 0
		}
		return err == nil && math.Abs(p.cost-end.point.cost) > end.margin
	}
	for _, set := range sets {
		far := false
		for _, factor := range [...]float64{1, 0.5, 2, 10, 1e3, -1, 0} {
			far = matters(set, func(_, size float64) float64 { return factor * size }) || far
		}
		for _, factor := range [...]float64{0.1, 1e-2, 1e-3, 3e-5, 1e-6, 3e-8, 1e-9, 3e-11, 1e-12} {
			far = matters(set, func(x, size float64) float64 { return factor * cmp.Or(x, size) }) || far
		}
		// A start at or near zero may be far below the parameter's magnitude.
		for _, factor := range [...]float64{1e6, 1e9, 1e12} {
			if start := math.Abs(f.Start[set[0]]); factor*start <= 1 {
				far = matters(set, func(_, size float64) float64 { return factor * size }) || far
			}
		}
		above := matters(set, func(x, size float64) float64 { return x + shake*math.Abs(size) })
		below := matters(set, func(x, size float64) float64 { return x - shake*math.Abs(size) })
		if (far || end.flat) && !above && !below && end.flaw == "" {
			end.flaw = fmt.Sprintf("parameter %q has no effect near %.3g, which is a plateau: start elsewhere", nameOf(f.Names, "p", set[0]), end.point.x[set[0]])
		}
	}
	end.dead = nil
	return lowest
}
