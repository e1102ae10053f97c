package nlp

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/trilha-nlp/trilha/box"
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
	lastError float64
	hovering  int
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
	reached := slices.Clone(r.judge.best.X)
	if _, err := r.solver.qp.solve(ctx, r); err != nil || r.judge.decided() {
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
	settings := box.Settings{
		Tolerance:     r.settings.Tolerance / math.Abs(b.form.UserObjective(1)),
		MaxIterations: r.boxBudget(), Threads: r.settings.Threads, Logger: r.settings.Logger,
		Callback: func(it *box.Iteration) error {
			r.factorizations = before + it.Factorizations
			if err := b.visit(it.X); err != nil {
				return err
			}
			err := b.report(r, it.Kind, it.Radius, nil)
			it.Stationary = b.settled || r.method == BETRA && b.hovers(r.settings.AcceptableTolerance)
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
		r.judge.secondOrder = r.judge.latestIsBest && result.SecondOrder && b.form.Exact()
	}
	return err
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
func (b *boxMethod) hovers(acceptable float64) bool {
	switch kktError := b.record.KKTError; {
	case kktError > acceptable:
		b.lastError, b.hovering = math.Inf(1), 0
	case kktError > b.lastError/2:
		b.hovering++
	default:
		b.lastError, b.hovering = kktError, 0
	}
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
