package box

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// wideSpread is the standard deviation of the logarithms of the rows' sizes
	// beyond which the variables count as badly scaled.
	wideSpread = 3
	maxScale   = 1e8
)

// rescale chooses D from the unscaled matrix. If the first one is well scaled, D
// stays the identity, since the user's units then say more than the curvature
// does. Otherwise Dᵢ is the root of the size of row i, relative to the geometric
// mean. As in Moré's Levenberg–Marquardt code it never falls, or a variable could
// run off where f is flat.
func (m *model) rescale() {
	first := len(m.scale) > 0 && m.scale[0] == 0
	if !first && !m.scaled {
		return
	}
	sizes := m.inverse
	m.rowSizes(sizes)
	mean, deviation := logMoments(sizes)
	m.scaled = m.scaled && !first || deviation >= wideSpread
	typical := math.Exp(mean)
	for i, size := range sizes {
		switch {
		case m.scaled && size > 0 && vec.Finite(size):
			m.scale[i] = max(m.scale[i], vec.Clamp(math.Sqrt(size/typical), 1/maxScale, maxScale))
		case first:
			m.scale[i] = 1
		}
		m.inverse[i] = 1 / m.scale[i]
	}
}

// rowSizes writes Σⱼ|Hᵢⱼ| + (JᵀJ)ᵢᵢ.
func (m *model) rowSizes(sizes []float64) {
	clear(sizes)
	for i := range sizes {
		cols, values := m.hessian.Row(i)
		for p, j := range cols {
			size := math.Abs(values[p])
			if sizes[i] += size; int(j) != i {
				sizes[j] += size
			}
		}
	}
	for p, j := range m.jacobian.Index {
		sizes[j] += m.jacobian.Values[p] * m.jacobian.Values[p]
	}
}

// logMoments returns the mean and the standard deviation of the logarithms of the
// positive, finite values.
func logMoments(values []float64) (mean, deviation float64) {
	var sum, squares, count float64
	for _, v := range values {
		if v > 0 && vec.Finite(v) {
			v = math.Log(v)
			sum, squares, count = sum+v, squares+v*v, count+1
		}
	}
	mean = sum / max(1, count)
	return mean, math.Sqrt(max(0, squares/max(1, count)-mean*mean))
}

// applyScale turns H into D⁻¹HD⁻¹ and J into JD⁻¹.
func (m *model) applyScale() {
	for i := range m.hessian.Rows {
		cols, values := m.hessian.Row(i)
		for p, j := range cols {
			values[p] *= m.inverse[i] * m.inverse[j]
		}
	}
	for p, j := range m.jacobian.Index {
		m.jacobian.Values[p] *= m.inverse[j]
	}
}
