package findiff

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// A step lies between the share shortestStep of its variable's value and longestStep of its size. Below
	// the first, x + h rounds too coarsely; beyond the second, a function is seldom near a polynomial.
	shortestStep, longestStep = 1e-12, 0.05
	// leastShare is the least that a row counts for in the choice of a step, beside the heaviest.
	leastShare = 1e-6
	// contradiction times its scatter is more than a well-chosen step leaves of the highest difference.
	contradiction = 30
)

// plan lays new stencils where the samples at hand do not suit the scheme, and reports whether it did.
func (a *Adaptive) plan(scheme Scheme) (changed bool) {
	for j := range a.stencils {
		s := &a.stencils[j]
		step := a.step(j, scheme)
		suits := s.points > 0 && (s.points == scheme || s.points == Central && scheme == Checked)
		if suits && step < misfit*s.wanted && s.wanted < misfit*step {
			continue
		}
		s.wanted, s.failures = step, 0
		s.lay(a.x[j], step, a.x[j]-a.domain.Lower[j], a.domain.Upper[j]-a.x[j], scheme)
		changed = changed || s.step != 0
	}
	return changed
}

// step balances noise and truncation, summed over the variable's rows, each in the units of
// its own terms and by its weight. A coefficient counts at least as if the function bent over the variable's size.
func (a *Adaptive) step(j int, scheme Scheme) float64 {
	size := a.size(j)
	var noise, count float64
	var taylor [FourthOrder]float64 // for a move of one size
	rows, places := a.column(j)
	for k, i := range rows {
		terms := a.rows[i].terms
		if terms == 0 {
			continue
		}
		share := 1.0
		if scheme > Forward && a.heaviest > 0 {
			share = max(leastShare, a.Weights[i]*terms/a.heaviest)
		}
		noise, count = noise+share*a.Noise[i]/terms, count+share
		power := share * size / terms
		for order, c := range a.Entries[places[k]].taylor {
			taylor[order], power = taylor[order]+c*power, power*size
		}
	}
	least := taylor[0] + taylor[1]
	if count == 0 {
		noise, least = vec.Epsilon, 1
	} else if least == 0 || scheme == Forward {
		least = max(least, count)
	}
	taylor[2] = max(taylor[2], least)
	// The errors are σ/h + c₂·h, σ/h + c₃·h² and σ/h + 4c₅·h⁴, each but for a small factor on σ.
	share := math.Sqrt(2 * noise / least)
	switch scheme {
	case Central, Checked:
		share = math.Cbrt(noise / (2 * taylor[2]))
	case FourthOrder:
		share = math.Pow(noise/(16*max(fifth(&taylor, 1), least)), 0.2)
	}
	// At x = 0 nothing rounds, and the last floor only keeps the powers of the step from underflow.
	return max(min(share, longestStep)*size, shortestStep*math.Abs(a.x[j]), shortestStep*shortestStep*size)
}

// contradictsNoise reports that some stencil's highest difference is far above the noise: the steps are
// too long, or the noise is larger than believed. So it is if no step changes a row that is not constant.
func (a *Adaptive) contradictsNoise(scheme Scheme) bool {
	for i := range a.rows {
		a.rows[i].moved = false
	}
	for j := range a.stencils {
		s := &a.stencils[j]
		if s.step == 0 {
			continue
		}
		w := weightsOf(s.offsets[:scheme])
		rows, places := a.column(j)
		for k, i := range rows {
			e := &a.Entries[places[k]]
			if math.Abs(w.apply(w.points-1, e)) > contradiction*a.Noise[i]*w.gain[w.points-1] {
				return true
			}
			a.rows[i].moved = a.rows[i].moved || e.changes[0] != 0
		}
	}
	return slices.ContainsFunc(a.rows, func(r row) bool { return r.varies && !r.moved })
}
