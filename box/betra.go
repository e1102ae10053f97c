package box

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// These limit the iterations without a better point: in general, and once the
// projected gradient is within 100 tolerances.
const patience, endgamePatience = 20, 3

// BETRA minimises by an active-set method with Euclidean trust regions. Inside a
// face of the box the step solves the trust-region subproblem by Moré and
// Sorensen's method, so it leaves saddles and converges quadratically. Faces are
// changed by projected searches and spectral projected gradient steps on the
// quadratic model, and a step along which f still falls steeply is extrapolated.
// Badly scaled variables get an elliptic region, and curved valleys are followed
// by long steps that land on the floor again. Up to round-off, f never rises.
//
// The start is projected on the box. Bad input, or a function undefined at and
// near the start, gives a nil Result and an error that matches ErrInput or
// ErrUndefined. Otherwise there is a Result, whose Stop says what it is; the
// error is then that of the context or the callback, if either ended the run.
func BETRA(ctx context.Context, problem *Problem, start []float64, settings *Settings) (*Result, error) {
	solver, err := NewSolver(problem)
	if err != nil {
		return nil, err
	}
	return solver.BETRA(ctx, start, settings)
}

// Solver runs BETRA repeatedly on one problem, and keeps the analysis of its
// sparsity and its memory. It is not safe for concurrent use.
type Solver struct {
	run
	model *model
	walk  *walk

	bounded bool
	// fragile marks the variables on whose bounds an evaluation has failed.
	fragile []bool
	// modelled reports that the model belongs to the current point.
	modelled bool
	// radius is zero before the first step; tested is its limit for a nonconvex model.
	radius, tested float64
	// noise estimates the round-off in f.
	noise     float64
	direction []float64

	// anchor is the current point while a landing uses its place.
	anchor point
	trail  trail
	// rest counts the leaps still to be skipped, out of pause.
	rest, pause int
}

// NewSolver returns a solver for the problem. Its bounds may change between runs;
// its patterns and its number of variables may not.
func NewSolver(problem *Problem) (*Solver, error) {
	if err := checkFunctions(problem); err != nil {
		return nil, err
	}
	if problem.Hessian == nil && problem.Jacobian == nil {
		return nil, fmt.Errorf("%w: BETRA needs a Hessian or a Jacobian; SPG needs neither", ErrInput)
	}
	return &Solver{run: run{problem: problem}}, nil
}

// BETRA is the function [BETRA] on the solver's problem.
func (s *Solver) BETRA(ctx context.Context, start []float64, settings *Settings) (*Result, error) {
	if err := s.begin(start, settings, 3000); err != nil {
		return nil, err
	}
	if err := s.prepare(ctx, len(start)); err != nil {
		return nil, err
	}
	if err := s.start(); err != nil {
		return nil, err
	}
	stop, err := s.iterate(ctx)
	return s.result(stop), err
}

func (s *Solver) prepare(ctx context.Context, n int) (err error) {
	if s.model == nil {
		if s.model, err = newModel(s.problem, n); err != nil {
			return err
		}
		s.walk, s.fragile = newWalk(s.model), make([]bool, n)
		allocate(n, &s.direction, &s.trail.marks[0], &s.trail.marks[1], &s.trail.marks[2])
		s.anchor.resize(n)
		s.model.save() // takes its memory now, not in some later iteration
	}
	if n != len(s.fragile) {
		return fmt.Errorf("%w: a start of length %d after one of length %d", ErrInput, n, len(s.fragile))
	}
	face := s.walk.face
	face.ctx, face.factorizations, face.threads = ctx, &s.counts.Factorizations, s.settings.Threads
	if face.threads <= 0 {
		face.threads = runtime.GOMAXPROCS(0)
	}
	clear(s.fragile)
	clear(s.model.scale)
	s.trail.reset()
	s.walk.multiplier, s.radius, s.noise, s.rest, s.pause = 0, 0, 0, 0, 0
	s.bounded = slices.ContainsFunc(s.lower, vec.Finite) || slices.ContainsFunc(s.upper, vec.Finite)
	return nil
}

