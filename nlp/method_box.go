package nlp

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/trilha-nlp/trilha/box"
	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/ipm"
)

const (
	// maxHovering limits the acceptable iterates in a row that do not converge.
	maxHovering = 4
	// manyFaces is about the factorisations that an interior method needs in all.
	manyFaces = 25
)

var errManyFaces = errors.New("too many faces")

// boxMethod shows a form with no rows to package box.
type boxMethod struct {
	probe
	problem box.Problem
	solver  *box.Solver
	hessian *ipm.Matrix // the pattern that solver was analysed for

	// lastError is the KKT error of an earlier iterate, and hovering counts the
	// iterates since then, all acceptable, that have not halved it.
	lastError, lastValue float64
	hovering             int
}

// solveBETRA, when it is Auto's choice, hands a quadratic program that keeps
// changing its face to the interior method, whose cost does not depend on that.
func solveBETRA(ctx context.Context, r *run) error {
	b, options := &r.solver.box, r.options()
	options.Scale = false
	if err := r.attempt(BETRA, "", r.start(), options); err != nil {
		return err
	}
	impatient := r.settings.Method == Auto && r.solver.form.Quadratic()
	if err := b.solve(ctx, r, impatient); !errors.Is(err, errManyFaces) {
		return err
	}
	reached := slices.Clone(r.judge.Best.X)
	if _, err := r.solver.qp.solve(ctx, r); err != nil || r.judge.Decided() {
		return err
	}
	options.Push = 0
	if err := r.attempt(BETRA, "the interior method decided nothing", reached, options); err != nil {
		return err
	}
	return b.solve(ctx, r, false)
}

func solveSPG(ctx context.Context, r *run) error {
	options := r.options()
	options.Scale = false
	if err := r.attempt(SPG, "", r.start(), options); err != nil {
		return err
	}
	return r.solver.box.solve(ctx, r, false)
}

// solve runs the attempt that has begun.
func (b *boxMethod) solve(ctx context.Context, r *run, impatient bool) error {
	if err := b.bind(r.solver); err != nil {
		return err
	}
	defer func(since time.Time) { r.times.Optimality += time.Since(since) }(time.Now())
	if err := b.report(r, "start", 0, nil); err != nil || len(b.point.X) == 0 {
		return err
	}
	b.lastError, b.hovering = math.Inf(1), 0
	before := r.factorizations
	// The judge says when to stop, through the callback. That does not see the start.
	tolerance := math.SmallestNonzeroFloat64
	if b.settled {
		tolerance = max(tolerance, b.projectedGradient())
	}
	settings := box.Settings{
		Tolerance:     tolerance,
		MaxIterations: r.boxBudget(), Threads: r.settings.Threads, Logger: r.settings.Logger,
		Callback: func(it *box.Iteration) error {
			r.factorizations = before + it.Factorizations
			if err := b.visit(it.X); err != nil {
				return err
			}
			err := b.report(r, it.Kind, it.Radius, nil)
			it.Stationary = b.settled || r.method == BETRA && b.hovers(r)
			if err == nil && impatient && !it.Stationary && it.Factorizations >= manyFaces {
				return errManyFaces
			}
			return err
		},
	}
	var result *box.Result
	var err error
	if start := slices.Clone(b.point.X); r.method == SPG {
		result, err = box.SPG(ctx, &b.problem, start, &settings)
	} else {
		result, err = b.solver.BETRA(ctx, start, &settings)
	}
	if result != nil && b.visit(result.X) == nil {
		r.factorizations = before + result.Factorizations
		r.Assess(b.point, nil)
		r.judge.SecondOrder = r.judge.LatestIsBest && result.SecondOrder && b.form.Exact() && !b.form.HessianFailed()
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
func (r *run) boxBudget() int {
	if r.settings.Method != Auto {
		return math.MaxInt
	}
	return max(1000, r.settings.MaxIterations/3*2)
}

// hovers reports that the iterates stay acceptable but have ceased to converge, as
// on a plateau or at round-off level.
func (b *boxMethod) hovers(r *run) bool {
	switch kktError := r.judge.Latest().Backward.Max(); {
	case kktError > r.settings.AcceptableTolerance:
		b.lastError, b.hovering = math.Inf(1), 0
	case kktError > b.lastError/2 && b.point.F >= b.lastValue-1e-12*math.Abs(b.lastValue):
		b.hovering++
	default:
		b.lastError, b.hovering = kktError, 0
	}
	b.lastValue = b.point.F
	return b.hovering >= maxHovering
}

func (b *boxMethod) bind(s *Solver) (err error) {
	form := s.form
	b.attach(s)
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
