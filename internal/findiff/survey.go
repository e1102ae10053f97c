package findiff

import (
	"context"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/noise"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// A table begins with the base. A survey ends after firstPoints more if they show round-off alone.
	firstPoints, surveyPoints = 3, noise.Points - 1
	// The spacing changes by the factor respace, at most maxSurveys − 1 times. It widens to at least the share leastWide.
	respace, maxSurveys, leastWide = 100, 4, 1e-4
	// Two surveys of the same noise mostly agree within the factor surveySpread.
	surveySpread = 4
)

// survey is a line of points from x.
type survey struct {
	x, move []float64
	share   float64 // of its size, for the variable that moves most
	// taken says that its findings hold, and ever that the solve has had one.
	taken, ever bool
}

// measureNoise surveys at a third of the central steps, where the noise matters to them.
func (a *Adaptive) measureNoise(ctx context.Context) error {
	copy(a.survey.x, a.x)
	for j := range a.x {
		a.survey.move[j] = a.step(j, Central) / 3 * vec.Uneven(j+1)
	}
	a.space(1, 0)
	if err := a.sampleSurvey(ctx, 1, firstPoints); err != nil {
		return err
	}
	if !a.readFirstPoints() {
		if err := a.fillTables(ctx); err != nil {
			return err
		}
		if err := a.confirmRise(ctx); err != nil {
			return err
		}
	}
	for j := range a.stencils {
		rows, places := a.column(j)
		for k, i := range rows {
			// Coefficients may have been noise that was underrated.
			if r, taylor := &a.rows[i], a.Entries[places[k]].taylor[:]; r.surveyed > significant*a.Noise[i] {
				clear(taylor[1:])
			} else if r.noisy {
				clear(taylor[2:])
			}
		}
	}
	a.survey.taken, a.survey.ever = true, true
	a.weighRows()
	return nil
}

// space multiplies the survey's moves, and keeps each above the share least of its variable's size.
func (a *Adaptive) space(factor, least float64) {
	a.survey.share = 0
	for j, move := range a.survey.move {
		share := vec.Clamp(factor*move/a.size(j), least*vec.Uneven(j+1), longestStep*vec.Uneven(j+1))
		a.survey.move[j], a.survey.share = share*a.size(j), max(a.survey.share, share)
	}
}

// readFirstPoints reports that the third difference of each row is round-off.
func (a *Adaptive) readFirstPoints() (smooth bool) {
	smooth = true
	for i := range a.rows {
		r, share := &a.rows[i], a.survey.share
		r.table[0] = a.base[i]
		first := r.table[1] - r.table[0]
		second, miss := noise.Difference(r.table[:3], 0), math.Abs(noise.Difference(r.table[:firstPoints+1], 0))
		r.surveyed, r.bend, r.noisy = 0, 0, false
		rounded := max(r.rounded, math.Abs(first))
		if !a.survey.ever {
			rounded = max(rounded, math.Abs(first)/share) // no slopes have told the row's terms yet
		}
		if r.read = miss <= noisy*rounded && (first != 0 || !r.varies); r.read {
			r.surveyed = miss
		}
		if bend := math.Abs(second) - significant*miss; bend > 0 {
			r.bend = bend / (share * share)
		}
		smooth = smooth && r.read
	}
	return smooth
}

// fillTables takes the other points, and then all of them at other spacings while some row needs that.
func (a *Adaptive) fillTables(ctx context.Context) error {
	for try, from, last := 0, firstPoints+1, 0.0; try < maxSurveys; try, from = try+1, 1 {
		if err := a.sampleSurvey(ctx, from, surveyPoints); err != nil {
			return err
		}
		factor, least := a.readTables(), 0.0
		if factor == 1 || last != 0 && factor != last {
			break
		}
		if last = factor; factor > 1 {
			least = leastWide
		}
		a.space(factor, least)
	}
	return nil
}

// readTables takes the noise of each row whose table shows it, and returns the factor for the spacing that the others need.
func (a *Adaptive) readTables() (factor float64) {
	factor = 1
	for i := range a.rows {
		r := &a.rows[i]
		if r.read {
			continue
		}
		level, finding := noise.Estimate(r.table)
		switch {
		case vec.FirstNotFinite(r.table[:]) >= 0, finding == noise.TooFar && level > noisy*r.rounded:
			level = 0 // what no spacing resolves is a singularity
			if factor == 1 {
				factor = 1.0 / respace
			}
		case finding == noise.TooClose:
			if level, factor = (slices.Max(r.table[:])-slices.Min(r.table[:]))/3, respace; a.Noise[i] > noisy*r.rounded {
				level = max(level, a.Noise[i]) // a flat table does not refute the last estimate
			}
		default:
			r.read = true
		}
		// Seven values can understate the noise several times over, so the last estimate has a say.
		r.surveyed = max(level, min(a.Noise[i], significant*level))
		r.noisy = r.surveyed > noisy*r.rounded
	}
	return factor
}

// confirmRise looks closer where the noise seems to have grown. Noise is the same at any spacing,
// while what a kink or a single jump adds to a table is not.
func (a *Adaptive) confirmRise(ctx context.Context) error {
	rose := false
	for i := range a.rows {
		r := &a.rows[i]
		r.read = !r.noisy || r.surveyed <= surveySpread*a.Noise[i]
		rose = rose || !r.read
	}
	if !rose {
		return nil
	}
	a.space(1.0/respace, 0)
	if err := a.sampleSurvey(ctx, 1, surveyPoints); err != nil {
		return err
	}
	for i := range a.rows {
		if r := &a.rows[i]; !r.read && vec.FirstNotFinite(r.table[:]) < 0 {
			if level, finding := noise.Estimate(r.table); finding != noise.TooClose && level*math.Sqrt(respace) < r.surveyed {
				r.surveyed, r.noisy = level, level > noisy*r.rounded
			}
		}
	}
	return nil
}
