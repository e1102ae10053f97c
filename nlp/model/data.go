package model

import (
	"cmp"
	"fmt"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/trilha-nlp/trilha/internal/datamatrix"
	"github.com/trilha-nlp/trilha/internal/tape"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp"
)

type dataShape struct {
	name string
	rows int
}

// Column returns an expression with one of the values in each row. It combines
// with data of the same length, and with any expression that has no rows.
//
// The values are not copied, and must not change while the model is in use.
func (m *Model) Column(name string, values []float64) Expr {
	name = cmp.Or(name, "column")
	if len(values) == 0 {
		return m.refuseData(nlp.ErrLength, name, "it has no rows")
	}
	if i := vec.FirstNotFinite(values); i >= 0 {
		return m.refuseData(nlp.ErrNotFinite, name, "row %d is %v", i, values[i])
	}
	return m.addData(name, len(values), m.tape().Column(name, values))
}

// MatVec returns the product a·x, an expression with a value in each row of a. The
// elements of x can be any expressions without rows.
//
// A *mat.Dense, a slice of one or its transpose is not copied, and must not change
// while the model is in use. Any other matrix is copied to a dense one.
func (m *Model) MatVec(name string, a mat.Matrix, x []Expr) Expr {
	name = cmp.Or(name, "matrix")
	if v := reflect.ValueOf(a); a == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return m.refuseData(nlp.ErrLength, name, "the matrix is nil")
	}
	rows, cols := a.Dims()
	if rows == 0 || cols == 0 || cols != len(x) {
		return m.refuseData(nlp.ErrLength, name, "a %d×%d matrix times %d expressions", rows, cols, len(x))
	}
	refs := make([]tape.Expr, cols)
	for j, e := range x {
		if f := m.faultOf(e); f != sound {
			return m.refuse(f.errorIn(fmt.Sprintf("element %d of the vector for data %q", j, name)))
		}
		refs[j] = e.ref
	}
	view := datamatrix.View(a)
	if i, j, found := view.FindNotFinite(); found {
		return m.refuseData(nlp.ErrNotFinite, name, "row %d, column %d is %v", i, j, view.At(i, j))
	}
	return m.addData(name, rows, m.tape().MatVec(name, view, refs))
}

func (m *Model) addData(name string, rows int, ref tape.Expr) Expr {
	m.data = append(m.data, dataShape{name, rows})
	return Expr{owner: m, ref: ref, data: int32(len(m.data))}
}

func (m *Model) refuseData(cause error, name, format string, args ...any) Expr {
	return m.refuse(inputError(cause, fmt.Sprintf("data %q", name), format, args...))
}

func (m *Model) refuseRows(a, b Expr) Expr {
	first, second := m.data[a.data-1], m.data[b.data-1]
	return m.refuseData(nlp.ErrLength, second.name, "its %d rows meet the %d of %q", second.rows, first.rows, first.name)
}

// rows needs an expression with data.
func (e Expr) rows() int { return e.owner.data[e.data-1].rows }

// single returns ref, which was made from the rows of e and has none itself.
func (e Expr) single(ref tape.Expr) Expr { return Expr{owner: e.owner}.with(ref) }

// SumRows returns the sum of e over the rows of its data. The expression is stored
// once, whatever the number of rows, unless it calls a [Function]. An expression
// without data has one row.
func SumRows(e Expr) Expr {
	if e.data == 0 {
		return e
	}
	return e.single(e.graph().SumRows(e.ref, e.rows()))
}

// EachRow returns e in each row of its data, as for a constraint on every row. Each
// takes as much memory as if it had been written out.
func EachRow(e Expr) []Expr {
	if e.data == 0 {
		return []Expr{e}
	}
	rows := make([]Expr, e.rows())
	for i, ref := range e.graph().EachRow(e.ref, len(rows)) {
		rows[i] = e.single(ref)
	}
	return rows
}
