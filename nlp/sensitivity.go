package nlp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/sensitivity"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// Change is a direction in which a problem's data move: the rate of each
// parameter and of each bound. A nil slice means rates of zero. The two bounds of
// an equality or a fixed variable need the same rate.
type Change struct {
	Parameters                       []float64
	Lower, Upper                     []float64
	ConstraintLower, ConstraintUpper []float64
}

// Sensitivity is the derivative of a Result along a Change: after a small move t,
// the solution is about Result.X + t·X, and so on.
type Sensitivity struct {
	X                              []float64
	Objective                      float64
	Constraints, Duals, BoundDuals []float64
	// Degenerate reports that the derivative is not to be relied on. A bound or an inequality
	// is reached but has no multiplier, so it may hold on one side only; or the point or its
	// multipliers are not unique, and it follows one of them; or the problem is so nearly
	// singular that the solution is not accurate enough to differentiate.
	Degenerate bool
	// Factorizations counts those that the call made: none if the solve's last one served.
	Factorizations int
}

// Sensitivity differentiates the solution of the latest Solve, which must have
// succeeded, with the active constraints held. Call it before changing the problem.
//
// It reuses the solve's last factorisation. Where that is too far from the exact
// system, as after BETRA or a quasi-Newton solve, the first call factorises once.
// A problem without a Hessian has it taken by finite differences. The first call also
// tests for degeneracy, with three more solves and one more Hessian. Moving the bounds of
// a fixed variable needs exact first and second derivatives.
//
// The error matches [ErrNotSolved] if there is no solution to differentiate, and
// [ErrNoSensitivity] if the solution has no derivative along this change. Where it
// may have none, the result is marked as Degenerate.
func (s *Solver) Sensitivity(ctx context.Context, change Change) (*Sensitivity, error) {
	if s.solution == nil && s.layers.final == nil {
		return nil, fmt.Errorf("nlp: %w: a sensitivity needs a successful Solve first", ErrNotSolved)
	}
	if err := s.checkChange(&change); err != nil {
		return nil, err
	}
	if s.layers.final != nil {
		return s.layerSensitivity(ctx, change)
	}
	s.run.TakeCare(ctx)
	result, err := s.differentiate(ctx, &change)
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return nil, fmt.Errorf("nlp: sensitivity: %w", err)
	}
	return result, nil
}

func (s *Solver) checkChange(change *Change) error {
	p, o := s.problem, &s.original
	if k := len(change.Parameters); k != 0 && k != len(p.Parameters) {
		return fieldError(ErrLength, "Change.Parameters", "%d elements, want %d", k, len(p.Parameters))
	}
	if k := vec.FirstNotFinite(change.Parameters); k >= 0 {
		return fieldError(ErrNotFinite, "Change.Parameters", "element %d is %v", k, change.Parameters[k])
	}
	return cmp.Or(
		checkRates("Change.", change.Lower, change.Upper, o.Lower, o.Upper, p.atVariable),
		checkRates("Change.Constraint", change.ConstraintLower, change.ConstraintUpper, o.RowLower, o.RowUpper, p.atConstraint),
	)
}

func checkRates(prefix string, lowerRates, upperRates, lower, upper []float64, at func(int, *InputError) *InputError) error {
	err := cmp.Or(checkVector(prefix+"Lower", lowerRates, len(lower), at), checkVector(prefix+"Upper", upperRates, len(lower), at))
	for k := 0; err == nil && k < len(lower); k++ {
		if a, b := rateAt(lowerRates, k), rateAt(upperRates, k); lower[k] == upper[k] && a != b {
			return at(k, fieldError(ErrCrossedBounds, prefix+"Lower", "equal bounds move at the rates %v and %v", a, b))
		}
	}
	return err
}

func rateAt(rates []float64, k int) float64 {
	if len(rates) == 0 {
		return 0
	}
	return rates[k]
}

