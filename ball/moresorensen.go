package ball

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	maxFactorizations = 100
	// hastyFactorizations is where, with Solves, any decrease is good enough.
	hastyFactorizations = 5
	maxInverseSteps     = 6
	maxSolves           = 100
)

// ErrBreakdown says that round-off or overflow defeated every factorisation.
var ErrBreakdown = errors.New("ball: the matrix could not be decomposed")

// MoreSorensen is the method of Moré and Sorensen, "Computing a trust region
// step": a safeguarded Newton iteration on 1/‖p(λ)‖ = 1/Δ, where
// (B + λI)p(λ) = −g. In the hard case, where p(λ) stays inside the ball, the
// step is completed along an approximate eigenvector of λ₁. Up to round-off,
//
//	φ(p) − φ* ≤ σ(2 − σ)|φ*|  and  ‖p‖ ≤ Δ.
//
// The eigenvector comes from inverse iteration rather than from the triangular
// factor, so any sparse factorisation serves. The zero value is ready for use,
// and keeps its memory from one call to the next.
type MoreSorensen struct {
	// Tolerance is σ, in (0, 1); default 0.1.
	Tolerance float64
	// Guess is the first λ to try. Zero tries the Newton step first; the
	// Multiplier of a similar problem saves factorisations.
	Guess float64
	// Solves, if positive, trades the guarantee for fewer factorisations. Each
	// factor then serves up to so many solves that approximate p(λ) at other λ,
	// and the step may miss negative curvature that g hardly points to. It may
	// also stop inside the ball, with Boundary set, rather than bring λ near −λ₁.
	Solves int

	p, z, work []float64
	lanczos    lanczos
}

// secular is the state of one search for λ.
type secular struct {
	*MoreSorensen
	b             Matrix
	g             []float64
	radius, sigma float64
	lower, upper  float64 // they bracket the solution's λ
	singular      float64 // B + λI is not positive definite up to here
	definite      float64 // and is from here on
	resolution    float64 // round-off in an eigenvalue
	growth        float64 // limit on the next rise of λ after a failure
	hasVector     bool
	step          []float64 // the best so far
	best          Result
}

// Reserve takes the memory for matrices of order up to n, so that Solve takes none.
func (m *MoreSorensen) Reserve(n int) {
	n = max(n, 0)
	m.p, m.z, m.work = vec.Resize(m.p, n), vec.Resize(m.z, n), vec.Resize(m.work, n)
	if m.Solves > 0 {
		m.lanczos.prepare(min(m.Solves, maxSolves), n)
	}
}

// Solve writes the minimiser to step.
func (m *MoreSorensen) Solve(step []float64, b Matrix, g []float64, radius float64) (Result, error) {
	if err := checkInput(step, b, g, radius); err != nil {
		return Result{}, err
	}
	if !(m.Tolerance >= 0 && m.Tolerance < 1) || !vec.Finite(m.Guess) {
		return Result{}, fmt.Errorf("%w: tolerance %g, guess %g", ErrInput, m.Tolerance, m.Guess)
	}
	n := len(g)
	if n == 0 {
		return Result{}, nil
	}
	spectrum := b.Spectrum()
	if !vec.Finite(spectrum.Floor) || !vec.Finite(spectrum.Ceiling) {
		return Result{}, fmt.Errorf("%w: the matrix is not finite", ErrInput)
	}
	m.Reserve(n)
	clear(step)
	slope := vec.Norm(g) / radius
	if slope == 0 && spectrum.Floor >= 0 {
		return Result{}, nil
	}
	s := secular{
		MoreSorensen: m, b: b, g: g, radius: radius, step: step,
		sigma:      cmp.Or(m.Tolerance, 0.1),
		singular:   -spectrum.Diagonal,
		definite:   -spectrum.Floor,
		resolution: epsilon * max(-spectrum.Floor, spectrum.Ceiling),
		growth:     4,
	}
	s.lower = max(0, s.singular, slope-spectrum.Ceiling)
	// The margin keeps B + upper·I definite when Gershgorin's bound is attained.
	s.upper = max(0, slope-spectrum.Floor)*(1+s.sigma/2) + 4*s.resolution
	return s.search()
}

func (s *secular) search() (Result, error) {
	lambda, solved := s.safeguard(s.Guess), false
	for count := 1; ; count++ {
		definite, err := s.b.Factorize(lambda)
		if err != nil {
			return Result{Iterations: count}, err
		}
		var next float64
		var done bool
		if definite && s.solveShifted() {
			solved = true
			next, done = s.advance(lambda)
		} else {
			next = s.retreat(lambda, solved)
		}
		next = s.safeguard(next)
		collapsed := solved && (next == lambda || s.upper-s.lower <= 4*epsilon*s.upper)
		done = done || s.Solves > 0 && count >= hastyFactorizations && s.best.Value < 0
		if done || collapsed || count == maxFactorizations {
			s.best.Iterations = count
			if !solved {
				return s.best, ErrBreakdown
			}
			return s.best, nil
		}
		lambda = next
	}
}

// safeguard moves λ into the bracket and off the values known to be indefinite.
func (s *secular) safeguard(lambda float64) float64 {
	lambda = min(max(lambda, s.lower), s.upper)
	if lambda > s.singular {
		return lambda
	}
	return s.bisect()
}

func (s *secular) bisect() float64 {
	if s.lower == 0 {
		return 1e-3 * s.upper
	}
	return math.Sqrt(s.lower) * math.Sqrt(s.upper)
}

