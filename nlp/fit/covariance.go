package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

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

// chosen returns the indices that a method was given, or else all.
func (r *Result) chosen(parameters []int) []int {
	if len(parameters) > 0 {
		return parameters
	}
	all := make([]int, len(r.States))
	for j := range all {
		all[j] = j
	}
	return all
}

// stateOf returns "" for an index that is out of range.
func (r *Result) stateOf(j int) State {
	if j < 0 || j >= len(r.States) {
		return ""
	}
	return r.States[j]
}

// covariances writes those of parameter j with the others, over the variance. column is scratch.
func (r *Result) covariances(dst, column []float64, j int, others []int) {
	if r.column != nil && r.stateOf(j) == Free {
		r.column(column, j)
		column[j] = max(0, column[j])
	}
	for k, i := range others {
		states := []State{r.stateOf(i), r.stateOf(j)}
		switch {
		case r.column == nil || slices.Contains(states, ""):
			dst[k] = math.NaN()
		case i == j && states[0] == Undetermined:
			dst[k] = math.Inf(1)
		case slices.ContainsFunc(states, func(s State) bool { return s != Free && s != Undetermined }):
			dst[k] = 0
		case slices.Contains(states, Undetermined):
			dst[k] = math.NaN()
		default:
			dst[k] = column[i]
		}
	}
}

// scale multiplies by the variance, which leaves what is held or undetermined as it is.
func (r *Result) scale(value float64) float64 {
	if value == 0 || math.IsInf(value, 1) {
		return value
	}
	return r.variance * value
}

// StandardErrors returns those of the given parameters, or else of all. It is 0 for one that
// is fixed or on a bound, and +Inf for one that is undetermined. It is NaN without a success,
// for an index out of range, and where Sigma is NaN and the weights are not absolute.
//
// Each costs one solve with a stored factor, so ask a large sparse fit only for those that you need.
func (r *Result) StandardErrors(parameters ...int) []float64 {
	parameters = r.chosen(parameters)
	errs, column := make([]float64, len(parameters)), make([]float64, len(r.States))
	for k, j := range parameters {
		r.covariances(errs[k:k+1], column, j, parameters[k:k+1])
		errs[k] = math.Sqrt(r.scale(errs[k]))
	}
	return errs
}

// Covariance returns that of the given parameters, or else of all. Its diagonal has the squares
// of [Result.StandardErrors]. The rest of an undetermined parameter's row is NaN.
func (r *Result) Covariance(parameters ...int) *mat.SymDense {
	return r.matrix(parameters, func(value, _, _ float64) float64 { return r.scale(value) })
}

// Correlation is like [Result.Covariance]. It is NaN beside a parameter that is not free to vary.
func (r *Result) Correlation(parameters ...int) *mat.SymDense {
	return r.matrix(parameters, func(value, a, b float64) float64 {
		return max(-1, min(1, value/(math.Sqrt(a)*math.Sqrt(b))))
	})
}

// matrix applies entry to each covariance over the variance, and to the two on its diagonal.
func (r *Result) matrix(parameters []int, entry func(value, a, b float64) float64) *mat.SymDense {
	parameters = r.chosen(parameters)
	n := len(parameters)
	if n == 0 {
		return &mat.SymDense{}
	}
	m, column := mat.NewSymDense(n, nil), make([]float64, len(r.States))
	row, diagonal := make([]float64, n), make([]float64, n)
	for k, j := range parameters {
		r.covariances(row, column, j, parameters[:k+1])
		diagonal[k] = row[k]
		for l, value := range row[:k+1] {
			m.SetSym(l, k, entry(value, diagonal[l], diagonal[k]))
		}
	}
	return m
}
