package attempt

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/box"
	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/ipm"
	"github.com/trilha-nlp/trilha/nlp/standard"
)

const (
	// manyFaces is about the factorisations that an interior method needs in all.
	manyFaces = 25
	// BETRA may always take leastIterations.
	leastIterations = 1000
)

var errManyFaces = errors.New("too many faces")

// boxMethod shows a form with no rows to package box.
type boxMethod struct {
	probe
	problem box.Problem
	solver  *box.Solver
	hessian *ipm.Matrix // the pattern that solver was analysed for
}

// solveBETRA, when it is Auto's choice, hands a quadratic program that keeps
// changing its face to the interior method, whose cost does not depend on that.
func solveBETRA(ctx context.Context, r *Runner) error {
	options := r.unscaled()
	if err := r.box.solve(ctx, r, betra, "", r.Start, options); !errors.Is(err, errManyFaces) {
		return err
	}
	reached := slices.Clone(r.Judge.Best.X)
	if _, err := r.qp.solve(ctx, r); err != nil || r.Judge.Decided() {
		return err
	}
	options.Push = 0
	return r.box.solve(ctx, r, betra, "the interior method decided nothing", reached, options)
}

func solveSPG(ctx context.Context, r *Runner) error {
	return r.box.solve(ctx, r, spg, "", r.Start, r.unscaled())
}

func (b *boxMethod) solve(ctx context.Context, r *Runner, method, reason string, start []float64, options standard.Options) error {
	if err := b.begin(r, method, reason, start, options); err != nil {
		return err
	}
	if err := b.bind(); err != nil {
		return err
	}
	impatient := r.Method == auto && reason == "" && r.Form.Quadratic()
	if err := b.report("start", 0, nil); err != nil || len(b.point.X) == 0 {
		return err
	}
	before := r.factorizations
	// The judge says when to stop, through the callback. That does not see the start.
	tolerance := math.SmallestNonzeroFloat64
	if b.settled {
		tolerance = max(tolerance, b.projectedGradient())
	}
	settings := box.Settings{
		Tolerance:     tolerance,
		MaxIterations: r.boxBudget(), Threads: r.Options.Threads, Logger: *r.Loop.Logger,
		Callback: func(it *box.Iteration) error {
			r.factorizations = before + it.Factorizations
			if err := b.visit(it.X); err != nil {
				return err
			}
			err := b.report(it.Kind, it.Radius, nil)
			if it.Stationary = b.settled; err == nil && impatient && !b.settled && it.Factorizations >= manyFaces {
				return errManyFaces
			}
			return err
		},
	}
	var result *box.Result
	var err error
	if start := slices.Clone(b.point.X); r.Current == spg {
		result, err = box.SPG(ctx, &b.problem, start, &settings)
	} else {
		result, err = b.solver.BETRA(ctx, start, &settings)
	}
	if result != nil && b.visit(result.X) == nil {
		r.factorizations = before + result.Factorizations
		r.Assess(b.point, nil)
		r.Judge.SecondOrder = r.Judge.LatestIsBest && result.SecondOrder && b.form.Exact() && !b.form.HessianFailed()
	}
	return err
}

// projectedGradient is the measure that package box compares with its tolerance.
func (b *boxMethod) projectedGradient() (largest float64) {
	for j, g := range b.form.Gradient {
		room, _ := original.Pressed(b.point.X[j], g, b.form.Lower[j], b.form.Upper[j])
		largest = max(largest, min(math.Abs(g), room))
	}
	return largest
}

// boxBudget leaves a third of Auto's iterations, unless they are few, to the
// methods that follow. The run enforces the overall limit.
func (r *Runner) boxBudget() int {
	if r.Method != auto {
		return math.MaxInt
	}
	return max(leastIterations, r.MaxIterations/3*2)
}

func (b *boxMethod) bind() (err error) {
	form := b.form
	if b.hessian == form.Hessian || len(form.Lower) == 0 {
		return nil
	}
	b.problem = box.Problem{
		Lower: form.Lower, Upper: form.Upper, Func: b.value, Grad: b.gradient,
		Hessian: b.curvature, HessianPattern: form.Hessian.Entries(),
	}
	if b.solver, err = box.NewSolver(&b.problem); err == nil {
		b.hessian = form.Hessian
	}
	return err
}

func (b *boxMethod) curvature(values, x []float64) error {
	err := b.curve(x, nil)
	copy(values, b.form.Hessian.Values)
	return err
}
