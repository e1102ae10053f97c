package findiff

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/noise"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// Noise is at least the share leastNoise of what is rounded in a row. Above noisy it is more than round-off.
	leastNoise, noisy = vec.Epsilon / 4, 1e3 * vec.Epsilon
	// A measured noise is fresh while its row's level has changed by less than the factor freshChange,
	// and no variable by the share freshTravel. From staleChange on it is measured again.
	freshChange, freshTravel, staleChange = 2, 0.02, 300
)

// row is what the latest points show of one function.
type row struct {
	// terms is the most that it changes when a variable moves by its size, and rounded the
	// size of the numbers from which it is computed.
	terms, rounded float64
	// level is what its noise goes with: the value of an objective, and the terms of a constraint.
	level float64

	// The last survey found the noise surveyed at the level then, and the change bend to second order.
	surveyed, then, bend float64
	table                [noise.Points]float64
	// noisy says that its noise is more than round-off, and read that the survey in progress has found it.
	noisy, read bool
	// varies says that the row is known not to be constant, and moved that the latest stencils changed it.
	varies, moved bool
}

// weighRows sets each row's sizes and noise from its value and its latest derivatives.
func (a *Adaptive) weighRows() {
	for i, value := range a.base {
		a.rows[i].terms, a.rows[i].rounded, a.rows[i].level = 0, math.Abs(value), math.Abs(value)
	}
	for j, x := range a.x {
		size := a.size(j)
		rows, places := a.column(j)
		for k, i := range rows {
			r, e := &a.rows[i], &a.Entries[places[k]]
			r.terms = vec.Larger(r.terms, (e.taylor[0]+e.taylor[1]*size)*size)
			slope := math.Abs(x) * vec.Larger(0, e.taylor[0]-significant*(e.Scatter+e.Truncation))
			// In a sum of squares each residual is rounded, and √(F·F″/2) bounds what that adds.
			if r.rounded += slope + math.Abs(x)*math.Sqrt(math.Abs(a.base[i])*e.taylor[1]); int(i) != a.objective {
				r.level += slope
			}
		}
	}
	a.heaviest = 0
	surveyedHere := slices.Equal(a.x, a.survey.x)
	for i := range a.rows {
		r := &a.rows[i]
		if surveyedHere {
			r.then, r.terms = r.level, max(r.terms, r.bend)
		}
		if r.terms == 0 {
			r.terms = math.Abs(a.base[i])
		}
		a.heaviest = max(a.heaviest, a.Weights[i]*r.terms)
		// The square root is right for a sum of noisy squares, and halfway between absolute and relative noise.
		a.Noise[i] = max(leastNoise*r.rounded, r.surveyed*math.Sqrt(r.change()))
	}
}

// change returns the factor by which the level has changed since the survey.
func (r *row) change() float64 {
	if r.then == 0 {
		return 1
	}
	return r.level / r.then
}

// hasDrifted reports a noisy row whose level has changed by more than the factor.
func (a *Adaptive) hasDrifted(factor float64) bool {
	for i := range a.rows {
		r := &a.rows[i]
		if change := r.change(); r.noisy && (change > factor || change*factor < 1) {
			return true
		}
	}
	return false
}

// noiseIsStale also holds for an objective that has grown from near zero, where relative noise did not show.
func (a *Adaptive) noiseIsStale() bool {
	return !a.survey.taken || a.hasDrifted(staleChange) || a.objective >= 0 && a.rows[a.objective].level > staleChange*a.rows[a.objective].then
}

// IsNoisy reports that some row has more noise than round-off.
func (a *Adaptive) IsNoisy() bool {
	return slices.ContainsFunc(a.rows, func(r row) bool { return r.noisy })
}

// NoiseIsFresh reports that Noise was measured near the latest point.
func (a *Adaptive) NoiseIsFresh() bool {
	return a.survey.taken && a.Travel(a.survey.x) <= freshTravel && !a.hasDrifted(freshChange)
}

// DoubtNoise has the next Differentiate measure the noise again.
func (a *Adaptive) DoubtNoise() { a.survey.taken = false }
