package ldl

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/trilha-nlp/trilha/internal/kernel"
)

// Leader scales the matrix and factorises it with threshold pivoting, in dense fronts only.
type Leader struct {
	analysis *Analysis
	version  int       // of the order that the fronts were built for
	scale    []float64 // powers of two, so scaling adds no round-off
	fronts   multifrontal
	dropped  []int32
}

// NewLeader returns a leader that keeps to the order of the analysis, also when that is renewed.
func NewLeader(a *Analysis) *Leader {
	l := &Leader{analysis: a, scale: make([]float64, a.matrix.Rows)}
	l.fronts.variables, l.fronts.kernels = int32(a.variables), kernel.Best()
	l.fronts.flat, l.fronts.crew = a.flat, &a.Crew
	return l
}

// Rescale suits the scale to the matrix's present values, and reports false if the context is done.
func (l *Leader) Rescale(ctx context.Context) bool {
	l.analysis.equilibrate(ctx, l.scale)
	return ctx.Err() == nil
}

// Factorize factorises the matrix's present values.
func (l *Leader) Factorize(ctx context.Context, options Options) Status {
	a := l.analysis
	if l.version != a.version {
		if l.version = 0; !l.fronts.build(ctx, a.matrix, &a.tree) {
			return Cancelled
		}
		l.version, l.fronts.place = a.version, l.fronts.vertex
		l.fronts.reset()
	}
	scaled := l.fronts.settle(&a.space, len(a.matrix.Values))
	l.fronts.source = scaled
	for i, si := range l.scale {
		from, to := a.matrix.Start[i], a.matrix.Start[i+1]
		for p := from; p < to; p++ {
			scaled[p] = a.matrix.Values[p] * si * l.scale[a.matrix.Index[p]]
		}
		if i < a.variables {
			scaled[to-1] += options.VariableShift
		} else {
			scaled[to-1] += options.ConstraintShift
		}
	}
	status := l.fronts.factorize(ctx, options)
	l.dropped = l.fronts.appendDropped(l.dropped[:0])
	return status
}

// Solve overwrites b with the solution of A x = b.
func (l *Leader) Solve(b []float64) {
	floats.Mul(b, l.scale)
	l.fronts.solver.solve(b)
	floats.Mul(b, l.scale)
}

// Dropped lists the rows that are left out as dependent.
func (l *Leader) Dropped() []int32 { return l.dropped }

// Waste estimates the time that delayed pivots added to the last factorisation.
func (l *Leader) Waste() (waste float64) {
	for i, r := range l.fronts.results {
		if node := &l.fronts.nodes[i]; r.pivots != node.width || r.delayed > 0 {
			waste += frontCost(r.order, r.pivots) - frontCost(node.width+node.height, node.width)
		}
	}
	return waste
}

func frontCost(order, pivots int32) float64 {
	n, rest := float64(order), float64(order-pivots)
	return costOf((n*n-rest*rest)/2, (n*n*n-rest*rest*rest)/3)
}
