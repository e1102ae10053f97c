package ldl

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/kernel"
)

// span is a range of fronts.
type span struct{ from, to int32 }

// worker factorises some of the fronts, and owns the memory in which they are kept.
type worker struct {
	*multifrontal
	number int32
	spans  []span // ascending

	front   front
	values  []float64 // the columns of L of each front; the open front lies just beyond them
	room    int       // that values is given
	rows    []int32
	stack   []float64 // for each waiting front, its rows' masses and its packed Schur complement
	targets []int32
	scatter kernel.Scatter

	dropped   int
	status    Status
	failedAt  int32
	guessedAt int32 // the first front that dropped a row against the plan
}

func newWorker(m *multifrontal, number int) *worker {
	w := &worker{multifrontal: m, number: int32(number)}
	if w.front.multifrontal = m; number == 0 {
		w.front.helpers = m.crew
	}
	return w
}

// reserve finds what the worker needs if few pivots are delayed.
func (w *worker) reserve() {
	var values, peak, rows int
	for _, s := range w.spans {
		for _, node := range w.nodes[s.from:s.to] {
			order := int(node.width + node.height)
			start, stride := place(values, order)
			peak = max(peak, start+order*stride)
			values = start + int(node.width)*stride
			rows += order
		}
	}
	if w.rule == nil {
		peak, rows = peak+peak/8, rows+rows/8
	}
	w.room, w.rows = peak, resize(w.rows, rows)
}

// place returns where a front goes after the given number of values.
func place(used, order int) (start, stride int) {
	stride, offset := kernel.Layout(order)
	if stride%8 == 0 {
		used = (used + 7) &^ 7
	}
	return used + offset, stride
}

func (w *worker) run() {
	defer func() { w.room = max(w.room, cap(w.values)) }()
	w.values, w.rows, w.stack, w.dropped, w.status = w.values[:0], w.rows[:0], w.stack[:0], 0, Factored
	w.guessedAt = math.MaxInt32
	for _, s := range w.spans {
		for i := s.from; i < s.to; i++ {
			if i > w.multifrontal.failedAt.Load() {
				return
			}
			if w.status = w.factorFront(i); w.status != Factored {
				w.failedAt = i
				w.multifrontal.failedAt.note(i)
				return
			}
		}
	}
}

func (w *worker) factorFront(i int32) Status {
	if w.ctx.Err() != nil {
		return Cancelled
	}
	node, f := &w.nodes[i], &w.front
	delayed, excess := 0, 0
	for c := node.child; c != none; c = w.nodes[c].sibling {
		delayed += int(w.results[c].delayed)
		excess += int(w.results[c].excess)
	}
	if delayed > 200+3*int(node.width+node.height) {
		return Crowded
	}
	start := w.openFront(node, delayed)
	excess += w.addEntries(node, delayed)
	w.addChildren(node, delayed)
	// The subtree's variables meet no constraints but its own and the front's. More
	// negative pivots than that prove negative curvature, whatever the rest holds.
	status := f.eliminate(w.countConstraints(f.rows) - excess)
	if f.doubtful && w.rule != nil {
		w.guessedAt = min(w.guessedAt, i)
	} else if f.doubtful && !w.options.Trusting {
		return Unstable
	}
	if status != Factored {
		return status
	}
	w.dropped += f.dropped
	excess += f.negatives - w.countConstraints(f.rows[:f.done])
	w.results[i] = w.closeFront(start, excess)
	return Factored
}

// openFront lays out a zero front: delayed rows first, then the node's own, then its border.
func (w *worker) openFront(node *supernode, delayed int) (start int) {
	f := &w.front
	f.summed = delayed + int(node.width)
	f.order = f.summed + int(node.height)
	n := f.order
	start, f.stride = place(len(w.values), n)
	w.values = slices.Grow(w.values, start+n*f.stride-len(w.values))
	f.a = w.values[start : start+n*f.stride]
	if n <= 48 {
		clear(f.a)
	} else {
		for j := range n {
			clear(f.a[j*f.stride+max(j-7, 0):][:n-max(j-7, 0)])
		}
	}
	f.panel = resize(f.panel, 8+f.stride*(min(f.summed, panelWidth)+2))
	f.w = f.panel[start&7:]
	f.mass, f.rows = resize(f.mass, n), resize(f.rows, n)
	clear(f.mass)
	for k := range node.width {
		f.rows[delayed+int(k)] = node.first + k
	}
	copy(f.rows[f.summed:], w.borderOf(node))
	return start
}

// addEntries puts in the matrix's own values, and returns the excess that its rows inherit.
func (w *worker) addEntries(node *supernode, delayed int) (excess int) {
	f, values := &w.front, w.source
	start := w.entryStart[node.first:]
	for k := range int(node.width) {
		column := f.a[(delayed+k)*f.stride+delayed:]
		for _, e := range w.entries[start[k]:start[k+1]] {
			column[e.row] = values[e.source]
		}
	}
	if len(w.inherited) > 0 {
		for k, v := range w.place[node.first : node.first+node.width] {
			f.mass[delayed+k] = w.inherited[v].mass
			excess += int(w.inherited[v].excess)
		}
	}
	return excess
}

func (w *worker) addChildren(node *supernode, delayed int) {
	f, next, keep := &w.front, int32(0), len(w.stack)
	for c := node.child; c != none; c = w.nodes[c].sibling {
		child, result := &w.nodes[c], &w.results[c]
		owner := w.workers[result.worker]
		targets := w.inParent[child.border : child.border+child.height]
		if delayed > 0 {
			w.targets = w.targets[:0]
			for _, row := range owner.rows[result.rows+int(result.pivots):][:result.delayed] {
				f.rows[next] = row
				w.targets = append(w.targets, next)
				next++
			}
			for _, row := range targets {
				w.targets = append(w.targets, row+int32(delayed))
			}
			targets = w.targets
		}
		block := owner.stack[result.stack:]
		for k, row := range targets {
			f.mass[row] += block[k]
		}
		w.scatter.Add(w.kernels, f.a, f.stride, f.order, targets, block[len(targets):])
		if owner == w {
			keep = min(keep, result.stack)
		}
	}
	w.stack = w.stack[:keep]
}

// closeFront keeps the front's columns of L and stacks its Schur complement.
func (w *worker) closeFront(start, excess int) frontResult {
	f := &w.front
	n, rest := f.order, f.order-f.done
	result := frontResult{
		values: start, rows: len(w.rows), stack: len(w.stack), worker: w.number,
		order: int32(n), pivots: int32(f.done), delayed: int32(f.summed - f.done), excess: int32(excess),
	}
	w.values = w.values[:start+f.stride*f.done]
	w.rows = append(w.rows, f.rows...)
	stack := append(slices.Grow(w.stack, rest*(rest+3)/2), f.mass[f.done:]...)
	for j := f.done; j < n; j++ {
		stack = append(stack, f.a[j*f.stride+j:j*f.stride+n]...)
	}
	w.stack = stack
	return result
}
