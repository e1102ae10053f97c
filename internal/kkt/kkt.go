package kkt

import (
	"context"

	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// Outcome is what a factorisation found.
type Outcome int

const (
	// Convex means that H + diag(primal) is positive definite on the null space of A or,
	// with dual > 0, that H + diag(primal) + AᵀA/dual is. Only then may Solve be called.
	Convex Outcome = iota
	// Nonconvex means a direction of negative or zero curvature.
	Nonconvex
	// Failed means a value that is not finite, or that the context is done.
	Failed
)

func (o Outcome) String() string {
	switch o {
	case Convex:
		return "convex"
	case Nonconvex:
		return "nonconvex"
	}
	return "failed"
}

// System is K for one pair of patterns. It is not safe for concurrent use.
type System struct {
	matrix   matrix
	strategy strategy
	refiner  refiner
	ready    bool // there is a factor to solve with
}

// New takes the patterns of the n×n lower triangle of H, whose diagonal may be missing,
// and of the m×n matrix A.
func New(hessian, jacobian *sparse.Matrix) *System {
	s := &System{matrix: newMatrix(hessian, jacobian)}
	s.strategy = newStrategy(&s.matrix)
	s.matrix.crew = s.Crew()
	s.refiner = newRefiner(s.matrix.Rows)
	return s
}

// SetThreads limits the goroutines that work at once. Results do not depend on it.
func (s *System) SetThreads(n int) { s.Crew().SetThreads(n) }

// Crew returns those threads, for the caller's own loops.
func (s *System) Crew() *crew.Crew { return &s.strategy.analysis.Crew }

// Factorize takes values in the order of the patterns, and keeps none of the slices.
// A nil hessian or primal is zero, and dual must not be negative.
func (s *System) Factorize(ctx context.Context, hessian, primal, jacobian []float64, dual float64) Outcome {
	s.ready = false
	s.refiner.forget()
	if ctx.Err() != nil || !s.matrix.load(hessian, primal, jacobian, dual) {
		return Failed
	}
	outcome := s.strategy.factorize(ctx)
	if outcome == Convex && s.hidesFlatDirection() {
		outcome = Nonconvex
	}
	s.ready = outcome == Convex
	return outcome
}

// Factorizations counts the numeric factorisations so far, internal retries included.
func (s *System) Factorizations() int { return s.strategy.count }

// Flops estimates the floating-point operations of one factorisation. The order waits for
// the first values, so until then this is a guess for a factor with little fill.
func (s *System) Flops() float64 {
	if s.strategy.orders == 0 {
		return 10 * float64(len(s.matrix.Index))
	}
	return s.strategy.analysis.Flops()
}

// Forget drops what earlier factorisations taught, so that the next ones give bit for bit
// what those of a new System give. The memory stays, and so does an order that would recur.
func (s *System) Forget() {
	s.strategy.memory, s.ready = memory{}, false
	s.strategy.analysis.ForgetZeros()
}

// Ordered reports whether a factorisation has chosen the order.
func (s *System) Ordered() bool { return s.strategy.orders > 0 }

// ExpectFlat keeps the first order from relying on the diagonal of a variable that has no bounds and
// none in H. A least-norm problem gives it one, and the next matrix would need another plan.
func (s *System) ExpectFlat(lower, upper []float64) {
	k := &s.matrix
	for j := range k.variables {
		if missing := k.Start[j+1]-k.Start[j] > k.hessianStart[j+1]-k.hessianStart[j]; missing && !vec.Finite(lower[j]) && !vec.Finite(upper[j]) {
			s.strategy.analysis.NoteZero(j)
		}
	}
}
