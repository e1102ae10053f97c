package quasinewton

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// A wary estimate uses the learnt diagonal from leastAdvantage on, in which each pair counts fading times the
// next. Up to fewVariables the pairs soon outweigh a poor diagonal, and no estimate is wary.
const leastAdvantage, fading, fewVariables = 8, 0.9, 10

// limited is the limited-memory BFGS estimate, in the unrolled form
//
//	B = D + Σ (yₖyₖᵀ/sₖᵀyₖ − aₖaₖᵀ/sₖᵀaₖ),  aₖ = Bₖsₖ,
//
// of Nocedal and Wright, "Numerical Optimization", section 7.2.
type limited struct {
	memory int
	pairs  []pair // oldest first; those beyond the length keep their memory
	// D is learnt. If wary, it is a multiple of the identity unless the former has foretold the pairs better.
	wary             bool
	diagonal, learnt []float64
	advantage        float64
	columns          [][]float64
	signs            []float64
	image            []float64
}

// pair holds s, y/√(sᵀy) and a/√(sᵀa).
type pair struct{ step, gain, loss []float64 }

func newLimited(n, memory int) *limited {
	l := &limited{memory: memory, diagonal: make([]float64, n), learnt: make([]float64, n), image: make([]float64, n)}
	l.columns, l.signs = make([][]float64, 0, 2*memory), make([]float64, 0, 2*memory)
	for range memory {
		l.pairs = append(l.pairs, pair{make([]float64, n), make([]float64, n), make([]float64, n)})
	}
	l.Reset()
	return l
}

// Dense is true where the triangle takes less room than the columns would.
func (l *limited) Dense() bool { return len(l.diagonal)/4 <= l.memory }

func (l *limited) Reset() {
	l.pairs, l.columns, l.signs = l.pairs[:0], l.columns[:0], l.signs[:0]
	vec.Fill(l.diagonal, 1)
	l.advantage = 0
}

func (l *limited) mulVec(dst, x []float64) {
	floats.MulTo(dst, l.diagonal, x)
	for k, column := range l.columns {
		floats.AddScaled(dst, l.signs[k]*floats.Dot(column, x), column)
	}
}

func (l *limited) Update(step, change []float64) {
	if !informative(step, change) {
		return
	}
	if len(l.pairs) == 0 {
		vec.Fill(l.diagonal, firstScale(step, change))
		copy(l.learnt, l.diagonal)
	}
	l.mulVec(l.image, step)
	measured := damp(step, change, l.image)
	if !(measured > 1e-200) {
		l.Reset() // round-off has made the matrix singular
		return
	}
	l.updateDiagonal(step, change, measured)
	latest := l.makeRoom()
	copy(latest.step, step)
	floats.ScaleTo(latest.gain, 1/math.Sqrt(measured), change)
	l.unroll()
}

// updateDiagonal scales the learnt diagonal to the pair, and then takes the diagonal of its BFGS update
// (Gilbert and Lemaréchal). Unlike a multiple of the identity, that finds the scale of each
// variable. But where they all have one scale, it finds differences that are not there.
func (l *limited) updateDiagonal(step, change []float64, measured float64) {
	primal, dual := 0.0, 0.0 // sᵀD s and yᵀD⁻¹y
	for j, d := range l.learnt {
		primal += d * step[j] * step[j]
		dual += change[j] * change[j] / d
	}
	scale := math.Sqrt(dual / primal)
	for j, d := range l.learnt {
		updated := scale*d*(1-d*step[j]*step[j]/primal) + change[j]*change[j]/measured
		l.learnt[j] = vec.Clamp(max(updated, scale*d/100), 1e-10, 1e12)
	}
	// sᵀD s · yᵀD⁻¹y is least where y is a multiple of D s.
	squares := floats.Dot(change, change)
	l.advantage = fading*l.advantage + math.Log(floats.Dot(step, step)/primal*squares/dual)
	if copy(l.diagonal, l.learnt); l.wary && l.advantage < leastAdvantage {
		vec.Fill(l.diagonal, vec.Clamp(squares/measured, 1e-10, 1e12))
	}
}

// makeRoom returns the place of a new pair: the oldest one's, if the memory is full.
func (l *limited) makeRoom() *pair {
	if count := len(l.pairs); count < l.memory {
		l.pairs = l.pairs[:count+1]
	} else {
		oldest := l.pairs[0]
		copy(l.pairs, l.pairs[1:])
		l.pairs[count-1] = oldest
	}
	return &l.pairs[len(l.pairs)-1]
}

// unroll applies the pairs in turn to the diagonal. It passes over one whose
// curvature in the matrix so far is lost in round-off.
func (l *limited) unroll() {
	l.columns, l.signs = l.columns[:0], l.signs[:0]
	for _, p := range l.pairs {
		l.mulVec(p.loss, p.step)
		believed := floats.Dot(p.step, p.loss)
		if believed > 1e-12*floats.Dot(p.step, floats.MulTo(l.image, l.diagonal, p.step)) {
			floats.Scale(1/math.Sqrt(believed), p.loss)
			l.columns, l.signs = append(l.columns, p.gain, p.loss), append(l.signs, 1, -1)
		}
	}
}

func (l *limited) Matrix(values []float64) ([][]float64, []float64) {
	if !l.Dense() {
		copy(values, l.diagonal)
		return l.columns, l.signs
	}
	clear(values)
	for i, d := range l.diagonal {
		values[diagonalPlace(i)] = d
	}
	for k, column := range l.columns {
		triangle(values).addOuter(l.signs[k], column)
	}
	return nil, nil
}
