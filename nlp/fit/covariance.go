package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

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
// is fixed or on a bound, and +Inf for one that is undetermined. It is NaN if the fit was cut
// short, for an index out of range, and where Sigma is NaN and the weights are not absolute.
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
