// Package order finds elimination orders that keep a symmetric factor sparse, by minimum degree or
// nested dissection, and the weighted matchings that choose 2×2 pivots. An ordering returns nil once
// its context is done.
package order

import (
	"slices"

	"github.com/trilha-nlp/trilha/internal/sparse"
)

const none = -1

// Graph is an undirected graph without loops; every edge is listed at both ends.
type Graph struct {
	start    []int32
	adjacent []int32
	weights  []int32 // how many rows of the matrix each vertex stands for; nil means one
}

// NewGraph returns the graph of the symmetric matrix with the given lower triangle.
func NewGraph(lower *sparse.Matrix) Graph {
	n := lower.Rows
	start := make([]int32, n+2)
	for i := range n {
		for _, j := range lower.Index[lower.Start[i]:lower.Start[i+1]] {
			if int(j) != i {
				start[i+2]++
				start[j+2]++
			}
		}
	}
	for i := range n {
		start[i+2] += start[i+1]
	}
	// start[v+1] is the cursor of v, and ends as the start of v+1.
	adjacent := make([]int32, start[n+1])
	for i := range n {
		for _, j := range lower.Index[lower.Start[i]:lower.Start[i+1]] {
			if int(j) != i {
				adjacent[start[i+1]] = j
				start[i+1]++
				adjacent[start[j+1]] = int32(i)
				start[j+1]++
			}
		}
	}
	return Graph{start: start[:n+1], adjacent: adjacent}
}

// Len returns the number of vertices.
func (g Graph) Len() int { return len(g.start) - 1 }

// Neighbours returns the vertices adjacent to v.
func (g Graph) Neighbours(v int32) []int32 { return g.adjacent[g.start[v]:g.start[v+1]] }

func (g Graph) weight(v int32) int32 {
	if g.weights == nil {
		return 1
	}
	return g.weights[v]
}

func (g Graph) totalWeight() int {
	total := 0
	for v := range int32(g.Len()) {
		total += int(g.weight(v))
	}
	return total
}

func nones(n int) []int32 { return slices.Repeat([]int32{none}, n) }
