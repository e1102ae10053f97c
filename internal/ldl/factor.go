package ldl

import (
	"context"

	"github.com/trilha-nlp/trilha/internal/kernel"
)

// Options steer one factorisation.
type Options struct {
	Threshold float64 // least ratio of a pivot to its column, at most ½
	Complete  bool    // finish the factor whatever its inertia
	Trusting  bool    // let no front report Unstable
	Threads   int     // goroutines that may work at once; results do not depend on it
}

// Factor is L and D for one elimination order. Short columns may go first through a scalar
// stage with fixed pivots; the others go through dense fronts, which choose their pivots.
type Factor struct {
	analysis *Analysis
	planner  planner
	scalar   scalar
	fronts   multifrontal
}

// NewFactor prepares a factor in the order of the analysis. If there are constraints, it
// chooses all its pivots, so that it suits any values.
func NewFactor(a *Analysis) *Factor {
	f := newFactor(a)
	if a.definite() {
		f.stage(&a.tree)
		f.planner = planner{}
	} else {
		f.assemble(&a.tree)
	}
	a.tree.scratch = nil
	return f
}

// NewFollower returns a factor that is of no use before Follow.
func NewFollower(a *Analysis) *Factor { return newFactor(a) }

func newFactor(a *Analysis) *Factor {
	f := &Factor{analysis: a}
	f.scalar.variables, f.scalar.definite = int32(a.variables), a.definite()
	f.fronts.variables, f.fronts.definite, f.fronts.kernels = int32(a.variables), a.definite(), kernel.Best()
	return f
}

// Follow adopts the pivots of the leader's last factorisation, which must have been finished.
// It makes f much faster than the leader, but f reports Unstable for values that those
// pivots do not suit. The leader must come from NewFactor, with constraints.
func (f *Factor) Follow(leader *Factor) {
	t := &f.planner.tree
	t.resize(f.analysis.matrix.Rows)
	t.paired = resize(t.paired, len(t.vertex))
	leader.fronts.pivotSequence(t.vertex, t.paired)
	t.build(f.analysis.graph)
	f.stage(t)
}

// assemble sends the whole matrix to the fronts.
func (f *Factor) assemble(t *tree) {
	f.scalar.steps, f.fronts.inherited = f.scalar.steps[:0], nil
	f.fronts.build(f.analysis.matrix, t)
	f.fronts.source = f.analysis.matrix.Values
	f.fronts.reset()
}

func (f *Factor) stage(t *tree) {
	p := &f.planner
	if p.split(t); int(p.short) <= len(t.vertex)/8 {
		f.assemble(t)
		return
	}
	p.plan(&f.scalar, f.analysis.matrix, t)
	f.fronts.build(&p.rest, &p.restTree)
	for k, row := range f.fronts.vertex {
		f.fronts.vertex[k] = p.columns[p.short+row].vertex
	}
	f.fronts.source, f.fronts.inherited = p.rest.Values, f.scalar.state
	f.fronts.reset()
}

// Factorize factorises the matrix's present values.
func (f *Factor) Factorize(ctx context.Context, options Options) Status {
	status := Factored
	f.scalar.dropped = f.scalar.dropped[:0]
	if len(f.scalar.steps) > 0 {
		f.scalar.load(f.analysis.matrix.Values)
		status = f.scalar.factorize(ctx, options)
	}
	if status > Indefinite || status == Indefinite && !options.Complete {
		return status
	}
	return worse(status, f.fronts.factorize(ctx, options))
}

// Solve overwrites b with the solution of A x = b.
func (f *Factor) Solve(b []float64) {
	if len(f.scalar.steps) == 0 {
		f.fronts.solve(b)
		return
	}
	f.scalar.forward(b)
	f.fronts.solve(b)
	f.scalar.backward(b)
}

// Dropped returns how many rows the factor leaves out as dependent.
func (f *Factor) Dropped() int { return len(f.scalar.dropped) + f.fronts.dropped() }

// ClearDropped zeroes the entries of x that belong to rows left out as dependent.
func (f *Factor) ClearDropped(x []float64) {
	for _, v := range f.scalar.dropped {
		x[v] = 0
	}
	f.fronts.clearDropped(x)
}
