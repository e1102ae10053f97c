package ldl

import (
	"slices"

	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/kernel"
)

const (
	// Fronts below this order are solved in place, without the dense kernels.
	smallFront = 12
	// A front costs a solve as much as frontOverhead entries. Fewer than leastToShare entries stay on one thread.
	frontOverhead, leastToShare = 60, 40_000
)

// frontSolver solves with the fronts. Under a plan, it divides them into groups of subtrees and
// their trunk, by the tree alone.
type frontSolver struct {
	*multifrontal
	x, z    []float64
	scratch [][]float64 // for each group, and last for the trunk

	groups [][]int32 // of fronts, ascending
	trunk  []int32
	rows   []int32 // of the groups' fronts, with ghosts
	start  []int32 // of each such front in rows
	ghosts ghosts
}

func (s *frontSolver) plan(m *multifrontal) {
	s.multifrontal, s.groups, s.trunk, s.rows = m, s.groups[:0], s.trunk[:0], s.rows[:0]
	s.ghosts.reset(len(m.vertex))
	total, largest := 0, 0
	for i := range m.nodes {
		total, largest = total+m.nodes[i].solveCost(), max(largest, int(m.nodes[i].width+m.nodes[i].height))
	}
	if m.rule == nil {
		largest = len(m.vertex) // pivots may be delayed
	}
	if m.rule != nil && total >= leastToShare {
		s.divide(total)
	} else {
		for i := range m.nodes {
			s.trunk = append(s.trunk, int32(i))
		}
	}
	s.x, s.z, s.scratch = resize(s.x, s.ghosts.total()), resize(s.z, s.ghosts.total()), resize(s.scratch, len(s.groups)+1)
	for k := range s.scratch {
		s.scratch[k] = resize(s.scratch[k], largest)
	}
}

func (n *supernode) solveCost() int { return frontOverhead + int(n.width)*int(n.width/2+n.height) }

func (s *frontSolver) divide(total int) {
	cost, claims := make([]int, len(s.nodes)), make([]claim, len(s.vertex))
	s.start = resize(s.start, len(s.nodes))
	subtree, filled, limit := 0, total, total/(crew.MaxParts/2) // where the open subtree's rows start
	for i := range s.nodes {
		node := &s.nodes[i]
		if cost[i] += node.solveCost(); node.parent != none {
			cost[node.parent] += cost[i]
		}
	}
	for i := range s.nodes {
		node := &s.nodes[i]
		if cost[i] > limit {
			s.trunk = append(s.trunk, int32(i))
			continue
		}
		if filled > limit/4 {
			s.groups, filled = append(s.groups, nil), 0
		}
		last := len(s.groups) - 1
		s.groups[last], s.start[i] = append(s.groups[last], int32(i)), int32(len(s.rows))
		for k := range node.width {
			s.rows = append(s.rows, node.first+k)
		}
		if s.rows = append(s.rows, s.borderOf(node)...); node.parent == none || cost[node.parent] > limit {
			s.ghosts.redirect(s.rows[subtree:], last, node.first+node.width, 0, claims)
			subtree, filled = len(s.rows), filled+cost[i]
		}
	}
}

// solve overwrites the entries of b that belong to the fronts' rows.
func (s *frontSolver) solve(b []float64) {
	x, z, scratch := s.x, s.z, s.scratch[len(s.groups)]
	clear(x[len(gather(x, b, s.place)):])
	crew.Run(s.crew, s, (*frontSolver).forwardGroup, len(s.groups))
	s.ghosts.collect(x)
	var c columns
	for _, i := range s.trunk {
		s.find(&c, i, false).forward(s.kernels, x, scratch)
	}
	for k, p := range s.inverse {
		z[k] = p.diagonal*x[k] + p.coupling*x[s.mate[k]]
	}
	for _, i := range slices.Backward(s.trunk) {
		s.find(&c, i, false).backward(s.kernels, z, scratch)
	}
	s.ghosts.mirror(z)
	crew.Run(s.crew, s, (*frontSolver).backwardGroup, len(s.groups))
	for k, v := range s.place {
		b[v] = z[k]
	}
}

func (s *frontSolver) forwardGroup(group, _ int) {
	var c columns
	for _, i := range s.groups[group] {
		s.find(&c, i, true).forward(s.kernels, s.x, s.scratch[group])
	}
}

func (s *frontSolver) backwardGroup(group, _ int) {
	var c columns
	for _, i := range slices.Backward(s.groups[group]) {
		s.find(&c, i, true).backward(s.kernels, s.z, s.scratch[group])
	}
}

// columns is a front's share of L.
type columns struct {
	values        []float64
	rows          []int32
	count, stride int
}

// find sets c to the columns of front i.
func (s *frontSolver) find(c *columns, i int32, grouped bool) *columns {
	r := &s.results[i]
	w := s.workers[r.worker]
	if c.values, c.count = w.values[r.values:], int(r.pivots); grouped {
		c.rows = s.rows[s.start[i]:][:r.order]
	} else {
		c.rows = w.rows[r.rows:][:r.order]
	}
	c.stride, _ = kernel.Layout(int(r.order))
	return c
}

// forward subtracts the columns' multiples of x from it, four columns at a time.
func (c *columns) forward(kernels kernel.Set, x, scratch []float64) {
	rows, n := c.rows, len(c.rows)
	if n < smallFront || c.count < 2 {
		for k := range c.count {
			xk, column := x[rows[k]], c.values[k*c.stride:][:n]
			for p := k + 1; p < n; p++ {
				x[rows[p]] -= column[p] * xk
			}
		}
		return
	}
	t := gather(scratch, x, rows)
	for first := 0; first < c.count; first += 4 {
		end := min(first+4, c.count)
		for k := first; k < end-1; k++ {
			for p := k + 1; p < end; p++ {
				t[p] -= c.values[k*c.stride+p] * t[k]
			}
		}
		kernels.SubMulVec(t[end:], c.values[first*c.stride+end:], c.stride, t[first:], 1, end-first)
	}
	for p, row := range rows {
		x[row] = t[p]
	}
}

// backward is the transpose of forward.
func (c *columns) backward(kernels kernel.Set, x, scratch []float64) {
	rows, n := c.rows, len(c.rows)
	if n < smallFront || c.count < 2 {
		for k := c.count - 1; k >= 0; k-- {
			sum, column := x[rows[k]], c.values[k*c.stride:][:n]
			for p := n - 1; p > k; p-- {
				sum -= column[p] * x[rows[p]]
			}
			x[rows[k]] = sum
		}
		return
	}
	t := gather(scratch, x, rows)
	for end := c.count; end > 0; end -= 4 {
		first := max(end-4, 0)
		sums := kernels.Dots(c.values[first*c.stride+end:], c.stride, end-first, t[end:])
		for k := end - 1; k >= first; k-- {
			sum := t[k] - sums[k-first]
			for p := end - 1; p > k; p-- {
				sum -= c.values[k*c.stride+p] * t[p]
			}
			t[k], x[rows[k]] = sum, sum
		}
	}
}

func gather(dst, x []float64, rows []int32) []float64 {
	dst = dst[:len(rows)]
	for p, row := range rows {
		dst[p] = x[row]
	}
	return dst
}
