package ldl

import (
	"cmp"
	"slices"

	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/kernel"
)

// Costs are in rough nanoseconds.
const (
	startCost    = 2e4 // of handing work to another thread and waiting for it
	sharedUpdate = 6e5 // operations from which one update is split among threads
)

func (n *supernode) cost() float64 {
	width, height := float64(n.width), float64(n.height)
	order := width + height
	return 100 + 40*width + 0.3*order*order + width*(order*order+order*height+height*height)/120
}

// branch is a whole subtree, given to one worker.
type branch struct {
	span
	cost   float64
	worker int
}

// schedule deals the fronts out. A front's arithmetic is the same whoever does it.
func (m *multifrontal) schedule(threads int) {
	var branches []branch
	if threads > 1 {
		branches = m.bestBranches(threads)
	}
	m.threads = threads
	m.hire(1)
	next := int32(0)
	for _, b := range branches {
		m.hire(max(len(m.workers), b.worker+2))
		m.workers[0].assign(span{next, b.from})
		m.workers[b.worker+1].assign(b.span)
		next = b.to
	}
	m.workers[0].assign(span{next, int32(len(m.nodes))})
	for _, w := range m.workers {
		w.reserve()
	}
}

// hire sets the number of workers. New ones, and the first if it is alone, have no fronts.
func (m *multifrontal) hire(count int) {
	if count == 1 {
		m.workers = m.workers[:0]
	}
	for len(m.workers) < count {
		k := len(m.workers)
		if m.workers = slices.Grow(m.workers, 1)[:k+1]; m.workers[k] == nil {
			m.workers[k] = newWorker(m, k)
		}
		m.workers[k].spans = m.workers[k].spans[:0]
	}
}

func (w *worker) assign(s span) {
	if last := len(w.spans) - 1; last >= 0 && w.spans[last].to == s.from {
		w.spans[last].to = s.to
	} else if s.from < s.to {
		w.spans = append(w.spans, s)
	}
}

// bestBranches cuts the tree at several heights, and returns in ascending order the branches
// of the cut that saves most time, if any does.
func (m *multifrontal) bestBranches(threads int) (best []branch) {
	total := 0.0
	for i := range m.nodes {
		total += m.nodes[i].cost()
	}
	if total < 4*startCost {
		return nil
	}
	subtrees := make([]branch, len(m.nodes))
	for i := range m.nodes {
		node, tree := &m.nodes[i], &subtrees[i]
		tree.span, tree.cost = span{int32(i), int32(i) + 1}, node.cost()
		for c := node.child; c != none; c = m.nodes[c].sibling {
			tree.from, tree.cost = min(tree.from, subtrees[c].from), tree.cost+subtrees[c].cost
		}
	}
	threads = min(threads, int(total/(2*startCost)))
	bestGain := startCost
	for limit := 0.7 * total; limit > total/float64(16*threads); limit *= 0.7 {
		var cut []branch
		for i := len(subtrees) - 1; i >= 0; i-- {
			if subtrees[i].cost <= limit {
				cut = append(cut, subtrees[i])
				i = int(subtrees[i].from)
			}
		}
		if gain := balance(cut, threads); gain > bestGain {
			best, bestGain = cut, gain
		}
	}
	slices.SortFunc(best, func(a, b branch) int { return cmp.Compare(a.from, b.from) })
	return best
}

// balance gives each branch, dearest first, to the idlest worker, and returns the time saved.
func balance(branches []branch, threads int) (gain float64) {
	slices.SortFunc(branches, func(a, b branch) int { return cmp.Compare(b.cost, a.cost) })
	loads := make([]float64, threads)
	for i := range branches {
		b := &branches[i]
		b.worker = slices.Index(loads, slices.Min(loads))
		loads[b.worker] += b.cost
		gain += b.cost
	}
	return gain - slices.Max(loads)
}

// updater applies the updates of a front, on several threads if they are large.
type updater struct {
	kernel.Update
	kernels kernel.Set
}

// apply takes a nil crew if no other thread is free.
func (u *updater) apply(kernels kernel.Set, helpers *crew.Crew) {
	if u.kernels = kernels; helpers != nil && u.Order*u.Order*u.Depth >= sharedUpdate {
		crew.Run(helpers, u, (*updater).applyPart, u.Parts())
		return
	}
	for part := range u.Parts() {
		u.applyPart(part, 0)
	}
}

// applyPart counts from the tallest part, so that the threads finish together.
func (u *updater) applyPart(part, _ int) { u.kernels.Apply(&u.Update, u.Parts()-1-part) }
