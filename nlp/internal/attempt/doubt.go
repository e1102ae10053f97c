package attempt

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/findiff"
	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/standard"
)

// maxRefinements takes one point from forward differences to the last scheme with a fresh noise.
const maxRefinements = 4

// measure has the judge measure p, with differences that are good enough for what it finds.
func (d *differences) measure(r *Runner, p *standard.Point, y []float64) {
	if d == nil {
		r.Judge.Measure(nil)
		return
	}
	s := &r.Judge.Current
	for round := 0; ; round++ {
		held := d.weigh(&s.Solution)
		if r.Judge.Measure(&d.doubt); !s.Defined || round == maxRefinements || d.problem.Func == nil {
			return
		}
		if d.review(&r.Judge, held, d.doubt.Final); d.asked == 0 {
			return
		}
		for _, source := range d.sources {
			if d.asked == held && !source.NoiseIsFresh() {
				source.DoubtNoise()
			}
		}
		// A new evaluation, which the problem mostly answers from memory, makes the form ask for new derivatives.
		if form := r.Form; form.Evaluate(p) == nil {
			form.Measure(&s.Solution, p, y)
		} else {
			s.Defined = false
			d.problem.Measure(&s.Solution)
		}
		d.asked = 0
	}
}

// weigh sums the errors of the differences into those of the Lagrangian's gradient, and adds to the
// stationarity of s what they can. It returns the scheme of the differences, or 0 if they are another point's.
func (d *differences) weigh(s *original.Solution) (held findiff.Scheme) {
	p, doubt := d.problem, &d.doubt
	clear(doubt.Error)
	clear(doubt.Scatter)
	clear(doubt.Curvature)
	add := func(j int, e *findiff.Entry, weight float64) {
		doubt.Error[j] += math.Abs(weight) * e.Truncation
		doubt.Scatter[j] = math.Hypot(doubt.Scatter[j], weight*e.Scatter)
		doubt.Curvature[j] += weight * e.Curvature
	}
	for j := 0; d.gradient != nil && j < len(s.X); j++ {
		add(j, &d.gradient.Entries[len(d.gradient.Entries)-len(s.X)+j], 1)
	}
	for i := 0; d.jacobian != nil && i < len(s.Duals); i++ {
		for k := p.Jacobian.Start[i]; k < p.Jacobian.Start[i+1] && s.Duals[i] != 0; k++ {
			add(int(p.Jacobian.Index[k]), &d.jacobian.Entries[k], -s.Duals[i])
		}
	}
	worst := 0.0
	for j, scatter := range doubt.Scatter {
		doubt.Error[j], doubt.Step[j] = doubt.Error[j]+2*scatter, d.sources[len(d.sources)-1].Step(j)
		worst = max(worst, doubt.Error[j]-math.Abs(s.BoundDuals[j])) // a bound takes up as much as its multiplier
	}
	s.Stationarity += worst / max(1, vec.MaxAbs(p.Gradient))

	held, doubt.Final = findiff.FourthOrder, true
	for _, source := range d.sources {
		held, doubt.Final = min(held, source.SchemeAt(s.X)), doubt.Final && source.NoiseIsFresh()
		vec.Fill(source.Weights, 1)
		for i, dual := range s.Duals[:source.constraints] {
			source.Weights[i] = math.Abs(dual)
		}
	}
	// Without an objective the values alone show a solution.
	doubt.Checked, doubt.Final = held >= findiff.Checked || p.Func == nil, doubt.Final && held == findiff.FourthOrder
	return held
}

// doubtNoise has the noise measured again, since a run that ends undecided may have underrated it.
func (d *differences) doubtNoise() {
	if d == nil {
		return
	}
	d.problem.ForgetSlopes()
	for _, s := range d.sources {
		s.DoubtNoise()
	}
}

// blame reports whether forward differences may have stalled a run, and rules them out from now on.
func (d *differences) blame() bool {
	if d == nil || d.stalled {
		return false
	}
	d.stalled = true
	return true
}
