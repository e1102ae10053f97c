package findiff

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/trilha-nlp/trilha/internal/noise"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// A survey ends after firstPoints if they show round-off alone.
	firstPoints, surveyPoints = 3, noise.Points - 1
	// The spacing of a survey changes by the factor respace, at most maxSurveys − 1 times.
	respace, maxSurveys = 100, 3
)

// survey is a line of evenly spaced points from x.
type survey struct {
	x, move []float64
	taken   bool
}

// measureNoise surveys at a third of the central steps, where the noise matters to them.
func (a *Adaptive) measureNoise(ctx context.Context) error {
	for j := range a.x {
		// Unequal moves keep the terms of a difference such as x − y from cancelling.
		a.survey.move[j] = a.step(j, Central) / 3 * (0.5 + math.Mod(float64(j+1)*math.Phi, 1))
	}
	copy(a.survey.x, a.x)
	for try, last := 0, 0.0; try < maxSurveys; try++ {
		if err := a.sampleSurvey(ctx, 1, firstPoints); err != nil {
			return err
		}
		if a.isSmooth() && try == 0 {
			break
		}
		if err := a.sampleSurvey(ctx, firstPoints+1, surveyPoints); err != nil {
			return err
		}
		factor := a.readSurvey()
		if factor == 1 || last != 0 && factor != last {
			break
		}
		floats.Scale(factor, a.survey.move)
		last = factor
	}
	a.survey.taken = true
	for j := range a.stencils {
		rows, places := a.column(j)
		for k, i := range rows {
			if a.rows[i].surveyed > significant*a.Noise[i] {
				clear(a.Entries[places[k]].taylor[1:]) // they may have been noise
			}
		}
	}
	a.weighRows()
	return nil
}

// isSmooth reads the first points of the tables. It reports that the rows move, and that their
// third differences are round-off.
func (a *Adaptive) isSmooth() bool {
	smooth, moves, share := true, false, 0.0
	for j, move := range a.survey.move {
		share = max(share, move/a.size(j))
	}
	for i := range a.rows {
		r := &a.rows[i]
		first, second, third := r.table[1]-a.base[i], r.table[2]-r.table[1], r.table[3]-r.table[2]
		blur := math.Abs(third - 2*second + first)
		// A third difference has 20 times the variance of the noise.
		r.surveyed, r.bend = blur/math.Sqrt(20), vec.Larger(0, math.Abs(third-first)-significant*blur)/(4*share*share)
		// Values on a coarse grid, as in single precision, can have a third difference of zero by chance.
		coarse := first != 0 && isSingle(r.table[1]) && isSingle(r.table[2])
		smooth = smooth && !coarse && blur <= noisy*max(r.rounded, math.Abs(first)/share)
		moves = moves || first != 0 && second != 0 && third != 0
	}
	return smooth && moves
}

func isSingle(value float64) bool { return float64(float32(value)) == value }

// readSurvey takes each row's noise from its table, and returns the factor for a better spacing.
func (a *Adaptive) readSurvey() (factor float64) {
	factor, flat := 1.0, true
	for i := range a.rows {
		r := &a.rows[i]
		if r.table[0] = a.base[i]; vec.FirstNotFinite(r.table[:]) >= 0 {
			r.surveyed, r.bend, factor, flat = 0, 0, 1.0/respace, false
			continue
		}
		level, finding := noise.Estimate(r.table)
		spread := slices.Max(r.table[:]) - slices.Min(r.table[:])
		flat = flat && spread == 0
		// Seven values can understate the noise several times over, so the last estimate has a say.
		switch r.surveyed = max(level, min(a.Noise[i], significant*level)); {
		case finding == noise.TooFar && level > noisy*r.rounded:
			r.surveyed, factor = 0, 1.0/respace // what no spacing resolves is a singularity
		case finding == noise.TooClose && spread > noisy*r.rounded && factor == 1:
			r.surveyed, factor = spread/3, respace
		}
	}
	if flat {
		return respace
	}
	return factor
}