func (s *secular) solveShifted() bool {
	s.b.Solve(s.p, s.g)
	floats.Scale(-1, s.p)
	return vec.Finite(vec.Norm(s.p))
}

// retreat returns the λ to try after an indefinite B + λI.
func (s *secular) retreat(lambda float64, solved bool) float64 {
	s.singular, s.lower = lambda, lambda
	if !solved && lambda >= s.upper {
		s.upper = 10*lambda + s.resolution // round-off broke the bound
	}
	if solved || lambda == 0 || s.Guess == 0 {
		return s.bisect()
	}
	// A guess is usually much nearer than Gershgorin's bound.
	next := min(s.bisect(), s.growth*lambda)
	s.growth *= s.growth
	return next
}

// advance takes the steps that p(λ) offers, and returns the next λ unless one of
// them is good enough.
func (s *secular) advance(lambda float64) (next float64, done bool) {
	s.definite = min(s.definite, lambda)
	length := vec.Norm(s.p)
	energy := -floats.Dot(s.g, s.p) // pᵀ(B + λI)p
	estimate := math.NaN()
	// Below round-off the matrix has no eigenvalues worth a search.
	negligible := s.Solves > 0 && lambda <= 200*s.resolution
	if s.Solves > 0 && length > 0 && (length > (1+s.sigma)*s.radius || !negligible && length < (1-s.sigma)*s.radius) {
		if estimate, done = s.reuse(lambda); done {
			return 0, true
		}
	}
	if length > s.radius {
		t := s.radius / length
		done = length <= (1+s.sigma)*s.radius
		s.offer(t, 0, Result{
			Value: energy*t*(t/2-1) - lambda*s.radius*s.radius/2,
			Norm:  s.radius, Boundary: true, Multiplier: lambda,
		}, done)
		if done {
			return 0, true
		}
		s.lower = lambda
		if next = s.newton(lambda, length); estimate > next {
			next = estimate
		}
		return next, false
	}

	// By duality φ* ≥ −½(energy + λΔ²), which bounds the gap of every step.
	allowed := s.sigma * (2 - s.sigma) * (energy + lambda*s.radius*s.radius)
	gap := lambda * (s.radius - length) * (s.radius + length)
	near := length >= (1-s.sigma)*s.radius
	done = near || gap <= allowed || negligible
	s.offer(1, 0, Result{
		Value: -(energy + lambda*length*length) / 2,
		Norm:  length, Boundary: near && lambda > 0, Multiplier: lambda,
	}, done)
	if done || length == 0 && lambda <= 4*s.resolution {
		return 0, true
	}
	s.upper = lambda
	next = s.newton(lambda, length)
	if max(next, s.lower) > s.definite {
		return next, false
	}

	curvature, doubt := s.eigenvector()
	s.singular = max(s.singular, lambda-curvature-s.resolution)
	s.lower = min(max(s.lower, s.singular), s.upper)
	back, tau := crossings(s.p, s.z, s.radius)
	if -back < tau {
		tau = back
	}
	// Along a direction without negative curvature the boundary has nothing to offer.
	if hardGap := tau * tau * curvature; hardGap < gap && curvature < lambda {
		done = hardGap <= allowed
		s.offer(1, tau, Result{
			Value: (hardGap - energy - lambda*s.radius*s.radius) / 2,
			Norm:  s.radius, Boundary: true, Multiplier: lambda,
		}, done)
	}
	if s.singular < 0 {
		return next, done
	}
	// Aim just above −λ₁: near enough for the hard case's test to pass there.
	margin := min(max(doubt, s.sigma*s.singular), (lambda-s.singular)/2)
	return max(next, s.singular+margin), done
}

// newton returns Newton's iterate for 1/‖p(λ)‖ = 1/Δ, which never exceeds the root.
func (s *secular) newton(lambda, length float64) float64 {
	if length == 0 {
		return 0
	}
	s.b.Solve(s.work, s.p)
	next := lambda + length/floats.Dot(s.p, s.work)*length*(length-s.radius)/s.radius
	if !vec.Finite(next) {
		return s.bisect()
	}
	return next
}

// offer keeps the step t·p + τ·z if it is final or the best so far.
func (s *secular) offer(t, tau float64, r Result, final bool) {
	if !final && !(r.Value <= s.best.Value) {
		return
	}
	s.best = r
	floats.ScaleTo(s.step, t, s.p)
	if tau != 0 {
		floats.AddScaled(s.step, tau, s.z)
	}
}

// eigenvector improves the unit vector z by inverse iteration. It returns
// zᵀ(B + λI)z, and an estimate of how far that lies above λ₁ + λ.
func (s *secular) eigenvector() (curvature, doubt float64) {
	if !s.hasVector {
		s.hasVector = true
		// A fixed irregular start: results repeat, and symmetry hides no eigenvector.
		for i := range s.z {
			k := uint32(i+1) * 2654435761
			s.z[i] = float64((k^k>>15)*2246822519)/(1<<32) - 0.4
		}
		floats.Scale(1/vec.Norm(s.z), s.z)
	}
	for range maxInverseSteps {
		s.b.Solve(s.work, s.z)
		length := vec.Norm(s.work)
		cosine := floats.Dot(s.work, s.z) / length
		if !vec.Finite(cosine) {
			return math.Inf(1), 0
		}
		floats.ScaleTo(s.z, 1/length, s.work)
		curvature = cosine / length
		doubt = curvature * math.Sqrt(max(0, 1-cosine*cosine))
		if doubt <= 0.05*curvature {
			break
		}
	}
	return curvature, doubt
}
