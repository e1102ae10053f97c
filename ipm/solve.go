package ipm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	defaultTolerance, defaultSteps = 1e-9, 2000
	// gapFloor times the tolerance is the smallest gap that a step aims at.
	gapFloor = 0.01
)

// Settings tunes Solve. The zero value of each field, and a nil *Settings, mean
// the default.
type Settings struct {
	Rule Rule // Corrected, Narrow, Uniform or Wide
	// Tolerance bounds Solution.Error. Positive; default 1e-9.
	Tolerance float64
	// MaxSteps defaults to 2000.
	MaxSteps int
	// Callback sees each point of the path. An error stops the solve.
	Callback func(at *Stepper, step Step) error
}

// Solution is a primal-dual point, with g + H X + AᵀY = BoundDuals.
type Solution struct {
	X, Y, BoundDuals []float64
	// Value is gᵀx + ½ xᵀH x.
	Value float64
	// Error is the largest of |A x − b|/max(1, |b|), of the stationarity residual
	// over max(1, ‖g‖∞), and of the gap over max(1, |Value|).
	Error float64
	Steps int
}

// Solve minimises a convex program. Bad input gives an error that matches ErrInput,
// and a nonconvex program ErrNotConvex. With any later error, such as
// ErrNoSolution, the solution is the point of least Error so far.
func Solve(ctx context.Context, program *Program, settings *Settings) (*Solution, error) {
	if err := program.Check(); err != nil {
		return nil, err
	}
	set := *cmp.Or(settings, &Settings{})
	if !(set.Tolerance >= 0) || set.MaxSteps < 0 || set.Rule < Corrected || set.Rule > Wide {
		return nil, fmt.Errorf("%w: Tolerance %v, MaxSteps %d or Rule %d", ErrInput, set.Tolerance, set.MaxSteps, set.Rule)
	}
	tolerance, p := cmp.Or(set.Tolerance, defaultTolerance), program.withInterior()
	system := NewSystem(p.Hessian, p.Jacobian)
	system.Reset(runtime.GOMAXPROCS(0))
	stepper := NewStepper(system)
	stepper.Rule = set.Rule
	var path Path
	if err := path.Begin(ctx, stepper, p); err != nil {
		return nil, err
	}
	best := stepper.solution(program)
	// The first step also checks the convexity of a program without bounds.
	for steps := 1; steps == 1 || !(best.Error <= tolerance); steps++ {
		if steps > cmp.Or(set.MaxSteps, defaultSteps) {
			return best, fmt.Errorf("%w in %d steps", ErrNoSolution, steps-1)
		}
		step, err := path.Advance(ctx, gapFloor*tolerance/float64(1+stepper.Bounds()))
		if errors.Is(err, ErrBreakdown) {
			return best, fmt.Errorf("%w: %w", ErrNoSolution, err)
		}
		if err != nil {
			return best, err
		}
		if point := stepper.solution(program); point.Error <= best.Error {
			best = point
		}
		if best.Steps = steps; set.Callback != nil {
			if err := set.Callback(stepper, step); err != nil {
				return best, err
			}
		}
	}
	return best, nil
}

// withInterior returns the program with every field filled in, and each fixed
// variable held by a row in place of its bounds.
func (p *Program) withInterior() *Program {
	n, q := len(p.Gradient), *p
	q.Lower, q.Upper, q.Target = make([]float64, n), make([]float64, n), make([]float64, p.rows())
	copy(q.Target, p.Target)
	var (
		entries []Entry
		values  []float64
	)
	if p.Jacobian != nil {
		entries, values = p.Jacobian.Entries(), slices.Clone(p.Jacobian.Values)
	}
	for j := range n {
		if q.Lower[j], q.Upper[j] = p.bounds(j); q.Lower[j] == q.Upper[j] {
			entries, values = append(entries, Entry{Row: len(q.Target), Col: j}), append(values, 1)
			q.Target = append(q.Target, q.Lower[j])
			q.Lower[j], q.Upper[j] = math.Inf(-1), math.Inf(1)
		}
	}
	q.Jacobian = sparse.Assemble(len(q.Target), n, entries, values)
	if q.Hessian == nil {
		q.Hessian = sparse.Assemble(n, n, nil, nil)
	}
	return &q
}

// solution measures the current point, for the program that withInterior was given.
func (s *Stepper) solution(given *Program) *Solution {
	n := len(s.X)
	point := &Solution{X: slices.Clone(s.X), Y: slices.Clone(s.Y[:given.rows()]), BoundDuals: make([]float64, n), Value: s.value}
	for i, j := range s.sides.variable {
		point.BoundDuals[j] += s.sides.sign[i] * s.sides.dual[i]
	}
	point.Error = s.Gap() / max(1, math.Abs(s.value))
	for i, residual := range s.residual {
		point.Error = max(point.Error, math.Abs(residual)/max(1, math.Abs(s.program.Target[i])))
	}
	scale, fixedRow := max(1, vec.MaxAbs(given.Gradient)), given.rows()
	for j, force := range s.ReducedGradient() {
		point.Error = max(point.Error, math.Abs(force-point.BoundDuals[j])/scale)
		lower, upper := given.bounds(j)
		if point.X[j] = vec.Clamp(point.X[j], lower, upper); lower == upper {
			point.BoundDuals[j] = -s.Y[fixedRow]
			fixedRow++
		}
	}
	return point
}
