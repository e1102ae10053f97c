package ldl

import (
	"context"
	"math"
	"slices"
)

// Options steer one multifrontal factorisation.
type Options struct {
	Threshold float64 // least ratio of a pivot to its column, at most ½
	Complete  bool    // finish the factor whatever its inertia
	Trusting  bool    // never report Unstable
}

// Multifrontal is the factorisation of Duff and Reid, "The multifrontal solution of
// indefinite sparse symmetric linear equations": threshold pivoting within dense fronts,
// and pivots that fail it delayed to the parent.
type Multifrontal struct {
	*Analysis
	plan     *assembly
	definite bool // no constraints: this is Cholesky's method, and needs no pivoting
	results  []frontResult
	inverse  []inversePivot // by column
	mate     []int32        // the other column of a 2×2 pivot, or the column itself
	worker   worker
	x, z     []float64

	ctx     context.Context // of the running factorisation
	options Options
}

// frontResult locates a front's share of L, and what it passes to its parent.
type frontResult struct {
	values, rows, stack    int
	order, pivots, delayed int32
	excess                 int32 // negative pivots less constraints eliminated, in the whole subtree
}

// worker owns the memory in which fronts are factorised and kept.
type worker struct {
	front   front
	values  []float64 // order×pivots for each front
	rows    []int32
	stack   []float64 // for each waiting front, its rows' masses and its packed Schur complement
	targets []int32
	dropped int
}

// NewMultifrontal prepares the fronts.
func NewMultifrontal(a *Analysis) *Multifrontal {
	n := a.matrix.Rows
	m := &Multifrontal{Analysis: a, plan: newAssembly(a.matrix, a.tree), definite: a.variables == n}
	m.results = make([]frontResult, len(m.plan.nodes))
	m.inverse, m.mate = make([]inversePivot, n), make([]int32, n)
	m.x, m.z = make([]float64, n), make([]float64, n)
	return m
}

// Factorize factorises the matrix's present values.
func (m *Multifrontal) Factorize(ctx context.Context, options Options) Status {
	m.ctx, m.options = ctx, options
	w := &m.worker
	w.values, w.rows, w.stack, w.dropped = w.values[:0], w.rows[:0], w.stack[:0], 0
	status := Factored
	for i := range m.plan.nodes {
		if i%256 == 0 && ctx.Err() != nil {
			return Cancelled
		}
		if s := w.factorFront(m, i); s != Factored {
			return s
		}
		if node := &m.plan.nodes[i]; node.parent == none && m.results[i].excess != 0 && status != Indefinite {
			status = Deficient
			if m.results[i].excess > 0 {
				status = Indefinite
			}
		}
	}
	return status
}

// Dropped returns how many rows the factor leaves out as dependent.
func (m *Multifrontal) Dropped() int { return m.worker.dropped }

// ClearDropped zeroes the entries of x that belong to rows left out as dependent.
func (m *Multifrontal) ClearDropped(x []float64) {
	for k, p := range m.inverse {
		if p == (inversePivot{}) {
			x[m.plan.vertex[k]] = 0
		}
	}
}

func (m *Multifrontal) isConstraint(column int32) bool {
	return int(m.plan.vertex[column]) >= m.variables
}

func (m *Multifrontal) countConstraints(columns []int32) (count int) {
	if m.definite {
		return 0
	}
	for _, k := range columns {
		if m.isConstraint(k) {
			count++
		}
	}
	return count
}

func (m *Multifrontal) setPivot(column, mate int32, diagonal, coupling float64) {
	m.inverse[column], m.mate[column] = inversePivot{diagonal, coupling}, mate
}

func (w *worker) factorFront(m *Multifrontal, i int) Status {
	node, f := &m.plan.nodes[i], &w.front
	delayed, excess := 0, 0
	for c := node.child; c != none; c = m.plan.nodes[c].sibling {
		delayed += int(m.results[c].delayed)
		excess += int(m.results[c].excess)
	}
	if delayed > 200+3*int(node.width+node.height) {
		return Crowded
	}
	w.openFront(m, node, delayed)
	w.addEntries(m, node, delayed)
	w.addChildren(m, node, delayed)
	// The subtree's variables meet no constraints but its own and the front's. More
	// negative pivots than that prove negative curvature, whatever the rest holds.
	status := f.eliminate(m, m.countConstraints(f.rows)-excess)
	if f.doubtful && !m.options.Trusting && !m.definite {
		return Unstable
	}
	if status != Factored {
		return status
	}
	w.dropped += f.dropped
	excess += f.negatives - m.countConstraints(f.rows[:f.done])
	m.results[i] = w.closeFront(excess)
	return Factored
}

