package verdict

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	// A force and its error together are lost in the noise below lostBelow times that error.
	lostBelow = 6
	// That shows a minimum only if the error is below the share resolved of the slope's change over a step,
	// which it is not on a kink; or below the share immaterial of the forces that balance, or could gain only that
	// share of f; or if f is zero but for its noise. The noise must be below the share faint of the highest |f|.
	resolved, immaterial, faint = 0.1, 1e-2, 1e-2
)

// Doubt is what finite differences know of the Lagrangian's gradient, for each variable.
type Doubt struct {
	// Error bounds the element's error, and Scatter is the standard deviation that noise gives it.
	Error, Scatter []float64
	// Curvature is the second derivative in the same variable, and Step the distance over which it was taken.
	Curvature, Step []float64
	// Checked says that the errors are measured, as a success needs. Final says that no
	// scheme would do better, and that the noise was measured here.
	Checked, Final bool
}

// excuse returns the part of variable j's force that noise explains.
func (m *meter) excuse(s *Point, j int) float64 {
	d, f := m.doubt, math.Abs(s.Objective)
	e, band := d.Error[j], m.problem.Noise.OfObjective()
	isResolved := e <= resolved*math.Abs(d.Curvature[j])*d.Step[j]+immaterial*(m.term[j]-math.Abs(m.residual[j]))
	// Noise also hides that a size is too small, so a variable may go as far as 1.
	isImmaterial := e*max(m.size[j], 1) <= immaterial*f
	if band <= faint*m.highest && (isResolved || isImmaterial || f <= 2*band) {
		return lostBelow * e
	}
	return 0
}

// measureNoisy is measureDuals for differences. It also finds whether noise is all that is left.
func (m *meter) measureNoisy(s *Point) {
	var c *curvature
	if m.doubt.Checked || s.Working.Max() <= nearlySolved {
		c = &m.curvature
		m.takeCurvature(s)
	}
	if m.doubt.Final && s.excess <= 1 {
		m.excusing = true
		m.measureDuals(s, c)
		m.excusing = false
		s.AtNoise = s.Backward.Stationarity <= m.tolerances.Optimal &&
			s.Backward.Complementarity <= max(m.tolerances.Acceptable, s.Noise/s.scale)
	}
	m.measureDuals(s, c)
	gain, blur := 0.0, 0.0
	for j, r := range m.residual {
		if p := m.problem; !p.Reduction.Fixed[j] {
			distance, _ := original.Pressed(s.X[j], p.Sense*r, p.Reduction.Lower[j], p.Reduction.Upper[j])
			reach := min(distance, m.size[j])
			gain = vec.Larger(gain, math.Abs(r)*reach)
			if m.doubt.Error[j] > math.Abs(r) {
				reach = m.size[j]
			}
			blur = vec.Larger(blur, m.doubt.Error[j]*reach)
		}
	}
	if blur > 0 {
		s.Signal = max(gain, s.rowsGap) / blur
	}
}

// noiseInValue returns the fall of f that its noise explains, or that the noise in the rows buys.
func (m *meter) noiseInValue(s *Point) float64 {
	fall := m.problem.Noise.OfObjective()
	for i, y := range s.Duals {
		fall += math.Abs(y) * m.noise[i]
	}
	return fall
}

// Promise returns the rank that Current would have if its errors were checked.
func (j *Judge) Promise() Rank { return j.rankIfChecked(&j.Current) }

// Passes reports that the backward errors of Current are those of an optimal point.
func (j *Judge) Passes() bool { return j.passes(&j.Current) }

// NearlySolved reports that the residuals of Current are small in the units of the attempt.
func (j *Judge) NearlySolved() bool { return j.Current.Working.Max() <= nearlySolved }

// bendsDown reports that differences found f concave in a variable which no row and no bound holds.
func (m *meter) bendsDown(j int) bool {
	p, d := m.problem, m.doubt
	return d != nil && p.Sense*d.Curvature[j] < 0 && m.term[j] == math.Abs(p.Gradient[j]) && m.term[j] <= math.Abs(d.Curvature[j])*flatStep*m.size[j]
}
