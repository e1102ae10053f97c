package centralpath

import (
	"context"
	"fmt"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/floats"
)

const (
	// behlingRadius is the ball of theorem 3.3.1, in Behling.Norm.
	behlingRadius = 0.5
	// maxTries bounds a search for μ, in which leap is the usual factor between tries.
	maxTries, leap = 40, 10
)

// Behling finds a start near the central path of a program in the step d, on any box
// with 0 strictly inside. Less its linear term, the barrier has its centre at 0. Let u hold
// the change of each distance from a bound, relative to the distance r at 0. If d minimises
// the model on a ball about 0 in the norm of u, with the multiplier μ, then the duals
//
//	s = μ(1 − u)/r
//
// are feasible, and the proximity is δ = ‖u∘u‖₂ (Behling's theorem, 3.3.1 of the thesis).
// With a Target b, d meets A d = τb, where τ ≤ 1 is what the ball has room for.
// The zero value is ready to use. Its fields hold the latest result.
type Behling struct {
	// D and Y are the point of the Levenberg–Marquardt path, and its multipliers.
	D, Y []float64
	// Mu is the barrier parameter of the central point near D. Norm is ‖u‖₂/√2, which is
	// ‖D/w‖₂ on the symmetric box |d| ≤ w, and δ ≤ 2·Norm².
	Mu, Norm float64

	metric, work, rows []float64
	start              ipm.Start
}

// Find follows the Levenberg–Marquardt path to a point with ½ radius ≤ Norm ≤ radius,
// or to its end if that comes first. The radius is in (0, ½], so that δ ≤ ½.
func (b *Behling) Find(ctx context.Context, system *ipm.System, p *ipm.Program, radius float64) error {
	const (
		tiny, pathEnd = 1e-100, 1e-14 // the least μ, and its least share of the first
		aim, bracket  = 0.9, 1.2      // of the radius; and the ratio of two μ that are as one
	)
	force, err := checkBox(p, radius)
	if err != nil {
		return err
	}
	// On a convex model, 2μ = ‖w∘g‖/radius is large enough.
	mu, smallest := max(force/radius/2, tiny), max(pathEnd*force, tiny)
	tooSmall, enough := 0.0, math.Inf(1)
	for tries := 0; mu < 1/tiny; tries++ {
		convex, err := system.Try(ctx, p, b.weigh(p, mu), nil, 0)
		if err != nil {
			return err
		}
		next := leap * mu
		if convex {
			b.solve(system, p)
		}
		if !convex || !(b.Norm <= radius) {
			tooSmall = mu
		} else if enough = mu; b.Norm >= radius/2 || mu <= max(smallest, bracket*tooSmall) || tries >= maxTries {
			return b.addTarget(system, p, radius, 2)
		}
		if convex {
			next = max(smallest, b.newton(system, aim*radius))
		}
		if tries >= maxTries {
			mu = min(enough, leap*mu)
		} else if mu = next; !(mu > tooSmall && mu < enough) {
			mu = min(math.Sqrt(max(tooSmall, enough/leap/leap)*enough), leap*max(tooSmall, b.Mu))
		}
	}
	return ipm.ErrBreakdown
}

// Begin puts the stepper at the Behling start of p with the first μ, from from.Mu upward,
// that has δ ≤ ½. It trusts p, makes its model convex by the stepper's shift, and passes on
// the Reach, Weights and Jumps of from.
func (b *Behling) Begin(ctx context.Context, stepper *ipm.Stepper, p *ipm.Program, from *ipm.Start) error {
	const radius, haste = math.Sqrt2 / 2, 4 // δ = ‖u‖₄²
	system, mu := stepper.System(), from.Mu
	for rise, tries := 1.0, 0; tries < maxTries; tries++ {
		if err := system.Factorize(ctx, p, b.weigh(p, mu), from.Weights); err != nil {
			return err
		}
		b.solve(system, p)
		norm := normOf(p, b.D, 4)
		if norm <= radius {
			err := b.addTarget(system, p, radius, 4)
			start := b.Start(p)
			start.Reach, start.Weights, start.Jumps = from.Reach, from.Weights, from.Jumps
			stepper.Begin(p, start)
			return err
		}
		// The norm falls as 1/μ at best, and more slowly where curvature holds the step.
		rise *= haste
		if mu *= rise * norm / radius; !vec.Finite(mu) {
			break
		}
	}
	return ipm.ErrBreakdown
}

