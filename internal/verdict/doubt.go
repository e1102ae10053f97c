package verdict

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// Multipliers explode if they end this many times the objective's size, and this
	// many times what they were when they first meant something.
	hugeForce, forceGrowth = 1e3, 10
	// From drowningForce times its size, they have exploded however early they got there.
	// Degenerate rows can take them there in one step, and then they show no growth.
	drowningForce = 1e10
	// The shares of their sizes by which variables leave a point with exploding
	// multipliers, and a flat one.
	downhillStep, flatStep = 0.1, 1e-3
	// runaway times its size is where a variable may be on its way to infinity.
	runaway = 1e5
	// leastRelief is the share of the violation that shows it is not stationary.
	leastRelief = 1e-3
)

// largestForce returns the largest multiplier of a curved row, in the objective's units.
func (m *meter) largestForce(s *Point) (largest float64) {
	for i, y := range s.Duals {
		if !m.problem.Linear[i] {
			largest = max(largest, math.Abs(y)*m.sizes.Rows[i])
		}
	}
	return largest
}

// Exploded reports that the multipliers of Best have exploded.
func (j *Judge) Exploded() bool {
	force, size := j.largestForce(&j.Best), j.sizes.Objective
	return force > drowningForce*size || force > hugeForce*size && force > forceGrowth*j.firstForce
}

// StartIsLower reports that the point of the sizes is feasible and lower than a success.
// The methods do not see a start that lies on its bounds.
func (j *Judge) StartIsLower() bool {
	return j.solved() && j.sizes.Violation <= j.tolerances.Feasible &&
		j.problem.Sense*(j.Best.Objective-j.sizes.Value) > j.Best.margin()
}

// OnAsymptote reports a success that is only acceptable, with a variable that has run far from its size.
// That may be a limit at infinity, as when a·(1 − exp(−kt)) becomes a line, and no minimum.
func (j *Judge) OnAsymptote() bool {
	ratio, _ := j.farthest(&j.Best)
	return j.Rank == Acceptable && j.problem.Func != nil && ratio > runaway
}

// LowerNeighbour returns a point near a success where f is lower, in the two cases in
// which the KKT conditions prove little; or else nil. Where multipliers explode, they
// balance any gradient. Where a variable feels no force at all, it may be on a kink.
// The neighbour need not be feasible: a run from it tells whether the success stands.
func (j *Judge) LowerNeighbour() (neighbour []float64) {
	s, p := &j.Best, j.problem
	if !j.solved() || p.Func == nil || p.QuadraticObjective && !slices.Contains(p.Linear, false) {
		return nil
	}
	p.Quietly(func() {
		if j.Exploded() {
			neighbour = j.downhill(s)
		} else if len(s.flat) > 0 && !p.QuadraticObjective {
			neighbour = j.besideFlat(s)
		}
	})
	return neighbour
}

// BesideBounds returns the point at which each variable that rests on a bound at a success
// is twice as far from it, if f is lower there; or else nil. Finite differences step over
// a barrier such as −log x, and take the slope beyond it for the slope at the point.
func (j *Judge) BesideBounds() (neighbour []float64) {
	s, p := &j.Best, j.problem
	if !j.solved() {
		return nil
	}
	for k, z := range s.BoundDuals {
		_, bound := original.Pressed(s.X[k], p.Sense*z, p.Lower[k], p.Upper[k])
		if gap := s.X[k] - bound; z != 0 && gap != 0 && math.Abs(gap) < flatStep*j.sizes.Variables[k] {
			if neighbour == nil {
				neighbour = slices.Clone(s.X)
			}
			neighbour[k] = vec.Clamp(s.X[k]+gap, p.Lower[k], p.Upper[k])
		}
	}
	if neighbour != nil {
		p.Quietly(func() { neighbour = j.ifLower(neighbour, s, s.margin()) })
	}
	return neighbour
}

func (j *Judge) downhill(s *Point) []float64 {
	p := j.problem
	if p.Differentiate(s.X) != nil {
		return nil
	}
	x := slices.Clone(s.X)
	for k, g := range p.Gradient {
		if g != 0 {
			j.shift(x, k, math.Copysign(downhillStep, -p.Sense*g))
		}
	}
	return j.ifLower(x, s, j.tolerances.Optimal*s.scale)
}

func (j *Judge) besideFlat(s *Point) []float64 {
	for _, share := range [...]float64{-flatStep, flatStep} {
		x := slices.Clone(s.X)
		for _, k := range s.flat {
			j.shift(x, k, share)
		}
		if x = j.ifLower(x, s, j.tolerances.Optimal*s.scale); x != nil {
			return x
		}
	}
	return nil
}

func (j *Judge) shift(x []float64, k int, share float64) {
	x[k] = vec.Clamp(x[k]+share*max(math.Abs(x[k]), j.sizes.Variables[k]), j.problem.Lower[k], j.problem.Upper[k])
}

func (j *Judge) ifLower(x []float64, s *Point, margin float64) []float64 {
	f, err := j.problem.EvaluateStart(make([]float64, len(s.C)), x)
	if err != nil || j.problem.Sense*(s.Objective-f) <= max(margin, safety*s.Noise) {
		return nil
	}
	return x
}

// canRelieve reports whether some linear variable could lower a violation at s and raise
// none. A method's own test misses that when the variable's slope is tiny and its way long.
// The problem must hold the derivatives at s.
func (m *meter) canRelieve(s *Point) bool {
	p := m.problem
	// gain is the largest share of a violation that a unit of the variable removes, with
	// the sign of the move; it is NaN once some row objects.
	gain := m.residual
	clear(gain)
	for i, c := range s.C {
		amount, bound := original.Violation(c, p.RowLower[i], p.RowUpper[i])
		cols, values := p.Jacobian.Row(i)
		for k, j := range cols {
			share := values[k] / (bound - c)
			if amount <= s.Allowed[i] || share*gain[j] < 0 {
				gain[j] = math.NaN()
			} else if math.Abs(share) > math.Abs(gain[j]) {
				gain[j] = share
			}
		}
	}
	for _, at := range p.HessianPattern {
		gain[at.Row], gain[at.Col] = 0, 0
	}
	for j, share := range gain {
		distance, _ := original.Pressed(s.X[j], -share, p.Reduction.Lower[j], p.Reduction.Upper[j])
		if p.HessianPattern == nil {
			distance = min(distance, m.size[j]) // the variable may be curved
		}
		if math.Abs(share)*distance > leastRelief {
			return true
		}
	}
	return false
}
