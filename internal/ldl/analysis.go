package ldl

import (
	"context"
	"slices"

	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/order"
	"github.com/trilha-nlp/trilha/internal/sparse"
)

// Analysis holds an elimination order. Factorisations read the matrix's values as they are at the time.
type Analysis struct {
	// Crew has the threads of the factorisations and the solves.
	Crew crew.Crew

	matrix    *sparse.Matrix
	variables int
	space     []float64 // of the one factor that is in use
	graph     order.Graph
	tree      tree
	version   int     // counts the orders
	mates     []int32 // for each constraint, the variable that gives it a pivot, or none
	follower  []int32 // for each row, the one that must follow it at once, or none
	matching  matching
	dissects  bool
	ordered   bool // the tree is whole, and belongs to the mates

	flat    []bool // by row: its diagonal has been zero, so no plan should rely on it
	careful bool   // only slacks may go before their constraints
}

// NewAnalysis returns an analysis that is of no use before Order.
func NewAnalysis(matrix *sparse.Matrix, variables int) *Analysis {
	return &Analysis{matrix: matrix, variables: variables, graph: order.NewGraph(matrix), flat: make([]bool, matrix.Rows)}
}

// NoteZeros remembers the rows whose diagonal is now zero. Later orders and pivots avoid
// them, so that one plan serves matrices of several kinds in turn.
func (a *Analysis) NoteZeros() {
	for v := range a.flat {
		a.flat[v] = a.flat[v] || a.diagonal(int32(v)) == 0
	}
}

// NoteZero does the same for one row, whose diagonal is yet to be zero.
func (a *Analysis) NoteZero(row int) { a.flat[row] = true }

// ForgetZeros undoes NoteZeros.
func (a *Analysis) ForgetZeros() { clear(a.flat) }

// Order finds an order for the matrix's present values, which only affect its speed. A
// constraint has no pivot of its own, so each is matched with a variable and eliminated
// with it or after it; see Duff and Pralet, "Strategies for scaling and pivoting for sparse
// symmetric indefinite problems". Plans that were adopted from an earlier order are void.
//
// A variable that goes alone before two of its constraints squares their condition, as the
// normal equations do. A careful order pairs every such mate, at the price of more fill.
//
// It reports false if the context stopped it. The analysis is then of no use before the next Order.
func (a *Analysis) Order(ctx context.Context, careful bool) bool {
	a.careful = careful
	if same := a.definite() || !a.pair(ctx); same && a.ordered {
		return ctx.Err() == nil
	}
	a.version++
	if a.ordered = false; ctx.Err() != nil || !a.orderBy(ctx, &a.tree, order.MinimumDegree) {
		return false
	}
	if a.dissects = a.tree.flops > dissectFrom*float64(len(a.matrix.Index)); a.dissects {
		var dissected tree
		if !a.orderBy(ctx, &dissected, order.NestedDissection) {
			return false
		}
		if dissected.cost() < a.tree.cost() {
			a.tree = dissected
		}
	}
	a.ordered = true
	return true
}

// dissectFrom is the work for each entry of the matrix above which a dissection may repay its time.
const dissectFrom = 4000

func (a *Analysis) orderBy(ctx context.Context, t *tree, method order.Method) (finished bool) {
	t.resize(a.matrix.Rows)
	clear(t.paired)
	if a.definite() {
		t.vertex = method(ctx, a.graph)
	} else {
		t.vertex = order.WithPairs(ctx, a.graph, a.follower, method)
	}
	if ctx.Err() != nil {
		return false
	}
	if !a.definite() {
		a.pairLateMates(t)
	}
	t.build(a.graph)
	return ctx.Err() == nil
}

// pairLateMates makes a pair of each constraint that comes before its light mate after all.
func (a *Analysis) pairLateMates(t *tree) {
	sequence, placed := t.column[:0], make([]bool, a.variables)
	for _, v := range t.vertex {
		if i := int(v) - a.variables; i >= 0 {
			sequence = append(sequence, v)
			if mate := a.mates[i]; mate != none && !placed[mate] {
				sequence, placed[mate], t.paired[v] = append(sequence, mate), true, true
			}
		} else if !placed[v] {
			sequence, placed[v] = append(sequence, v), true
		}
	}
	t.vertex, t.column = sequence, t.vertex
}

// Complete reports whether every constraint has a mate, so that the order is worth adopting.
func (a *Analysis) Complete() bool { return !slices.Contains(a.mates, none) }

func (a *Analysis) definite() bool { return a.variables == a.matrix.Rows }

func (a *Analysis) diagonal(v int32) float64 { return a.matrix.Values[a.matrix.Start[v+1]-1] }

// entry returns the value at a place of the lower triangle that is in the pattern.
func (a *Analysis) entry(i, j int32) float64 {
	cols, values := a.matrix.Row(int(i))
	p, _ := slices.BinarySearch(cols, j)
	return values[p]
}

// Flops returns the operations of a factorisation that delays no pivot.
func (a *Analysis) Flops() float64 { return a.tree.flops }

// The costs below are in rough nanoseconds. They depend on no clock, so that decisions that
// rest on them are the same in every run.

func costOf(size, flops float64) float64 { return 10*size + flops/25 }

func (t *tree) cost() float64 { return costOf(float64(t.size), t.flops) }

// SolveCost estimates the time of a solve and its residual.
func (a *Analysis) SolveCost() float64 { return 3 * float64(a.tree.size+len(a.matrix.Index)) }

// OrderCost estimates the time of a new order, of its plan, and of the plan's failing once.
func (a *Analysis) OrderCost() float64 {
	perEntry := 100.0
	if a.dissects {
		perEntry = 1500
	}
	return 300*float64(a.matrix.Rows) + perEntry*float64(len(a.matrix.Index)) + a.tree.cost()
}
