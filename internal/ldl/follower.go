package ldl

import (
	"context"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/kernel"
)

// Up to keptRows, the memory for planning stays for the next plan.
const keptRows = 50_000

// Follower factorises with pivots that are fixed by a plan. Short columns go first through
// a scalar stage, and the others through dense fronts. It needs no scaling.
type Follower struct {
	analysis *Analysis
	tree     tree // of a plan that comes from a leader
	planner  planner
	rule     pivotRule
	scalar   scalar
	fronts   multifrontal
	waste    float64
}

// NewFollower returns a follower that is of no use before Adopt or Follow.
func NewFollower(a *Analysis) *Follower {
	f := &Follower{analysis: a, rule: pivotRule{variables: int32(a.variables), definite: a.definite(), diagonal: a.diagonal}}
	f.scalar.rule, f.scalar.crew, f.fronts.crew = &f.rule, &a.Crew, &a.Crew
	f.fronts.rule, f.fronts.variables, f.fronts.kernels = &f.rule, int32(a.variables), kernel.Best()
	return f
}

// Adopt plans the pivots that the analysis proposes. If the context stops it, it reports false,
// and there is no plan.
func (f *Follower) Adopt(ctx context.Context) bool {
	a := f.analysis
	f.rule.reset(&a.tree)
	for i, v := range a.mates {
		c := int32(a.variables + i)
		if coupling := math.Abs(a.entry(c, v)); a.tree.paired[c] {
			f.rule.floor[c] += couplingFall * coupling
		} else if h := a.diagonal(v); h > 0 {
			f.rule.floor[c] += constraintFall * coupling * coupling / h
		}
	}
	return f.stage(ctx, &a.tree)
}

// Follow plans the pivots of the leader's last factorisation, which must have been finished.
// It reports as Adopt does.
func (f *Follower) Follow(ctx context.Context, leader *Leader) bool {
	t := &f.tree
	t.resize(f.analysis.matrix.Rows)
	leader.fronts.pivotSequence(t.vertex, t.paired)
	t.build(f.analysis.graph)
	f.rule.reset(t)
	m := &leader.fronts
	for k, p := range m.inverse {
		v, mate := m.vertex[k], m.mate[k]
		unit := 1 / (leader.scale[v] * leader.scale[m.vertex[mate]])
		switch {
		case int(mate) != k:
			inverse := block{p.diagonal, p.coupling, m.inverse[mate].diagonal}
			if max(v, m.vertex[mate]) >= f.rule.variables {
				f.rule.floor[v] += couplingFall * unit * math.Abs(p.coupling/inverse.determinant())
			}
		case v < f.rule.variables:
		case p.diagonal == 0:
			f.rule.floor[v], f.rule.dependent[v] = f.rule.floor[v]+negligible*unit, true
		default:
			f.rule.floor[v] += constraintFall * unit / math.Abs(p.diagonal)
		}
	}
	return f.stage(ctx, t)
}

func (f *Follower) stage(ctx context.Context, t *tree) bool {
	p, matrix := &f.planner, f.analysis.matrix
	if p.split(t); int(p.short) <= len(t.vertex)/8 {
		f.scalar.steps, f.scalar.sources, f.fronts.inherited = f.scalar.steps[:0], f.scalar.sources[:0], nil
		if !f.fronts.build(ctx, matrix, t) {
			return false
		}
		f.fronts.source, f.fronts.place = matrix.Values, append(f.fronts.place[:0], f.fronts.vertex...)
	} else {
		if !p.plan(ctx, &f.scalar, matrix, t) || !f.fronts.build(ctx, &p.rest, &p.restTree) {
			return false
		}
		f.fronts.place = resize(f.fronts.place, len(f.fronts.vertex))
		for k, row := range f.fronts.vertex {
			f.fronts.place[k], f.fronts.vertex[k] = p.short+row, p.columns[p.short+row].vertex
		}
		f.fronts.inherited = f.scalar.state
	}
	f.fronts.reset()
	f.waste = t.cost() - f.analysis.tree.cost()
	if matrix.Rows > keptRows {
		f.tree, f.planner = tree{}, planner{}
	}
	return true
}

// Factorize factorises the matrix's present values. It reports Unstable if the plan does not suit them.
func (f *Follower) Factorize(ctx context.Context) Status {
	status := Factored
	f.scalar.dropped = f.scalar.dropped[:0]
	f.scalar.values = f.fronts.settle(&f.analysis.space, len(f.scalar.sources))
	if len(f.scalar.steps) > 0 {
		f.fronts.source = f.scalar.values[len(f.scalar.rows):]
		status = f.scalar.factorize(ctx, f.analysis.matrix.Values)
	}
	guessed := slices.ContainsFunc(f.scalar.dropped, f.rule.unplanned)
	if status == Factored {
		status = f.fronts.factorize(ctx, Options{})
		guessed = guessed || f.fronts.guessedBeforeFailure()
	}
	switch {
	case status == Factored:
		f.scalar.dropped = f.fronts.appendDropped(f.scalar.dropped)
	case status == Indefinite && guessed:
		return Unstable // without a row that is not dependent after all, the null space is too large
	}
	return status
}

// Solve overwrites b with the solution of A x = b.
func (f *Follower) Solve(b []float64) {
	if len(f.scalar.steps) == 0 {
		f.fronts.solver.solve(b)
		return
	}
	f.scalar.forward(b)
	f.fronts.solver.solve(f.scalar.x)
	f.scalar.backward(b)
}

// Dropped lists the rows that are left out as dependent. The plan and the diagonal
// decide that, so a row may be here although it is not dependent.
func (f *Follower) Dropped() []int32 { return f.scalar.dropped }

// ConfirmDropped makes the dropped rows part of the plan, once a solve has shown them to be dependent.
func (f *Follower) ConfirmDropped() {
	for _, v := range f.scalar.dropped {
		f.rule.dependent[v] = true
	}
}

// Waste estimates the time that the plan adds to that of the analysed order.
func (f *Follower) Waste() float64 { return f.waste }
