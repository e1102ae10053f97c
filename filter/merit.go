package filter

import (
	"math"

	"github.com/trilha-nlp/trilha/nlp/standard"
	"gonum.org/v1/gonum/floats"
)

// θ starts at firstPenalty, and may recover from a small value by the summable 1/k^recovery.
// The share meritRatio of the predicted fall must come true.
const firstPenalty, recovery, meritRatio = 0.9, 1.1, 0.1

// merit is the criterion of Martínez and Pilotta: θ·L + (1 − θ)·h must fall. Its filter stays empty.
type merit struct {
	*acceptance
	k, lagrangian   float64
	penalty, lowest float64 // θ, and the lowest so far
}

func (m *merit) begin(x *standard.Point) {
	m.acceptance.begin(x)
	m.k++
	m.penalty, m.lagrangian = min(firstPenalty, m.lowest+math.Pow(m.k, -recovery)), x.F+floats.Dot(m.task.Multipliers.Y, x.C)
}

func (m *merit) admitRestored(z *standard.Point) bool {
	return z.H < m.temporary.H || z.H <= m.task.Negligible
}

// admitTrial lowers θ until the predicted fall is at least half the fall of h that restoration gave.
func (m *merit) admitTrial(x *standard.Point, y []float64) bool {
	if !(x.H < m.ceiling) {
		return false
	}
	fall, restored := m.lagrangian-x.F-floats.Dot(y, x.C), m.iterate.H-m.task.From.H
	if restored > 0 && m.penalty*fall+(1-m.penalty)*restored < restored/2 {
		m.penalty = restored / (2 * (restored - fall))
	}
	predicted, actual := m.penalty*fall+(1-m.penalty)*restored, m.penalty*fall+(1-m.penalty)*(m.iterate.H-x.H)
	return actual >= meritRatio*predicted-m.task.Negligible-roundOff*math.Abs(x.F)
}

func (m *merit) end(x *standard.Point) (kind string) {
	m.lowest = min(m.lowest, m.penalty)
	defer m.filter.Clear()
	return m.acceptance.end(x)
}
