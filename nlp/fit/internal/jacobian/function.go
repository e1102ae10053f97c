package jacobian

import (
	"fmt"
	"math"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// maxPasses limits the tries at the step of one column.
const maxPasses = 6

// Spec describes a vector function.
type Spec struct {
	Rows int
	// Evaluate fails where a value is not finite.
	Evaluate func(values, x []float64) error
	// Jacobian writes the entries of Pattern, or all by rows if that is nil. Nil means differences.
	Jacobian func(values, x []float64) error
	Pattern  []sparse.Entry
	// Lower and Upper use ±Inf for no bound. No evaluation leaves them.
	Lower, Upper []float64
	// Threads is the number of evaluations that may run at once.
	Threads int
}

// Site is a point with the function's values there.
type Site struct {
	X, Values []float64
	// Weights make the rows comparable. Misfits are the weighted amounts by which they miss their aims.
	Weights, Misfits []float64
}

// Function is a vector function with its Jacobian at the latest site.
type Function struct {
	*Matrix
	Columns []Column
	// Central selects differences of second order, at twice the cost.
	Central bool
	// Noise is the norm of the weighted rows' noise, and CostNoise its effect on ½‖Misfits‖².
	// RoundOff is the norm that it would have if none were measured.
	Noise, CostNoise, RoundOff float64

	spec     Spec
	given    []float64 // the caller's sparse Jacobian
	groups   [][]int
	workers  []worker
	measured []float64 // each row's noise; nil until MeasureNoise
}

// New prepares for a function whose start gives the sizes of its variables, where it is not zero.
func New(spec Spec, start []float64) *Function {
	f := &Function{spec: spec, Columns: make([]Column, len(start))}
	f.Matrix = newMatrix(spec.Rows, len(start), spec.Pattern, f.Exact())
	for j, x := range start {
		f.Columns[j].Size = math.Abs(x)
	}
	if f.Exact() {
		f.given = make([]float64, len(spec.Pattern))
	} else {
		f.groups = f.Matrix.groups(func(j int) bool { return spec.Lower[j] < spec.Upper[j] })
		f.workers = make([]worker, max(1, min(spec.Threads, len(f.groups))))
	}
	return f
}

// Exact reports that the derivatives are the caller's.
func (f *Function) Exact() bool { return f.spec.Jacobian != nil }

// Differentiate fills the matrix and describes its columns.
func (f *Function) Differentiate(at *Site) error {
	if f.Exact() {
		if err := f.callJacobian(at.X); err != nil {
			return err
		}
		f.survey(at)
	} else if err := f.difference(at); err != nil {
		return err
	}
	for j := range f.Columns {
		f.Columns[j].conclude(at.X[j], f.order())
	}
	return nil
}

// order is that of the differences, or zero without any.
func (f *Function) order() int {
	switch {
	case f.Exact():
		return 0
	case f.Central:
		return 2
	}
	return 1
}

// EntryError is a derivative that is NaN or infinite.
type EntryError struct{ Row, Col int }

func (e *EntryError) Error() string {
	return fmt.Sprintf("the derivative in row %d, column %d is NaN or infinite", e.Row, e.Col)
}

func (f *Function) callJacobian(x []float64) error {
	clear(f.values)
	clear(f.given)
	written := f.given
	if f.Dense() {
		written = f.values
	}
	if err := f.spec.Jacobian(written, x); err != nil {
		return err
	}
	for k, value := range f.given {
		f.values[f.slots[k]] += value
	}
	if vec.FirstNotFinite(written) < 0 {
		return nil
	}
	for i := range f.Rows {
		cols, values := f.Row(i)
		for k, j := range cols {
			if vec.Finite(values[k]) {
				continue
			}
			if f.spec.Lower[j] < f.spec.Upper[j] {
				return &EntryError{i, int(j)}
			}
			f.erase(i, k) // the derivative by a fixed variable does not matter
		}
	}
	return nil
}

// erase zeroes the k-th entry of row i in a matrix that the caller wrote.
func (f *Function) erase(i, k int) {
	if f.Dense() {
		f.values[i*f.Cols+k] = 0
	} else {
		f.values[f.place[int(f.rows.Start[i])+k]] = 0
	}
}

// difference takes each column with the step that the last Jacobian suggests, and again
// while the column itself shows that another step would be far better.
func (f *Function) difference(at *Site) error {
	for j := range f.Columns {
		f.Columns[j].begin(at.X[j], f.order())
	}
	pending := f.groups
	for pass := 0; len(pending) > 0; pass++ {
		// A later pass that fails leaves the columns of the one before.
		if err := f.differenceGroups(pending, at); err != nil && (pass == 0 || isHalt(err)) {
			return err
		}
		if f.survey(at); pass == maxPasses-1 {
			break
		}
		var again [][]int
		for _, group := range pending {
			var poor []int
			for _, j := range group {
				if f.Columns[j].revise(at.X[j], f.order()) {
					poor = append(poor, j)
				}
			}
			if poor != nil {
				again = append(again, poor)
			}
		}
		pending = again
	}
	return nil
}

// survey weighs each column against the terms and the noise of the rows that it changes.
func (f *Function) survey(at *Site) {
	type sums struct{ norm, terms, noise float64 }
	columns := make([]sums, f.Cols)
	var noise, costNoise, allTerms float64
	for i, w := range at.Weights {
		cols, values := f.Row(i)
		terms := math.Abs(at.Values[i])
		for k, j := range cols {
			terms += math.Abs(values[k] * at.X[j])
		}
		terms = w*terms + math.Abs(at.Misfits[i])
		level := vec.Larger(vec.Epsilon*terms, w*f.RowNoise(i))
		terms, level = terms*terms, level*level
		allTerms, noise, costNoise = allTerms+terms, noise+level, costNoise+level*at.Misfits[i]*at.Misfits[i]
		for k, j := range cols {
			if v := w * values[k]; v != 0 {
				s := &columns[j]
				s.norm, s.terms, s.noise = s.norm+v*v, s.terms+terms, s.noise+level
			}
		}
	}
	f.Noise, f.CostNoise, f.RoundOff = math.Sqrt(noise), math.Sqrt(costNoise), vec.Epsilon*math.Sqrt(allTerms)
	for j, s := range columns {
		c := &f.Columns[j]
		if c.Norm, c.reach, c.blur = math.Sqrt(s.norm), 0, 0; c.Norm > 0 {
			c.reach, c.blur = math.Sqrt(s.terms)/c.Norm, math.Sqrt(s.noise)/c.Norm
		}
	}
}

// RowNoise returns the measured noise of row i, or zero.
func (f *Function) RowNoise(i int) float64 {
	if f.measured == nil {
		return 0
	}
	return f.measured[i]
}
