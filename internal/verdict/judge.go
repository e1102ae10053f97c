package verdict

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/sizes"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// diverged times its size is where a variable counts as infinite.
	diverged = 1e19
	// farOut times its size is where a variable's round-off may hide a violation.
	farOut = 1e12
	// steep is the share of the objective's size that shows it falls without end.
	steep = 1e-3
	// clearly is the share of the objective's size by which one point must beat another.
	clearly = 1e-5
	// safety multiplies a first-order estimate of what is left to gain.
	safety = 10
	// nearlySolved is the working residual from which on curvature is worth its cost.
	nearlySolved = 1e-3
	// At these working residuals the multipliers first mean something.
	nearlyFeasible, roughlyBalanced = 1e-2, 0.5
	// The rows of a fine grid are small wherever they are, so their backward error must be below rowsHold too.
	rowsHold = 1e-4
	// leeway times the acceptable tolerance bounds the dual errors of an acceptable point.
	leeway = 10
	// nearly times a tolerance counts as nearly within it.
	nearly = 100
	// From manyPairs variables and rows on, each pair's share of the gap must shrink with their number.
	manyPairs = 1e4
)

// Tolerances bound the errors of a success.
type Tolerances struct {
	// Optimal and Acceptable bound the dual errors, and Feasible the rows' relative ones.
	Optimal, Acceptable, Feasible float64
	// Violation bounds a row's violation in the user's units, down to its round-off.
	Violation float64
}

// tolerable bounds the rows' relative errors at an acceptable point.
func (t *Tolerances) tolerable() float64 {
	return max(t.Feasible, min(t.Acceptable, nearly*t.Feasible))
}

// Rank orders points from worst to best.
type Rank int

// The ranks.
const (
	None Rank = iota
	NotFeasible
	Feasible
	Acceptable
	Optimal
	Unbounded
)

// Judge ranks points. A method fills Current, and calls Consider.
type Judge struct {
	Current, Best Point
	Rank          Rank // of Best
	LatestIsBest  bool
	// SecondOrder and Stationary are what a method has shown about Best: a convex
	// model, and a local minimiser of the infeasibility.
	SecondOrder, Stationary bool

	meter
	// witnessed reports that a feasible point was seen that is not far out.
	witnessed bool
	// lowestNear is the least f, as minimised, at a feasible point whose variables are not far out.
	lowestNear float64
	// points counts those considered, and lastValue is f at the latest, as minimised.
	points        int
	lastValue     float64
	polish, hover polish
	// firstForce is the largest force of a row at the first point where the multipliers mean something.
	firstForce float64
	demanded   []float64
}

// Reset begins a solve.
func (j *Judge) Reset(p *original.Problem, sizes *sizes.Sizes, tolerances Tolerances) {
	j.reset(p, sizes, tolerances)
	j.Rank, j.SecondOrder, j.Stationary, j.witnessed = None, false, false, false
	j.polish, j.hover = newPolish(polishPatience), newPolish(hoverPatience)
	j.points, j.firstForce, j.lowestNear, j.lastValue = 0, 0, math.Inf(1), math.Inf(1)
	j.Current.reserve(len(p.Lower), len(p.RowLower))
	j.Best.reserve(len(p.Lower), len(p.RowLower))
	j.demanded = vec.Resize(j.demanded, len(p.RowLower))
}

// Measure takes the errors of Current, at which the problem holds its derivatives.
// doubt is nil unless some of them are finite differences.
func (j *Judge) Measure(doubt *Doubt) Rank {
	s := &j.Current
	j.doubt = doubt
	s.Noise, s.Signal, s.AtNoise, s.unchecked = j.problem.Noise.Objective, math.Inf(1), false, doubt != nil && !doubt.Checked
	j.measureRows(s)
	if !s.Defined || s.excess > 1 && s.Working.Max() > nearlySolved && s.Backward.Infeasibility > j.tolerances.tolerable() {
		s.Backward.Stationarity, s.Backward.Complementarity = math.Inf(1), 0
		s.scale, s.slope, s.gap = 0, 0, 0
		return j.rankOf(s)
	}
	j.measureRoom()
	if doubt != nil {
		j.measureNoisy(s)
		return j.rankOf(s)
	}
	j.measureDuals(s, nil)
	if s.excess > 1 || s.dualError() <= j.tolerances.Optimal {
		return j.rankOf(s)
	}
	// An earlier point's curvature tells whether this one's could make a success.
	promising := s.Working.Max() <= max(nearlySolved, j.tolerances.Acceptable)
	if j.curvature.known {
		j.measureDuals(s, &j.curvature)
		promising = s.dualError() <= 2*leeway*j.tolerances.Acceptable || s.Working.Max() <= j.tolerances.Optimal
	}
	if promising {
		j.takeCurvature(s)
		j.measureDuals(s, &j.curvature)
	}
	return j.rankOf(s)
}

