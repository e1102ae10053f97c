package findiff

import (
	"context"
	"math"
	"slices"
)

// Scheme is the number of evaluations for each group of variables.
type Scheme int

// The schemes. The last two measure their truncation error, and the first two guess it.
const (
	Forward Scheme = iota + 1
	Central
	Checked // Central, with a third point
	FourthOrder
)

const (
	// A step within the factor misfit of the best one is kept.
	misfit = 4
	// maxRefits bounds the rounds in which a checked scheme corrects its steps.
	maxRefits = 4
)

// Adaptive differentiates along the iterates of a solve, with few evaluations. It chooses each
// step from the function's noise and from the derivatives that earlier points have shown, after
// Moré and Wild, "Estimating derivatives of noisy simulations".
type Adaptive struct {
	// Entries follows the pattern. A variable whose bounds leave no room has zeros.
	Entries []Entry
	// Noise holds the standard deviation of each row's values near the latest point.
	Noise []float64
	// Weights may be set to the factors by which the errors of the rows count, such as their multipliers.
	Weights []float64

	*structure
	sampler
	domain    *Domain
	objective int

	x, base  []float64 // the latest point, and the function there
	scheme   Scheme    // of the latest point; 0 if there is none
	anchor   []float64 // the latest point at which whole stencils were sampled
	stencils []stencil // for each variable
	rows     []row
	heaviest float64 // the largest weight × terms
	survey   survey
}

// Adaptive returns an Adaptive for the same pattern. objective is the row that is one, or −1.
func (d *Differ) Adaptive(objective int) *Adaptive {
	n, m := len(d.x), len(d.base)
	a := &Adaptive{
		Entries: make([]Entry, len(d.Values)), Noise: make([]float64, m), Weights: make([]float64, m), structure: &d.structure, objective: objective,
		x: make([]float64, n), anchor: make([]float64, n), base: make([]float64, m), stencils: make([]stencil, n), rows: make([]row, m),
	}
	a.survey.x, a.survey.move = make([]float64, n), make([]float64, n)
	a.jobs, a.run = make([]job, 0, max(int(FourthOrder)*len(d.groups), surveyPoints)), a.runJob
	return a
}

// Begin forgets the earlier points. Each function serves one goroutine. spend hears of
// evaluations before they are made, and its error stops them. The domain may change between points.
func (a *Adaptive) Begin(functions []Func, spend func(evaluations int) error, domain *Domain) {
	a.hire(functions, len(a.x), len(a.base))
	a.spend, a.domain, a.scheme, a.survey.taken, a.survey.ever = spend, domain, 0, false, false
	clear(a.Entries)
	if clear(a.rows); a.objective >= 0 {
		a.rows[a.objective].varies = true
	}
	clear(a.Noise)
	clear(a.Weights)
	clear(a.stencils)
}

// SchemeAt returns the scheme of Entries if they belong to x, and else 0.
func (a *Adaptive) SchemeAt(x []float64) Scheme {
	if !slices.Equal(a.x, x) {
		return 0
	}
	return a.scheme
}

// Travel returns the largest share of its size by which a variable moves from the latest point to x.
func (a *Adaptive) Travel(x []float64) (most float64) {
	for j := range x {
		most = max(most, math.Abs(x[j]-a.x[j])/a.size(j))
	}
	return most
}

// Step returns the latest step of variable j.
func (a *Adaptive) Step(j int) float64 { return math.Abs(a.stencils[j].step) }

// Differentiate fills Entries at x, where the function has the values base, or unknown ones
// if that is nil. At the latest point again, it evaluates only what the scheme adds.
//
// An error is the context's or spend's, or the function's where no step avoids it.
func (a *Adaptive) Differentiate(ctx context.Context, x, base []float64, scheme Scheme) error {
	held, moved, travel := a.scheme, a.SchemeAt(x) == 0, 0.0
	if !moved && held >= scheme && a.survey.taken {
		return nil
	}
	if a.scheme = 0; moved {
		if held > 0 {
			travel = a.Travel(x)
		}
		if err := a.moveTo(ctx, x, base); err != nil {
			return err
		}
	}
	if moved && held >= scheme && a.canFollow(held) {
		if followed, err := a.follow(ctx); err != nil {
			return err
		} else if followed {
			a.scheme = held
			return nil
		}
	}
	if err := a.take(ctx, scheme, travel); err != nil {
		return err
	}
	a.scheme = scheme
	copy(a.anchor, x)
	return nil
}

// take samples whole stencils. travel is the distance from the last point, or 0.
func (a *Adaptive) take(ctx context.Context, scheme Scheme, travel float64) error {
	if a.noiseIsStale() || scheme >= Checked && !a.NoiseIsFresh() && a.IsNoisy() {
		if err := a.measureNoise(ctx); err != nil {
			return err
		}
	}
	for round := 0; ; round++ {
		if !a.plan(scheme) && round > 0 {
			return nil
		}
		if err := a.sample(ctx, scheme); err != nil {
			return err
		}
		if scheme >= Checked && !a.NoiseIsFresh() && a.contradictsNoise(scheme) {
			if err := a.measureNoise(ctx); err != nil {
				return err
			}
		}
		if a.absorb(scheme, travel); scheme < Checked || round == maxRefits {
			return nil
		}
	}
}

func (a *Adaptive) moveTo(ctx context.Context, x, base []float64) error {
	for j := range a.stencils {
		a.stencils[j].points = 0
	}
	if copy(a.x, x); base == nil {
		if err := a.evaluateBase(ctx); err != nil {
			return err
		}
		base = a.workers[0].values
	}
	for i, value := range base {
		a.rows[i].varies = a.rows[i].varies || a.survey.ever && value != a.base[i]
	}
	copy(a.base, base)
	a.weighRows()
	return nil
}

func (a *Adaptive) size(j int) float64 { return max(math.Abs(a.x[j]), a.domain.typical(j)) }

// column returns the rows of variable j, and the places of their entries.
func (s *structure) column(j int) (rows, places []int32) {
	rows, _ = s.columns.Row(j)
	return rows, s.place[s.columns.Start[j]:][:len(rows)]
}