// openFront lays out a zero front: delayed rows first, then the node's own, then its border.
func (w *worker) openFront(m *Multifrontal, node *supernode, delayed int) {
	f := &w.front
	f.summed = delayed + int(node.width)
	f.order = f.summed + int(node.height)
	n := f.order
	f.a, f.mass, f.rows = resize(f.a, n*n), resize(f.mass, n), resize(f.rows, n)
	f.w = resize(f.w, n*(min(f.summed, panelWidth)+2))
	clear(f.a)
	clear(f.mass)
	for k := range node.width {
		f.rows[delayed+int(k)] = node.first + k
	}
	copy(f.rows[f.summed:], m.plan.borderOf(node))
}

func (w *worker) addEntries(m *Multifrontal, node *supernode, delayed int) {
	f, values := &w.front, m.matrix.Values
	start := m.plan.entryStart[node.first:]
	for k := range int(node.width) {
		column := f.a[(delayed+k)*f.order+delayed:]
		for _, e := range m.plan.entries[start[k]:start[k+1]] {
			column[e.row] = values[e.source]
		}
		f.mass[delayed+k] = math.Abs(column[k])
	}
}

func (w *worker) addChildren(m *Multifrontal, node *supernode, delayed int) {
	f, next := &w.front, int32(0)
	for c := node.child; c != none; c = m.plan.nodes[c].sibling {
		child, result := &m.plan.nodes[c], &m.results[c]
		w.targets = resize(w.targets, int(result.delayed+child.height))
		for k := range result.delayed {
			f.rows[next] = w.rows[result.rows+int(result.pivots+k)]
			w.targets[k] = next
			next++
		}
		for k, row := range m.plan.inParent[child.border : child.border+child.height] {
			w.targets[int(result.delayed)+k] = row + int32(delayed)
		}
		f.extendAdd(w.targets, w.stack[result.stack:])
	}
	if node.child != none {
		w.stack = w.stack[:m.results[node.child].stack]
	}
}

// extendAdd adds a child's contribution, whose rows are the given ascending rows of the front.
func (f *front) extendAdd(targets []int32, packed []float64) {
	for k, row := range targets {
		f.mass[row] += packed[k]
	}
	packed = packed[len(targets):]
	for k, col := range targets {
		column, rows := f.a[int(col)*f.order:][:f.order], targets[k:]
		for p, v := range packed[:len(rows)] {
			column[rows[p]] += v
		}
		packed = packed[len(rows):]
	}
}

// closeFront keeps the front's columns of L and stacks its Schur complement.
func (w *worker) closeFront(excess int) frontResult {
	f := &w.front
	n, rest := f.order, f.order-f.done
	result := frontResult{
		values: len(w.values), rows: len(w.rows), stack: len(w.stack),
		order: int32(n), pivots: int32(f.done), delayed: int32(f.summed - f.done), excess: int32(excess),
	}
	w.values = append(w.values, f.a[:n*f.done]...)
	w.rows = append(w.rows, f.rows...)
	w.stack = append(slices.Grow(w.stack, rest*(rest+3)/2), f.mass[f.done:]...)
	for j := f.done; j < n; j++ {
		w.stack = append(w.stack, f.a[j*n+j:(j+1)*n]...)
	}
	return result
}

// Solve overwrites b with the solution of A x = b.
func (m *Multifrontal) Solve(b []float64) {
	x, z, w := m.x, m.z, &m.worker
	for k, v := range m.plan.vertex {
		x[k] = b[v]
	}
	for i := range m.results {
		r := &m.results[i]
		rows := w.rows[r.rows:][:r.order]
		for k := range int(r.pivots) {
			xk, column := x[rows[k]], w.values[r.values+k*len(rows):][:len(rows)]
			for p := k + 1; p < len(rows); p++ {
				x[rows[p]] -= column[p] * xk
			}
		}
	}
	for k, p := range m.inverse {
		z[k] = p.diagonal*x[k] + p.coupling*x[m.mate[k]]
	}
	for i := len(m.results) - 1; i >= 0; i-- {
		r := &m.results[i]
		rows := w.rows[r.rows:][:r.order]
		for k := int(r.pivots) - 1; k >= 0; k-- {
			sum, column := z[rows[k]], w.values[r.values+k*len(rows):][:len(rows)]
			for p := k + 1; p < len(rows); p++ {
				sum -= column[p] * z[rows[p]]
			}
			z[rows[k]] = sum
		}
	}
	for k, v := range m.plan.vertex {
		b[v] = z[k]
	}
}
