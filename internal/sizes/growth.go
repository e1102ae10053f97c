package sizes

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// A size grows from firstLevel by at most stride decades a probe. From above, an
	// exponential would overflow or look flat.
	firstLevel, stride = -9.0, 3.0
	maxProbes          = 10
	// overshoot is the response at which a size counts as too large.
	overshoot = 100
	// steadyChange, in decades, is as exact as a size needs to be.
	steadyChange = 0.5
	// deepestCut leaves enough probes to grow back to the fitted size.
	deepestCut = 6 * stride
	// highestPower keeps an exponential, whose power has no bound, from halting the growth.
	highestPower = 7
)

// seedling is a variable whose size is grown from below: no function responds to it
// at the start, as in x·y at zero, or one responds far more than the start let expect.
type seedling struct {
	variable int
	// fitted is the level from the clues, which holds for want of any response.
	fitted, ceiling float64
	// level and wanted are those of the last probe at which some function responded.
	level, wanted float64
	seen          bool
}

// grow takes the derivatives at a probe, where no variable changes a function by much
// more than that function's size at the start. It reports whether it found such a probe.
func (e *Estimator) grow(dst *Sizes) (found bool) {
	e.setVariables(dst)
	e.takeSizesAtStart(dst.Variables)
	found, whole := e.takeProbe(dst, 1)
	e.plant(dst, whole)
	for round, steady := 0, len(e.seedlings) == 0; round < maxProbes && !steady; round++ {
		e.setVariables(dst)
		if defined, _ := e.takeProbe(dst, 1); !defined {
			break
		}
		response := e.responses()
		found, steady = true, true
		for k := range e.seedlings {
			s := &e.seedlings[k]
			level := e.level[s.variable]
			change := min(s.next(level, -math.Log10(response[s.variable])), s.ceiling-level)
			e.level[s.variable] += change
			steady = steady && math.Abs(change) < steadyChange
		}
	}
	for _, s := range e.seedlings {
		if !s.seen {
			e.level[s.variable] = s.fitted
		}
	}
	return found
}

// plant chooses the seedlings. probed says that the fitted sizes gave a defined probe.
func (e *Estimator) plant(fitted *Sizes, probed bool) {
	e.seedlings = e.seedlings[:0]
	var response []float64
	if probed {
		response = e.responses()
	}
	for j, size := range fitted.Variables {
		s := seedling{variable: j, fitted: e.level[j], ceiling: e.level[j]}
		switch {
		case e.pinned[j]:
			continue
		case !e.heard[j]:
			e.level[j], s.ceiling = firstLevel, extreme
		case !probed:
			e.level[j] -= 2 * stride
		case response[j]*size > overshoot:
			e.level[j] -= min(math.Log10(response[j]*size), deepestCut)
		default:
			continue
		}
		e.seedlings = append(e.seedlings, s)
	}
}

// next returns the change of level toward the one that a response asks for. If that
// grows as the k-th power of the size, a share 1/(1 + k) of the way is enough.
func (s *seedling) next(level, wanted float64) float64 {
	if !vec.Finite(wanted) {
		return vec.Clamp(s.fitted-level, 0, stride)
	}
	power := 1.0
	if s.seen && level != s.level {
		power = vec.Clamp((s.wanted-wanted)/(level-s.level), 0, highestPower)
	}
	s.level, s.wanted, s.seen = level, wanted, true
	return vec.Clamp((wanted-level)/(1+power), -stride, stride)
}

// takeSizesAtStart gives each function its value at the start, or its largest term
// there. That is zero where the start tells nothing.
func (e *Estimator) takeSizesAtStart(sizes []float64) {
	e.rowsAtStart = vec.Resize(e.rowsAtStart, len(e.residuals))
	for i, residual := range e.residuals {
		e.rowsAtStart[i] = max(math.Abs(residual), e.largestTerm(&e.atStart, i, sizes))
	}
	e.objectiveTerms(&e.atStart, sizes)
	e.objectiveAtStart = max(math.Abs(e.objective), vec.MaxAbs(e.terms))
}

// responses returns each variable's largest derivative at the probe over its function's size.
func (e *Estimator) responses() []float64 {
	response := e.terms
	for j, g := range e.atProbe.gradient {
		if response[j] = 0; e.objectiveAtStart > 0 {
			response[j] = math.Abs(g) / e.objectiveAtStart
		}
	}
	for i, size := range e.rowsAtStart {
		cols, values := e.atProbe.row(e.problem, i)
		for k, j := range cols {
			if size > 0 {
				response[j] = max(response[j], math.Abs(values[k])/size)
			}
		}
	}
	return response
}
