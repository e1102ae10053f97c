package unconstrained

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// The safeguards of Martínez and Santos's algorithm 6.1.5 on a direction d.
const (
	leastCosine = 1e-10 // θ in ∇fᵀd ≤ −θ‖∇f‖‖d‖
	leastLength = 1e-16 // β in ‖d‖ ≥ β‖∇f‖
)

// Armijo is an optimize.Linesearcher that backtracks until
//
//	φ(t) ≤ φ(0) + α t φ′(0),
//
// up to the round-off in φ. Each new t minimises an interpolating parabola, kept
// within [0.1t, 0.9t].
type Armijo struct {
	// Decrease is α, in (0, 1); default 1e-4.
	Decrease float64

	value, slope, step float64
}

// Init is part of optimize.Linesearcher.
func (a *Armijo) Init(value, slope, step float64) optimize.Operation {
	a.value, a.slope, a.step = value, slope, step
	return optimize.FuncEvaluation
}

// Iterate is part of optimize.Linesearcher.
func (a *Armijo) Iterate(value, _ float64) (optimize.Operation, float64, error) {
	if !(a.Decrease >= 0 && a.Decrease < 1) {
		return optimize.NoOperation, 0, fmt.Errorf("%w: Decrease is %g", ErrSetting, a.Decrease)
	}
	linear := a.step * a.slope
	if value <= a.value+cmp.Or(a.Decrease, 1e-4)*linear+roundOff(a.value) {
		return optimize.MajorIteration, a.step, nil
	}
	if share := -linear / (2 * (value - a.value - linear)); share > 0.1 {
		a.step *= min(share, 0.9)
	} else {
		a.step *= 0.1
	}
	if !(a.step > 1e-300) || !vec.Finite(a.step) {
		return optimize.NoOperation, 0, optimize.ErrLinesearcherFailure
	}
	return optimize.FuncEvaluation, a.step, nil
}

// descends reports whether direction makes a wide enough angle with the gradient.
func (d *driver) descends(direction []float64) bool {
	return floats.Dot(d.gradient, direction) < -leastCosine*floats.Norm(d.gradient, 2)*floats.Norm(direction, 2)
}

// search leaves at on the point that searcher picks along direction, with its gradient.
func (d *driver) search(searcher optimize.Linesearcher, direction []float64) error {
	t := max(1, leastLength*floats.Norm(d.gradient, 2)/floats.Norm(direction, 2))
	op := searcher.Init(d.f, floats.Dot(d.gradient, direction), t)
	known := optimize.NoOperation // what has been evaluated at t
	for op != optimize.MajorIteration {
		if err := d.try(op, t, direction); err != nil {
			return err
		}
		known |= op
		if math.IsNaN(d.at.F) {
			d.at.F = math.Inf(1) // gonum's searches bracket by comparisons, which NaN defeats
		}
		next, step, err := searcher.Iterate(d.at.F, floats.Dot(d.at.Gradient, direction))
		if err != nil {
			return err
		}
		if op = next; op != optimize.MajorIteration && step != t {
			t, known = step, optimize.NoOperation
		}
	}
	if missing := (optimize.FuncEvaluation | optimize.GradEvaluation) &^ known; missing != 0 {
		if err := d.request(missing); err != nil {
			return err
		}
	}
	if i := slices.IndexFunc(d.at.Gradient, notFinite); i >= 0 {
		return optimize.ErrGrad{Grad: d.at.Gradient[i], Index: i}
	}
	return nil
}

func orDefault(given, fallback optimize.Linesearcher) optimize.Linesearcher {
	if given == nil {
		return fallback
	}
	return given
}