// start evaluates the first point. A Hessian that is undefined there is no error:
// the first step is then one of SPG.
func (s *Solver) start() error {
	if err := s.evaluateStart(s.valueAndGradient); err != nil {
		return err
	}
	s.modelled = s.curvature(&s.current) == nil
	if !s.modelled && !s.current.stationary {
		copy(s.trial.x, s.current.x)
		if s.pushInside(s.trial.x, 1e-4) && s.valueAndGradient(&s.trial) == nil && s.curvature(&s.trial) == nil {
			s.move()
			s.modelled = true
		}
	}
	s.buildModel()
	return nil
}

func (s *Solver) iterate(ctx context.Context) (Stop, error) {
	for idle := 0; ; idle++ {
		stationary := s.current.stationary
		if stationary {
			if stop := s.classify(); stop != "" {
				return stop, nil
			}
		}
		stop, err := s.limit(ctx)
		kind := ""
		if stop == "" && idle < patience && (idle < endgamePatience || s.best.projected > 100*s.settings.Tolerance) {
			kind = s.step(ctx)
		}
		if kind == "" {
			if stop == "" {
				stop, err = stalled(ctx)
			}
			if stationary && err == nil {
				stop = s.classifySaddle()
			}
			return stop, err
		}
		s.buildModel()
		if s.record(s.noise) {
			idle = 0
		}
		if err := s.report(kind, s.radius); err != nil {
			return Interrupted, err
		}
	}
}

// step moves to the next point and returns the kind of step, or "" if there is none.
func (s *Solver) step(ctx context.Context) string {
	if s.modelled {
		s.walk.saddle = s.current.stationary
		if s.followValley() {
			return "valley"
		}
		if kind, err := s.trustStep(ctx); err == nil {
			return kind
		}
	}
	if !s.spectralSearch(ctx, s.current.f) {
		return ""
	}
	s.move()
	s.modelled = s.curvature(&s.current) == nil
	return "spg"
}

// curvature evaluates the second derivatives at p.
func (s *Solver) curvature(p *point) error {
	s.counts.Hessians++
	if err := s.model.hessian.evaluate(s.problem.Hessian, p.x); err != nil {
		return err
	}
	return s.model.jacobian.evaluate(s.problem.Jacobian, p.x)
}

func (s *Solver) buildModel() {
	if !s.modelled {
		return
	}
	p := &s.current
	s.model.build(p.gradient, true)
	// Rounding x moves the residuals r of a sum of squares by ε|J||x|, and f by |r| times that.
	size := math.Abs(p.f)
	s.noise = 10 * epsilon * (size + math.Sqrt(size)*math.Sqrt(s.model.sensitivity(p.x)))
}

// classify returns the stopping rule that a stationary point meets, or "" at a saddle.
func (s *Solver) classify() Stop {
	p, face := &s.current, s.walk.face
	face.free = face.free[:0]
	for i, g := range p.gradient {
		if s.lower[i] < s.upper[i] && (math.Abs(g) <= s.settings.Tolerance || s.room(p, i) > s.settings.Tolerance) {
			face.free = append(face.free, i)
		}
	}
	if len(face.free) > 0 {
		if !s.modelled {
			return FirstOrder
		}
		face.restrict()
		if floor := face.spectrum.Floor; floor < 0 {
			allowance := 1e-8 * max(face.spectrum.Ceiling, -floor)
			if convex, _ := face.Factorize(allowance); !convex {
				return ""
			}
		}
		if s.problem.Hessian == nil {
			return FirstOrder
		}
	}
	s.counts.SecondOrder = true
	if s.free() == 0 {
		return Vertex
	}
	return SecondOrder
}

// classifySaddle names a stationary point whose negative curvature led nowhere.
func (s *Solver) classifySaddle() Stop {
	if s.free() == 0 {
		return Vertex
	}
	for i, x := range s.current.x {
		const near = 2e-4 // twice Andretta's Δmin
		if math.Abs(s.current.gradient[i]) <= s.settings.Tolerance && min(x-s.lower[i], s.upper[i]-x) < near {
			return NearBoundary
		}
	}
	return FirstOrder
}
