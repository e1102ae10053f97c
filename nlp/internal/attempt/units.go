package attempt

import (
	"context"
	"math"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/sizes"
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// termsInUnits is the largest term of a function in the units of the sizes. The methods'
// first steps are tuned on models whose terms are about that large.
const termsInUnits = 10

// unitChoice holds the two sets of units in which the methods can work: those that the
// model is written in, and those of its sizes. The verdict is the same in both.
type unitChoice struct {
	estimator       sizes.Estimator
	atStart, atBest sizes.Sizes
	misfit          sizes.Misfit // of the written units, at the start
	first           []float64    // the point of a glance
	fromSizes       original.Units

	// sized selects fromSizes. twoWays says that the other set is worth a try too.
	sized, twoWays bool
	resizes        int
}

// balance bounds, in decades, the misfit of a model that is first solved as it is written.
type balance struct{ variableMean, variableDeviation, rowMean, rowDeviation, objective float64 }

// begin sizes the model at the start, unless it inherits the last sizes.
func (u *unitChoice) begin(ctx context.Context, p *original.Problem, start []float64, push float64, inherited, asWritten, cheap bool) {
	// The methods scale a steep function down themselves, so rows get more room than
	// variables, and only a small objective counts.
	limits := balance{variableMean: 3, variableDeviation: 1.5, rowMean: 5, rowDeviation: 3, objective: -3}
	if known := inherited || p.Frugal() && u.glance(ctx, p, start, push, limits); !known {
		u.estimator.Estimate(ctx, &u.atStart, p, start)
		u.misfit = u.atStart.Against(p, nil)
	}
	if !cheap {
		// A large model often starts with whole trajectories near zero, which understates their sizes.
		// The deviation stays just below 2, which is that of units spread evenly over ±3 decades.
		limits.variableDeviation, limits.objective = 1.85, -8
		u.estimator = sizes.Estimator{} // its memory would add to that of the factors
	}
	u.adopt(p, &u.atStart)
	u.sized, u.twoWays, u.resizes = !asWritten && limits.exceeded(u.misfit), !asWritten && u.misfit.Farthest() > 1, 0
}

// glance sizes a model from the derivatives that its first attempt needs anyway. It reports
// whether they show the model to be in balance as it is written.
func (u *unitChoice) glance(ctx context.Context, p *original.Problem, start []float64, push float64, limits balance) bool {
	u.first = vec.Resize(u.first, len(start))
	for j, x := range start {
		u.first[j] = original.Pushed(x, p.Lower[j], p.Upper[j], 1, push)
	}
	if !u.estimator.Glance(ctx, &u.atStart, p, start, u.first) {
		return false
	}
	u.misfit = u.atStart.Against(p, nil)
	return !limits.exceeded(u.misfit)
}

func (b balance) exceeded(m sizes.Misfit) bool {
	return math.Abs(m.Variables.Mean) > b.variableMean || m.Variables.Deviation > b.variableDeviation ||
		math.Abs(m.Rows.Mean) > b.rowMean || m.Rows.Deviation > b.rowDeviation || m.Objective < b.objective
}

func (u *unitChoice) adopt(p *original.Problem, s *sizes.Sizes) {
	w := &u.fromSizes
	w.Variables, w.Rows = s.Variables, floats.ScaleTo(vec.Resize(w.Rows, len(s.Rows)), 1.0/termsInUnits, s.Rows)
	// With many terms, neither the largest nor the sum suits every method.
	w.Objective, p.Sizes = math.Sqrt(s.Objective)*math.Sqrt(s.Total)/termsInUnits, &s.Units
}

// resize takes the sizes at x, and reports whether they differ from the current units.
func (u *unitChoice) resize(ctx context.Context, p *original.Problem, x []float64) (changed bool) {
	u.estimator.Estimate(ctx, &u.atBest, p, x)
	changed = !u.sized || u.atBest.Against(p, p.Sizes).Farthest() >= 1
	u.adopt(p, &u.atBest)
	u.sized, u.twoWays, u.resizes, p.Tight = true, false, u.resizes+1, true
	return changed
}

// restart goes back to the sizes at the start.
func (u *unitChoice) restart(p *original.Problem) { u.adopt(p, &u.atStart) }

// current returns the units for the next attempt.
func (u *unitChoice) current() *original.Units {
	if u.sized {
		return &u.fromSizes
	}
	return nil
}

func (u *unitChoice) swap() { u.sized = !u.sized }