func (j *Judge) rankOf(s *Point) Rank {
	rank := j.rankIfChecked(s)
	if s.unchecked && rank != Unbounded {
		return min(rank, Feasible)
	}
	return rank
}

func (j *Judge) rankIfChecked(s *Point) Rank {
	t := &j.tolerances
	switch {
	case s.Backward.Infeasibility <= t.tolerable() && j.diverges(s):
		return Unbounded
	case !(s.excess <= 1):
		return NotFeasible
	case j.passes(s) && s.Infeasibility <= t.Feasible && max(s.Stationarity, s.Complementarity) <= t.Optimal:
		return Optimal
	case j.passes(s) || s.AtNoise || max(s.dualError()/leeway, s.Stationarity, s.Complementarity) <= t.Acceptable:
		return Acceptable
	}
	return Feasible
}

// passes reports whether the backward errors are those of an optimal point.
func (j *Judge) passes(s *Point) bool {
	return s.excess <= 1 && s.Backward.Infeasibility <= j.tolerances.Feasible && s.dualError() <= j.tolerances.Optimal
}

// diverges reports that a variable has run off, that f has fallen on the way, and still does.
// A start of round-off, such as 1e-25, makes a size that any number dwarfs, so the variable must be large as well.
func (j *Judge) diverges(s *Point) bool {
	ratio, k := j.farthest(s)
	least := steep * max(s.scale, j.sizes.Typical)
	return ratio > diverged && math.Abs(s.X[k]) > farOut && s.slope > least && j.lowestNear-j.problem.Sense*s.Objective > least
}

// farthest returns the largest ratio of a variable to its size, where no bound holds it.
func (j *Judge) farthest(s *Point) (ratio float64, variable int) {
	for k, x := range s.X {
		if distance, _ := original.Pressed(x, -x, j.problem.Lower[k], j.problem.Upper[k]); !vec.Finite(distance) && math.Abs(x) > ratio*j.sizes.Variables[k] {
			ratio, variable = math.Abs(x)/j.sizes.Variables[k], k
		}
	}
	return ratio, variable
}

// rowsAreNear reports that no row's terms have grown enough to hide a violation.
func (j *Judge) rowsAreNear() bool {
	for i, size := range j.rowSize {
		if vec.Finite(size) && size > farOut*j.sizes.Rows[i] {
			return false
		}
	}
	return true
}

// Consider ranks Current, which is measured, and reports whether the method may stop there.
func (j *Judge) Consider() (settled bool) {
	s, rank := &j.Current, j.rankOf(&j.Current)
	j.demand(s)
	if j.firstForce == 0 && s.Working.Infeasibility <= nearlyFeasible && s.Backward.Infeasibility <= rowsHold && s.Working.Max() <= roughlyBalanced {
		j.firstForce = j.largestForce(s)
	}
	if ratio, _ := j.farthest(s); rank > NotFeasible && ratio <= farOut {
		j.lowestNear, j.witnessed = min(j.lowestNear, j.problem.Sense*s.Objective), true
	}
	if rank > NotFeasible && !j.witnessed {
		// Far out, round-off can hide a violation. Unboundedness needs a better witness.
		if j.witnessed = rank == Optimal || j.rowsAreNear(); !j.witnessed {
			j.LatestIsBest = false
			return rank == Unbounded
		}
	}
	settled = j.settles(s, rank)
	j.points++
	j.lastValue = j.problem.Sense * s.Objective
	if j.LatestIsBest = j.beatsBest(s, rank); j.LatestIsBest {
		j.Current, j.Best = j.Best, j.Current
		j.Rank, j.SecondOrder, j.Stationary = rank, false, false
	}
	return settled
}

// settles reports whether no further step is worth its cost.
func (j *Judge) settles(s *Point, rank Rank) bool {
	t, value := &j.tolerances, j.problem.Sense*s.Objective
	switch {
	case rank < Acceptable || rank == Unbounded:
		return rank == Unbounded
	case j.Rank == None && s.Backward.Infeasibility > roundOff:
		// Small violations do not show that a start is near the solution. A Newton step does.
		return false
	case rank == Optimal && s.Working.Max() <= max(t.Optimal, t.Feasible):
		return true
	case s.AtNoise && value >= j.lastValue-j.noiseInValue(s), j.passes(s) && !j.worthPolishing(s):
		return true
	case j.passes(s):
		return j.polish.isOver(max(s.Max(), s.Working.Max()), value)
	}
	return s.Backward.Infeasibility > t.tolerable() && j.hover.isOver(s.Backward.Infeasibility, value)
}

