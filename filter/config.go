package filter

import (
	"time"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"github.com/trilha-nlp/trilha/restoration"
	"github.com/trilha-nlp/trilha/tangent"
)

// Config chooses the ingredients of a run.
type Config struct {
	// Restoration and Tangent replace the solver's own phases when not nil.
	Restoration restoration.Phase
	Tangent     tangent.Phase
	// Merit judges points by Martínez and Pilotta's merit function, not the filter.
	Merit bool
	// AlwaysRestore runs the restoration phase at every infeasible iterate, unless Stepwise is set.
	// Otherwise, while the linearisation holds well, the Newton step of restoration
	// is carried inside the optimality phase, which saves an evaluation and a
	// factorisation.
	AlwaysRestore bool
	// Textbook makes tangent.Textbook the solver's own optimality phase.
	Textbook bool
	// Stepwise makes tangent.Stepwise the solver's own optimality phase. It always
	// carries the Newton step of restoration.
	Stepwise bool
	// FeasibleFirst restores the start fully before any optimality phase.
	FeasibleFirst bool
	// Budget ends the run after about this many factorisations, or twice as many if
	// it is converging. Those of restoration count fourfold. 0 means no limit.
	Budget int
	// Warm starts from Duals, which have the user's signs.
	Warm     bool
	Duals    []float64
	Observer Observer
	Logger   *zerolog.Logger
}

// Observer measures points on the user's problem, and keeps the record.
type Observer interface {
	// Assess returns the KKT error of p with the multipliers y, and whether that
	// settles the problem.
	Assess(p *standard.Point, y []float64) (kktError float64, settled bool)
	// Record sees each iteration. An error ends the run.
	Record(*Iteration) error
}

// Iteration is the record of one iteration.
type Iteration struct {
	Kind            string
	Point, Restored *standard.Point
	// Kept reports that Forbidden stays in the filter.
	Kept bool
	// Forbidden is the pair that was forbidden during the iteration.
	Forbidden            Pair
	FilterSize           int
	KKTError, Radius, Mu float64

	Restoration                  restoration.Report
	Tangent                      tangent.Report
	RestorationCost, TangentCost Cost
}

// Cost is the work of one phase in one iteration.
type Cost struct {
	Evaluations, Factorizations int
	Time                        time.Duration
}

// Outcome is how a run ended, if not by an error.
type Outcome int

// The outcomes.
const (
	Stalled    Outcome = iota // no progress is being made
	Settled                   // the observer is satisfied
	Minimum                   // and the second-order conditions hold
	Infeasible                // at a local minimiser of the infeasibility
	Exhausted                 // the budget is spent
)
