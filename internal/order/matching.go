package order

import (
	"context"
	"math"
	"slices"
)

// Assignment matches rows to distinct columns at the least total cost, by the shortest
// augmenting paths of Duff and Koster, "On algorithms for permuting large entries to the
// diagonal of a sparse matrix". A row may stay unmatched, at a price. An Assignment keeps
// its memory from one Match to the next.
type Assignment struct {
	Start  []int32 // row i has the edges Start[i] ≤ p < Start[i+1]
	Column []int32
	Cost   []float32
	Price  []float32 // of leaving each row unmatched

	edge    []int32 // of each row, or none
	columns []matchedColumn
	heap    queue
	touched []int32
	budget  int
}

// searchBudget bounds the edges that all searches may visit, in multiples of all edges. Once
// it is spent, each search is cut short and the matching may cost more than the least.
const (
	searchBudget = 30
	shortSearch  = 200
)

type matchedColumn struct {
	row      int32
	toll     float32
	distance float32
	from, by int32 // the row and the edge that reached it
	settled  bool
}

// Match solves the problem for the given number of columns. Once the context is done, it leaves
// the remaining rows unmatched.
func (m *Assignment) Match(ctx context.Context, columns int) {
	rows := len(m.Price)
	m.edge, m.columns = slices.Grow(m.edge[:0], rows)[:rows], slices.Grow(m.columns[:0], columns)[:columns]
	room := min(cap(m.Column), shortSearch) // most searches need no more
	m.heap, m.touched = slices.Grow(m.heap, room), slices.Grow(m.touched, room)
	m.budget = searchBudget * len(m.Column)
	for j := range m.columns {
		m.columns[j] = matchedColumn{row: none, distance: math.MaxFloat32}
	}
	for i := range int32(rows) {
		m.takeCheapest(i)
	}
	for i := range int32(rows) {
		if m.edge[i] == none && ctx.Err() == nil {
			m.augment(i)
		}
	}
}

// Edge returns the edge that matches row i, or -1.
func (m *Assignment) Edge(i int) int32 { return m.edge[i] }

// Toll returns the dual variable of column j. It is zero for a free column, and with
// the tolls added no row has a cheaper choice than its own.
func (m *Assignment) Toll(j int32) float32 { return m.columns[j].toll }

// takeCheapest gives a row one of its cheapest columns, if one is free.
func (m *Assignment) takeCheapest(i int32) {
	least, best := m.Price[i], int32(none)
	for p := m.Start[i]; p < m.Start[i+1]; p++ {
		if cost := m.Cost[p]; cost < least || cost == least && best == none {
			if least, best = cost, p; m.columns[m.Column[p]].row != none {
				best = none
			}
		}
	}
	if m.edge[i] = best; best != none {
		m.columns[m.Column[best]].row = i
	}
}

// augment is Dijkstra's search from an unmatched row. It ends at a free column, or at a row
// that gives up its own.
func (m *Assignment) augment(root int32) {
	shortest, lastRow, lastEdge := m.Price[root], root, int32(none)
	m.budget = max(m.budget, shortSearch)
	for i, base := root, float32(0); ; {
		if base+m.Price[i] < shortest {
			shortest, lastRow, lastEdge = base+m.Price[i], i, none
		}
		for p := m.Start[i]; p < m.Start[i+1]; p++ {
			c := &m.columns[m.Column[p]]
			switch distance := base + m.Cost[p] + c.toll; {
			case distance >= shortest || distance >= c.distance || c.settled:
			case c.row == none:
				shortest, lastRow, lastEdge = distance, i, p
			default:
				c.distance, c.from, c.by = distance, i, p
				m.touched = append(m.touched, m.Column[p])
				m.heap.push(distance, m.Column[p])
			}
		}
		m.budget -= int(m.Start[i+1] - m.Start[i])
		c := m.nearest(shortest)
		if c == nil || m.budget < 0 {
			break
		}
		c.settled, i = true, c.row
		base = c.distance - m.Cost[m.edge[i]] - c.toll
	}
	m.flip(lastRow, lastEdge)
	for _, j := range m.touched {
		c := &m.columns[j]
		if c.settled {
			c.toll += max(shortest-c.distance, 0)
		}
		c.distance, c.settled = math.MaxFloat32, false
	}
	m.touched, m.heap = m.touched[:0], m.heap[:0]
}

// flip gives row i the edge p, and hands its old column back along the path.
func (m *Assignment) flip(i, p int32) {
	for {
		old := m.edge[i]
		if m.edge[i] = p; p != none {
			m.columns[m.Column[p]].row = i
		}
		if old == none {
			return
		}
		c := &m.columns[m.Column[old]]
		i, p = c.from, c.by
	}
}

// nearest returns the closest column that is not settled, if it is within the limit.
func (m *Assignment) nearest(limit float32) *matchedColumn {
	for len(m.heap) > 0 && m.heap[0].key < limit {
		if c := &m.columns[m.heap.pop()]; !c.settled {
			return c
		}
	}
	return nil
}