func (s *Solver) differentiate(ctx context.Context, change *Change) (*Sensitivity, error) {
	o, at := &s.original, s.solution
	y := floats.ScaleTo(make([]float64, len(at.Duals)), -o.Sense, at.Duals)
	if err := s.revisit(); err != nil {
		return nil, err
	}
	before := s.sensitivityWork()
	if s.linearised == nil {
		if err := s.linearise(ctx, y); err != nil {
			return nil, err
		}
	}
	gradient := slices.Clone(o.Gradient)
	rates := sensitivity.Rates{Lower: change.Lower, Upper: change.Upper, RowLower: change.ConstraintLower, RowUpper: change.ConstraintUpper}
	direct, err := s.parameterRates(ctx, &rates, change.Parameters, at.X, y)
	if err != nil {
		return nil, err
	}
	response, err := s.linearised.Solve(ctx, &rates)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNoSensitivity, err)
	}
	if s.run.Differenced() || o.Hessian == nil {
		for j, rate := range response.X {
			if rate != 0 && o.Lower[j] == o.Upper[j] {
				return nil, s.problem.atVariable(j, fieldError(ErrMissingFunction, "Change.Lower", "differences cannot leave equal bounds, so moving them takes exact derivatives"))
			}
		}
	}
	floats.Scale(-o.Sense, response.Y)
	floats.Scale(o.Sense, response.Gradient)
	return &Sensitivity{
		X: response.X, Objective: direct + floats.Dot(gradient, response.X),
		Constraints: response.Constraints, Duals: response.Y, BoundDuals: response.Gradient,
		Degenerate: s.degenerate, Factorizations: s.sensitivityWork() - before,
	}, nil
}

// linearise sets up the system at the solution, whose multipliers are y, and finds whether it is degenerate.
func (s *Solver) linearise(ctx context.Context, y []float64) error {
	o, at, sizes := &s.original, s.solution, slices.Clone(s.run.Sizes())
	for j, x := range at.X {
		sizes[j] = max(sizes[j], math.Abs(x))
	}
	c := make([]float64, len(y))
	firstAt := func(x []float64) error {
		if _, err := o.Evaluate(c, x); err != nil {
			return err
		}
		return o.Differentiate(x)
	}
	hessian, err := s.hessianAt(ctx, at.X, y, sizes)
	if err != nil {
		return err
	}
	if err := s.revisit(); err != nil {
		return err
	}
	system := sensitivity.New(o, at, hessian, sizes, s.run.Form.Respond)
	s.degenerate = !system.Regular(ctx, o, at, s.run.settings.Tolerance, func(x, y []float64) (*sparse.Matrix, error) {
		if err := firstAt(x); err != nil {
			return nil, err
		}
		hessian, err := s.hessianAt(ctx, x, y, sizes)
		if err != nil {
			return nil, err
		}
		return hessian, firstAt(x)
	})
	if err := ctx.Err(); err != nil {
		return err
	}
	s.linearised = system
	return s.revisit()
}

func (s *Solver) sensitivityWork() int {
	_, factorizations := s.run.Form.Work()
	if s.linearised != nil {
		factorizations += s.linearised.Factorizations()
	}
	return factorizations
}

// revisit takes the first derivatives at the solution, and checks that the
// functions still have the values that they had there.
func (s *Solver) revisit() error {
	at := s.solution
	if err := s.checkUnchanged(at.X, at.Objective, at.C); err != nil {
		return err
	}
	return s.original.Differentiate(at.X)
}

func (s *Solver) checkUnchanged(x []float64, objective float64, constraints []float64) error {
	c := make([]float64, len(constraints))
	f, err := s.original.Evaluate(c, x)
	if err != nil {
		return err
	}
	same := func(a, b float64) bool { return math.Abs(a-b) <= 1e-8*max(1, math.Abs(a)) }
	if !same(f, objective) || !slices.EqualFunc(c, constraints, same) {
		return fmt.Errorf("%w: the functions have changed since the last Solve", ErrNotSolved)
	}
	return nil
}
