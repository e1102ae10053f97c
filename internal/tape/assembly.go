package tape

import "gonum.org/v1/gonum/floats"

// longRun is the length from which a vector routine beats a scattering loop.
const longRun = 8

// assembly holds what the stripes refer to.
type assembly struct {
	*hessian
	variableOf                  []int32
	gradients, locals, adjoints []float64
}

// addRows adds the stripes of rows [from, to) to values. The dense row comes and
// goes filled with zeros.
func (a *assembly) addRows(values []float64, all *stripes, from, to int32, dense []float64) {
	for j := from; j < to; j++ {
		row, first, end := all.row(j), a.start[j], a.start[j+1]
		switch {
		case len(row) == 0:
		case a.columns[end-1]-a.columns[first] == end-1-first: // no gaps, as in a band or a block
			a.addStripes(values[first:end], a.columns[first], row)
		default:
			a.addStripes(dense, 0, row)
			out := values[first:end]
			for k, col := range a.columns[first:end] {
				out[k] += dense[col]
				dense[col] = 0
			}
		}
	}
}

// addStripes adds to a row whose element 0 is the given column.
func (a *assembly) addStripes(row []float64, column int32, list []stripe) {
	variableOf, gradients := a.variableOf, a.gradients
	for i := range list {
		s := &list[i]
		adjoint, element := a.adjoints[s.owner], gradients[s.element]
		if adjoint == 0 || element == 0 {
			continue // whatever the second derivative is
		}
		weight := adjoint * a.locals[s.local] * element
		switch first, size := variableOf[s.from]-column, s.to-s.from; {
		case size == 1:
			row[first] += weight * gradients[s.from]
		case size >= longRun && variableOf[s.to-1]-variableOf[s.from] == size-1:
			floats.AddScaled(row[first:first+size], weight, gradients[s.from:s.to])
		default:
			run := gradients[s.from:s.to]
			for k, col := range variableOf[s.from:s.to] {
				row[col-column] += weight * run[k]
			}
		}
	}
}
