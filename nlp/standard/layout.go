package standard

import (
	"slices"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// layout maps the form's variables, rows and nonzeros to the user's.
type layout struct {
	variables []int32 // the user's index of each variable before the slacks
	rows      []int32 // the user's index of each row
	slack     []int32 // for each row, its slack, or -1
	column    []int32 // for each of the user's variables, its index here, or -1

	jacobianSource []int32 // for each nonzero here, its place in the user's Jacobian
	hessianSlots   []int32 // for each entry of the user's Hessian, its place here, or -1

	linear, constantObjective bool

	key, previousKey []role
}

// role is what the form makes of one of the user's variables or rows. Equal
// roles give equal patterns, so the analysis of an earlier solve can stay.
type role uint8

const (
	absent role = iota
	present
	withSlack
)

// arrange lays the form out for the current reduction.
func (f *Form) arrange() {
	l := &f.layout
	l.key, l.previousKey = l.previousKey[:0], l.key
	for _, fixed := range f.reduction.Fixed {
		l.key = append(l.key, roleOf(fixed, false))
	}
	for i, dropped := range f.reduction.Dropped {
		l.key = append(l.key, roleOf(dropped, f.problem.RowLower[i] < f.problem.RowUpper[i]))
	}
	l.key = append(l.key, roleOf(!f.options.QuasiNewton, f.options.LimitedMemory))
	if slices.Equal(l.key, l.previousKey) {
		return
	}
	n := f.numberVariablesAndRows()
	f.Lower, f.Upper, f.Gradient, f.work = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	f.variableScale, f.rowScale = make([]float64, f.Slacks), make([]float64, len(l.rows))
	f.arrangeJacobian(n)
	f.arrangeHessian(n)
	f.system, f.stepper = nil, nil
}

func roleOf(gone, slack bool) role {
	switch {
	case gone:
		return absent
	case slack:
		return withSlack
	}
	return present
}

func (f *Form) numberVariablesAndRows() (n int) {
	l := &f.layout
	l.variables, l.rows, l.slack = l.variables[:0], l.rows[:0], l.slack[:0]
	l.column = vec.Resize(l.column, len(f.x))
	for j := range l.column {
		l.column[j] = -1
		if l.key[j] != absent {
			l.column[j] = int32(len(l.variables))
			l.variables = append(l.variables, int32(j))
		}
	}
	f.Slacks, n, l.linear = len(l.variables), len(l.variables), true
	for i := range f.c {
		switch l.key[len(f.x)+i] {
		case absent:
			continue
		case present:
			l.slack = append(l.slack, -1)
		case withSlack:
			l.slack = append(l.slack, int32(n))
			n++
		}
		l.rows = append(l.rows, int32(i))
		l.linear = l.linear && f.problem.Linear[i]
	}
	return n
}

func (f *Form) arrangeJacobian(n int) {
	l, source := &f.layout, f.problem.Jacobian
	room := len(source.Index) + n - f.Slacks
	a := &sparse.Matrix{Rows: len(l.rows), Cols: n, Start: make([]int32, len(l.rows)+1), Index: make([]int32, 0, room)}
	l.jacobianSource = make([]int32, 0, room)
	for i, row := range l.rows {
		for k := source.Start[row]; k < source.Start[row+1]; k++ {
			if j := l.column[source.Index[k]]; j >= 0 {
				a.Index, l.jacobianSource = append(a.Index, j), append(l.jacobianSource, k)
			}
		}
		if l.slack[i] >= 0 {
			a.Index, l.jacobianSource = append(a.Index, l.slack[i]), append(l.jacobianSource, -1)
		}
		a.Start[i+1] = int32(len(a.Index))
	}
	a.Values = make([]float64, len(a.Index))
	f.Jacobian = a
}

func (f *Form) arrangeHessian(n int) {
	l := &f.layout
	f.Curved, f.secant, f.LowRank = make([]bool, n), nil, nil
	entries := make([]sparse.Entry, len(f.problem.HessianPattern))
	for k, e := range f.problem.HessianPattern {
		i, j := int(l.column[e.Row]), int(l.column[e.Col])
		if entries[k].Row = -1; i >= 0 && j >= 0 {
			entries[k] = sparse.Entry{Row: max(i, j), Col: min(i, j)}
			f.Curved[i], f.Curved[j] = true, true
		}
	}
	if f.options.QuasiNewton {
		if f.problem.HessianPattern == nil {
			vec.Fill(f.Curved[:f.Slacks], true)
		}
		f.secant = newSecant(f)
		return
	}
	f.Hessian, l.hessianSlots = sparse.Compress(n, n, entries)
	f.hessianValues = vec.Resize(f.hessianValues, len(entries))
}
