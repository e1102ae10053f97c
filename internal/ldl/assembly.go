package ldl

import (
	"context"
	"slices"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// supernode is a run of columns that share one dense front.
type supernode struct {
	first, width   int32 // its own columns
	border, height int32 // the rows under them: borders[border : border+height]
	parent         int32
	child, sibling int32 // its first child, and its parent's next
}

// placement sends one value of the matrix to a row of a front.
type placement struct{ source, row int32 }

// assembly is the tree of fronts, in postorder, with the index maps that fill them.
// A front's rows are counted from its own first column, as if no pivot were delayed.
type assembly struct {
	vertex     []int32 // the matrix row behind each column
	nodes      []supernode
	borders    []int32 // ascending columns
	inParent   []int32 // for each entry of borders, its row in the parent's front
	entryStart []int32 // by column
	entries    []placement
	roots      []int32
}

// build reports false if the context stopped it.
func (s *assembly) build(ctx context.Context, a *sparse.Matrix, t *tree) bool {
	n := len(t.vertex)
	t.scratch = resize(t.scratch, 4*n)
	column := s.group(t)
	s.entryStart, s.entries = sortEntries(s.entryStart, s.entries, a, column, false)
	return s.findBorders(ctx, column) && s.localize(ctx, column)
}

// worthMerging weighs the zeros that a child would store inside its parent's front against
// the cost of a front of its own. The unit is about a nanosecond.
func worthMerging(width, height, parentOrder int32) bool {
	zeros := float64(width) * float64(parentOrder-height)
	return zeros*(12+float64(parentOrder)/40) <= 200+0.75*float64(height)*float64(height)
}

// amalgamate returns, for each column, the last column of its supernode, and for each such
// last column the width of the supernode.
func amalgamate(t *tree) (top, width []int32) {
	n := len(t.parent)
	top, width = t.scratch[:n], t.scratch[n:2*n]
	vec.Fill(width, 1)
	for p := range int32(n) {
		top[p] = p
	}
	// Children that fit their parent's column exactly go first, before others widen it.
	heir := t.scratch[2*n : 3*n]
	vec.Fill(heir, none)
	for k, p := range t.parent {
		if p != none && (heir[p] == none || t.below[k] >= t.below[heir[p]]) {
			heir[p] = int32(k)
		}
	}
	merge := func(k, p int32) {
		if worthMerging(width[k], t.below[k], width[p]+t.below[p]) {
			top[k] = p
			width[p] += width[k]
		}
	}
	descendants := t.scratch[3*n:]
	clear(descendants)
	for p := range int32(n) {
		if heir[p] != none {
			merge(heir[p], p)
		}
		for k := p - 1; k >= 0 && t.parent[k] == p; k -= descendants[k] + 1 {
			descendants[p] += descendants[k] + 1
			if k != heir[p] {
				merge(k, p)
			}
		}
	}
	for k := n - 1; k >= 0; k-- {
		top[k] = top[top[k]]
	}
	return top, width
}

// group forms the supernodes, makes their columns consecutive, and returns each row's column.
func (s *assembly) group(t *tree) (column []int32) {
	top, width := amalgamate(t)
	count := 0
	for k := range top {
		if int(top[k]) == k {
			count++
		}
	}
	s.nodes, s.roots = resize(s.nodes, count)[:0], s.roots[:0]
	number := width // each width is read just before its slot is reused
	var first, border int32
	for k := range top {
		if int(top[k]) == k {
			s.nodes = append(s.nodes, supernode{first: first, border: border, height: t.below[k], parent: t.parent[k], child: none, sibling: none})
			first += width[k]
			border += t.below[k]
			number[k] = int32(len(s.nodes) - 1)
		}
	}
	s.borders, s.inParent = resize(s.borders, int(border)), resize(s.inParent, int(border))
	for i := count - 1; i >= 0; i-- {
		if node := &s.nodes[i]; node.parent != none {
			node.parent = number[top[node.parent]]
			node.sibling, s.nodes[node.parent].child = s.nodes[node.parent].child, int32(i)
		} else {
			s.roots = append(s.roots, int32(i))
		}
	}
	s.vertex = resize(s.vertex, len(top))
	for k, v := range t.vertex {
		node := &s.nodes[number[top[k]]]
		s.vertex[node.first+node.width] = v
		node.width++
	}
	invert(top, s.vertex)
	return top
}

// sortEntries lists the permuted lower triangle by columns, or else by rows, in the given memory.
func sortEntries(start []int32, entries []placement, a *sparse.Matrix, column []int32, byRows bool) ([]int32, []placement) {
	start, entries = resize(start, a.Rows+2), resize(entries, len(a.Index))
	clear(start)
	line := func(i, j int32) int32 {
		if byRows {
			return max(i, j)
		}
		return min(i, j)
	}
	for i, ci := range column {
		for _, j := range a.Index[a.Start[i]:a.Start[i+1]] {
			start[line(ci, column[j])+2]++
		}
	}
	for i := range a.Rows {
		start[i+2] += start[i+1]
	}
	for i, ci := range column {
		for p := a.Start[i]; p < a.Start[i+1]; p++ {
			cj := column[a.Index[p]]
			k := line(ci, cj)
			entries[start[k+1]] = placement{source: p, row: ci + cj - k}
			start[k+1]++
		}
	}
	return start[:a.Rows+1], entries
}

func (s *assembly) borderOf(node *supernode) []int32 {
	return s.borders[node.border : node.border+node.height]
}

func (s *assembly) entriesOf(node *supernode) []placement {
	return s.entries[s.entryStart[node.first]:s.entryStart[node.first+node.width]]
}

// findBorders unites, for each supernode, the rows of its entries and of its children.
func (s *assembly) findBorders(ctx context.Context, seenBy []int32) (finished bool) {
	vec.Fill(seenBy, none)
	for i := range s.nodes {
		if ctx.Err() != nil {
			return false
		}
		node := &s.nodes[i]
		border, end := s.borderOf(node)[:0], node.first+node.width
		add := func(row int32) {
			if row >= end && seenBy[row] != int32(i) {
				seenBy[row] = int32(i)
				border = append(border, row)
			}
		}
		for c := node.child; c != none; c = s.nodes[c].sibling {
			for _, row := range s.borderOf(&s.nodes[c]) {
				add(row)
			}
		}
		for _, e := range s.entriesOf(node) {
			add(e.row)
		}
		slices.Sort(border)
	}
	return true
}

// localize turns columns into rows of fronts.
func (s *assembly) localize(ctx context.Context, local []int32) (finished bool) {
	for i := range s.nodes {
		if ctx.Err() != nil {
			return false
		}
		node := &s.nodes[i]
		for k := range node.width {
			local[node.first+k] = k
		}
		for k, row := range s.borderOf(node) {
			local[row] = node.width + int32(k)
		}
		entries := s.entriesOf(node)
		for p := range entries {
			entries[p].row = local[entries[p].row]
		}
		for c := node.child; c != none; c = s.nodes[c].sibling {
			child := &s.nodes[c]
			for k, row := range s.borderOf(child) {
				s.inParent[int(child.border)+k] = local[row]
			}
		}
	}
	return true
}
