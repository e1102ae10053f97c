package tape

import (
	"slices"

	"github.com/trilha-nlp/trilha/internal/datamatrix"
)

// data is a column of numbers, or a matrix with the operands that it multiplies.
type data struct {
	name     string
	column   []float64
	matrix   *datamatrix.Matrix
	operands []int32
}

// Column returns an expression with the given value in each row. An expression of
// data can only be summed by SumRows, or taken apart by EachRow or RowValues, and
// all its data must have the number of rows that these are given.
func (g *Graph) Column(name string, values []float64) Expr {
	g.data = append(g.data, data{name: name, column: values})
	return g.add(column, int32(len(g.data)-1), 0)
}

// MatVec returns the rows of a·x, where x depends on no data.
func (g *Graph) MatVec(name string, a *datamatrix.Matrix, x []Expr) Expr {
	g.data = append(g.data, data{name: name, matrix: a, operands: g.operandsOf(x)})
	return g.add(matVec, int32(len(g.data)-1), 0)
}

func (g *Graph) readsData(v vertex) bool {
	var pair [2]int32
	return v.op == column || v.op == matVec || slices.ContainsFunc(g.operands(v, &pair), g.perRow)
}

func (g *Graph) perRow(node int32) bool { return g.vertices[node].perRow }

// rowBody is the part of an expression that changes from row to row.
type rowBody struct {
	root    Expr
	rows    int
	nodes   []int32 // operands before their users
	scalars []int32 // the other nodes that these read
}

func (g *Graph) rowBody(e Expr, rows int) rowBody {
	b := rowBody{root: e, rows: rows}
	for _, node := range g.reachable(g.perRow, e.node) {
		if g.perRow(node) {
			b.nodes = append(b.nodes, node)
		} else if _, isNumber := g.number(node); !isNumber {
			b.scalars = append(b.scalars, node)
		}
	}
	return b
}

// SumRows returns the sum of e over its rows, with one copy of e for them all.
// Only a user's function takes a copy for each row, which keeps that row's latest
// results and so saves calls.
func (g *Graph) SumRows(e Expr, rows int) Expr {
	if !g.perRow(e.node) {
		return e.Times(float64(rows))
	}
	body := g.rowBody(e, rows)
	if slices.ContainsFunc(body.nodes, func(node int32) bool { return g.vertices[node].op == call }) {
		return g.Sum(g.EachRow(e, rows)...)
	}
	s, args := newRowSum(g, body)
	if len(args) == 0 {
		if total, err := callOnce(s, nil); err == nil { // or else a solve will name the row
			return Constant(total)
		}
	}
	return g.invoke(s, args)
}

// EachRow returns a copy of e for each row, with numbers for the data.
func (g *Graph) EachRow(e Expr, rows int) []Expr {
	body, c := g.rowBody(e, rows), newCopier(g, g)
	copies := make([]Expr, rows)
	for i := range copies {
		copies[i] = c.row(body, i, c.operation)
	}
	return copies
}

// RowValues is Value for each row.
func (g *Graph) RowValues(e Expr, rows int, x, parameters []float64) []float64 {
	body, c := g.rowBody(e, rows), newCopier(g, nil) // numbers alone need no Graph
	for node, value := range g.values(x, parameters, body.scalars...) {
		c.images[node] = Constant(value)
	}
	values := make([]float64, rows)
	for i := range values {
		values[i] = c.row(body, i, c.operation).scale
	}
	return values
}
