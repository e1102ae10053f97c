package secant

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/fit/internal/jacobian"
)

const (
	// longRow is the most variables of a row that gets a full matrix. A longer one gets a diagonal.
	longRow = 200
	// skew is the least cosine between a step and its miss for a rank-one update.
	skew = 1e-2
	// A change of a gradient below clearly times its error is no curvature.
	clearly = 10
)

// Rows has a small Hessian for each row, in that row's own variables: the partitioned
// updating of Griewank and Toint. It keeps sparsity, and serves for any weights.
type Rows struct {
	function *jacobian.Function
	// For each row that is not linear: its last gradient, and its lower triangle or its diagonal.
	gradients, hessians [][]float64
	x                   []float64 // of the last update
}

// NewRows starts from zero. linear marks the rows that have no curvature, and may be empty.
func NewRows(f *jacobian.Function, linear []bool) *Rows {
	r := &Rows{function: f, gradients: make([][]float64, f.Rows), hessians: make([][]float64, f.Rows)}
	for i := range f.Rows {
		if len(linear) > 0 && linear[i] {
			continue
		}
		k := len(f.Pattern(i))
		size := k * (k + 1) / 2
		if k > longRow {
			size = k
		}
		memory := make([]float64, k+size)
		r.gradients[i], r.hessians[i] = memory[:k], memory[k:]
	}
	return r
}

// Update takes in the function's Jacobian, which is that at x. lengths are the variables' units.
func (r *Rows) Update(x, lengths []float64) {
	var step, miss, units []float64
	for i, last := range r.gradients {
		if last == nil {
			continue
		}
		cols, gradient := r.function.Row(i)
		step, miss, units = vec.Resize(step, len(cols)), vec.Resize(miss, len(cols)), vec.Resize(units, len(cols))
		if r.x != nil {
			var change, doubt float64
			for k, j := range cols {
				step[k], miss[k], units[k] = x[j]-r.x[j], gradient[k]-last[k], lengths[j]
				change += math.Abs(miss[k]) * units[k]
				doubt += math.Abs(gradient[k]) * units[k] * min(1, r.function.Columns[j].Error)
			}
			if change > clearly*doubt {
				updateRow(r.hessians[i], step, miss, units)
			}
		}
		copy(last, gradient)
	}
	r.x = append(r.x[:0], x...)
}

// updateRow makes the Hessian map step to change. It uses the symmetric rank-one formula, or
// Powell's symmetric one where that is unsafe.
func updateRow(hessian, step, change, units []float64) {
	var length float64
	for k, s := range step {
		length += (s / units[k]) * (s / units[k])
	}
	if length == 0 {
		return
	}
	if len(step) > longRow {
		for k, s := range step {
			if share := s / units[k]; share*share*float64(len(step)) > skew*skew*length {
				hessian[k] = change[k] / s
			}
		}
		return
	}
	var memory [2][longRow]float64
	miss, v := memory[0][:len(step)], memory[1][:len(step)]
	multiply(miss, hessian, step)
	var along, norm float64
	for k, s := range step {
		miss[k] = change[k] - miss[k]
		along, norm = along+miss[k]*s, norm+(miss[k]*units[k])*(miss[k]*units[k])
	}
	// Both formulas add miss·vᵀ + v·missᵀ − (missᵀstep)·vvᵀ, for a v with vᵀstep = 1.
	for k, s := range step {
		if v[k] = s / units[k] / units[k] / length; along*along > skew*skew*norm*length {
			v[k] = miss[k] / along
		}
	}
	at := 0
	for k := range step {
		for l := range k + 1 {
			hessian[at] += miss[k]*v[l] + v[k]*(miss[l]-along*v[l])
			at++
		}
	}
}

// Each visits the entries of the lower triangle of Σᵢ weight(i)·∇²rᵢ, always in the same order.
// An entry comes once for each row that has it.
func (r *Rows) Each(weight func(i int) float64, visit func(at sparse.Entry, value float64)) {
	for i, hessian := range r.hessians {
		if hessian == nil {
			continue
		}
		cols, w := r.function.Pattern(i), weight(i)
		for k, row := range cols {
			first := 0
			if len(cols) > longRow {
				first = k
			}
			for _, col := range cols[first : k+1] {
				visit(sparse.Entry{Row: int(row), Col: int(col)}, w*hessian[0])
				hessian = hessian[1:]
			}
		}
	}
}