// demand tells the methods what a nearly solved point still lacks.
func (j *Judge) demand(s *Point) {
	demand := &j.problem.Demand
	if s.Defined && s.scale > 0 && (demand.Gap > 0 || s.Working.Max() <= nearly*j.tolerances.Optimal) {
		demand.Gap = j.tolerances.Optimal * min(s.scale, j.sizes.Typical, 1) * min(1, manyPairs/float64(len(s.X)+len(s.C)))
		j.demanded = append(j.demanded[:0], s.Allowed...)
		demand.Violations = j.demanded
	}
}

func (j *Judge) beatsBest(s *Point, rank Rank) bool {
	best := &j.Best
	switch {
	case rank == Unbounded || j.Rank == Unbounded || min(rank, j.Rank) < Feasible && rank != j.Rank:
		return rank >= j.Rank
	case rank == NotFeasible:
		// Only a feasible point, or another verdict, overturns a verdict.
		return !j.Stationary && j.infeasibility(s) <= j.infeasibility(best)
	case rank == Feasible && j.Rank == Feasible:
		return j.problem.Sense*(best.Objective-s.Objective) >= 0
	case j.Rank >= Acceptable && j.undercuts(s, best):
		return true
	case rank >= Acceptable && j.undercuts(best, s):
		return false
	case rank == Acceptable && j.Rank == Acceptable:
		if j.passes(s) && j.passes(best) && max(s.Max(), best.Max()) > 2*min(s.Max(), best.Max()) {
			return s.Max() <= best.Max()
		}
		return s.Backward.Max() <= best.Backward.Max()
	}
	return rank >= j.Rank
}

// margin returns by how much f must be lower than at a success to refute it.
func (s *Point) margin() float64 { return clearly*s.scale + safety*(s.gap+s.Noise) }

// Accuracy bounds how far f at Best, a success, is from f at the solution.
func (j *Judge) Accuracy() float64 {
	return safety * (j.tolerances.Optimal*j.Best.scale + j.Best.gap + j.Best.Noise)
}

// undercuts reports whether a point is feasible and clearly lower than a success,
// by more than its violations could buy.
func (j *Judge) undercuts(s, success *Point) bool {
	p := j.problem
	gain := p.Sense*(success.Objective-s.Objective) - success.margin()
	if gain <= 0 || s.Backward.Infeasibility > j.tolerances.Feasible {
		return false
	}
	for i, c := range s.C {
		amount, _ := original.Violation(c, p.RowLower[i], p.RowUpper[i])
		gain -= safety * amount * max(math.Abs(success.Duals[i]), math.Abs(s.Duals[i]))
	}
	return gain > 0
}

// infeasibility measures every point by the same sizes, so that two can be compared.
func (j *Judge) infeasibility(s *Point) (worst float64) {
	p := j.problem
	for i, c := range s.C {
		if amount, bound := original.Violation(c, p.RowLower[i], p.RowUpper[i]); amount > 0 {
			worst = max(worst, amount/max(j.sizes.Rows[i], math.Abs(bound)))
		}
	}
	return worst
}

// Latest returns the point that was considered last.
func (j *Judge) Latest() *Point {
	if j.LatestIsBest {
		return &j.Best
	}
	return &j.Current
}

func (j *Judge) solved() bool { return j.Rank == Optimal || j.Rank == Acceptable }

// Decided reports whether no further attempt is needed.
func (j *Judge) Decided() bool { return j.Rank >= Acceptable }

// Reopen reports a success whose residual in the user's units is not acceptable, and lets the polishing
// begin again. The backward errors allow that in a flat valley, but another run may do better.
func (j *Judge) Reopen() bool {
	j.polish = newPolish(polishPatience)
	if j.Best.AtNoise || j.passes(&j.Best) && j.sparesResiduals() {
		return false
	}
	return j.Rank == Acceptable && max(j.Best.Stationarity, j.Best.Complementarity) > j.tolerances.Acceptable
}

// MarkStationary takes the latest point as a local minimiser of the infeasibility.
// That verdict needs it as the result, and stands only if no feasible point is known.
func (j *Judge) MarkStationary() {
	if j.Rank != NotFeasible || j.canRelieve(j.Latest()) {
		return
	}
	if !j.LatestIsBest {
		if j.Stationary && j.infeasibility(&j.Best) <= j.infeasibility(&j.Current) {
			return
		}
		j.Current, j.Best, j.LatestIsBest = j.Best, j.Current, true
	}
	j.Stationary = true
}
