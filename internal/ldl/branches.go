package ldl

import (
	"cmp"
	"slices"
	"sync/atomic"

	"github.com/trilha-nlp/trilha/internal/crew"
)

// The scalar columns are divided by the tree alone, so that no result depends on the threads.
// Costs are in updates. A stage that costs less than leastToDivide is all trunk.
const columnCost, leastToDivide = 8, 50_000

// putBranchesFirst renumbers the scalar columns. Subtrees with up to half of the work
// come first, in groups of like cost, and their ancestors form the trunk.
func (p *planner) putBranchesFirst(t *tree) {
	t.scratch = resize(t.scratch, len(t.parent))
	cost, total := t.scratch, int32(0) // of each subtree; maxUpdates keeps it in range
	clear(cost)
	for k, parent := range t.parent {
		if p.number[k] != none {
			own := columnCost + t.below[k]*(t.below[k]+1)/2
			if cost[k], total = cost[k]+own, total+own; parent != none && p.number[parent] != none {
				cost[parent] += cost[k]
			}
		}
	}
	if p.ends = p.ends[:0]; total < leastToDivide {
		return
	}
	inBranch := func(k int32) bool {
		if k != none && t.isPaired(int(k)) {
			k++
		}
		return k != none && p.number[k] != none && cost[k] <= total/2
	}
	var next, group int32
	for k, parent := range t.parent {
		if !inBranch(int32(k)) {
			continue
		}
		if p.number[k], next = next, next+1; inBranch(parent) {
			continue
		}
		if group += cost[k]; group > total/crew.MaxParts {
			p.ends, group = append(p.ends, next), 0
		}
	}
	if group > 0 {
		p.ends = append(p.ends, next)
	}
	for k, number := range p.number {
		if number != none && !inBranch(int32(k)) {
			p.number[k], next = next, next+1
		}
	}
}

// separateBranches finds the stretches of a finished plan, and gives them their ghosts.
func (p *planner) separateBranches(s *scalar) {
	var at position
	s.branches = resize(s.branches, len(p.ends))
	for k, end := range p.ends {
		s.branches[k].from, at = at, s.advance(at, end)
		s.branches[k].to = at
	}
	s.trunk.from, s.trunk.to = at, s.advance(at, p.short)
	slices.SortStableFunc(s.branches, func(a, b stretch) int { return cmp.Compare(b.to.value-b.from.value, a.to.value-a.from.value) })

	s.ghostRows.reset(len(p.columns))
	s.ghostValues.reset(len(s.sources))
	if len(s.branches) > 1 {
		column, value := int32(at.column), int32(at.value)
		rows, values := make([]claim, len(p.columns)-at.column), make([]claim, len(s.sources)-at.value)
		for k, t := range s.branches {
			s.ghostRows.redirect(s.rows[t.from.value:t.to.value], k, column, column, rows)
			s.ghostValues.redirect(s.destinations[t.from.destination:t.to.destination], k, value, value, values)
		}
	}
	for range s.ghostValues.of {
		s.sources = append(s.sources, none)
	}
	for _, c := range p.columns[:p.short] {
		s.rows[c.start] = c.vertex
	}
}

// advance returns the position of a later column.
func (s *scalar) advance(at position, column int32) position {
	for ; at.column < int(column); at.step++ {
		st := s.steps[at.step]
		height := int(st.height)
		if st.pair {
			at.column, at.value = at.column+1, at.value+height+2
		}
		at.column, at.value, at.destination = at.column+1, at.value+height+1, at.destination+height*(height+1)/2
	}
	return at
}

// firstFailure is the first piece of work that is known to have failed. No later one need start.
type firstFailure struct{ atomic.Int32 }

func (f *firstFailure) note(i int32) {
	for {
		if first := f.Load(); first <= i || f.CompareAndSwap(first, i) {
			return
		}
	}
}
