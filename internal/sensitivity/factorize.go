package sensitivity

import (
	"context"

	"github.com/trilha-nlp/trilha/internal/kkt"
	"github.com/trilha-nlp/trilha/internal/sparse"
)

// factorize makes a factorisation of the system itself. A variable that is not
// free keeps its place, with a row of the identity.
func (s *System) factorize(ctx context.Context) {
	n := len(s.free)
	hessian := &sparse.Matrix{Cols: n, Start: []int32{0}}
	diagonal := make([]float64, n)
	for j, free := range s.free {
		if free {
			s.appendFree(hessian, s.hessian, j)
		} else {
			diagonal[j] = 1
		}
		endRow(hessian)
	}
	jacobian := &sparse.Matrix{Cols: n, Start: []int32{0}}
	var rows []int
	for i, kept := range s.kept {
		if kept && s.appendFree(jacobian, s.jacobian, i) {
			endRow(jacobian)
			rows = append(rows, i)
		}
	}
	system := kkt.New(hessian, jacobian)
	outcome := system.Factorize(ctx, hessian.Values, diagonal, jacobian.Values, 0)
	if ctx.Err() != nil {
		return
	}
	if s.own, s.flat = system, outcome != kkt.Convex; s.flat {
		return
	}
	compact := make([]float64, len(rows))
	s.approximate = func(x, y []float64) {
		for k, i := range rows {
			compact[k] = y[i]
		}
		system.Solve(x, compact, x, compact, goal)
		clear(y)
		for k, i := range rows {
			y[i] = compact[k]
		}
	}
}

// appendFree copies the nonzeros of a row in the free columns, and reports whether it has any.
func (s *System) appendFree(dst, source *sparse.Matrix, row int) bool {
	before := len(dst.Index)
	cols, values := source.Row(row)
	for k, j := range cols {
		if s.free[j] && values[k] != 0 {
			dst.Index, dst.Values = append(dst.Index, j), append(dst.Values, values[k])
		}
	}
	return len(dst.Index) > before
}

func endRow(a *sparse.Matrix) { a.Rows, a.Start = a.Rows+1, append(a.Start, int32(len(a.Index))) }
