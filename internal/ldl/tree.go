package ldl

import (
	"github.com/trilha-nlp/trilha/internal/order"
	"github.com/trilha-nlp/trilha/internal/vec"
)

const none = -1

// tree is the elimination tree of an order. Columns are numbered in postorder.
type tree struct {
	vertex []int32 // the matrix row behind each column
	column []int32 // the inverse of vertex
	parent []int32
	below  []int32 // entries of L under the diagonal of each column
	paired []bool  // by matrix row: it forms a 2×2 pivot with the next column
	size   int     // entries of L with the diagonal
	flops  float64

	scratch []int32
}

func (t *tree) resize(n int) {
	t.vertex, t.column = resize(t.vertex, n), resize(t.column, n)
	t.parent, t.below, t.paired = resize(t.parent, n), resize(t.below, n), resize(t.paired, n)
}

func (t *tree) isPaired(k int) bool { return t.paired[t.vertex[k]] }

// build works out the rest from vertex and paired.
func (t *tree) build(g order.Graph) {
	n := len(t.vertex)
	invert(t.column, t.vertex)
	t.scratch = resize(t.scratch, 3*n)
	a, b, c := t.scratch[:n], t.scratch[n:2*n], t.scratch[2*n:]
	t.findParents(g, a)
	for k, parent := range t.parent {
		// Only a coupling made of overflow is not in the pattern.
		if t.isPaired(k) && int(parent) != k+1 {
			t.paired[t.vertex[k]] = false
		}
	}
	t.renumber(a, b)
	t.countColumns(g, a, b, c)
	t.size, t.flops = 0, 0
	for k := range t.below {
		if t.isPaired(k) {
			t.below[k] = t.below[k+1] + 1
		}
		count := t.below[k] + 1
		t.size += int(count)
		t.flops += float64(count) * float64(count)
	}
}

// findParents is Liu's algorithm with path compression.
func (t *tree) findParents(g order.Graph, ancestor []int32) {
	for k, v := range t.vertex {
		k := int32(k)
		t.parent[k], ancestor[k] = none, none
		for _, u := range g.Neighbours(v) {
			for j := t.column[u]; j != none && j < k; {
				next := ancestor[j]
				ancestor[j] = k
				if next == none {
					t.parent[j] = k
				}
				j = next
			}
		}
	}
}

// renumber puts the columns in postorder, which changes no fill.
func (t *tree) renumber(rank, scratch []int32) {
	postorder(rank, t.parent, scratch)
	for k, p := range t.parent {
		if p != none {
			p = rank[p]
		}
		scratch[rank[k]] = p
		t.column[t.vertex[k]] = rank[k]
	}
	copy(t.parent, scratch)
	invert(t.vertex, t.column)
}

// postorder ranks the nodes of a forest in which every parent follows its children.
// Siblings keep their order.
func postorder(rank, parent, scratch []int32) {
	size := scratch
	vec.Fill(size, 1)
	for k, p := range parent {
		if p != none {
			size[p] += size[k]
		}
	}
	// Once a node is ranked, its slot holds the end of the ranks left for its children.
	end := int32(len(parent))
	for k := len(parent) - 1; k >= 0; k-- {
		free := &end
		if p := parent[k]; p != none {
			free = &size[p]
		}
		rank[k] = *free - 1
		*free -= size[k]
		size[k] = rank[k]
	}
}

// countColumns follows Gilbert, Ng and Peyton, "An efficient algorithm to compute row and
// column counts for sparse Cholesky factorization". Row i of L is a subtree. It adds one at
// each of its entries in the matrix, and takes one off at the common ancestor of successive
// entries and at i itself; a column's count is then the sum over its descendants.
func (t *tree) countColumns(g order.Graph, previous, set, count []int32) {
	vec.Fill(previous, none)
	clear(count)
	for k := range set {
		set[k] = int32(k)
	}
	for j, v := range t.vertex {
		j := int32(j)
		for _, u := range g.Neighbours(v) {
			i := t.column[u]
			if i < j {
				continue
			}
			count[j]++
			if previous[i] == none {
				count[i]--
			} else {
				count[findRoot(set, previous[i])]--
			}
			previous[i] = j
		}
		t.below[j] = count[j]
		if p := t.parent[j]; p != none {
			set[j] = p
			count[p] += count[j]
		}
	}
}

func findRoot(set []int32, k int32) int32 {
	for set[k] != k {
		set[k] = set[set[k]]
		k = set[k]
	}
	return k
}

func invert(inverse, permutation []int32) {
	for k, v := range permutation {
		inverse[v] = int32(k)
	}
}

// resize returns a slice of length n with arbitrary contents, reusing s if it can.
func resize[T any](s []T, n int) []T {
	switch {
	case n <= cap(s):
		return s[:n]
	case s == nil:
		return make([]T, n)
	}
	return make([]T, n, n+n/16)
}
