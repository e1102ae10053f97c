package ldl

import (
	"context"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const (
	scalarHeight = 16      // taller columns are faster in a dense front
	maxUpdates   = 1 << 28 // bounds the memory of a plan, and keeps its indices in range
)

// planner splits a tree between the two stages.
type planner struct {
	number  []int32 // for each column of the tree, its place once the scalar ones are moved first
	short   int32   // how many those are
	ends    []int32 // the column after each group of branches; the trunk follows the last
	columns []plannedColumn

	rowStart []int32
	entries  []placement // the matrix by rows; here row means the column
	reached  []int32

	rest     sparse.Matrix // the pattern that the scalar stage leaves
	restTree tree
}

type plannedColumn struct {
	vertex, parent int32
	start, slot    int32 // places of its diagonal, and of its entry in the row being planned
	seenBy         int32
	destinations   int32
	first, second  bool // of a pair
}

// plan follows split. It fills in s, and the pattern and tree of the remaining matrix.
// It reports false if the context stopped it.
func (p *planner) plan(ctx context.Context, s *scalar, a *sparse.Matrix, t *tree) bool {
	if p.layOut(s, t); ctx.Err() != nil {
		return false
	}
	for v, k := range t.column {
		t.column[v] = p.number[k]
	}
	p.rowStart, p.entries = sortEntries(p.rowStart, p.entries, a, t.column, true)
	for k, v := range t.vertex {
		t.column[v] = int32(k)
	}
	s.sources = resize(s.sources, len(s.rows)+len(s.rows)/4)[:len(s.rows)]
	vec.Fill(s.sources, none)
	p.rest.Rows = a.Rows - int(p.short)
	p.rest.Start, p.rest.Index = append(resize(p.rest.Start, p.rest.Rows+1)[:0], 0), p.rest.Index[:0]
	for i := range int32(a.Rows) {
		if i%256 == 0 && ctx.Err() != nil {
			return false
		}
		p.planRow(s, i)
	}
	p.finish(s)
	p.separateBranches(s)
	s.state, s.x = resize(s.state, s.ghostRows.total()), resize(s.x, s.ghostRows.total())
	return true
}

// split numbers first the columns whose whole subtree is short.
func (p *planner) split(t *tree) {
	p.number, p.short = resize(p.number, len(t.parent)), 0
	clear(p.number)
	updates := 0
	for k, parent := range t.parent {
		// The limit must not fall between the columns of a pair.
		full := updates > maxUpdates && !t.isPaired(k-1)
		if t.below[k] > scalarHeight || full || t.isPaired(k) && p.number[parent] == none {
			p.number[k] = none
		}
		if p.number[k] != none {
			p.number[k] = p.short
			p.short++
			updates += int(t.below[k] * (t.below[k] + 1) / 2)
		} else if parent != none {
			p.number[parent] = none
		}
	}
	p.putBranchesFirst(t)
	next := p.short
	for k, number := range p.number {
		if number == none {
			p.number[k] = next
			next++
		}
	}
}

// layOut gives each scalar column its memory, and the others their tree.
func (p *planner) layOut(s *scalar, t *tree) {
	rest := &p.restTree
	rest.resize(len(t.parent) - int(p.short))
	p.columns, s.steps = resize(p.columns, len(t.parent)), resize(s.steps, int(p.short))[:0]
	for k, parent := range t.parent {
		number, height := p.number[k], t.below[k]
		c := plannedColumn{vertex: t.vertex[k], parent: none, seenBy: none}
		if parent != none {
			c.parent = p.number[parent]
		}
		if j := number - p.short; j >= 0 {
			rest.vertex[j], rest.below[j], rest.parent[j] = j, height, max(c.parent-p.short, none)
		} else {
			c.first, c.second, c.slot = t.isPaired(k), k > 0 && t.isPaired(k-1), height
		}
		p.columns[number] = c
	}
	var values, destinations int32
	for k := range p.short {
		c := &p.columns[k]
		height := c.slot
		c.start, c.slot, c.destinations = values, values, destinations
		if values += height + 1; !c.first {
			s.steps = append(s.steps, step{height: uint8(height), pair: c.second})
			destinations += height * (height + 1) / 2
		}
	}
	s.rows, s.destinations = resize(s.rows, int(values)), resize(s.destinations, int(destinations))
}

// planRow finds row i of the factor by climbing the tree from each entry of the matrix, as in
// Liu, "The role of elimination trees in sparse factorization". All the updates to that row
// are then known.
func (p *planner) planRow(s *scalar, i int32) {
	columns, reached := p.columns, p.reached[:0]
	own := &columns[i]
	if i < p.short {
		own.seenBy, s.rows[own.start] = i, i
	} else {
		p.restSlot(s, i, i)
	}
	for _, e := range p.entries[p.rowStart[i]:p.rowStart[i+1]] {
		for j := e.row; j < p.short && columns[j].seenBy != i; j = columns[j].parent {
			if columns[j].second && columns[j-1].seenBy != i {
				j--
			}
			c := &columns[j]
			c.seenBy = i
			c.slot++
			s.rows[c.slot] = i
			if !c.first {
				reached = append(reached, j)
			}
		}
		slot := p.slot(s, i, e.row)
		s.sources[slot] = e.source
	}
	for _, j := range reached {
		c := &columns[j]
		for _, r := range s.rows[c.start+1 : c.slot+1] {
			s.destinations[c.destinations] = p.slot(s, i, r)
			c.destinations++
		}
	}
	if p.reached = reached; i >= p.short {
		p.rest.Start = append(p.rest.Start, int32(len(p.rest.Index)))
	}
}

// slot returns the place of entry (i, j), where i is the row being planned.
func (p *planner) slot(s *scalar, i, j int32) int32 {
	c := &p.columns[j]
	if c.seenBy != i {
		p.restSlot(s, i, j)
	}
	return c.slot
}

func (p *planner) restSlot(s *scalar, i, j int32) {
	p.columns[j].seenBy, p.columns[j].slot = i, int32(len(s.rows)+len(p.rest.Index))
	p.rest.Index, s.sources = append(p.rest.Index, j-p.short), append(s.sources, none)
}

// finish notes the matrix row of each column, and counts the constraints under each step.
func (p *planner) finish(s *scalar) {
	s.vertex, s.column = resize(s.vertex, len(p.columns)), resize(s.column, len(p.columns))
	for k := range p.columns {
		s.vertex[k] = p.columns[k].vertex
	}
	invert(s.column, s.vertex)
	at := 0
	for k := range s.steps {
		st := &s.steps[k]
		if st.pair {
			at += int(st.height) + 2
		}
		for _, column := range s.rows[at+1:][:st.height] {
			if s.vertex[column] >= s.rule.variables {
				st.constraints++
			}
		}
		at += int(st.height) + 1
	}
}
