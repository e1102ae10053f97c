package ldl

import "github.com/trilha-nlp/trilha/internal/kernel"

// Fronts below this order are solved in place, without the dense kernels.
const smallFront = 12

// solve overwrites the entries of b that belong to the fronts' rows.
func (m *multifrontal) solve(b []float64) {
	x, z := m.x, m.z
	for k, v := range m.vertex {
		x[k] = b[v]
	}
	for i := range m.results {
		m.columnsOf(i).forward(m.kernels, x, z)
	}
	for k, p := range m.inverse {
		z[k] = p.diagonal*x[k] + p.coupling*x[m.mate[k]]
	}
	for i := len(m.results) - 1; i >= 0; i-- {
		m.columnsOf(i).backward(m.kernels, z, x)
	}
	for k, v := range m.vertex {
		b[v] = z[k]
	}
}

// columns is a front's share of L.
type columns struct {
	values        []float64
	rows          []int32
	count, stride int
}

func (m *multifrontal) columnsOf(i int) *columns {
	r := &m.results[i]
	w := m.workers[r.worker]
	c := &m.current
	c.values, c.rows, c.count = w.values[r.values:], w.rows[r.rows:][:r.order], int(r.pivots)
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
