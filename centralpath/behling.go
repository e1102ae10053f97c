package centralpath

import (
	"context"
	"fmt"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/ipm"
)

// behlingRadius is the ball that theorem 3.3.1 allows: each variable has two bounds,
// so its radius 1/√2 becomes ½.
const behlingRadius = 0.5

// Behling finds a start near the central path of a program in the step d, with
// A d = 0 and the symmetric box |d| ≤ w = Upper. It minimises the model on the
// ellipsoid ‖d/w‖₂ ≤ ½. If 2μ is the multiplier of that constraint, then
//
//	lower dual = μ(1 − d/w)/w,  upper dual = μ(1 + d/w)/w
//
// are dual feasible, and the proximity δ is at most ½ (Behling's theorem). The zero
// value is ready to use. Its fields hold the latest result.
type Behling struct {
	// D and Y are the point of the Levenberg–Marquardt path, and its multipliers.
	D, Y []float64
	// Mu is the barrier parameter of the central point near D, and Norm is ‖D/w‖₂.
	Mu, Norm float64

	metric, work, rows []float64
	start              ipm.Start
}

// Find follows the Levenberg–Marquardt path to a point with ½ radius ≤ ‖d/w‖ ≤ radius,
// or to its end if that comes first. The radius is in (0, ½].
func (b *Behling) Find(ctx context.Context, system *ipm.System, p *ipm.Program, radius float64) error {
	if err := checkSymmetric(p, radius); err != nil {
		return err
	}
	force := 0.0
	for j, g := range p.Gradient {
		force = math.Hypot(force, g*p.Upper[j])
	}
	// On a convex model, 2μ = ‖w∘g‖/radius is large enough.
	mu, smallest := max(force/radius/2, 1e-100), max(1e-14*force, 1e-100)
	tooSmall, enough := 0.0, math.Inf(1)
	for tries := 0; tries < 25 || math.IsInf(enough, 1) && tries < 250; tries++ {
		convex, err := b.solve(ctx, system, p, mu)
		if err != nil {
			return err
		}
		next := 10 * mu
		if convex && b.Norm <= radius {
			if enough = mu; b.Norm >= radius/2 || mu <= smallest || mu <= 1.2*tooSmall {
				return nil
			}
		} else {
			tooSmall = mu
		}
		if convex {
			next = max(smallest, b.newton(system, p, 0.9*radius))
		}
		if mu = next; !(mu > tooSmall && mu < enough) {
			mu = min(math.Sqrt(max(tooSmall, 1e-4*enough)*enough), 10*max(tooSmall, b.Mu))
		}
	}
	if convex, err := b.solve(ctx, system, p, enough); convex || err != nil {
		return err
	}
	return ipm.ErrBreakdown
}

func checkSymmetric(p *ipm.Program, radius float64) error {
	if err := p.Check(); err != nil {
		return fmt.Errorf("%w: %w", ErrInput, err)
	}
	if !(radius > 0 && radius <= behlingRadius) || p.Lower == nil || p.Upper == nil || vec.MaxAbs(p.Target) > 0 {
		return fmt.Errorf("%w: the Behling start needs a radius in (0, ½], both bounds and a zero Target", ErrInput)
	}
	for j, w := range p.Upper {
		if !(w > 0) || !vec.Finite(w) || p.Lower[j] != -w {
			return fmt.Errorf("%w: the bounds [%v, %v] of variable %d are not symmetric about zero", ErrInput, p.Lower[j], w, j)
		}
	}
	return nil
}

// solve finds the point with (H + 2μ/w²) d + Aᵀy = −g and A d = 0.
func (b *Behling) solve(ctx context.Context, system *ipm.System, p *ipm.Program, mu float64) (convex bool, err error) {
	n, m := len(p.Gradient), 0
	if p.Jacobian != nil {
		m = p.Jacobian.Rows
	}
	b.D, b.metric, b.work = vec.Resize(b.D, n), vec.Resize(b.metric, n), vec.Resize(b.work, n)
	b.Y, b.rows, b.Mu = vec.Resize(b.Y, m), vec.Resize(b.rows, m), mu
	for j, w := range p.Upper {
		b.metric[j], b.D[j] = 2*mu/(w*w), -p.Gradient[j]
	}
	if convex, err = system.Try(ctx, p, b.metric, nil, 0); !convex {
		return false, err
	}
	clear(b.Y)
	system.Solve(b.D, b.Y, b.D, b.Y)
	for j, w := range p.Upper {
		b.work[j] = b.D[j] / w
	}
	if b.Norm = vec.Norm(b.work); !vec.Finite(b.Norm) {
		return false, ipm.ErrBreakdown
	}
	return true, nil
}

// newton returns the μ that one Newton step on 1/‖d/w‖ = 1/radius leads to.
func (b *Behling) newton(system *ipm.System, p *ipm.Program, radius float64) float64 {
	for j, w := range p.Upper {
		b.work[j] = b.D[j] / (w * w)
	}
	clear(b.rows)
	system.Solve(b.work, b.rows, b.work, b.rows)
	slope := 0.0
	for j, w := range p.Upper {
		slope += b.work[j] * b.D[j] / (w * w)
	}
	if !(slope > 0) {
		return 0
	}
	return max(1e-4*b.Mu, b.Mu+b.Norm*b.Norm/slope*(b.Norm-radius)/radius/2)
}

// Start returns the primal-dual point that Find found for p, valid until the next call.
func (b *Behling) Start(p *ipm.Program) *ipm.Start {
	s := &b.start
	s.LowerDuals, s.UpperDuals = vec.Resize(s.LowerDuals, len(b.D)), vec.Resize(s.UpperDuals, len(b.D))
	s.Weights = vec.Resize(s.Weights, len(b.D))
	for j, d := range b.D {
		w := p.Upper[j]
		s.LowerDuals[j], s.UpperDuals[j], s.Weights[j] = b.Mu*(1-d/w)/w, b.Mu*(1+d/w)/w, 1/(w*w)
	}
	// Every product is at least ¾μ, so the stepper keeps the duals as they are.
	s.X, s.Y, s.Mu, s.Reach = b.D, b.Y, b.Mu/2, math.Inf(1)
	return s
}
