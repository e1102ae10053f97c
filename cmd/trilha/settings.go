package main

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/trilha-nlp/trilha/nlp"
)

// solverSettings reconciles the options that act on each other. The time
// already spent counts against the limits.
func (c *config) solverSettings(spent time.Duration) *nlp.Settings {
	const (
		defaultTolerance = 1e-8
		defaultViolation = 1e-4
		largestPush      = 0.49
		forever          = 1e9 // seconds; Ipopt's users write 1e20, which overflows a Duration
	)
	s := c.settings
	tolerance := cmp.Or(s.Tolerance, defaultTolerance)
	s.FeasibilityTolerance = min(c.constraintTolerance, tolerance)
	s.ViolationTolerance = c.constraintTolerance
	if s.AcceptableTolerance != 0 {
		s.AcceptableTolerance = max(s.AcceptableTolerance, tolerance)
	}
	if tighter := min(cmp.Or(c.dualTolerance, tolerance), cmp.Or(c.complementarityTolerance, tolerance)); tighter < tolerance {
		s.Tolerance, s.FeasibilityTolerance = tighter, cmp.Or(s.FeasibilityTolerance, tolerance)
		s.ViolationTolerance = cmp.Or(s.ViolationTolerance, defaultViolation)
	}
	s.BoundPush = min(s.BoundPush, largestPush)
	s.NoScaling = c.scaling == "none" || c.scaling == "user-scaling"
	if seconds := min(cmp.Or(c.cpuTime, forever), cmp.Or(c.wallTime, forever)); seconds < forever {
		s.MaxTime = max(time.Duration(seconds*float64(time.Second))-spent, time.Nanosecond)
	}
	return &s
}

// adjust applies the options that change the problem itself.
func (c *config) adjust(p *nlp.Problem) {
	if c.scaling == "none" || strings.HasSuffix(c.scaling, "-based") {
		p.ObjectiveScale, p.VariableScales, p.ConstraintScales = 0, nil, nil
	}
	if c.scaling == "user-scaling" && constraintCount(p) > 0 {
		// The user vouches for the scaling, so a row without a factor has the factor 1.
		scales := make([]float64, constraintCount(p))
		for i := range scales {
			scales[i] = cmp.Or(at(p.ConstraintScales, i), 1)
		}
		p.ConstraintScales = scales
	}
	if size := math.Abs(c.objectiveFactor); size != 1 && size != 0 {
		p.ObjectiveScale = size * cmp.Or(p.ObjectiveScale, 1)
	}
	c.dropFarBounds(p.Lower, p.Upper)
	c.dropFarBounds(p.ConstraintLower, p.ConstraintUpper)
	if c.differenceGradient {
		p.Grad, p.Fork = nil, nil
	}
	if c.differenceJacobian {
		p.Jacobian, p.Fork = nil, nil
	}
}

// dropFarBounds leaves equalities alone, however large their value.
func (c *config) dropFarBounds(lower, upper []float64) {
	if c.lowerInfinity <= -absentBound && c.upperInfinity >= absentBound {
		return
	}
	for i := range min(len(lower), len(upper)) {
		if lower[i] == upper[i] {
			continue
		}
		if lower[i] <= c.lowerInfinity {
			lower[i] = math.Inf(-1)
		}
		if upper[i] >= c.upperInfinity {
			upper[i] = math.Inf(1)
		}
	}
}

// withoutEffect lists the options that were given in vain, each once.
func (c *config) withoutEffect() []string {
	names := slices.Clone(c.ignored)
	if c.lowerInfinity < -absentBound {
		names = append(names, "nlp_lower_bound_inf")
	}
	if c.upperInfinity > absentBound {
		names = append(names, "nlp_upper_bound_inf")
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// wallTimeFirst reports whether max_wall_time is the limit that applies.
func (c *config) wallTimeFirst() bool {
	return c.wallTime > 0 && (c.cpuTime == 0 || c.wallTime < c.cpuTime)
}
