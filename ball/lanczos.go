package ball

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// lanczosTolerance bounds the relative residual of a step from the Krylov space.
	lanczosTolerance = 0.05
	// poleMargin is the least λ over −λ₁. Nearer to −λ₁ the step is mostly one
	// eigenvector, and a large problem would unfold one of them at a time.
	poleMargin = 3
)

// lanczos approximates p(λ) for every λ from the one factor of B + σI. With
// A = (B + σI)⁻¹ and μ = λ − σ,
//
//	p(λ) = −A(I + μA)⁻¹g.
//
// Lanczos's process on A and g gives AQ = Q⁺T⁺, where T⁺ is a tridiagonal T with
// one more row. Then (I + μT)y = ‖g‖e₁ and p = −Q⁺T⁺y.
type lanczos struct {
	basis       [][]float64 // Q⁺
	alpha, beta []float64   // T⁺'s diagonal, and what lies below it
	y, pivots   []float64   // y is for ‖g‖ = 1
	weights     []float64   // T⁺y
}

// prepare makes room for so many solves, on vectors of length n.
func (l *lanczos) prepare(solves, n int) {
	if len(l.basis) != solves+1 {
		l.basis = make([][]float64, solves+1)
		for _, v := range [...]*[]float64{&l.alpha, &l.beta, &l.y, &l.pivots, &l.weights} {
			*v = make([]float64, solves+1)
		}
	}
	for k := range l.basis {
		l.basis[k] = vec.Resize(l.basis[k], n)
	}
}

// extend takes column k of the basis, which holds A times the one before, into T⁺.
func (l *lanczos) extend(k int) {
	v := l.basis[k]
	l.alpha = append(l.alpha[:k-1], floats.Dot(v, l.basis[k-1]))
	for j := k - 1; j >= 0; j-- {
		floats.AddScaled(v, -floats.Dot(v, l.basis[j]), l.basis[j])
	}
	length := vec.Norm(v)
	if length <= 1e-13*l.alpha[k-1] || k == len(v) {
		length = 0
	} else {
		floats.Scale(1/length, v)
	}
	l.beta = append(l.beta[:k-1], length)
}

// length sets y and weights for μ, and returns ‖p‖/‖g‖, or +Inf unless I + μT is
// positive definite.
func (l *lanczos) length(mu float64) float64 {
	k := len(l.alpha)
	l.y, l.pivots, l.weights = vec.Resize(l.y, k), vec.Resize(l.pivots, k), vec.Resize(l.weights, k+1)
	for i, alpha := range l.alpha {
		l.y[i], l.pivots[i] = 1, 1+mu*alpha
		if i > 0 {
			factor := mu * l.beta[i-1] / l.pivots[i-1]
			l.y[i] = -factor * l.y[i-1]
			l.pivots[i] -= factor * mu * l.beta[i-1]
		}
		if !(l.pivots[i] > 0) {
			return math.Inf(1)
		}
	}
	l.y[k-1] /= l.pivots[k-1]
	for i := k - 2; i >= 0; i-- {
		l.y[i] = (l.y[i] - mu*l.beta[i]*l.y[i+1]) / l.pivots[i]
	}
	clear(l.weights)
	for i, y := range l.y {
		l.weights[i] += l.alpha[i] * y
		l.weights[i+1] += l.beta[i] * y
		if i > 0 {
			l.weights[i-1] += l.beta[i-1] * y
		}
	}
	return vec.Norm(l.weights)
}

// multiplier returns, by bisection, the least λ in [lower, upper] with
// ‖p‖/‖g‖ ≤ limit, and that ratio.
func (l *lanczos) multiplier(shift, lower, upper, limit float64) (lambda, length float64) {
	if length = l.length(lower - shift); length <= limit {
		return lower, length
	}
	for range 100 {
		middle := max(math.Sqrt(lower)*math.Sqrt(upper), 1e-3*upper)
		if length = l.length(middle - shift); !(length <= limit) {
			lower = middle
		} else if upper = middle; length >= 0.99*limit {
			break
		}
	}
	return upper, l.length(upper - shift)
}

// reuse looks for the step in the Krylov space of the factor at shift. It returns
// its estimate of the solution's λ, or NaN, and whether the step is final.
func (s *secular) reuse(shift float64) (lambda float64, done bool) {
	l, size := &s.lanczos, vec.Norm(s.g)
	floats.ScaleTo(l.basis[0], 1/size, s.g)
	floats.ScaleTo(l.basis[1], -1/size, s.p)
	for k := 1; ; k++ {
		l.extend(k)
		var length float64
		least := max(s.lower, poleMargin*l.pole(shift))
		lambda, length = l.multiplier(shift, least, max(least, s.upper), s.radius/size)
		if length *= size; !(length <= s.radius*(1+4*epsilon)) {
			return math.NaN(), false
		}
		limited := length >= 0.9*s.radius || lambda == least && least > s.lower
		// The residual of (B + λI)p = −g is μ times the last weight.
		last := math.Abs(l.weights[k])
		converged := math.Abs(lambda-shift)*last <= lanczosTolerance && last*size <= 10*lanczosTolerance*length
		// The value follows from (B + σI)p = −Qy.
		value := size*size*(floats.Dot(l.y, l.weights[:k])/2-l.weights[0]) - shift*length*length/2
		if converged && (limited || lambda == 0) && value < 0 {
			s.best = Result{Value: value, Norm: length, Boundary: lambda > 0, Multiplier: lambda}
			l.combine(s.step, size)
			return lambda, true
		}
		if converged || k+1 == len(l.basis) {
			return lambda, false
		}
		s.b.Solve(l.basis[k+1], l.basis[k])
	}
}

// combine forms p for a gradient of the given size.
func (l *lanczos) combine(p []float64, size float64) {
	clear(p)
	for k, weight := range l.weights {
		floats.AddScaled(p, -size*weight, l.basis[k])
	}
}

// pole estimates −λ₁: it returns the largest λ in [0, shift] at which I + μT is
// singular, or zero.
func (l *lanczos) pole(shift float64) float64 {
	if vec.Finite(l.length(-shift)) {
		return 0
	}
	lower, upper := 0.0, shift
	for range 12 {
		if middle := (lower + upper) / 2; vec.Finite(l.length(middle - shift)) {
			upper = middle
		} else {
			lower = middle
		}
	}
	return lower
}
