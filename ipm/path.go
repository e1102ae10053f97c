package ipm

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
)

var (
	// ErrNotConvex reports negative curvature along the equalities.
	ErrNotConvex = errors.New("ipm: the program is not convex")
	// ErrNoSolution reports a path that does not converge: the program is
	// infeasible or unbounded, or round-off has ended all progress.
	ErrNoSolution = errors.New("ipm: the path does not converge")
)

const (
	// Curvature below flatShare of the Hessian's size, or of leastCurvature, is round-off.
	// A shift up to singularShift times that answers singularity, and no negative curvature.
	flatShare, leastCurvature, singularShift = 1e-9, 1e-3, 100
	// The start lies at least leastPush inside its bounds, with μ at least leastMu. A bound
	// farther than pathReach stops repelling, so that a free direction does not run away.
	leastPush, leastMu, pathReach = 1e-2, 1e-4, 1e4
	// The path has ended after floorSteps steps without progress within the factor nearFloor of
	// the floor. A residual below the share solvedResidual of the first counts as zero.
	floorSteps, nearFloor, solvedResidual = 3, 4, 1e-12
	// correctedPatience is the number of steps of that rule in which the gap or the residual must halve.
	correctedPatience = 15
)

// Path takes a Stepper over the whole central path of a convex program, from a
// start of its own choice. The zero value is ready to use.
type Path struct {
	stepper *Stepper
	start   Start
	y       []float64
	metric  []float64
	flat    float64 // a shift this small answers singularity, not negative curvature

	gap, residual float64 // at the last progress
	idle          int
}

// Begin checks that p is convex, and finds a start by Mehrotra's rule: the
// minimiser on A x = b of a regularised objective, moved well inside the bounds.
func (w *Path) Begin(ctx context.Context, stepper *Stepper, p *Program) error {
	n := len(p.Gradient)
	w.stepper, w.gap, w.residual, w.idle = stepper, math.Inf(1), 1, 0
	w.start.X, w.metric, w.y = vec.Resize(w.start.X, n), vec.Resize(w.metric, n), vec.Resize(w.y, p.rows())
	w.flat = flatShare * max(vec.MaxAbs(p.Diagonal), leastCurvature)
	if p.Hessian != nil {
		w.flat = max(w.flat, flatShare*vec.MaxAbs(p.Hessian.Values))
	}
	vec.Fill(w.metric, w.flat)
	clear(w.start.X)
	w.start.Mu, w.start.Reach, w.start.Y = 1, pathReach, nil
	stepper.system.lastShift = shiftFall * w.flat
	if slices.ContainsFunc(p.Lower, vec.Finite) || slices.ContainsFunc(p.Upper, vec.Finite) {
		if err := w.checkConvexity(ctx, p); err != nil {
			return err
		}
		if err := w.findStart(ctx, p); err != nil {
			return err
		}
	}
	stepper.Begin(p, &w.start)
	return nil
}

// checkConvexity factorises without the barrier, which would hide negative
// curvature, unless the Hessian's diagonal already dominates its rows.
func (w *Path) checkConvexity(ctx context.Context, p *Program) error {
	excess := w.start.X
	defer clear(excess)
	copy(excess, p.Diagonal)
	for i := 0; p.Hessian != nil && i < p.Hessian.Rows; i++ {
		cols, values := p.Hessian.Row(i)
		for k, j := range cols {
			if int(j) == i {
				excess[i] += values[k]
			} else {
				excess[i] -= math.Abs(values[k])
				excess[j] -= math.Abs(values[k])
			}
		}
	}
	dominant := p.LowRank == nil
	for _, e := range excess {
		dominant = dominant && e >= -w.flat
	}
	if dominant {
		return nil
	}
	convex, err := w.stepper.system.Try(ctx, p, w.metric, nil, 0)
	if !convex && err == nil {
		return ErrNotConvex
	}
	return err
}

func (w *Path) findStart(ctx context.Context, p *Program) error {
	system, x := w.stepper.system, w.start.X
	for j := range x {
		if vec.Finite(p.Lower[j]) || vec.Finite(p.Upper[j]) {
			w.metric[j] = 1 + 1/(p.Upper[j]-p.Lower[j])
		}
		x[j] = -p.Gradient[j] + w.metric[j]*vec.Clamp(0, p.Lower[j], p.Upper[j])
	}
	if err := system.Factorize(ctx, p, w.metric, nil); err != nil {
		return err
	}
	clear(w.y[copy(w.y, p.Target):])
	system.Solve(x, w.y, x, w.y)
	if vec.FirstNotFinite(x) >= 0 || vec.FirstNotFinite(w.y) >= 0 {
		return ErrBreakdown
	}
	violation, force := 0.0, 0.0
	for j, value := range x {
		violation = max(violation, p.Lower[j]-value, value-p.Upper[j])
		if vec.Finite(p.Lower[j]) || vec.Finite(p.Upper[j]) {
			force = max(force, w.metric[j]*math.Abs(value-vec.Clamp(0, p.Lower[j], p.Upper[j])))
		}
	}
	push := max(jumpShare*violation, leastPush)
	for j := range x {
		x[j] = p.inside(j, x[j], push)
	}
	w.start.Mu, w.start.Y = max(push*force, leastMu), w.y
	return nil
}

// Advance takes one step, aiming at no μ below floor.
func (w *Path) Advance(ctx context.Context, floor float64) (Step, error) {
	if w.idle >= w.patience() || w.idle >= floorSteps && w.gap <= nearFloor*floor {
		return Step{}, ErrNoSolution
	}
	w.stepper.system.streak, w.stepper.system.lastShift = -1, shiftFall*w.flat
	w.stepper.system.flat = singularShift * w.flat
	step, err := w.stepper.Step(ctx, floor)
	w.stepper.system.flat = 0
	if err != nil {
		return step, err
	}
	if step.Shift > singularShift*w.flat && w.stepper.Bounds() == 0 {
		return step, ErrNotConvex
	}
	w.idle++
	if primal, _ := w.stepper.Left(); primal < w.residual/2 && w.residual > solvedResidual {
		w.residual, w.gap, w.idle = primal, w.stepper.Mu(), 0
	}
	if mu := w.stepper.Mu(); mu < w.gap/2 {
		w.gap, w.idle = mu, 0
	}
	return step, nil
}

// patience is longer in a tight neighbourhood, where a step may lower μ by only about 1/√n.
func (w *Path) patience() int {
	if w.stepper.Rule == Corrected {
		return correctedPatience
	}
	return 2*correctedPatience + int(3*math.Sqrt(float64(w.stepper.Bounds())))
}