// checkBox also returns ‖w∘g‖₂, where w is the distance to the nearer bound.
func checkBox(p *ipm.Program, radius float64) (force float64, err error) {
	if err := p.Check(); err != nil {
		return 0, fmt.Errorf("%w: %w", ErrInput, err)
	}
	if !(radius > 0 && radius <= behlingRadius) || p.Lower == nil || p.Upper == nil {
		return 0, fmt.Errorf("%w: the Behling start needs Lower, Upper and a radius in (0, ½]", ErrInput)
	}
	for j, g := range p.Gradient {
		if w := min(-p.Lower[j], p.Upper[j]); !(w > 0) {
			return 0, fmt.Errorf("%w: zero is not strictly inside the bounds [%v, %v] of variable %d", ErrInput, p.Lower[j], p.Upper[j], j)
		} else if vec.Finite(w) {
			force = math.Hypot(force, g*w)
		}
	}
	return force, nil
}

// weigh returns μ times the barrier's Hessian at 0.
func (b *Behling) weigh(p *ipm.Program, mu float64) []float64 {
	b.Mu, b.metric = mu, vec.Resize(b.metric, len(p.Gradient))
	for j := range b.metric {
		b.metric[j] = mu * (1/(p.Lower[j]*p.Lower[j]) + 1/(p.Upper[j]*p.Upper[j]))
	}
	return b.metric
}

// solve finds the point with (H + metric) d + Aᵀy = −g and A d = 0.
func (b *Behling) solve(system *ipm.System, p *ipm.Program) {
	n, m := len(p.Gradient), 0
	if p.Jacobian != nil {
		m = p.Jacobian.Rows
	}
	b.D, b.work, b.Y, b.rows = vec.Resize(b.D, n), vec.Resize(b.work, n), vec.Resize(b.Y, m), vec.Resize(b.rows, m)
	clear(b.Y)
	system.Solve(b.D, b.Y, floats.ScaleTo(b.D, -1, p.Gradient), b.Y)
	b.Norm = normOf(p, b.D, 2)
}

// normOf returns ‖u‖₄ of the step d, or for the power 2 its Behling.Norm.
func normOf(p *ipm.Program, d []float64, power int) float64 {
	squares, fourths := 0.0, 0.0
	for j, move := range d {
		down, up := move/p.Lower[j], move/p.Upper[j]
		squares, fourths = squares+down*down+up*up, fourths+down*down*down*down+up*up*up*up
	}
	if power == 2 {
		return math.Sqrt(squares / 2)
	}
	return math.Sqrt(math.Sqrt(fourths))
}

// addTarget moves toward A d = b as far as the ball allows. Stationarity still holds.
func (b *Behling) addTarget(system *ipm.System, p *ipm.Program, radius float64, power int) error {
	if p.Target == nil {
		return nil
	}
	clear(b.work)
	system.Solve(b.work, b.rows, b.work, p.Target)
	share := min(1, (radius-normOf(p, b.D, power))/normOf(p, b.work, power))
	if !(share >= 0) {
		return ipm.ErrBreakdown
	}
	floats.AddScaled(b.D, share, b.work)
	floats.AddScaled(b.Y, share, b.rows)
	b.Norm = normOf(p, b.D, 2)
	return nil
}

// newton returns the μ that one Newton step on 1/Norm = 1/radius leads to.
func (b *Behling) newton(system *ipm.System, radius float64) float64 {
	const steepestFall = 1e-4
	clear(b.rows)
	system.Solve(b.work, b.rows, floats.MulTo(b.work, b.metric, b.D), b.rows)
	floats.Mul(b.work, b.metric)
	slope := floats.Dot(b.work, b.D) / (2 * b.Mu * b.Mu) // −Norm·∂Norm/∂μ
	return max(steepestFall*b.Mu, b.Mu+b.Norm*b.Norm/slope*(b.Norm-radius)/radius)
}

// Start returns the primal-dual point that Find found for p, valid until the next call.
func (b *Behling) Start(p *ipm.Program) *ipm.Start {
	n, s := len(b.D), &b.start
	// Every product is at least μ/2, so the stepper keeps the duals as they are.
	*s = ipm.Start{
		X: b.D, Y: b.Y, Mu: b.Mu / 4, FromZero: true, Weights: floats.ScaleTo(b.work, 1/(2*b.Mu), b.metric),
		LowerDuals: vec.Resize(s.LowerDuals, n), UpperDuals: vec.Resize(s.UpperDuals, n),
	}
	for j, d := range b.D {
		s.LowerDuals[j], s.UpperDuals[j] = -b.Mu*(1+d/p.Lower[j])/p.Lower[j], b.Mu*(1+d/p.Upper[j])/p.Upper[j]
		if s.Weights[j] == 0 {
			s.Weights[j] = 1 // a free variable
		}
	}
	return s
}
