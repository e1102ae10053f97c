package fit

import "math"

// touching is the share of its size within which a limit counts as active, even without a force.
const touching = 1e-10

// addStatistics completes the result of a success at p, which is a negligible step from the base.
func (f *fitter) addStatistics(r *Result, p *point, s *step) (err error) {
	inverse, sandwich := s.inverse, f.Loss != Squares && !f.AbsoluteWeights
	changed := f.holdTouching(s, p)
	face := f.face(s)
	if sandwich {
		f.modelled = false
		for i := range f.site.Weights {
			f.site.Weights[i] = f.rootWeight(i)
		}
		f.system.Reduce(f.gradient, f.site.Weights, f.site.Misfits)
		// Longer columns have larger errors, and the face's units must keep them at a norm of 1.
		gram := f.system.Pattern().Blank()
		f.system.Gram(gram.Values)
		for j, unit := range face.Units {
			if unit > 0 && !face.Dead[j] {
				face.Units[j] = 1 / math.Sqrt(gram.Values[gram.Start[j+1]-1])
			}
		}
	}
	if changed || sandwich {
		if inverse, err = f.system.Invert(f.ctx, face); err != nil {
			return err
		}
	}
	for _, l := range s.bounds {
		if l.active && l.side != 0 {
			r.States[l.index] = map[float64]State{1: AtLower, -1: AtUpper}[l.side]
		}
	}
	for _, l := range s.activeRows() {
		r.Active = append(r.Active, l.index)
	}
	for j, lost := range inverse.Undetermined {
		if lost {
			r.States[j] = Undetermined
		}
	}
	f.setVariance(r, p, inverse.Rank)
	rows := len(r.Active)
	r.column = func(dst []float64, j int) {
		unit := make([]float64, len(dst))
		unit[j] = -1
		inverse.Solve(dst, make([]float64, rows), unit, make([]float64, rows))
	}
	return nil
}

// holdTouching makes active the limits that p touches, and reports whether any was not.
func (f *fitter) holdTouching(s *step, p *point) (changed bool) {
	hold := func(l *limit, move, size float64) {
		if !l.active && math.Abs(move-l.gap) <= touching*size {
			l.active, changed = true, true
		}
	}
	for k, l := range s.bounds {
		hold(&s.bounds[k], p.x[l.index]-f.base.x[l.index], f.length(l.index))
	}
	for k, l := range s.rows {
		hold(&s.rows[k], p.c[l.index]-f.base.c[l.index], f.constraints.terms[l.index])
	}
	return changed
}

// setVariance sets the factor of (JᵀJ)⁻¹. With ψ = ρ′r it is Huber's K²·Σψ²/dof / mean(ψ′)²,
// where K = 1 + rank/count · var(ψ′)/mean(ψ′)². For squares that is Σr²/dof.
func (f *fitter) setVariance(r *Result, p *point, rank int) {
	var count, pulls, mean, squares float64
	for i := range f.Observations {
		if f.rootWeight(i) > 0 {
			residual := f.residual(p, i)
			_, weight, stiffness := f.loss(residual)
			count, pulls, mean, squares = count+1, pulls+square(weight*residual), mean+stiffness, squares+square(stiffness)
		}
	}
	mean /= count
	if r.DegreesOfFreedom = max(0, int(count)-rank); r.DegreesOfFreedom > 0 && mean > 0 {
		k := 1 + float64(rank)/count*(squares/count/square(mean)-1)
		r.Sigma = k * math.Sqrt(pulls/float64(r.DegreesOfFreedom)) / mean
	}
	if r.variance = square(r.Sigma); f.AbsoluteWeights {
		r.variance = 1
	}
}
